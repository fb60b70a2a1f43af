//! Each setting of a form that bears on its values is enforced or is an assumption.

use alloy_primitives::Address;
use instar_bpmn::{INFER_INPUTS, Options, Process, Source};
use instar_core::oracle;
use instar_core::script::{Value, encode_values};
use instar_core::state::Case;
use instar_core::step::{Start, Step};

use crate::support::process_file;

const REQUIRED: &str = r#"{"type":"textfield","key":"why","validate":{"required":true}}"#;

/// A process whose start event has a form-js form with this component, or this `formField` of Camunda 7.
fn with_form(component: &str) -> Process {
    let form = |components: &str| format!(r#"{{"id":"F","components":[{components}]}}"#);
    let (extension, form) = match component.starts_with('<') {
        true => (
            format!("<formData xmlns='http://camunda.org/schema/1.0/bpmn'>{component}</formData>"),
            form(""),
        ),
        false => (
            "<formDefinition xmlns='http://camunda.org/schema/zeebe/1.0' formId='F'/>".to_owned(),
            form(component),
        ),
    };
    let file = process_file(&format!(
        "<startEvent id='s'><extensionElements>{extension}</extensionElements></startEvent><userTask id='A'/>\ns > A"
    ));
    let [file, form] = [("m.bpmn", &file), ("f.form", &form)].map(|(name, text)| Source {
        name,
        bytes: text.as_bytes(),
    });
    let all = instar_bpmn::read(&[file, form, INFER_INPUTS], Options::default());
    all.expect("usable files")
        .select(None)
        .expect("one process")
        .clone()
}

fn assumed(component: &str) -> Vec<String> {
    let all = with_form(component).assumptions.into_iter();
    all.map(|it| it.text).collect()
}

fn starts_with(component: &str, text: &str) -> bool {
    let model = with_form(component).model.expect("a process that can run");
    let start = model.root().start_events().next().expect("a start event");
    let inputs = encode_values(&[Value::Text(text.as_bytes().into())]);
    let step = Step {
        sender: Address::ZERO,
        action: Start::new(start, inputs).into(),
        decisions: Vec::new(),
    };
    oracle::step(&model, &Case::NONE, &step).outcome.is_ok()
}

#[test]
fn a_group_that_is_hidden_at_times_does_not_require_its_fields() {
    let group = |more: &str| {
        format!(
            r#"{{"type":"group",{more}"components":[{{"type":"group","path":"a","components":[{REQUIRED}]}}]}}"#
        )
    };
    let (shown, hidden) = (group(""), group(r#""conditional":{"hide":"=ok"},"#));
    assert!(!starts_with(&shown, "") && assumed(&shown).is_empty());
    assert!(starts_with(&hidden, ""));
    assert_eq!(
        assumed(&hidden),
        [
            "its form hides the field `a.why` at times, and it is always asked for and never validated"
        ]
    );
}

#[test]
fn only_a_choice_is_held_to_its_options() {
    let field = |kind: &str| format!(r#"{{"type":"{kind}","key":"k","values":[{{"value":"a"}}]}}"#);
    assert!(starts_with(&field("select"), "a") && !starts_with(&field("select"), "b"));
    assert!(starts_with(&field("textfield"), "b") && assumed(&field("textfield")).is_empty());
}

#[test]
fn a_setting_that_is_not_enforced_is_one_assumption() {
    let list = |more: &str| {
        format!(
            r#"{{"type":"dynamiclist",{more}"components":[{REQUIRED},{{"type":"checkbox","key":"b"}}]}}"#
        )
    };
    for (component, words) in [
        (
            r#"{"type":"number","key":"n","increment":"5"}"#,
            "`increment: 5`",
        ),
        (
            r#"{"type":"number","key":"n","readonly":"=locked"}"#,
            "`readonly: =locked`",
        ),
        (
            r#"{"type":"number","key":"n","readonly":true,"defaultValue":3}"#,
            "read-only field `n`",
        ),
        (
            r#"{"type":"number","key":"n","serializeToString":true,"decimalDigits":2}"#,
            "`decimalDigits: 2`",
        ),
        (
            r#"{"type":"select","key":"s","valuesKey":"known"}"#,
            "`valuesKey: known`",
        ),
        (
            r#"{"type":"select","key":"s","valuesExpression":"=known"}"#,
            "`valuesExpression: =known`",
        ),
        (
            r#"{"type":"datetime","key":"d","disallowPassedDates":true}"#,
            "`disallowPassedDates: true`",
        ),
        (
            r#"{"type":"textfield","key":"t","ofALaterVersion":1}"#,
            "`ofALaterVersion: 1`",
        ),
        (
            &list(r#""path":"rows","allowAddRemove":false,"#),
            "add or remove rows of `rows`",
        ),
        (&list(""), "a list with no path"),
        (
            "<formField id='n' defaultValue='x'><validation><constraint name='readonly'/></validation></formField>",
            "read-only field `n`",
        ),
    ] {
        let assumed = assumed(component);
        assert!(
            matches!(&assumed[..], [text] if text.contains(words)),
            "{component}: {assumed:?}"
        );
    }
}

#[test]
fn what_is_enforced_or_only_looks_different_is_no_assumption() {
    for component in [
        r#"{"type":"number","key":"n","id":"Field_1","label":"N","layout":{"row":"Row_1"},"decimalDigits":0,
            "readonly":false,"appearance":{"prefixAdorner":"$"},"conditional":{},"validate":{"min":0}}"#,
        r#"{"type":"select","key":"s","searchable":true,"values":[{"label":"A","value":"a"}]}"#,
        r#"{"type":"radio","key":"s","valuesExpression":"=[1,2]"}"#,
        r#"{"type":"datetime","key":"d","subtype":"date","dateLabel":"Day","disallowPassedDates":false}"#,
        r#"{"type":"textfield","key":"t","readonly":true,"validate":{"pattern":"a+"}}"#,
    ] {
        assert_eq!(assumed(component), [""; 0], "{component}");
    }
}
