//! What a change does to a case, for someone who draws diagrams.

use indexmap::IndexSet;
use instar_analysis::change::{Caveats, Effect, Evidence, Finding, Harm, Verdict};
use instar_analysis::explore::{FlowFault, Witness};
use instar_analysis::timing;
use instar_core::encoding::{ElementRef, Model};
use instar_core::oracle;
use instar_core::state::Case;
use instar_core::step::Step;
use instar_core::versions::{Admission, Change, Request};
use instar_models::{accounts, describe};
use instar_steps::notation;
use instar_util::text::count;

use super::groups::Group;
use super::reporter::Reporter;
use super::{RepairReport, StateReport};
use crate::check::words::{explain, names, story};

/// The name of an operation, and the id of the element that it is for.
pub(super) fn operation(new: &Model, operation: &Change) -> (&'static str, Option<String>) {
    let id = |at: &ElementRef| Some(new[*at].label.id.clone());
    match operation {
        Change::SetElement(at, _) => ("setElement", id(at)),
        Change::Link { at, .. } => ("linkSubprocess", id(at)),
        Change::Unlink(at) => ("unlinkSubprocess", id(at)),
        Change::AddNode => ("addNode", None),
        Change::SetFactory(..) => ("setFactory", None),
        Change::Publish(_) => ("publish", None),
        Change::Upgrade(_) => ("upgrade", None),
    }
}

/// `a, b, c and 5 more`.
pub(super) fn some(ids: &[String]) -> String {
    const SHOWN: usize = 3;
    match ids
        .split_at_checked(SHOWN)
        .filter(|(_, rest)| !rest.is_empty())
    {
        Some((first, rest)) => format!("{} and {} more", first.join(", "), rest.len()),
        None => ids.join(", "),
    }
}

fn caveats(new: &Model, caveats: &Caveats, ids: &[String]) -> Vec<String> {
    let both = [("skip", &caveats.skipped), ("repeat", &caveats.repeated)];
    let noun = if ids.len() == 1 { "case" } else { "cases" };
    let line = |(verb, tasks): (&str, &Vec<ElementRef>)| {
        format!(
            "{noun} {} would {verb} {}",
            some(ids),
            names(new, tasks.iter().copied(), "and")
        )
    };
    both.into_iter()
        .filter(|(_, tasks)| !tasks.is_empty())
        .map(line)
        .collect()
}

/// What a move does at once, unless that is nothing.
fn effect(last: &Model, new: &Model, effect: &Effect) -> Option<String> {
    let tasks = |verb: &str, model, tasks: &[ElementRef]| {
        (!tasks.is_empty())
            .then(|| format!("{verb} {}", names(model, tasks.iter().copied(), "and")))
    };
    let parts = [
        tasks("lose", last, &effect.withdrawn),
        tasks("get", new, &effect.gained),
        effect.ends.then(|| "end at once".to_owned()),
    ];
    let parts = Vec::from_iter(parts.into_iter().flatten());
    let would = if effect.varies { "may" } else { "would" };
    (!parts.is_empty())
        .then(|| format!("as it moves, such a case {would} {}", parts.join(", and ")))
}

/// The findings in words, and the ids to blame.
pub(super) fn explained(
    last: &Model,
    new: &Model,
    verdict: &Verdict,
) -> (Vec<String>, Vec<String>) {
    let mut blamed = IndexSet::new();
    let lines = (verdict.findings.iter())
        .flat_map(|it| finding(last, new, it, verdict.is_stuck, &mut blamed));
    (lines.collect(), Vec::from_iter(blamed))
}

pub(super) fn waiting(model: &Model, case: &Case) -> String {
    names(
        model,
        oracle::waiting(model, case).iter().map(|w| w.at),
        "and",
    )
}

fn tokens(model: &Model, case: &Case) -> Vec<String> {
    (case
        .instances
        .iter()
        .flat_map(|i| describe::arc_ids(model, i.node, i.tokens)))
    .collect()
}

