//! `instar init` and `instar test`, and what other commands take from a project.

use std::fs;
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

use crate::{bpmn, folder, instar, listing, printed, project, read};

const OLD: &str = "changes/xor-to-and.old.bpmn";
const NEW: &str = "changes/xor-to-and.new.bpmn";

/// An amount of at most 100 is asked for, and approved within two days or not at all.
const APPROVAL: &str = "<process id='P'><documentation>uint amount;</documentation>
    <startEvent id='S'/><endEvent id='E'/>
    <userTask id='Ask' name='Ask, politely'><documentation><![CDATA[() : (uint _amount) -> {
        require(_amount <= 100, \"too much\"); amount = _amount; }]]></documentation></userTask>
    <userTask id='Approve'/><userTask id='Apologise'/>
    <boundaryEvent id='Late' attachedToRef='Approve'>
        <timerEventDefinition><timeDuration>P2D</timeDuration></timerEventDefinition></boundaryEvent>
    <sequenceFlow id='a' sourceRef='S' targetRef='Ask'/><sequenceFlow id='b' sourceRef='Ask' targetRef='Approve'/>
    <sequenceFlow id='c' sourceRef='Approve' targetRef='E'/><sequenceFlow id='d' sourceRef='Late' targetRef='Apologise'/>
    </process>";

fn copy(folder: &TempDir, from: &str, to: &str) {
    fs::copy(project().join("corpus").join(from), folder.path().join(to)).expect(from);
}

fn write(folder: &TempDir, name: &str, content: impl AsRef<[u8]>) {
    fs::write(folder.path().join(name), content).expect(name);
}

/// What a command prints, which must exit with this status.
#[track_caller]
fn said(folder: &TempDir, line: &str, status: i32) -> String {
    let output = instar(folder.path(), &Vec::from_iter(line.split(' ')));
    let text = printed(&output);
    assert_eq!(output.status.code(), Some(status), "instar {line}\n{text}");
    text
}

fn json(folder: &TempDir, line: &str) -> Value {
    let output = instar(
        folder.path(),
        &Vec::from_iter(line.split(' ').chain(["--json"])),
    );
    serde_json::from_slice(&output.stdout).expect("one JSON document")
}

fn orders() -> TempDir {
    let folder = folder(&[]);
    copy(&folder, OLD, "order.bpmn");
    said(&folder, "init order.bpmn", 0);
    folder
}

fn approvals() -> TempDir {
    let folder = folder(&[("m.bpmn", &bpmn(APPROVAL))]);
    said(&folder, "init m.bpmn", 0);
    folder
}

fn git(folder: &TempDir, line: &str) {
    let mut git = Command::new("git");
    git.current_dir(folder.path()).env_clear();
    git.envs(std::env::var_os("PATH").map(|it| ("PATH", it)));
    git.args(["-c", "user.name=Test", "-c", "user.email=test@example.org"]);
    let output = git.args(line.split(' ')).output().expect("git runs");
    assert!(output.status.success(), "{}", printed(&output));
}

#[test]
fn a_new_project_passes_until_its_model_is_replaced() {
    let folder = orders();
    let files = [
        "instar.toml",
        "scenarios/main.scenario",
        "scenarios/main.snapshot",
    ];
    let written = files.map(|name| format!("--- {name}\n{}", read(&folder, name)));
    let before = said(&folder, "test", 0);
    copy(&folder, NEW, "order.bpmn");
    let after = said(&folder, "test --junit t.xml --svg t.svg --report t.html", 1);
    insta::assert_snapshot!(format!(
        "{}--- before\n{before}--- after\n{after}",
        written.concat()
    ));

    let junit = read(&folder, "t.xml");
    assert!(
        junit.contains(r#"tests="2" failures="1" errors="0" skipped="0" time=""#),
        "{junit}"
    );
    assert!(
        junit.contains(r#"name="scenarios/main.scenario" time=""#),
        "{junit}"
    );
    let picture = read(&folder, "t.svg");
    let mut shapes = picture
        .split("<g ")
        .filter(|it| it.contains("data-id=\"OrderParts\""));
    assert!(shapes.any(|it| it.contains("shape waiting")), "{picture}");
    assert!(read(&folder, "t.html").contains("expect waiting Check stock"));
    assert_eq!(json(&folder, "test")["tests"][0]["failure"]["line"], 7);

    said(&folder, "test --update", 1);
    assert!(
        written[2].ends_with(&read(&folder, files[2])),
        "a run that fails is not kept"
    );
}

#[test]
fn init_overwrites_nothing() {
    for name in ["instar.toml", "instar-ci.sh"] {
        let folder = folder(&[(name, "mine")]);
        copy(&folder, OLD, "order.bpmn");
        assert!(said(&folder, "init order.bpmn", 2).contains("there already"));
        assert_eq!(
            (listing(&folder).len(), read(&folder, name)),
            (2, "mine".to_owned())
        );
    }
}

#[test]
fn scenarios_are_written_that_reach_all_of_each_sample_model() {
    for (name, has_policy) in [
        ("consignment", true),
        ("expenses", false),
        ("letter-of-credit", false),
        ("order-to-cash", false),
        ("paper-fig1", false),
        ("procure-to-pay", true),
        ("tender", false),
    ] {
        let folder = folder(&[]);
        copy(&folder, &format!("models/{name}.bpmn"), "m.bpmn");
        copy(&folder, "models/expenses-claim.form", "claim.form");
        if has_policy {
            copy(&folder, &format!("models/{name}.policy"), "m.policy");
        }
        let policy = if has_policy { " --policy m.policy" } else { "" };
        assert_eq!(
            json(&folder, &format!("init m.bpmn{policy}"))["ends"],
            true,
            "{name}"
        );
        write(
            &folder,
            "instar.toml",
            read(&folder, "instar.toml") + "skip-soundness = true\n",
        );
        let text = said(&folder, "test --cover", 0);
        assert!(!text.contains("None reaches"), "{name}: {text}");
    }
}

#[test]
fn a_scenario_goes_on_after_steps_that_are_refused() {
    let folder = approvals();
    let scenario = "refuse Approve\nbecause not-enabled\n\
        refuse Ask(101)\nbecause script-failed\nbecause too much\n\
        do @ann:Ask, politely(amount=100)\nexpect amount = 100\nexpect waiting Approve, Late\n\
        do :skip(P2D)\nrefuse Approve\nbecause has to be reported\n\
        do :case(2):\nexpect waiting \"Ask, politely\"\nexpect amount = 0\n\
        do Late\nexpect waiting Apologise\nexpect running\ndo Apologise\nexpect ended\n";
    write(&folder, "scenarios/late.scenario", scenario);
    assert!(said(&folder, "test late", 1).contains("no such file"));
    said(&folder, "test late --update", 0);
    assert_eq!(
        json(&folder, "test")["coverage"]["tasks"]["unreached"],
        Value::Array(Vec::new())
    );
    insta::assert_snapshot!(read(&folder, "scenarios/late.snapshot"));
}

#[test]
fn a_failure_has_its_line_and_what_was_expected_and_got() {
    let folder = approvals();
    let scenarios = [
        "do Ask(5)\nexpect amount = 6",
        "do Ask(5)\nexpect amount = five",
        "do Ask(5)\nexpect amuont = 5",
        "do Ask(5)\nexpect waiting nothing",
        "do Ask(5)\nexpect waiting Aprove",
        "do Ask(5)\nexpect ended",
        "do Ask(5)\ndo Approve\nexpect failed NO",
        "do Ask(5)\nexpect version 2",
        "do Ask(5)\ndo Apologise\ndo Approve",
        "do Ask(5)\ndo Aprove\ndo Approve",
        "do Ask\ndo Approve",
        "refuse Ask(5)\nbecause script-failed",
        "refuse Ask(500)\nbecause not-enabled",
        "refuse Nothing\nbecause no task",
    ];
    for (letter, scenario) in ('a'..).zip(scenarios) {
        write(
            &folder,
            &format!("scenarios/wrong-{letter}.scenario"),
            scenario,
        );
    }
    insta::assert_snapshot!(said(&folder, "test wrong --update --oracle-only", 1));
}

#[test]
fn a_snapshot_that_is_stale_or_has_no_scenario_fails() {
    let folder = approvals();
    let kept = read(&folder, "scenarios/main.snapshot");
    write(
        &folder,
        "scenarios/main.snapshot",
        kept.replacen("amount = 1", "amount = 2", 1),
    );
    let failure = &json(&folder, "test")["tests"][0]["failure"];
    let line = kept
        .lines()
        .position(|it| it.contains("amount = 1"))
        .unwrap()
        + 1;
    assert_eq!(
        (
            &failure["line"],
            &failure["expected"][0],
            &failure["got"][0]
        ),
        (&line.into(), &"amount = 2".into(), &"amount = 1".into())
    );
    assert!(said(&folder, "test --update", 0).contains("wrote scenarios/main.snapshot"));
    assert_eq!(read(&folder, "scenarios/main.snapshot"), kept);
    write(&folder, "scenarios/gone.snapshot", kept);
    assert!(said(&folder, "test", 1).contains("has no scenario"));
}

#[test]
fn a_scenario_changes_the_model_under_a_running_case() {
    let folder = orders();
    copy(&folder, NEW, "order.bpmn");
    copy(&folder, OLD, "old.bpmn");
    let scenario = |way| {
        format!(
            "from old.bpmn\ndo Take order\ndo :{way}=order.bpmn\nexpect version 1\n\
             do Check stock\nexpect version 2\ndo Ship goods\n"
        )
    };
    write(&folder, "scenarios/main.scenario", scenario("change"));
    let report = json(&folder, "test --update");
    assert_eq!(report["tests"][0]["status"], "passed", "{report}");
    assert_eq!(
        report["coverage"]["tasks"]["reached"],
        Value::from(["Ship"])
    );
    write(&folder, "scenarios/main.scenario", scenario("force"));
    assert!(said(&folder, "test", 1).contains("a case is left inconsistent: deadlock"));
}

#[test]
fn the_change_from_a_commit_is_reviewed() {
    let folder = orders();
    git(&folder, "init --quiet");
    git(&folder, "commit --quiet --allow-empty --message=empty");
    git(&folder, "add .");
    git(&folder, "commit --quiet --message=first");
    assert!(said(&folder, "test --against HEAD", 0).contains("pass  change from HEAD"));
    assert!(said(&folder, "test --against HEAD~1", 0).contains("skip  change from HEAD~1"));
    copy(&folder, NEW, "order.bpmn");
    assert!(said(&folder, "test change --against HEAD", 1).contains("deadlock"));
    for name in [
        "nowhere",
        "--output=made",
        "HEAD;>made",
        "HEAD:order.bpmn",
        "^HEAD",
    ] {
        said(&folder, &format!("test --against={name}"), 2);
    }
    assert!(!folder.path().join("made").exists());
}

#[test]
fn the_projects_properties_are_tested_and_a_violation_is_saved() {
    let folder = orders();
    let properties =
        "properties = ['Precedence[Ship goods, Send invoice]', 'Existence[Check stock]']";
    write(
        &folder,
        "instar.toml",
        read(&folder, "instar.toml").replace("properties = []", properties),
    );
    let text = said(&folder, "test --save --svg t.svg", 1);
    assert!(
        text.contains("pass  property Precedence[") && text.contains("FAIL  property Existence["),
        "{text}"
    );
    assert!(read(&folder, "t.svg").contains("bad"));
    let saved = read(&folder, "scenarios/breaks-existence-check-stock.scenario");
    assert!(saved.contains("do Order parts\n"), "{saved}");
    assert_eq!(
        json(&folder, "test --save")["written"],
        Value::Array(Vec::new())
    );
    said(&folder, "test breaks", 0);

    write(
        &folder,
        "log.csv",
        "case,activity\n1,Take order\n1,Order parts\n1,Ship goods\n1,Send invoice\n",
    );
    for (own, named) in [
        ("check", "check order.bpmn"),
        ("replay log.csv", "replay order.bpmn log.csv"),
    ] {
        assert!(said(&folder, own, 1).contains("Existence[Check stock]"));
        said(&folder, named, 0);
    }
    assert!(
        json(&folder, "change order.bpmn")
            .to_string()
            .contains("Existence[Check stock]")
    );
    said(&folder, "check --property Absence2[Ship]", 0);
    let duties = read(&folder, "instar.toml").replace(
        "Existence[Check stock]",
        "Separation Of Duties[Ship, Invoice]",
    );
    write(&folder, "instar.toml", duties);
    assert!(said(&folder, "replay log.csv", 0).contains("is not checked"));
    assert!(said(&folder, "change order.bpmn", 2).contains("it needs a policy"));
    assert!(said(&folder, "test --property Absence2[Pay]", 2).contains("ERROR property"));
}

#[test]
fn a_violation_is_saved_with_the_roles_and_the_waits_that_it_needs() {
    let folder = folder(&[]);
    copy(&folder, "models/procure-to-pay.bpmn", "m.bpmn");
    copy(&folder, "models/procure-to-pay.policy", "m.policy");
    said(&folder, "init m.bpmn --policy m.policy", 0);
    write(
        &folder,
        "instar.toml",
        read(&folder, "instar.toml").replace(
            "properties = []",
            "properties = ['Absence[Transfer amount]']",
        ),
    );
    said(&folder, "test property --save", 1);
    let saved = read(&folder, "scenarios/breaks-absence-transfer-amount.scenario");
    assert!(saved.contains("do @Bank:Transfer amount"), "{saved}");
    said(&folder, "test breaks", 0);
}

#[test]
fn commands_that_name_no_model_take_the_projects() {
    let folder = folder(&[("log.csv", "case,activity\n1,OrderGoods\n")]);
    copy(&folder, "models/consignment.bpmn", "m.bpmn");
    copy(&folder, "models/consignment-invoiced.bpmn", "new.bpmn");
    copy(&folder, "models/consignment.policy", "m.policy");
    assert!(said(&folder, "check", 2).contains("instar init"));
    assert!(said(&folder, "test", 2).contains("instar init"));
    said(&folder, "init m.bpmn --policy m.policy", 0);
    for line in [
        "check",
        "encode",
        "compile",
        "run",
        "replay log.csv",
        "run :change=new.bpmn",
    ] {
        said(&folder, line, 0);
    }
    assert_eq!(
        json(&folder, "change new.bpmn --oracle-only")["added"],
        json(&folder, "change m.bpmn new.bpmn --oracle-only")["added"]
    );
    assert!(said(&folder, "run OrderGoods AcceptOrder", 1).contains("not-performer"));
    said(&folder, "run m.bpmn OrderGoods AcceptOrder", 0);
    assert!(said(&folder, "run gone.bpmn OrderGoods", 2).contains("gone.bpmn: cannot read"));
    assert!(said(&folder, "run --policy gone.policy", 2).contains("gone.policy: cannot read"));

    write(
        &folder,
        "instar.toml",
        "format = 1\nmodel = 'm.bpmn'\nstrickt = true\n",
    );
    assert!(said(&folder, "check", 2).contains("instar.toml:3: unknown key `strickt`"));
    said(&folder, "check m.bpmn", 0);
}

#[test]
fn files_are_read_as_editors_save_them_or_refused() {
    let folder = approvals();
    for name in [
        "instar.toml",
        "scenarios/main.scenario",
        "scenarios/main.snapshot",
    ] {
        let text = format!(
            "\u{feff}{}",
            read(&folder, name)
                .replace('\n', "\r\n")
                .replace("    ", "\t")
        );
        write(
            &folder,
            name,
            Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes)),
        );
    }
    said(&folder, "test", 0);
    write(&folder, "scenarios/bad.scenario", b"do start\ndo Caf\xe9\n");
    let text = said(&folder, "test", 2);
    assert!(
        text.contains("bad.scenario:2: the file is not UTF-8"),
        "{text}"
    );
    assert!(
        text.contains("2 passed, 0 failed, 1 could not run"),
        "{text}"
    );
    write(&folder, "scenarios/typed.scenario.txt", "do start");
    assert!(said(&folder, "test typed", 2).contains("take the .txt off"));
    assert!(said(&folder, "test nothing", 2).contains("no test has"));
}
