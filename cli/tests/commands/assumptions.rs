//! Every command says what its verdict rests on, and `--strict` refuses that.

use serde_json::Value;
use tempfile::TempDir;

use crate::{ORDERS, bpmn, folder, instar, json, printed, project, read};

/// A folder with a model whose timer is a cron expression, and the path of that.
fn with_cron() -> (TempDir, String) {
    let model = "<definitions xmlns='http://www.omg.org/spec/BPMN/20100524/MODEL'><process id='P'>
        <startEvent id='start'/><endEvent id='end'/><intermediateCatchEvent id='Nightly'>
        <timerEventDefinition><timeCycle>0 0 2 * * ?</timeCycle></timerEventDefinition></intermediateCatchEvent>
        <sequenceFlow id='in' sourceRef='start' targetRef='Nightly'/>
        <sequenceFlow id='out' sourceRef='Nightly' targetRef='end'/></process></definitions>";
    let files = folder(&[("cron.bpmn", model), ("log.csv", "case,activity\n1,x\n")]);
    let path = files.path().join("cron.bpmn").display().to_string();
    (files, path)
}

#[test]
fn every_command_with_a_model_lists_its_assumptions_and_strict_refuses_them() {
    let (files, cron) = with_cron();
    let path = |name| files.path().join(name).display().to_string();
    let (log, failures, change) = (
        path("log.csv"),
        path("failures"),
        format!(":variant={cron}"),
    );
    let plain = "corpus/changes/xor-to-and.old.bpmn";
    for args in [
        &["encode", &cron][..],
        &["compile", &cron],
        &["run", &cron],
        &["run", plain, &change],
        &["replay", &cron, &log],
        &["check", &cron],
        &["change", plain, &cron, "--oracle-only"],
        &["verify", &cron, "--max-states=1"],
        &["verify", plain, "--max-states=1", "--change", &cron],
        &["fuzz", &cron, "--models=1", "--failures", &failures],
        &[
            "upgrade",
            "builtin",
            "builtin",
            "--no-corpus",
            "--models=0",
            "--model",
            &cron,
        ],
    ] {
        let (_, document) = json(args);
        let first = &document["assumptions"][0];
        assert_eq!(
            [&first["element"], &first["kind"]],
            ["Nightly", "timer"],
            "{args:?}"
        );
        assert!(
            printed(&instar(project(), args)).contains("0 0 2 * * ?"),
            "{args:?}"
        );

        let strict = instar(project(), &[args, &["--strict"]].concat());
        assert_eq!(
            (strict.status.code(), strict.stdout.len()),
            (Some(2), 0),
            "{args:?}"
        );
        assert!(printed(&strict).contains("Nightly"), "{args:?}");
    }
    assert_eq!(
        json(&["check", plain, "--strict"]).1["assumptions"],
        Value::Array(Vec::new())
    );
}

#[test]
fn deploy_tells_them_before_it_looks_for_a_node() {
    let (_files, cron) = with_cron();
    let text = printed(&instar(project(), &["deploy", &cron]));
    assert!(
        text.starts_with("assumption: Nightly") && text.contains("this needs a node"),
        "{text}"
    );
}

#[test]
fn pages_have_them() {
    let (files, cron) = with_cron();
    instar(
        files.path(),
        &["check", &cron, "--report=r.html", "--junit=r.xml"],
    );
    for name in ["r.html", "r.xml"] {
        assert!(
            read(&files, name).contains("This rests on 1 assumption"),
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

#[test]
fn contracts_that_cannot_keep_time_are_compiled_with_a_warning() {
    let compiled = instar(project(), &["compile", "corpus/models/tender.bpmn"]);
    assert_eq!(compiled.status.code(), Some(0));
    let notes = String::from_utf8_lossy(&compiled.stderr);
    assert!(
        notes.contains("cannot keep time") && notes.contains("`P30D` is not kept"),
        "{notes}"
    );
    for refused in [
        &["corpus/models/tender.bpmn", "--strict"][..],
        &["corpus/models/expenses.bpmn", "--infer-inputs"],
    ] {
        assert_eq!(
            instar(project(), &[&["compile"], refused].concat())
                .status
                .code(),
            Some(2)
        );
    }
}

#[test]
fn a_form_beside_the_model_wants_only_the_flag() {
    let model = project().join("corpus/models/expenses.bpmn");
    let alone = folder(&[("m.bpmn", &std::fs::read_to_string(&model).unwrap())]);
    let beside = printed(&instar(project(), &["encode", model.to_str().unwrap()]));
    assert!(
        beside.contains("as --infer-inputs is not given") && !beside.contains("its file"),
        "{beside}"
    );
    let missing = printed(&instar(
        alone.path(),
        &["encode", "m.bpmn", "--infer-inputs"],
    ));
    assert!(missing.contains("as its file is not given"), "{missing}");
}

#[test]
fn a_flag_that_is_given_is_not_suggested() {
    let model = bpmn(
        "<process id='P' xmlns:zeebe='http://camunda.org/schema/zeebe/1.0'><scriptTask id='Add'><extensionElements>
        <zeebe:script expression='=price + 1' resultVariable='total'/></extensionElements></scriptTask></process>",
    );
    let files = folder(&[("m.bpmn", &model)]);
    for (flags, is_suggested) in [(&[][..], true), (&["--infer-inputs"], false)] {
        let text = printed(&instar(
            files.path(),
            &[&["encode", "m.bpmn"], flags].concat(),
        ));
        assert!(text.contains("nothing gives `price`"), "{text}");
        assert_eq!(text.contains("see --infer-inputs"), is_suggested, "{text}");
    }
}