/// All that is reported of a group but its cases and what the EVM says.
/// The steps of `instar run` that take a case to a state, force the change, and go on with the requests.
pub(super) fn across(
    reporter: &Reporter,
    case: &Case,
    steps: &[Step],
    requests: &[Request],
) -> Vec<String> {
    let (last, aligned) = (reporter.assessment.last(), reporter.assessment.aligned());
    let version = aligned.version(Admission::Raw);
    let before = Vec::from_iter(steps.iter().cloned().map(Request::Step));
    let mut words = spell(last, &Case::NONE, &before);
    words.push((format!(":force={}", reporter.new_file.display()), false));
    words.extend(spell(
        &aligned.model,
        &oracle::arrived(&version, case),
        requests,
    ));
    let mut times = timing::schedule_across(last, steps, &version, requests);
    (times.iter_mut()).for_each(|it| it.insert(steps.len(), it[steps.len() - 1]));
    notation::with_waits(words.into_iter(), times)
}

pub(super) fn state(reporter: &Reporter, group: &Group) -> StateReport {
    let (last, aligned) = (reporter.assessment.last(), reporter.assessment.aligned());
    let (new, findings) = (&aligned.model, &group.verdict.findings);
    let shown = findings.first().zip(group.steps.as_ref());
    let spell_with = |stopped: usize| {
        let (finding, steps) = shown?;
        let mut requests = finding.witness.clone();
        if let Evidence::Stopped(all) = &finding.evidence {
            requests.extend(all.iter().take(stopped).map(|(request, _)| request.clone()));
        }
        Some(across(reporter, &group.case, steps, &requests))
    };
    let (explanation, elements) = explained(last, new, &group.verdict);
    let ids = |model: &Model, all: &[ElementRef]| {
        all.iter().map(|at| model[*at].label.id.clone()).collect()
    };
    let repairs = group.repairs.values().map(|(case, ids)| RepairReport {
        cases: ids.clone(),
        tokens: tokens(new, case),
    });
    let steps_out = group.onward.as_ref().map(|onward| {
        let requests = Vec::from_iter(onward.steps.iter().cloned().map(Request::Step));
        notation::with_waits(spell(last, &group.case, &requests).into_iter(), None)
    });
    let waiting_at = oracle::waiting(last, &group.case).into_iter();
    StateReport {
        tokens: tokens(last, &group.case),
        waiting: waiting(last, &group.case),
        waiting_ids: waiting_at.map(|it| last[it.at].label.id.clone()).collect(),
        verdict: group.verdict.safety.name(),
        safety: group.verdict.safety,
        kinds: findings.iter().map(|finding| finding.harm.name()).collect(),
        stuck: group.verdict.is_stuck,
        fresh: findings.iter().any(|finding| finding.is_in_fresh_cases),
        admitted: group.is_admitted,
        kept_back_for: match group.is_admitted {
            true => Vec::new(),
            false => reporter
                .demands
                .concerning(reporter.assessment, &group.case),
        },
        worst_of_several: group.is_worst_of_several,
        cases: Vec::new(),
        withdrawn: ids(last, &group.effect.withdrawn),
        gained: ids(new, &group.effect.gained),
        ends: group.effect.ends,
        due: group.effect.is_due,
        effect: effect(last, new, &group.effect),
        affected: reporter.assessment.affects(&group.case),
        explanation,
        elements,
        command: (reporter.old.zip(spell_with(1))).map(|(old, words)| old.run_command(&[], &words)),
        witness: spell_with(0),
        confirmed: None,
        warnings: (group
            .caveats
            .iter()
            .flat_map(|(found, ids)| caveats(new, found, ids)))
        .collect(),
        ways_out: ways_out(last, new, group),
        steps_out,
        repairs: repairs.collect(),
    }
}

fn ways_out(last: &Model, new: &Model, group: &Group) -> Vec<String> {
    let onward = group.onward.iter().map(|onward| {
        let then = if onward.case.has_ended() {
            "ends"
        } else {
            "moves"
        };
        let steps = story(last, &group.case, &onward.steps).0.join(", then ");
        format!("on the old model, {steps}; the case then {then}")
    });
    let repairs = group.repairs.values().map(|(case, ids)| {
        let whose = if ids.len() == group.cases.len() {
            String::new()
        } else {
            format!(" for {}", some(ids))
        };
        match case.has_ended() {
            true => format!("a repair{whose} that ends the case, as nothing is left to do"),
            false => format!(
                "a repair{whose} that puts the case at {}",
                waiting(new, case)
            ),
        }
    });
    let follow = (group.is_helped_by_following)
        .then(|| "--follow tasks keeps such a case where it waits".to_owned());
    follow.into_iter().chain(onward).chain(repairs).collect()
}

