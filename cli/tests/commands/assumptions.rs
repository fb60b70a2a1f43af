//! Every command says what its verdict rests on, and `--strict` refuses that.

use serde_json::Value;

use crate::{ORDERS, folder, instar, json, printed, project, read};

const TENDER: &str = "corpus/models/tender.bpmn";

#[test]
fn every_command_with_a_model_lists_its_assumptions_and_strict_refuses_them() {
    let files = folder(&[("log.csv", "case,activity\n1,x\n")]);
    let path = |name| files.path().join(name).display().to_string();
    let (log, failures, change) = (
        path("log.csv"),
        path("failures"),
        format!(":variant={TENDER}"),
    );
    let plain = "corpus/changes/xor-to-and.old.bpmn";
    for args in [
        &["encode", TENDER][..],
        &["compile", TENDER],
        &["run", TENDER],
        &["run", plain, &change],
        &["replay", TENDER, &log],
        &["check", TENDER],
        &["change", plain, TENDER, "--oracle-only"],
        &["verify", TENDER, "--max-states=1"],
        &["verify", plain, "--max-states=1", "--change", TENDER],
        &["fuzz", TENDER, "--models=1", "--failures", &failures],
        &[
            "upgrade",
            "builtin",
            "builtin",
            "--no-corpus",
            "--models=0",
            "--model",
            TENDER,
        ],
    ] {
        let (_, document) = json(args);
        let first = &document["assumptions"][0];
        assert_eq!(
            [&first["element"], &first["kind"]],
            ["DeadlinePassed", "timer"],
            "{args:?}"
        );
        assert!(
            printed(&instar(project(), args)).contains("`P30D` is not kept"),
            "{args:?}"
        );

        let strict = instar(project(), &[args, &["--strict"]].concat());
        assert_eq!(
            (strict.status.code(), strict.stdout.len()),
            (Some(2), 0),
            "{args:?}"
        );
        assert!(printed(&strict).contains("DeadlinePassed"), "{args:?}");
    }
    assert_eq!(
        json(&["check", plain, "--strict"]).1["assumptions"],
        Value::Array(Vec::new())
    );
}

#[test]
fn deploy_tells_them_before_it_looks_for_a_node() {
    let text = printed(&instar(project(), &["deploy", TENDER]));
    assert!(
        text.starts_with("assumption: DeadlinePassed") && text.contains("this needs a node"),
        "{text}"
    );
}

#[test]
fn pages_have_them() {
    let (files, tender) = (folder(&[]), project().join(TENDER));
    instar(
        files.path(),
        &[
            "check",
            tender.to_str().unwrap(),
            "--report=r.html",
            "--junit=r.xml",
        ],
    );
    for name in ["r.html", "r.xml"] {
        assert!(
            read(&files, name).contains("This rests on 2 assumptions"),
            "{name}"
        );
    }
}

#[test]
fn a_change_takes_policies_without_a_node() {
    let (model, policy) = (
        "corpus/models/consignment.bpmn",
        "corpus/models/consignment.policy",
    );
    let (_, shared) = json(&["change", model, model, "--policy", policy]);
    assert_eq!(shared["differences"], Value::Array(Vec::new()));
    let (_, added) = json(&[
        "change",
        model,
        model,
        "--policy",
        policy,
        "--old-policy=none",
    ]);
    assert_eq!(
        added["differences"][0],
        "who may do \"Accept order\": anybody before, \"Seller\" now"
    );
}

#[test]
fn a_bad_map_is_refused_with_its_line() {
    let (files, orders) = (
        folder(&[("map.csv", "old,new\na,b\na,c\n")]),
        project().join(ORDERS),
    );
    let orders = orders.to_str().unwrap();
    let output = instar(files.path(), &["change", orders, orders, "--map=map.csv"]);
    assert_eq!(output.status.code(), Some(2));
    assert!(
        printed(&output).contains("map.csv:3: line 2 has \"a\""),
        "{}",
        printed(&output)
    );
}
