//! How the binary behaves in a shell.

use std::process::Stdio;

use serde_json::Value;

use crate::{ORDERS, bpmn, command, folder, instar, printed, project};

fn commands() -> Vec<String> {
    let help = printed(&instar(project(), &["--help"]));
    let lines = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    let names = lines.map_while(|line| line.split_whitespace().next());
    let names = Vec::from_iter(names.filter(|name| *name != "help").map(str::to_owned));
    assert!(names.len() > 10, "{help}");
    names
}

#[test]
fn each_command_has_an_example_with_flags_that_it_takes() {
    for name in commands() {
        let help = printed(&instar(project(), &[&name, "--help"]));
        let (flags, examples) = help.split_once("\nExample").expect(&name);
        assert!(examples.contains(&format!("instar {name}")), "{help}");
        let words = examples.split([' ', '\n', '=']);
        for flag in words.filter(|word| word.starts_with("--")) {
            assert!(flags.contains(flag), "{name} has no {flag}");
        }
    }
}

#[test]
fn each_shell_completes_every_command_and_its_flags() {
    let names = commands();
    for shell in ["bash", "zsh", "fish", "elvish", "powershell"] {
        let output = instar(project(), &["completions", shell]);
        assert!(output.status.success(), "{shell}");
        let script = printed(&output);
        for word in names.iter().map(String::as_str).chain(["date-order"]) {
            assert!(script.contains(word), "{shell} does not complete {word}");
        }
    }
}

#[test]
fn no_color_turns_colour_off() {
    for args in [&["--help"], &["--no-such-flag"]] {
        let is_coloured = |no_color| {
            let mut command = command(project(), args);
            command.env("CLICOLOR_FORCE", "1").env("NO_COLOR", no_color);
            printed(&command.output().expect("the binary runs")).contains('\u{1b}')
        };
        assert_eq!([is_coloured(""), is_coloured("1")], [true, false]);
    }
}

#[test]
fn users_text_cannot_drive_the_terminal() {
    let model = |content| bpmn(&format!("<process id='P'>{content}</process>"));
    let folder = folder(&[
        ("m.bpmn", &model("<task id='A&#x9b;2J' name='&#x9b;31m'/>")),
        ("new.bpmn", &model("<task id='B'/>")),
        ("bad.bpmn", &model("<complexGateway id='&#x9b;2J'/>")),
        ("log.csv", "Case ID,Activity\n\u{1b}[1m,\u{1b}[2J\n"),
    ]);
    for args in [
        &["encode", "m.bpmn"][..],
        &["run", "m.bpmn"],
        &["run", "bad.bpmn"],
        &["replay", "m.bpmn", "log.csv"],
        &["change", "m.bpmn", "new.bpmn"],
    ] {
        for form in [&[][..], &["--json"]] {
            let text = printed(&instar(folder.path(), &[args, form].concat()));
            assert!(
                text.contains("\\u") && !text.contains(['\u{1b}', '\u{9b}']),
                "{args:?}: {text:?}"
            );
        }
    }
    let output = instar(folder.path(), &["run", "m.bpmn", "--json"]);
    let document: Value = serde_json::from_slice(&output.stdout).expect("JSON");
    assert_eq!(document["states"][0]["waiting"][0], "A\u{9b}2J");
}

#[test]
fn a_closed_pipe_is_no_crash() {
    for args in [
        &["encode", ORDERS][..],
        &["check", ORDERS, "--json"],
        &["completions", "bash"],
        &["--help"],
    ] {
        let (reader, writer) = std::io::pipe().expect("a pipe");
        drop(reader);
        let mut command = command(project(), args);
        let output = command.stdout(writer).stderr(Stdio::piped()).output();
        let output = output.expect("the binary runs");
        assert_eq!(
            (output.status.code(), printed(&output)),
            (Some(0), String::new())
        );
    }
}

#[test]
#[cfg(target_os = "linux")]
fn ctrl_c_ends_a_command_quietly_and_leaves_its_files_as_they_were() {
    use std::io::Write;
    use std::os::unix::process::ExitStatusExt;
    use std::process::Command;

    const SIGINT: i32 = 2;

    let model = bpmn("<process id='P'><task id='A'/></process>");
    let folder = folder(&[("m.bpmn", &model), ("out.html", "earlier")]);
    // A job that a script has put in the background would ignore the signal.
    let mut child = Command::new("env")
        .args(["--default-signal=INT", env!("CARGO_BIN_EXE_instar")])
        .args(["replay", "m.bpmn", "/dev/stdin", "--oracle-only"])
        .args(["--report", "out.html", "--junit", "out.xml"])
        .current_dir(&folder)
        .env_remove("ETH_RPC_URL")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .expect("the binary runs");
    // This is more than a pipe holds, so once it is written the command is at work.
    let log = format!("case,activity\n{}", "1,A\n".repeat(30_000));
    let mut input = child.stdin.take().expect("a pipe");
    input.write_all(log.as_bytes()).expect("the log is read");
    let kill = format!("kill -INT {}", child.id());
    let sent = Command::new("sh").args(["-c", &kill]).status();
    assert!(sent.expect("the shell runs").success());

    let output = child.wait_with_output().expect("it ends");
    assert_eq!(
        (output.status.signal(), printed(&output)),
        (Some(SIGINT), String::new())
    );
    assert_eq!(crate::listing(&folder), ["m.bpmn", "out.html"]);
    assert_eq!(crate::read(&folder, "out.html"), "earlier");
}
