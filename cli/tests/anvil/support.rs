//! A development node of one's own, and `instar` run against it in an empty folder.

use std::io::{BufRead, BufReader};
use std::net::TcpListener;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use instar_client::commands::DeploymentRef;
use instar_client::ledger::Ledger;
use instar_onchain::{Key, Rpc, RpcOptions};
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::proxy::post;

pub(crate) const RECORD: &str = "record.json";
pub(crate) const OLD: &str = "corpus/changes/xor-to-and.old.bpmn";
pub(crate) const NEW: &str = "corpus/changes/xor-to-and.new.bpmn";
pub(crate) const FIGURE: &str = "corpus/models/paper-fig1.bpmn";

pub(crate) fn project() -> &'static Path {
    Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/.."))
}

pub(crate) fn packages() -> PathBuf {
    project().join("onchain/node_modules")
}

pub(crate) struct DevNode {
    process: Child,
    pub(crate) url: String,
    /// Those of its funded accounts.
    pub(crate) keys: Vec<String>,
    pub(crate) folder: TempDir,
}

/// How a command ended.
pub(crate) struct Ran {
    pub(crate) status: Option<i32>,
    pub(crate) out: String,
    pub(crate) err: String,
}

impl DevNode {
    /// Anvil, or ganache if `INSTAR_TEST_NODE` says so.
    pub(crate) fn start() -> Self {
        match std::env::var("INSTAR_TEST_NODE").as_deref() {
            Ok("ganache") => Self::ganache(&[]),
            Ok("anvil") | Err(_) => Self::anvil(&[]),
            Ok(other) => panic!("there is no node {other}"),
        }
    }

    pub(crate) fn anvil(flags: &[&str]) -> Self {
        // The script in `.bin` would leave the node running when it is killed.
        let packages = packages().join("@foundry-rs").read_dir();
        let packages = packages.expect("run `npm ci` in onchain/").flatten();
        let mut native =
            packages.filter(|it| it.file_name().to_string_lossy().starts_with("anvil-"));
        let native = native.next().expect("anvil is built for this platform");
        let mut command = Command::new(native.path().join("bin/anvil"));
        command
            .args(["--host", "127.0.0.1", "--port", "0"])
            .args(flags);
        if !flags.contains(&"--hardfork") {
            command.args(["--hardfork", "osaka"]);
        }
        Self::listening(&mut command, "Listening on ")
    }

    /// It is at fork Shanghai, has an EVM of its own, and lacks the common CREATE2 deployer.
    pub(crate) fn ganache(flags: &[&str]) -> Self {
        // It takes no port 0.
        let free = TcpListener::bind("127.0.0.1:0").and_then(|it| it.local_addr());
        let port = free.expect("a free port").port().to_string();
        let mut command = Command::new("node");
        command.arg(packages().join("ganache/dist/node/cli.js"));
        command.args([
            "--host",
            "127.0.0.1",
            "--port",
            &port,
            "--chain.chainId",
            "31337",
        ]);
        let anvils_accounts = "test ".repeat(11) + "junk";
        command.args(["--mnemonic", &anvils_accounts]).args(flags);
        Self::listening(&mut command, "RPC Listening on ")
    }

    fn listening(command: &mut Command, announcement: &str) -> Self {
        let spawned = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn();
        let mut process = spawned.expect("the node starts");
        let mut lines = BufReader::new(process.stdout.take().expect("it is piped"))
            .lines()
            .map_while(Result::ok);
        let mut keys = Vec::new();
        let url = lines.find_map(|line| {
            keys.extend(
                line.split_once(") ")
                    .map(|(_, key)| key.to_owned())
                    .filter(|key| key.len() == 66),
            );
            line.strip_prefix(announcement)
                .map(|address| format!("http://{address}"))
        });
        std::thread::spawn(move || lines.count());
        Self {
            process,
            url: url.expect("the node listens"),
            keys,
            folder: TempDir::new().expect("a temporary folder"),
        }
    }

