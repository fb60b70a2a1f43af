//! Generated FEEL on both interpreters, against feelin. It needs Node, and `npm ci` in `onchain/`.
//!
//! `INSTAR_TEST_EXPRESSIONS` says how many to try.

#![cfg(test)]

use std::io::Write;
use std::process::{Command, Stdio};

use instar_generate::{Choose, Unstructured, camunda, seeded};
use instar_lockstep::engine::Build;
use instar_models::ModelFiles;
use instar_runner::run::run;
use serde_json::{Value, json};

const RUN_FEELIN: &str = "
    import { readFileSync } from 'node:fs';
    import { evaluate } from 'feelin';
    // In FEEL the sum of nothing is null, which Instar lacks.
    const sum = (...items) => items.flat().reduce((a, b) => (a === null || b === null ? null : a + b), 0);
    const answer = ([text, context]) => evaluate(text, { ...context, sum }).value;
    console.log(JSON.stringify(JSON.parse(readFileSync(0, 'utf8')).map(answer)));";

fn feelin(questions: &[(String, Value)]) -> Vec<Value> {
    let mut node = Command::new("node")
        .args(["--input-type=module", "--eval", RUN_FEELIN])
        .current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../onchain"))
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .expect("Node is installed");
    node.stdin
        .take()
        .unwrap()
        .write_all(json!(questions).to_string().as_bytes())
        .unwrap();
    serde_json::from_slice(&node.wait_with_output().unwrap().stdout).expect("feelin is installed")
}

/// In quarters, which feelin's binary numbers hold exactly.
fn number(u: &mut Unstructured) -> f64 {
    u.pick(&[0.0, 1.0, 2.0, 3.0, 0.5, 2.25, -1.0, -2.5, 10.75, 1.5])
}

fn string(u: &mut Unstructured) -> &'static str {
    u.pick(&["a", "b", "", "ab", "é", "azzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzz"])
}

fn context(u: &mut Unstructured) -> Value {
    let tags = Vec::from_iter((0..u.below(4)).map(|_| string(u)));
    let rows =
        Vec::from_iter((0..u.below(4)).map(|_| json!({"cost": number(u), "label": string(u)})));
    let order = json!({"total": number(u), "paid": u.one_in(2)});
    json!({"price": number(u), "days": u.below(4), "order": order, "rush": u.one_in(2), "name": string(u), "tags": tags, "rows": rows})
}

fn start(context: &Value) -> String {
    let own =
        ["price", "days", "rush", "name", "tags", "rows"].map(|it| format!("{it}={}", context[it]));
    let order = ["total", "paid"].map(|it| format!("order.{it}={}", context["order"][it]));
    format!("start({},{})", own.join(","), order.join(","))
}

fn is_same(ours: &Value, theirs: &Value) -> bool {
    match (ours, theirs) {
        (Value::Number(a), Value::Number(b)) => {
            (a.as_f64().unwrap() - b.as_f64().unwrap()).abs() < 1e-9
        }
        (Value::Array(a), Value::Array(b)) => {
            a.len() == b.len() && a.iter().zip(b).all(|(a, b)| is_same(a, b))
        }
        _ => ours == theirs,
    }
}

#[test]
fn what_is_evaluated_has_the_value_that_feelin_gives() {
    let count = std::env::var("INSTAR_TEST_EXPRESSIONS").map_or(600, |it| it.parse().unwrap());
    let question = |number| {
        let bytes = seeded(16, number);
        let u = &mut Unstructured::new(&bytes);
        (camunda::feel(u), context(u))
    };
    let questions = Vec::from_iter((0..count).map(question));
    let (folder, build) = (tempfile::tempdir().unwrap(), Build::builtin());
    let (path, mut refused, mut wrong) = (folder.path().join("model.bpmn"), 0, Vec::new());
    let mut left_out = 0;
    for ((text, context), theirs) in questions.iter().zip(feelin(&questions)) {
        std::fs::write(&path, camunda::evaluating(&format!("={text}"))).unwrap();
        let loaded = ModelFiles::new(&path).infer_inputs(true).load().unwrap();
        let report = run(&loaded, Some(&build), &[start(context)]).unwrap();
        assert!(report.divergence.is_none(), "{text}\n{report}");
        // Where FEEL would go on with null, the step is refused. Only an item that is not there can give that.
        let Some(state) = report.states.first() else {
            let may_lack_an_item = [")[1]", ")[-1]", ")[2]", "max(", "min("]
                .iter()
                .any(|it| text.contains(it));
            let is_too_long = text.contains("zzzz") || context.to_string().contains("zzzz");
            assert!(
                may_lack_an_item || is_too_long,
                "{text} of {context}\n{report}"
            );
            refused += 1;
            continue;
        };
        let Some(ours) = state.instances[0].variables.get("result") else {
            let why = &loaded.assumptions[0].text;
            assert!(why.ends_with("assign the list first"), "{why}");
            left_out += 1;
            continue;
        };
        if !is_same(&serde_json::from_str(ours).unwrap(), &theirs) {
            wrong.push(format!(
                "{text} of {context} is {ours}, and {theirs} in feelin"
            ));
        }
    }
    println!(
        "{count} expressions, of which {refused} were refused for a null, and {left_out} are assumptions"
    );
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
    assert!(refused + left_out < count / 8, "{refused} and {left_out}");
}
