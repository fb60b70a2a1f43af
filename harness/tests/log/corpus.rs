use crate::{cases, options, read};

const ORDERS_CSV: &str = include_str!("../../../corpus/logs/order-to-cash.csv");
const ORDERS_XES: &str = include_str!("../../../corpus/logs/order-to-cash.xes");
const CREDITS: &str = include_str!("../../../corpus/logs/letter-of-credit.csv");

#[test]
fn the_xes_log_is_the_first_twenty_cases_of_the_csv_log() {
    let (csv, xes) = (cases(ORDERS_CSV), cases(ORDERS_XES));
    let csv: Vec<&str> = csv.split("; ").collect();
    assert_eq!(csv.len(), 200);
    assert_eq!(csv[..20].join("; "), xes);
}

#[test]
fn every_letter_of_credit_begins_with_its_amount() {
    let log = read(CREDITS, &options(|o| o.attributes = vec!["_amount".into()]));
    assert_eq!(
        (log.cases.len(), log.events()),
        (30, CREDITS.lines().count() - 1)
    );
    for trace in &log.traces {
        assert!(trace.events[0].attributes[0].1.parse::<u32>().is_ok());
    }
}
