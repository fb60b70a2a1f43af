//! The steps of `run` that change a model, govern it or bind roles, and `replay` under a policy.

use instar_differential::verify::{VerifyOptions, verify};
use instar_lockstep::engine::Build;
use instar_models::{LoadedModel, ModelFiles};
use instar_runner::replay::{ReplayOptions, ReplayReport, replay};
use instar_runner::run::{RunReport, run};

use crate::support::{agreed, corpus, corpus_model};

fn consignment() -> LoadedModel {
    let files = ModelFiles {
        policy: Some(corpus("models/consignment.policy")),
        ..ModelFiles::new(corpus("models/consignment.bpmn"))
    };
    files.load().expect("the model and its policy are read")
}

/// `NEW` stands for a file of the corpus.
fn with_new(loaded: &LoadedModel, new: &str, steps: &str) -> RunReport {
    let new = corpus(new).display().to_string();
    let steps = Vec::from_iter(
        steps
            .split_whitespace()
            .map(|step| step.replace("NEW", &new)),
    );
    let report = run(loaded, Some(&Build::builtin()), &steps).expect("the steps are read");
    assert!(report.divergence.is_none(), "{report}");
    report
}

fn invoiced(steps: &str) -> RunReport {
    with_new(
        &corpus_model("consignment"),
        "models/consignment-invoiced.bpmn",
        steps,
    )
}

fn reason(report: &RunReport) -> Option<&str> {
    report.stopped.as_ref().map(|stopped| stopped.reason)
}

const HANDED_OVER: &str = "OrderGoods AcceptOrder CollectGoods UnloadGoods SignReceipt";

#[test]
fn a_case_follows_each_kind_of_change_but_a_variant() {
    for way in ["change", "force", "raw", "guard()"] {
        let report = invoiced(&format!(":{way}=NEW {HANDED_OVER} SendInvoice PaySeller"));
        assert!(
            !report.has_finding() && report.states.last().is_some_and(|it| it.ended),
            "{report}"
        );
    }
    let report = invoiced(&format!(":variant=NEW {HANDED_OVER} :case(2):OrderGoods"));
    let states = report.states.iter().rev().map(|it| (it.case, it.version));
    assert_eq!(Vec::from_iter(states.take(3)), [(2, 2), (2, 2), (1, 1)]);
}

#[test]
fn a_guard_keeps_back_what_it_bars_unless_it_lists_that() {
    let token = &invoiced("").states[0].tokens[0];
    let versions = |guard: &str| {
        let report = invoiced(&format!(":guard({guard})=NEW OrderGoods"));
        Vec::from_iter(report.states.iter().map(|state| state.version))
    };
    assert_eq!(versions(token), [1, 1, 2]);
    assert_eq!(versions(&format!("{token},#1")), [1, 2, 2]);
}

#[test]
fn a_change_with_no_guard_names_each_case_that_it_harms() {
    let steps = "OrderGoods :case(2): :force=NEW";
    let report = with_new(&corpus_model("consignment"), "models/tender.bpmn", steps);
    assert!(report.has_finding());
    let text = report.to_string();
    assert!(
        text.contains("case 1 is left inconsistent: orphan"),
        "{text}"
    );
    assert!(
        text.contains("case 2 is left inconsistent: orphan"),
        "{text}"
    );
}

#[test]
fn a_repair_puts_the_tokens_where_it_says() {
    let token = &invoiced("").states[0].tokens[0];
    let report = invoiced(&format!(
        "OrderGoods AcceptOrder CollectGoods :repair({token},Handover) OrderGoods"
    ));
    assert_eq!(report.states[4].instances.len(), 1);
    assert_eq!(report.states[5].waiting, ["AcceptOrder"]);
    assert_eq!(reason(&invoiced(":repair(#stale)")), Some("stale"));
    assert_eq!(reason(&invoiced("@ann::repair()")), Some("not-governor"));
}

#[test]
fn a_proposal_needs_approvals_of_that_very_proposal() {
    let outcome =
        |steps| reason(&invoiced(&format!(":governors(2,@a,@b,@c) {steps}"))).map(str::to_owned);
    assert_eq!(outcome("@a::approve:change=NEW @b::change=NEW"), None);
    for steps in [
        "@b::change=NEW",
        "@b::approve:change=NEW @b::change=NEW",
        "@a::approve:change=NEW @b::force=NEW",
        "@a::approve:change=NEW @a::withdraw:change=NEW @b::change=NEW",
    ] {
        assert_eq!(outcome(steps).as_deref(), Some("unapproved"), "{steps}");
    }
    assert_eq!(outcome("@a::approve(2):upgrade").as_deref(), Some("stale"));
}

