//! The files of `--report`, `--svg` and `--junit`. `web/tests/report.test.js` opens them in a browser.

use std::fs;
use std::path::Path;

use instar_bpmn::{Source, Tag, tags};
use serde_json::Value;
use tempfile::TempDir;

use crate::{bpmn, folder, instar, listing, printed, project, read};

const FLAGS: &str = "--report out.html --svg out.svg --junit out.xml";

const TWO_TASKS: &str = "<process id='P'><task id='A'/><task id='B'/>
    <sequenceFlow id='f' sourceRef='A' targetRef='B'/></process>";

const STUCK: &str = "<process id='P'><task id='A'/><task id='B'/>
    <exclusiveGateway id='x'/><parallelGateway id='y'/>
    <sequenceFlow id='f' sourceRef='x' targetRef='A'/><sequenceFlow id='g' sourceRef='x' targetRef='B'/>
    <sequenceFlow id='h' sourceRef='A' targetRef='y'/><sequenceFlow id='i' sourceRef='B' targetRef='y'/>
    </process>";

fn models() -> TempDir {
    folder(&[
        ("m.bpmn", &bpmn(TWO_TASKS)),
        ("stuck.bpmn", &bpmn(STUCK)),
        ("log.csv", "case,activity\n1,A\n1,B\n2,B\n"),
    ])
}

fn status(folder: &TempDir, line: &str) -> Option<i32> {
    let output = instar(folder.path(), &Vec::from_iter(line.split(' ')));
    print!("$ instar {line}\n{}", printed(&output));
    output.status.code()
}

/// The file's root, inside the only root that the BPMN reader takes.
fn xml(folder: &TempDir, name: &str) -> Tag {
    let text = bpmn(&read(folder, name));
    let bytes = text.as_bytes();
    tags(&Source { name, bytes }).expect("the file is well-formed")
}

fn descendants(tag: &Tag) -> Vec<&Tag> {
    let below = tag.content().iter().flat_map(descendants);
    [tag].into_iter().chain(below).collect()
}

/// Writes a build whose mover does nothing, so that it fails only a case with a later version to go to.
fn write_faulty_build(to: &Path) {
    fs::create_dir(to).unwrap();
    for entry in fs::read_dir(project().join("onchain/artifacts")).unwrap() {
        let path = entry.unwrap().path();
        if path.is_file() {
            fs::copy(&path, to.join(path.file_name().unwrap())).unwrap();
        }
    }
    let mover = to.join("Mover.json");
    let mut artifact: Value = serde_json::from_slice(&fs::read(&mover).unwrap()).unwrap();
    artifact["bytecode"] = "0x60015ff3".into();
    artifact["deployedBytecode"] = "0x00".into();
    fs::write(mover, artifact.to_string()).unwrap();
}

#[test]
fn a_junit_test_fails_exactly_when_the_command_has_a_finding() {
    let folder = models();
    write_faulty_build(&folder.path().join("faulty"));
    let upgrade = |builds| format!("upgrade {builds} --no-corpus --models 0 --model m.bpmn");
    for (line, has_finding) in [
        ("run m.bpmn A B", false),
        ("run m.bpmn B", true),
        ("run m.bpmn :upgrade A --contracts faulty", true),
        ("replay m.bpmn log.csv", false),
        ("replay m.bpmn log.csv --require-fit", true),
        ("check m.bpmn", false),
        ("check stuck.bpmn", true),
        ("change m.bpmn m.bpmn", false),
        ("change m.bpmn stuck.bpmn", true),
        ("verify m.bpmn", false),
        ("verify m.bpmn --change m.bpmn --contracts faulty", true),
        ("fuzz m.bpmn --models 1", false),
        ("fuzz --changes 1", false),
        ("fuzz --changes 3 --contracts faulty", true),
        (&upgrade("builtin builtin"), false),
        (&upgrade("builtin faulty"), true),
    ] {
        let status = status(&folder, &format!("{line} {FLAGS}"));
        assert_eq!(status, Some(has_finding.into()), "{line}");
        let junit = xml(&folder, "out.xml");
        let count = |name| {
            let all = descendants(&junit);
            all.iter().filter(|tag| tag.name() == name).count()
        };
        assert_eq!(count("failure") > 0, has_finding, "{line}");
        for (total, name) in [("tests", "testcase"), ("failures", "failure")] {
            let stated = junit.content()[0].content()[0].get(total);
            assert_eq!(stated, Some(&*count(name).to_string()), "{line}");
        }
        let svg = xml(&folder, "out.svg");
        let has_shapes = (descendants(&svg).iter()).any(|tag| tag.get("data-id").is_some());
        assert!(
            svg.content()[0].name() == "svg" && (has_shapes || !has_finding),
            "{line}"
        );
        let tone = if has_finding { "bad" } else { "good" };
        let header = format!("<header class=\"{tone}\">");
        assert!(read(&folder, "out.html").contains(&header), "{line}");
        for name in ["out.html", "out.svg", "out.xml"] {
            fs::remove_file(folder.path().join(name)).unwrap();
        }
    }
}