    pub(crate) fn ask(&self, method: &str, params: Value) -> Value {
        let mut answer = post(
            &self.url,
            &json!({ "jsonrpc": "2.0", "id": 1, "method": method, "params": params }),
        );
        assert_eq!(answer["error"], Value::Null);
        answer["result"].take()
    }

    pub(crate) fn key(&self, account: usize) -> Key {
        Key::from_hex(&self.keys[account]).expect("the node prints keys")
    }

    pub(crate) fn address(&self, account: usize) -> String {
        self.key(account).address().to_string()
    }

    /// How many transactions of the first account have been mined.
    pub(crate) fn mined(&self) -> u64 {
        number(&self.ask(
            "eth_getTransactionCount",
            json!([self.address(0), "latest"]),
        ))
    }

    /// A client with the first key and little patience, for this node or a proxy of it.
    pub(crate) fn client(&self, url: &str, options: RpcOptions) -> Rpc {
        let options = RpcOptions {
            backoff: Duration::from_millis(1),
            ..options
        };
        Rpc::connect(url, vec![self.key(0)], options).expect("the node answers")
    }

    /// The deployment of [`RECORD`].
    pub(crate) fn ledger(&self, node: &mut Rpc) -> Ledger {
        DeploymentRef::Record(self.folder.path().join(RECORD))
            .open(node)
            .expect("the model is followed")
    }

    /// `instar` with one account's key. The words are separated by spaces, and `corpus/` is the project's.
    pub(crate) fn command(&self, account: usize, words: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_instar"));
        let found = |word: &str| {
            if word.starts_with("corpus/") {
                project().join(word)
            } else {
                word.into()
            }
        };
        command
            .args(words.split_whitespace().map(found))
            .current_dir(self.folder.path());
        command
            .env_clear()
            .env("ETH_RPC_URL", &self.url)
            .env("ETH_PRIVATE_KEY", &self.keys[account]);
        command
    }

    pub(crate) fn run(&self, command: &mut Command) -> Ran {
        let output = command.output().expect("the binary runs");
        let [out, err] = [output.stdout, output.stderr]
            .map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        let record = std::fs::read_to_string(self.folder.path().join(RECORD)).unwrap_or_default();
        for text in [&out, &err, &record] {
            assert!(
                self.keys.iter().all(|key| !text.contains(&key[2..60])),
                "a key is in {text}"
            );
        }
        Ran {
            status: output.status.code(),
            out,
            err,
        }
    }

    /// The text of a command, which must exit so.
    pub(crate) fn text(&self, account: usize, status: i32, words: &str) -> String {
        let ran = self.run(&mut self.command(account, words));
        assert_eq!(ran.status, Some(status), "{words}\n{}{}", ran.out, ran.err);
        if status == 2 { ran.err } else { ran.out }
    }

    /// The same with `--json`.
    pub(crate) fn json(&self, account: usize, status: i32, words: &str) -> Value {
        serde_json::from_str(&self.text(account, status, &format!("{words} --json")))
            .expect("one JSON document")
    }

    pub(crate) fn deploy(&self, model: &str) -> Value {
        self.json(0, 0, &format!("deploy {model} --record {RECORD}"))
    }
}

impl Drop for DevNode {
    fn drop(&mut self) {
        _ = self.process.kill();
        _ = self.process.wait();
    }
}

pub(crate) fn number(quantity: &Value) -> u64 {
    let digits = quantity.as_str().and_then(|text| text.strip_prefix("0x"));
    digits
        .and_then(|digits| u64::from_str_radix(digits, 16).ok())
        .expect("a quantity")
}

#[track_caller]
pub(crate) fn assert_says(text: impl ToString, words: &str) {
    let text = text.to_string();
    assert!(text.contains(words), "{words:?} is not in:\n{text}");
}
