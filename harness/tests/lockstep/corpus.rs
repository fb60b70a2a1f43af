//! The corpus runs as its README says, state by state.

use instar_lockstep::engine::Build;
use instar_log::LogDialect;
use instar_models::ModelFiles;
use instar_review::check::{CheckOptions, check_model};
use instar_runner::replay::{ReplayOptions, replay_as};

use crate::support::{corpus, corpus_model, replay_file, states};

#[test]
fn every_path_of_the_papers_first_figure() {
    let supplied = [
        "CheckStock(true) DeliverGoods",
        "CheckStock(false) ReturnPayment",
    ];
    let reviewed = ["T1(true) T2(true)", "T1(true) T2(false)", "T1(false)"];
    let runs: Vec<String> = (reviewed.iter())
        .flat_map(|review| supplied.map(|supply| format!("{review} {supply}")))
        .collect();
    let text = states(
        &corpus_model("paper-fig1"),
        &runs.iter().map(String::as_str).collect::<Vec<_>>(),
    );
    assert_eq!(text.matches("   ended\n").count(), runs.len());
    insta::assert_snapshot!(text);
}

#[test]
fn an_order_with_rework_and_customs() {
    let steps = "PlaceOrder CheckOrder ReviseOrder CheckOrder ApproveOrder PackGoods SendInvoice SchedulePickup \
                 ClearCustoms PayInvoice ShipGoods ConfirmReceipt CloseOrder";
    insta::assert_snapshot!(states(&corpus_model("order-to-cash"), &[steps]));
}

#[test]
fn a_tender_that_is_awarded_lapses_or_is_withdrawn() {
    let bids = "PublishNotice InviteBidder InviteBidder InviteBidder BidReceived DeadlinePassed DeadlinePassed \
                RegisterBid ScoreBids ScoreBids";
    let awarded = format!("{bids} AuditPrices ChooseWinner SignContract ReleaseBidBonds");
    let lapsed = format!("{bids} ChooseWinner SigningOverdue");
    let withdrawn = "PublishNotice InviteBidder TenderWithdrawn InformBidders";
    insta::assert_snapshot!(states(
        &corpus_model("tender"),
        &[&awarded, &lapsed, withdrawn]
    ));
}

/// The cases that the corpus's README lists for a log.
fn built_not_to_fit(prefix: &str) -> Vec<String> {
    let readme = std::fs::read_to_string(corpus("README.md")).expect("the README is there");
    let is_case = |word: &&str| {
        word.strip_prefix(prefix)
            .is_some_and(|rest| rest.parse::<u32>().is_ok())
    };
    let mut cases: Vec<String> = readme
        .split('`')
        .filter(is_case)
        .map(str::to_owned)
        .collect();
    cases.sort();
    cases
}

#[test]
fn exactly_the_cases_built_not_to_fit_are_unfit() {
    for (name, prefix, unfit) in [
        ("order-to-cash", "order-", 16),
        ("letter-of-credit", "credit-", 4),
    ] {
        let log = corpus(&format!("logs/{name}.csv"));
        let report = replay_file(&corpus_model(name), Some(&Build::builtin()), &log, 2);
        let mut found: Vec<String> = report
            .unfit
            .iter()
            .map(|unfit| unfit.case.clone())
            .collect();
        found.sort();
        assert_eq!((found.len(), &found), (unfit, &built_not_to_fit(prefix)));
        assert!(report.divergences.is_empty(), "{report}");
        insta::assert_snapshot!(format!("replay_{name}"), report);
    }
}

#[test]
fn procure_to_pay_is_sound_as_drawn_and_its_late_cases_are_unfit() {
    let files = ModelFiles {
        policy: Some(corpus("models/procure-to-pay.policy")),
        ..ModelFiles::new(corpus("models/procure-to-pay.bpmn"))
    };
    let loaded = files.infer_inputs(true).load().expect("it is read");
    assert_eq!(loaded.assumptions, []);
    let checked = check_model(&loaded.model, &CheckOptions::default());
    assert!(
        checked.verdict == "sound" && checked.findings.is_empty(),
        "{checked}"
    );

    let options = ReplayOptions {
        actors: Some("org:resource".to_owned()),
        ..ReplayOptions::default()
    };
    let (log, mut dialect) = (corpus("logs/procure-to-pay.csv"), LogDialect::default());
    dialect.is_timed = true;
    let report = replay_as(
        &loaded,
        Some(&Build::builtin()),
        &log,
        &options,
        &dialect,
        &(),
    );
    let report = report.expect("the log is read");
    let mut found = Vec::from_iter(report.unfit.iter().map(|unfit| unfit.case.clone()));
    found.sort();
    assert_eq!((found.len(), &found), (4, &built_not_to_fit("po-")));
    assert!(report.divergences.is_empty(), "{report}");
}