#[test]
fn a_name_stays_text_in_every_file() {
    let name = r#"=HYPERLINK(A1)</title></script><img src="x"/>]]> */ } contract Evil {"#;
    let escaped = name.replace('<', "&lt;");
    let model = TWO_TASKS.replace("<task id='A'", &format!("<task id='A' name='{escaped}'"));
    let folder = folder(&[("m.bpmn", &bpmn(&model))]);
    assert_eq!(status(&folder, &format!("run m.bpmn B {FLAGS}")), Some(1));
    for (file, shown) in [("out.svg", name), ("out.xml", "</script><img src=")] {
        let root = xml(&folder, file);
        let all = descendants(&root);
        assert!(all.iter().all(|tag| tag.name() != "img"), "{file}");
        assert!(all.iter().any(|tag| tag.text().contains(shown)), "{file}");
    }
    assert!(!read(&folder, "out.html").contains("<img"));

    assert_eq!(status(&folder, "compile m.bpmn -o out.sol"), Some(0));
    let solidity = read(&folder, "out.sol");
    let code = solidity.lines().filter_map(|line| line.split("//").next());
    assert!(!String::from_iter(code).contains("Evil"), "{solidity}");
}

#[test]
fn a_file_that_cannot_be_written_is_refused_before_the_work() {
    let folder = models();
    let before = listing(&folder);
    for (flags, cause) in [
        ("--report missing/out.html", "cannot write"),
        ("--svg .", "cannot write"),
        ("--report m.bpmn", "the place of a model"),
        ("--report out --junit out", "two reports"),
    ] {
        let line = format!("check m.bpmn {flags}");
        let output = instar(folder.path(), &Vec::from_iter(line.split(' ')));
        assert_eq!((output.status.code(), output.stdout.len()), (Some(2), 0));
        assert!(printed(&output).contains(cause), "{}", printed(&output));
    }
    assert_eq!(listing(&folder), before);
}

#[test]
fn a_file_is_replaced_in_one_step_or_not_at_all() {
    let folder = models();
    let path = folder.path().join("out.html");
    fs::write(&path, "earlier").unwrap();
    fs::hard_link(&path, folder.path().join("same-file")).unwrap();
    let before = listing(&folder);
    assert_eq!(status(&folder, "run m.bpmn Z --report out.html"), Some(2));
    assert_eq!(read(&folder, "out.html"), "earlier");

    assert_eq!(status(&folder, "run m.bpmn --report out.html"), Some(0));
    assert!(read(&folder, "out.html").ends_with("</html>\n"));
    // Writing into the old file would have shown through its other name.
    assert_eq!(read(&folder, "same-file"), "earlier");
    assert_eq!(listing(&folder), before);
}

#[test]
fn the_picture_in_the_manual_is_current() {
    let line = "change corpus/changes/xor-to-and.old.bpmn corpus/changes/xor-to-and.new.bpmn \
                --cases corpus/changes/xor-to-and.csv --svg";
    let folder = folder(&[]);
    let path = folder.path().join("change.svg");
    let args = Vec::from_iter(line.split(' ').chain(path.to_str()));
    assert_eq!(instar(project(), &args).status.code(), Some(1));
    let committed = fs::read_to_string(project().join("docs/change.svg")).unwrap();
    assert!(
        read(&folder, "change.svg") == committed,
        "run: instar {line} docs/change.svg"
    );
}
