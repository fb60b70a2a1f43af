//! `instar gas`

use crate::{bpmn, folder, instar, json, printed, project};

const TWO_TASKS: &str = "<process id='P'><startEvent id='S'/><userTask id='A'/><userTask id='B'/>
    <sequenceFlow id='f' sourceRef='S' targetRef='A'/><sequenceFlow id='g' sourceRef='A' targetRef='B'/></process>";

#[test]
fn the_tables_of_the_corpus() {
    let output = instar(project(), &["gas", "corpus/gas"]);
    assert_eq!(output.status.code(), Some(0));
    insta::assert_snapshot!(printed(&output));
}

#[test]
fn its_figures_are_those_of_replay() {
    let (_, report) = json(&["gas", "corpus/gas"]);
    let claim = &report["processes"][2];
    let (_, replayed) = json(&[
        "replay",
        "corpus/gas/insurance-claim.bpmn",
        "corpus/gas/insurance-claim.csv",
    ]);
    assert_eq!(claim["traces"], replayed["cases"]);
    for cost in ["register", "instantiate", "execute"] {
        assert_eq!(claim["instar"][cost], replayed["gas"][cost]);
    }
}

#[test]
fn what_cannot_be_measured_is_told() {
    let model = bpmn(TWO_TASKS);
    for (name, content, status, words) in [
        ("m.steps", "Both: A & B\n", 0, " each"),
        ("m.txt", "", 2, "no .csv, .xes or .steps file"),
        ("m.steps", "First: A\n\nB\n", 2, "m.steps, line 3"),
        ("m.steps", "All: S & A\n", 2, "only check-ins"),
        ("m.steps", "Early: B\n", 1, "not measured"),
        ("m.csv", "case,activity\n1,B\n", 1, "no whole case fits"),
    ] {
        let folder = folder(&[("m.bpmn", &model), (name, content)]);
        let output = instar(folder.path(), &["gas", "."]);
        let text = printed(&output);
        assert!(text.contains(words), "{text}");
        assert_eq!(output.status.code(), Some(status), "{text}");
    }
    let output = instar(folder(&[]).path(), &["gas", "."]);
    assert!(printed(&output).contains("no .bpmn file"));
}
