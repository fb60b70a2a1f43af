use crate::{
    attribute, cases, cases_with, event, options, read, refused, refused_with, warned, xes,
};

fn in_phase(name: &str, lifecycle: &str) -> String {
    event(name, &attribute("lifecycle:transition", lifecycle))
}

#[test]
fn file_order_wins_over_timestamps_with_a_warning() {
    let at = |day| format!(r#"<date key="time:timestamp" value="2024-01-0{day}T00:00:00Z"/>"#);
    assert_eq!(
        warned(
            xes("", &(event("a", &at(2)) + &event("b", &at(1)))),
            &["not in the order of their timestamps", "\"1\""]
        ),
        "1: a b"
    );
}

#[test]
fn any_well_formed_spelling_is_read() {
    let log = "<?xml version='1.0'?>\r\n<!DOCTYPE log><!-- <trace> -->\r\n\
        <x:log xmlns:x='http://www.xes-standard.org/'><x:trace><x:event>\
        <x:string value='R&amp;D&#10; caf&#xE9;\r\nbill' key='concept:name'><![CDATA[<event>]]></x:string>\
        </x:event><x:int key='concept:name' value='007'/></x:trace></x:log>\r\n";
    assert_eq!(cases(log), "007: R&D café bill");
}

#[test]
fn nested_attributes_do_not_rename_their_owner() {
    let inner = attribute("concept:name", "inner") + &attribute("lifecycle:transition", "start");
    let nested = format!(
        r#"<list key="items"><values>{inner}</values></list><int key="n" value="1">{inner}</int>"#
    );
    assert_eq!(cases(xes(&inner, &(event("a", &nested) + &nested))), "1: a");
}

#[test]
fn globals_give_defaults() {
    let defaults = attribute("concept:name", "idle") + &attribute("lifecycle:transition", "start");
    let globals = format!("<global>{defaults}{}</global>", attribute("amount", "0"));
    let unnamed = attribute("lifecycle:transition", "complete") + &attribute("amount", "5");
    let events = event("a", "") + &in_phase("b", "complete") + &format!("<event>{unnamed}</event>");
    let log = read(
        xes(&globals, &events),
        &options(|o| o.attributes = vec!["amount".into()]),
    );
    assert_eq!(crate::outline(&log), "1: b idle");
    assert_eq!(log.traces[0].events[0].attributes, [(0, "0".to_owned())]);
    assert_eq!(log.traces[0].events[1].attributes, [(0, "5".to_owned())]);
}

#[test]
fn an_event_needs_an_activity() {
    let placeholder = attribute("concept:name", "__INVALID__");
    let head = format!(
        r#"<global scope="event">{placeholder}</global><classifier name="Step" keys="step"/>"#
    );
    let log = xes(&head, &format!("<event>{}</event>", attribute("step", "a")));
    refused(
        &log,
        &[
            "log:3:",
            "--classifier one of \"Step\"",
            "--activity-column",
        ],
    );
    assert_eq!(
        cases_with(&log, &options(|o| o.activity_column = Some("step".into()))),
        "1: a"
    );
}

#[test]
fn a_classifier_joins_its_keys() {
    let head = format!(
        r#"<global scope="event">{}</global>
        <classifier name="Quoted" keys="concept:name 'cost centre'"/>
        <classifier name="Bare" keys="cost centre concept:name"/>"#,
        attribute("cost centre", "none")
    );
    let log = xes(&head, &event("a", &attribute("cost centre", "x")));
    let by = |name: &str| options(|o| o.classifier = Some(name.into()));
    assert_eq!(cases(&log), "1: a");
    assert_eq!(cases_with(&log, &by("Quoted")), "1: a+x");
    assert_eq!(cases_with(&log, &by("Bare")), "1: x+a");
    refused_with(&log, &by("Other"), &["\"Other\"", "\"Quoted\", \"Bare\""]);
}

#[test]
fn cases_may_lack_an_id_or_events() {
    let globals = format!(
        r#"<global scope="trace">{}</global>"#,
        attribute("concept:name", "x")
    );
    let (a, order) = (event("a", ""), attribute("order", "7"));
    let log = format!("<log>{globals}<trace/><trace>{order}{a}</trace></log>");
    assert_eq!(warned(&log, &["2 of 2", "--case-column"]), "#1: ; #2: a");
    let by = |key: &str| options(|o| o.case_column = Some(key.into()));
    assert_eq!(read(&log, &by("order")).cases[1].id, "7");
    refused_with(&log, &by("ordre"), &["\"ordre\"", "--case-column"]);
}

#[test]
fn traces_with_one_id_stay_apart() {
    let trace = format!("<trace>{}</trace>", attribute("concept:name", "7"));
    assert_eq!(
        warned(format!("<log>{trace}{trace}</log>"), &["\"7\""]),
        "7: ; 7: "
    );
}

#[test]
fn complete_events_count_unless_others_are_named() {
    let events = [
        in_phase("a", "schedule"),
        in_phase("b", "Start"),
        in_phase("c", "COMPLETE"),
        event("d", ""),
    ];
    let log = xes("", &events.concat());
    let keeping =
        |values: &[&str]| options(|o| o.lifecycle = values.iter().map(|&v| v.into()).collect());
    assert_eq!(cases(&log), "1: c d");
    assert_eq!(
        cases_with(&log, &keeping(&["START", "schedule"])),
        "1: a b d"
    );
    assert_eq!(cases_with(&log, &keeping(&["any"])), "1: a b c d");
}

#[test]
fn a_lifecycle_of_the_logs_own_is_named() {
    let own = in_phase("a", "In Progress") + &in_phase("b", "Closed");
    refused(
        xes("", &own),
        &[
            "every event",
            "\"In Progress\", \"Closed\"",
            "--lifecycle any",
        ],
    );
    let mixed = xes("", &(own + &in_phase("c", "complete")));
    assert_eq!(warned(mixed, &["\"Closed\"", "--lifecycle"]), "1: c");
}

#[test]
fn broken_structure_is_refused_with_its_line() {
    for (events, cause) in [
        ("<event></trace>".to_owned(), "malformed XML"),
        ("<event><string key=x/></event>".to_owned(), "malformed XML"),
        (event("R&D", ""), "&amp;"),
        (event("a", &attribute("concept:name", "b")), "two values"),
        ("<trace/>".to_owned(), "out of place"),
        ("</trace><event/>".to_owned(), "out of place"),
        ("</trace></log><log>".to_owned(), "follows </log>"),
    ] {
        refused(xes("", &events), &["log:3:", cause]);
    }
    refused(
        xes("", &(event("a", "") + "</trace><global/>")),
        &["log:4:", "above"],
    );
    refused("<bpmn:definitions/>", &["log:1:", "BPMN model"]);
}