/// Steps and resumes as `instar run` takes them, from a case that has just moved or is at rest, each with whether it is a timer.
fn spell(model: &Model, from: &Case, requests: &[Request]) -> Vec<(String, bool)> {
    let mut case = from.clone();
    let spell_next = |request: &Request| {
        let (sender, decisions) = (request.sender(), request.decisions());
        let transition = match request {
            Request::Step(step) => oracle::step(model, &case, step),
            _ => oracle::wake(model, &case, sender, decisions),
        };
        let text = match request {
            Request::Step(step) => notation::spell_one(model, &case, step, &transition),
            _ => {
                accounts::sender(sender)
                    + ":resume"
                    + &notation::decisions(model, decisions, &transition)
            }
        };
        let is_timer =
            matches!(request, Request::Step(it) if notation::is_timer(model, &case, &it.action));
        case = transition.case;
        (text, is_timer)
    };
    requests.iter().map(spell_next).collect()
}

fn finding(
    last: &Model,
    new: &Model,
    finding: &Finding,
    is_stuck: bool,
    blamed: &mut IndexSet<String>,
) -> Vec<String> {
    let (collision, stopped) = match &finding.evidence {
        Evidence::Token(node, arc) => {
            let id = describe::arc_id(last, *node, *arc);
            let takers = last[*node]
                .elements()
                .filter(|(_, row)| row.pre.contains(*arc));
            let takers = names(
                last,
                takers.map(|(element, _)| ElementRef {
                    node: *node,
                    element,
                }),
                "or",
            );
            blamed.insert(id.clone());
            return vec![format!(
                "orphan: the token before {takers}, on {id}, has no place in the new model"
            )];
        }
        Evidence::Activity(at) => {
            blamed.insert(last[*at].label.id.clone());
            return vec![format!(
                "orphan: {} is running, and is gone or no longer the same",
                describe::element(last, *at)
            )];
        }
        Evidence::Variable(node, v) => {
            let variable = &last[*node].variables()[usize::from(v.0)];
            return vec![format!(
                "{}: the value of {variable} is still needed, and would be lost",
                finding.harm.name()
            )];
        }
        Evidence::Collision(collision) => (Some(*collision), Vec::new()),
        Evidence::Stopped(stopped) => (None, stopped.clone()),
    };
    let fault = match finding.harm {
        Harm::Collision => FlowFault::Collision,
        Harm::Livelock => FlowFault::Livelock,
        _ => FlowFault::Deadlock,
    };
    let is_step = |request: &&Request| matches!(request, Request::Step(_));
    let when = match (fault, finding.witness.iter().filter(is_step).count()) {
        (FlowFault::Collision, 0) => "can happen as it moves".to_owned(),
        (FlowFault::Collision, steps) => format!("can happen in {}", count(steps, "step")),
        (_, 0) if is_stuck => "is stuck now".to_owned(),
        (_, 0) => "can get stuck as it moves".to_owned(),
        (_, steps) => format!("can get stuck in {}", count(steps, "step")),
    };
    let doubt = if finding.is_certain {
        ""
    } else {
        ", for some values"
    };
    let fresh = if finding.is_in_fresh_cases {
        "; so can a fresh case of the new model"
    } else {
        ""
    };
    let witness = Witness::ending_in(finding.case.clone(), finding.is_certain, collision, stopped);
    let explanation = explain(new, fault, &witness);
    blamed.extend(
        explanation
            .elements
            .iter()
            .map(|at| new[*at].label.id.clone()),
    );
    let lines = explanation
        .lines
        .into_iter()
        .map(|line| format!("  {line}"));
    std::iter::once(format!("{}: {when}{doubt}{fresh}", fault.name()))
        .chain(lines)
        .collect()
}
