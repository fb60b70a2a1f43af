//! A model and a log that were saved by different hands still meet.

use serde_json::Value;
use tempfile::TempDir;

use crate::{bpmn, folder, instar, printed};

const MODEL: &str = "<process id='P'>
    <task id='A' name='Pru\u{308}fe&#10;die  Größe'/><task id='B' name='Send invoice'/>
    <sequenceFlow id='f' sourceRef='A' targetRef='B'/></process>";

fn with_log(log: &str) -> TempDir {
    folder(&[("m.bpmn", &bpmn(MODEL)), ("log", log)])
}

fn replay(folder: &TempDir, flags: &[&str]) -> Value {
    let args = ["replay", "m.bpmn", "log", "--oracle-only", "--json"];
    let output = instar(folder.path(), &[&args, flags].concat());
    serde_json::from_slice(&output.stdout).unwrap_or_else(|_| panic!("{}", printed(&output)))
}

#[test]
fn an_activity_matches_whatever_its_letter_case_and_spacing() {
    let log = "case,activity\n1,Prüfe die Größe\n1,Send invoice\n\
               2,PRÜFE DIE GRÖSSE\n2, send  INVOICE\n3,prüfediegröße\n3,SendInvoice\n";
    assert_eq!(replay(&with_log(log), &[])["fit"], 3);
}

#[test]
fn an_unknown_activity_gets_a_suggestion_and_a_mapping_settles_it() {
    let folder = with_log("case,activity\n1,A\n1,Sent invoices\n1,Coffee\n");
    let unfit = replay(&folder, &[])["unfit"][0].to_string();
    assert!(
        unfit.contains(r#"the nearest is \"Send invoice\""#),
        "{unfit}"
    );
    let mapping = "activity,task\nSent invoices,Send invoice\nCoffee,(ignore)\n";
    std::fs::write(folder.path().join("names.csv"), mapping).unwrap();
    assert_eq!(replay(&folder, &["--mapping", "names.csv"])["fit"], 1);
}

#[test]
fn the_flag_that_a_refusal_names_settles_it() {
    let event = |name| {
        format!(
            "<event><string key='concept:name' value='{name}'/>\
             <string key='lifecycle:transition' value='Closed'/></event>"
        )
    };
    let own_lifecycle = format!("<log><trace>{}{}</trace></log>", event("A"), event("B"));
    let dates = "case;activity;timestamp\n1;A;02/01/2024\n1;B;01/02/2024\n";
    for (log, flags) in [
        (dates, ["--date-order", "day-first"]),
        (&own_lifecycle, ["--lifecycle", "any"]),
        ("Order,activity\n1,A\n1,B\n", ["--case-column", "order"]),
        ("case,Step\n1,A\n1,B\n", ["--activity-column", "step"]),
    ] {
        let folder = with_log(log);
        let refusal = instar(folder.path(), &["replay", "m.bpmn", "log"]);
        assert_eq!(refusal.status.code(), Some(2), "{log}");
        assert!(printed(&refusal).contains(flags[0]), "{log}");
        assert_eq!(replay(&folder, &flags)["fit"], 1, "{log}");
    }
}

#[test]
fn code_reads_the_same_in_cdata_and_with_entities() {
    let model = |script: &str| {
        bpmn(&format!(
            "<process id='P'><documentation>bool ok;</documentation>\
             <scriptTask id='S'><script>{script}</script></scriptTask><task id='A'/>\
             <sequenceFlow id='f' sourceRef='S' targetRef='A'/></process>"
        ))
    };
    for script in [
        "<![CDATA[ok = 1 < 2 && !ok;]]>",
        "ok = 1 &lt; 2 &amp;&#38; !ok;",
        "ok = 1 <![CDATA[<]]> 2<!-- and -->\r\n<![CDATA[&&]]> !ok;",
    ] {
        let folder = folder(&[("m.bpmn", &model(script))]);
        let text = printed(&instar(folder.path(), &["run", "m.bpmn"]));
        assert!(text.contains("ok = true"), "{script}: {text}");
    }
}

#[test]
fn a_slip_in_the_declarations_is_named_before_what_follows_from_it() {
    let model = bpmn(
        "<process id='P'><documentation>bool\u{a0}ok;</documentation>
         <scriptTask id='S'><script>ok = true;</script></scriptTask></process>",
    );
    let folder = folder(&[("m.bpmn", &model)]);
    let text = printed(&instar(folder.path(), &["run", "m.bpmn"]));
    let lines = Vec::from_iter(text.lines().filter(|line| line.starts_with("warning")));
    assert!(lines[0].contains(r#""\u{a0}" is not Solidity"#), "{text}");
    assert!(lines[1].contains("`ok` is not declared"), "{text}");
}