#[test]
fn every_step_is_spelt_so_that_it_reads_back() {
    let steps = "@ann:OrderGoods @ann::nominate(Seller,@bo) @bo:AcceptOrder @bo::nominate(Carrier,@cy) \
        @ann::reject(Carrier) @bo::nominate(Carrier,@di) @ann::endorse(Carrier) @di:CollectGoods \
        @di::nominate(Witness,@bo) @bo::release(Carrier) @di::endorse-release(Carrier) :case(2):@bo: \
        :upgrade=builtin :factory(Handover) :case(2):@bo::resume :governors(2,@ann,@bo) \
        :case(2):@ann::approve:repair() :case(2):@bo::repair() @bo:SignReceipt";
    let first = agreed(&consignment(), steps);
    let spelt = |report: &RunReport| {
        let stopped = report.stopped.iter().map(|it| it.step.as_str());
        Vec::from_iter(
            report
                .states
                .iter()
                .map(|it| it.step.as_str())
                .chain(stopped),
        )
        .join("\n")
    };
    assert_eq!(reason(&first), Some("not-enabled"));
    assert_eq!(
        agreed(&consignment(), &spelt(&first)).to_string(),
        first.to_string()
    );
    insta::assert_snapshot!(format!(
        "{}\n\n{}",
        spelt(&first),
        first.states[10].roles.join("\n")
    ));
}

#[test]
fn a_step_that_cannot_be_read_says_what_to_write() {
    for (step, remedy) in [
        (
            ":nominate(Sailor)",
            "write Buyer, Seller, Carrier or Witness",
        ),
        (":governors(@a)", "as in :governors(2,"),
        (
            ":approve:resume",
            "expected a change, a repair or :governors",
        ),
        (":change", "expected :change=FILE"),
        (":change=absent.bpmn", "absent.bpmn"),
        (":case(3):OrderGoods", "the next case to start is case 1"),
        (":repair(Nowhere)", "no running instance has"),
        (":frobnicate", "there is no step :frobnicate"),
    ] {
        let error = run(&consignment(), None, &[step])
            .expect_err(step)
            .to_string();
        assert!(error.contains(remedy), "{error}");
    }
}

#[test]
fn verify_changes_the_model_in_every_state() {
    let states = |change| {
        let options = VerifyOptions {
            change,
            ..VerifyOptions::default()
        };
        let report = verify(
            &corpus_model("consignment"),
            &Build::builtin(),
            &options,
            &(),
        );
        let report = report.expect("the models are read");
        assert!(report.complete && report.divergences.is_empty(), "{report}");
        report.states
    };
    assert!(states(Some(corpus("models/consignment-invoiced.bpmn"))) > 5 * states(None));
}

fn replayed(actors: Option<&str>) -> Result<ReplayReport, instar_models::Error> {
    let options = ReplayOptions {
        actors: actors.map(str::to_owned),
        ..ReplayOptions::default()
    };
    let log = corpus("logs/consignment.csv");
    replay(&consignment(), Some(&Build::builtin()), &log, &options, &())
}

#[test]
fn replay_binds_the_actors_of_a_log_as_far_as_the_policy_lets_it() {
    let report = replayed(Some("org:resource")).expect("the log is read");
    assert!(report.divergences.is_empty(), "{report}");
    let unfit = report
        .unfit
        .iter()
        .map(|it| (it.case.as_str(), it.misfit.reason, it.misfit.event));
    let barred = [
        ("own-carrier", 3),
        ("strange-witness", 5),
        ("other-payer", 6),
    ];
    assert_eq!(
        Vec::from_iter(unfit),
        barred.map(|(case, event)| (case, "not-performer", Some(event)))
    );
    assert!(report.fit == 2 && report.gas.is_some_and(|gas| gas.roles.is_some()));
}

#[test]
fn replay_casts_stand_ins_unless_it_is_asked_for_actors() {
    let report = replayed(None).expect("the log is read");
    assert!(!report.has_finding(true), "{report}");
    let error = replayed(Some("Clerk")).expect_err("there is no such column");
    assert!(error.to_string().contains("--actors=Resource"), "{error}");
}
