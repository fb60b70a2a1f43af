//! What outlasts the process.

use std::fs;
use std::path::Path;
use std::process::Command;

use serde_json::json;

use crate::driver::client::command;
use crate::driver::{AND, CLAIM, Service, XOR};
use crate::serve;

/// What it says as it refuses to start.
pub(crate) fn complaint(command: &mut Command) -> String {
    let output = command.output().expect("instar starts");
    assert_eq!(output.status.code(), Some(2));
    String::from_utf8_lossy(&output.stderr).into_owned()
}

#[test]
fn a_kill_loses_nothing_that_was_acknowledged() {
    let (mut service, data) = serve();
    let flow = service.deploy(XOR);
    let proposal = service.propose(&flow, json!({ "model": { "bpmn": AND } }));
    let case = service.start(&flow);
    let paths = [
        "/service",
        "/interpreter/models",
        "/i-flow",
        "/worklist",
        "/events/log",
        &proposal,
        &case,
    ];
    service.work(&case, &["TakeOrder@Split_to_CheckStock"]);
    let before = paths.map(|path| service.get(path));

    service.process.kill();
    let mut service = Service::spawn(&mut command(data.path()));
    assert_eq!(paths.map(|path| service.get(path)), before);
    let mut events = service.listen(
        "",
        &format!("Last-Event-ID: {}\r\n", before[0]["lastEvent"]),
    );
    service
        .post(&format!("{proposal}/apply"), json!({}))
        .json(200);
    assert_eq!(events.next()["kind"], "version-published");
    let step = service
        .patch(&service.href(&case, "CheckStock"), json!({}))
        .json(200);

    service.process.kill();
    let service = Service::spawn(&mut command(data.path()));
    assert_eq!(service.get(&case), step["state"]);
    assert_eq!(service.get(&proposal)["status"], "applied");
}

#[test]
fn a_database_that_is_in_use_or_of_another_format_is_left_alone() {
    let (mut service, data) = serve();
    assert!(complaint(&mut command(data.path())).contains("another service is using it"));
    service.process.kill();

    // SQLite keeps the user's version and the application's id at these places in its header.
    let original = fs::read(data.path().join("instar.sqlite")).unwrap();
    for (place, cause) in [
        (63, "it has format 9"),
        (71, "it is not Instar's"),
        (0, "not a database"),
    ] {
        let (folder, mut bytes) = (tempfile::tempdir().unwrap(), original.clone());
        let file = folder.path().join("instar.sqlite");
        bytes[place] = 9;
        fs::write(&file, &bytes).unwrap();
        let said = complaint(&mut command(folder.path()));
        assert!(said.contains(cause), "{said}");
        assert!(fs::read(&file).unwrap() == bytes);
    }
}

#[test]
fn a_token_can_be_given_but_not_a_short_one() {
    let (data, token) = (tempfile::tempdir().unwrap(), "a-token-for-this-test");
    assert!(complaint(command(data.path()).env("INSTAR_TOKEN", "short")).contains("at least 16"));
    let service = Service::spawn(command(data.path()).env("INSTAR_TOKEN", token));
    assert_eq!(service.process.token, token);
}

fn files(folder: &Path) -> Vec<String> {
    let entries = fs::read_dir(folder).expect("it is a folder").flatten();
    entries
        .map(|it| it.file_name().to_string_lossy().into_owned())
        .collect()
}

#[cfg(unix)]
fn stop(service: &mut Service, signal: &str) {
    let id = service.process.child.id().to_string();
    assert!(
        Command::new("kill")
            .args([signal, &id])
            .status()
            .is_ok_and(|it| it.success())
    );
    assert!(service.process.child.wait().is_ok_and(|it| it.success()));
}

fn backup(data: &Path, output: &Path) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_instar"));
    command
        .arg("backup")
        .arg("--data")
        .arg(data)
        .arg("--output")
        .arg(output);
    command
}

