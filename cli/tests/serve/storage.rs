//! What outlasts the process.

use std::fs;
use std::process::Command;

use serde_json::json;

use crate::driver::client::command;
use crate::driver::{AND, Service, XOR};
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
