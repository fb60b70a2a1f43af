//! Logs as engines and process-mining tools write them.

use instar_log::{DecimalMark, Log, LogDialect, LogError};

use crate::{
    assert_mentions, attribute, cases, event, options, outline, read, refused, warned, xes,
};

fn dialect(change: impl FnOnce(&mut LogDialect)) -> LogDialect {
    let mut dialect = LogDialect::default();
    change(&mut dialect);
    dialect
}

/// The value of `amount` in each event, where that holds numbers.
fn amounts(input: &str, decimal_mark: Option<DecimalMark>) -> Result<Vec<String>, LogError> {
    let options = options(|it| it.attributes = vec!["amount".to_owned()]);
    let dialect =
        dialect(|it| (it.numbers, it.decimal_mark) = (options.attributes.clone(), decimal_mark));
    let log = Log::read_as("log", input.as_bytes(), &options, &dialect)?;
    let events = log
        .cases
        .iter()
        .flat_map(|case| &log.traces[case.trace].events);
    Ok(events
        .map(|it| {
            it.attributes
                .first()
                .map_or("-", |(_, value)| value)
                .to_owned()
        })
        .collect())
}

fn column(cells: &[&str]) -> String {
    let rows = cells.iter().map(|cell| format!("1;a;{cell}\n"));
    "case;activity;amount\n".to_owned() + &String::from_iter(rows)
}

#[test]
fn camundas_history_table_has_what_was_done_in_its_sequence() {
    let csv =
        "PROC_INST_ID_,ACT_ID_,ACT_TYPE_,START_TIME_,END_TIME_,ACT_INST_STATE_,SEQUENCE_COUNTER_
7,b,userTask,2024-01-01 10:00:00,2024-01-01 10:00:00,4,3
7,a,startEvent,2024-01-01 10:00:00,2024-01-01 10:00:00,4,1
7,cancelled,userTask,2024-01-01 10:00:00,2024-01-01 11:00:00,2,5
7,running,userTask,2024-01-01 11:00:00,,0,7\n";
    assert_eq!(
        warned(csv, &["have not ended or were cancelled", "2 rows"]),
        "7: a b"
    );
}

#[test]
fn bupars_columns_are_known_and_any_other_can_be_named() {
    let rows = "1,a,start,2024-01-01\n1,b,start,2024-01-02\n1,b,complete,2024-01-03\n1,a,complete,2024-01-04\n";
    assert_eq!(
        cases(format!(
            "case_id,activity_id,lifecycle_id,timestamp\n{rows}"
        )),
        "1: b a"
    );

    let csv = format!("case,activity,phase,timestamp\n{rows}");
    let named = dialect(|it| it.lifecycle_column = Some("phase".to_owned()));
    let log = Log::read_as("log", csv.as_bytes(), &Default::default(), &named).unwrap();
    assert_eq!(
        (outline(&log), log.warnings.len()),
        ("1: b a".to_owned(), 0)
    );

    let log = read(
        csv,
        &options(|it| it.lifecycle = vec!["complete".to_owned()]),
    );
    assert_eq!(outline(&log), "1: a b b a");
    assert_mentions(
        &log.warnings.concat(),
        &["no event has a lifecycle", "--lifecycle-column"],
    );
}

#[test]
fn celoniss_sorting_column_orders_the_rows_of_one_moment() {
    let csv = |[b, a]: [&str; 2]| {
        format!(
            "_CASE_KEY,ACTIVITY_EN,EVENTTIME,_SORTING\n1,c,2024-01-02,1\n1,b,2024-01-01,{b}\n1,a,2024-01-01,{a}\n"
        )
    };
    assert_eq!(cases(csv(["10", "9.0"])), "1: a b c");
    assert_eq!(
        warned(csv(["late", "early"]), &["sorting column", "case \"1\""]),
        "1: b a c"
    );
}

#[test]
fn the_marks_of_a_number_are_settled_by_its_column_or_by_the_flag() {
    assert_eq!(
        amounts(&column(&["40.000", "1.250.000"]), None).unwrap(),
        ["40000", "1250000"]
    );
    assert_eq!(
        amounts(&column(&["40.000", "7,5"]), None).unwrap(),
        ["40000", "7.5"]
    );
    assert_eq!(
        amounts(&column(&["40.000", "7.5"]), None).unwrap(),
        ["40.000", "7.5"]
    );
    assert_eq!(
        amounts(&column(&["40.000", "7"]), Some(DecimalMark::Comma)).unwrap(),
        ["40000", "7"]
    );
    for cells in [["40.000", "7"], ["40,000", "7"]] {
        assert_mentions(
            &amounts(&column(&cells), None).unwrap_err().to_string(),
            &[cells[0], "--decimal-mark"],
        );
    }
}

#[test]
fn a_value_may_be_the_cases_and_nan_is_none() {
    assert_eq!(amounts(&column(&["nan", "5"]), None).unwrap(), ["-", "5"]);
    let csv = "case:concept:name,concept:name,case:amount\n1,a,5\n2,a,6\n";
    assert_eq!(amounts(csv, None).unwrap(), ["5", "6"]);
    let events =
        attribute("amount", "5") + &event("a", "") + &event("b", &attribute("amount", "6"));
    assert_eq!(amounts(&xes("", &events), None).unwrap(), ["5", "6"]);
}

#[test]
fn an_object_centric_log_is_refused_by_name() {
    for log in [
        r#"{"ocel:global-log": {}, "ocel:events": {}}"#,
        r#"{"objectTypes": [], "eventTypes": [], "objects": [], "events": []}"#,
        "<log><object-types/><event-types/><objects/><events/></log>",
        "ocel:eid,ocel:activity,ocel:timestamp,ocel:type:order\ne1,a,2024-01-01,o1\n",
    ] {
        refused(log, &["OCEL"]);
    }
}