#[test]
fn a_repeat_gets_the_first_answer_after_a_kill() {
    let (mut service, data) = serve();
    let start = format!("POST /i-flow/p-cases/{}", service.deploy(XOR));
    let send = |service: &Service| {
        service
            .write(&start, "Idempotency-Key: PO-17\r\n", json!({}))
            .json(201)
    };
    let first = send(&service);
    service.process.kill();
    let service = Service::spawn(&mut command(data.path()));
    assert_eq!(send(&service), first);
    assert_eq!(service.get("/worklist")["total"], 1);
}

#[test]
#[cfg(unix)]
fn a_stop_leaves_one_file_from_whose_checkpoint_cases_go_on() {
    let (mut service, data) = serve();
    let case = service.start(&service.deploy(XOR));
    for (signal, step) in [
        ("-INT", "TakeOrder@Split_to_CheckStock"),
        ("-TERM", "CheckStock"),
    ] {
        let state = service.work(&case, &[step]);
        let history = service.get(&format!("{case}/history"));
        stop(&mut service, signal);
        assert_eq!(files(data.path()), ["instar.sqlite"]);
        service = Service::spawn(&mut command(data.path()));
        assert_eq!(
            (service.get(&case), service.get(&format!("{case}/history"))),
            (state, history)
        );
    }
    // This step comes after the checkpoint.
    let state = service.work(&case, &["Ship"]);
    service.process.kill();
    let service = Service::spawn(&mut command(data.path()));
    assert_eq!(service.get(&case), state);
    assert_eq!(service.work(&case, &["Invoice"])["status"], "ended");
    assert_eq!(service.get("/service")["divergences"], json!([]));
}

#[test]
fn a_backup_of_a_running_service_is_whole_and_a_flipped_bit_in_it_is_noticed() {
    let (service, data) = serve();
    let case = service.start(&service.deploy(CLAIM));
    let inputs = json!({ "inputParameters": ["1", "pay one hundred", "Small", false] });
    let state = service
        .patch(&service.href(&case, "Enter"), inputs)
        .json(200)["state"]
        .take();
    let [whole, damaged] = [(); 2].map(|()| tempfile::tempdir().unwrap());
    let copy = whole.path().join("instar.sqlite");
    assert!(
        backup(data.path(), &copy)
            .output()
            .unwrap()
            .status
            .success()
    );
    assert!(complaint(&mut backup(data.path(), &copy)).contains("give another --output"));

    let mut bytes = fs::read(&copy).unwrap();
    let place = bytes
        .windows(15)
        .position(|it| it == b"pay one hundred")
        .unwrap();
    bytes[place] ^= 1;
    fs::write(damaged.path().join("instar.sqlite"), bytes).unwrap();
    assert!(complaint(&mut command(damaged.path())).contains("is damaged"));
    let second = whole.path().join("second.sqlite");
    assert!(complaint(&mut backup(damaged.path(), &second)).contains("is damaged"));
    assert_eq!(files(whole.path()), ["instar.sqlite"]);
    assert_eq!(Service::spawn(&mut command(whole.path())).get(&case), state);
}

#[test]
fn a_write_ahead_log_that_was_cut_is_noticed() {
    let (mut service, data) = serve();
    let flow = service.deploy(XOR);
    let log = data.path().join("instar.sqlite-wal");
    let length = fs::metadata(&log).unwrap().len();
    service.start(&flow);
    service.process.kill();
    fs::File::options()
        .write(true)
        .open(&log)
        .unwrap()
        .set_len(length)
        .unwrap();
    assert!(
        complaint(&mut command(data.path())).contains("lacks commits that were made (the last 1)")
    );
    fs::remove_file(data.path().join("instar.lock")).unwrap();
    let service = Service::spawn(&mut command(data.path()));
    assert_eq!(service.get("/i-flow")["items"][0]["cases"], 0);
}
