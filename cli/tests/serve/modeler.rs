//! Getting bpmn-js, with a shell script in the place of npm. The panels' tests use the real one.

use std::fs;
use std::os::unix::fs::symlink;

use serde_json::json;

use crate::driver::client::command;
use crate::driver::{Service, refused, text};
use crate::storage::complaint;

const SCRIPT: &str = "/vendor/bpmn-js/bpmn-modeler.production.min.js";

#[test]
fn bpmn_js_is_fetched_once_and_a_failure_says_why() {
    let [data, tools] = [(); 2].map(|()| tempfile::tempdir().unwrap());
    let service = Service::spawn(command(data.path()).env("PATH", tools.path()));
    let fetch = || service.post("/vendor/bpmn-js", json!({}));
    let why = || text(&refused(fetch(), 409, "not-fetched")["message"]);
    let modeler = || service.get("/service")["modeler"].clone();
    assert!(why().contains("has no npm"));
    let failure = refused(service.read(SCRIPT), 404, "not-found");
    assert!(text(&failure["message"]).contains(&text(&modeler()["command"])));

    // The shell takes the `ci` of `npm ci` for the name of a script in the folder where it is run.
    symlink("/bin/sh", tools.path().join("npm")).unwrap();
    let npm_does = |last: &str| {
        let (staging, dist) = (data.path().join("instar-npm"), "node_modules/bpmn-js/dist");
        fs::create_dir_all(staging.join(dist)).unwrap();
        let script = format!("echo '// a stand-in' >{dist}/bpmn-modeler.production.min.js; {last}");
        fs::write(staging.join("ci"), script).unwrap();
    };
    npm_does("echo 'no network' >&2; exit 1");
    assert!(why().contains("no network"));
    assert_eq!(modeler()["available"], false);

    npm_does("exit 0");
    let without_token = service.raw("POST /vendor/bpmn-js", "Host: localhost\r\n", "");
    refused(without_token, 401, "no-token");
    assert_eq!(fetch().json(200)["available"], true);
    npm_does("exit 1");
    assert_eq!(fetch().json(200), modeler());
    assert_eq!(service.read(SCRIPT).text, "// a stand-in\n");
    let outside = service.read("/vendor/bpmn-js/../../../instar.sqlite");
    refused(outside, 404, "not-found");
}

#[test]
fn a_given_folder_must_have_bpmn_js() {
    let data = tempfile::tempdir().unwrap();
    let said = complaint(command(data.path()).arg("--modeler").arg(data.path()));
    assert!(said.contains("has no dist/bpmn-modeler"), "{said}");
}
