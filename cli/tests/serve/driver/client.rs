//! `instar serve` as a child process, and plain HTTP to it, so that a test decides every header.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use serde_json::Value;

/// It is killed when dropped.
pub(crate) struct Process {
    pub(crate) child: Child,
    pub(crate) port: u16,
    pub(crate) token: String,
}

pub(crate) struct Connection {
    pub(crate) stream: BufReader<TcpStream>,
}

pub(crate) struct Reply {
    pub(crate) status: u16,
    /// In lower case.
    pub(crate) head: String,
    pub(crate) text: String,
}

pub(crate) fn command(data: &Path) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_instar"));
    command
        .env_clear()
        .args(["serve", "--port=0", "--data"])
        .arg(data);
    command
}

impl Process {
    pub(crate) fn spawn(command: &mut Command) -> Self {
        let mut child = command
            .stdout(Stdio::piped())
            .spawn()
            .expect("instar starts");
        let (mut line, output) = (String::new(), child.stdout.take().expect("it is piped"));
        BufReader::new(output)
            .read_line(&mut line)
            .expect("it prints a line");
        let link = line
            .trim()
            .strip_prefix("Instar is serving at http://127.0.0.1:");
        let (port, token) = link
            .and_then(|it| it.split_once("/#token="))
            .expect("it prints its link");
        Self {
            child,
            port: port.parse().expect("the link has a port"),
            token: token.to_owned(),
        }
    }

    /// With SIGKILL.
    pub(crate) fn kill(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }

    /// Those of a well-behaved client.
    pub(crate) fn headers(&self) -> String {
        let (port, token) = (self.port, &self.token);
        format!(
            "Host: 127.0.0.1:{port}\r\nAuthorization: Bearer {token}\r\nContent-Type: application/json\r\n"
        )
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.kill();
    }
}

impl Connection {
    pub(crate) fn to(port: u16) -> io::Result<Self> {
        let stream = TcpStream::connect(("127.0.0.1", port))?;
        stream.set_nodelay(true)?;
        stream.set_read_timeout(Some(Duration::from_secs(120)))?;
        let stream = BufReader::new(stream);
        Ok(Self { stream })
    }

    /// `request` is a method and a path. A body of unknown length is left in the stream.
    pub(crate) fn send(&mut self, request: &str, headers: &str, body: &str) -> io::Result<Reply> {
        let length = body.len();
        let message =
            format!("{request} HTTP/1.1\r\n{headers}Content-Length: {length}\r\n\r\n{body}");
        self.stream.get_mut().write_all(message.as_bytes())?;
        let mut head = String::new();
        while !head.ends_with("\r\n\r\n") {
            if self.stream.read_line(&mut head)? == 0 {
                return Err(io::ErrorKind::UnexpectedEof.into());
            }
        }
        let mut reply = Reply {
            status: head[9..12].parse().map_err(io::Error::other)?,
            head: head.to_lowercase(),
            text: String::new(),
        };
        let length = reply.header("content-length").unwrap_or("0");
        let mut bytes = vec![0; length.parse().map_err(io::Error::other)?];
        self.stream.read_exact(&mut bytes)?;
        reply.text = String::from_utf8(bytes).map_err(io::Error::other)?;
        Ok(reply)
    }
}

impl Reply {
    pub(crate) fn header(&self, name: &str) -> Option<&str> {
        (self.head.lines()).find_map(|line| line.strip_prefix(name)?.strip_prefix(": "))
    }

    #[track_caller]
    pub(crate) fn json(&self, status: u16) -> Value {
        assert_eq!(self.status, status, "{}", self.text);
        assert_eq!(self.header("content-type"), Some("application/json"));
        serde_json::from_str(&self.text).expect("the answer is JSON")
    }
}
