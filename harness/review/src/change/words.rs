//! A change and its findings, for someone who draws diagrams.

use indexmap::IndexSet;
use instar_analysis::change::{Aspect, Caveats, Difference, Evidence, Finding, FirstValue, Harm};
use instar_analysis::explore::{FlowFault, Witness};
use instar_core::encoding::{ElementRef, Model, NodeIndex, VariableIndex};
use instar_core::oracle;
use instar_core::state::Case;
use instar_core::versions::{Admission, Change, Request};
use instar_models::{accounts, describe};
use instar_steps::notation;
use instar_util::text::count;

use super::groups::Group;
use super::report::Reporter;
use super::{RepairReport, StateReport};
use crate::check::words::{explain, names, story};

/// One difference between a model and one that is aligned with it.
pub fn difference(old: &Model, new: &Model, difference: &Difference) -> String {
    let variable = |model: &Model, node: &NodeIndex, v: &VariableIndex| {
        model[*node].variables()[usize::from(v.0)].to_string()
    };
    let begins = |first: &FirstValue| match first {
        FirstValue::Zero => "running cases get zero",
        FirstValue::Constant(_) => "running cases get its initialiser",
        FirstValue::ZeroInstead => {
            "running cases get zero, as its initialiser is not a constant word"
        }
    };
    let aspect = |aspect: &Aspect| match aspect {
        Aspect::Name => "name",
        Aspect::Kind => "type",
        Aspect::Incoming => "incoming flows",
        Aspect::Outgoing => "outgoing flows",
        Aspect::Choice => "choice of flow",
        Aspect::Script => "script",
        Aspect::Exports => "exports",
    };
    match difference {
        Difference::ElementAdded(at) => format!("added {}", new[*at].label),
        Difference::ElementRemoved(at) => format!("removed {}", old[*at].label),
        Difference::ElementChanged(at, aspects) => {
            let aspects: Vec<_> = aspects.iter().map(aspect).collect();
            format!("changed {}: {}", new[*at].label, aspects.join(", "))
        }
        Difference::ArcAdded(node, arc) => {
            format!("added flow {}", describe::arc_id(new, *node, *arc))
        }
        Difference::ArcRemoved(node, arc) => {
            format!("removed flow {}", describe::arc_id(old, *node, *arc))
        }
        Difference::VariableAdded {
            node,
            variable: v,
            first,
        } => {
            format!(
                "added variable {}; {}",
                variable(new, node, v),
                begins(first)
            )
        }
        Difference::VariableRemoved { node, variable: v } => {
            format!(
                "removed variable {}; its value is lost",
                variable(old, node, v)
            )
        }
        Difference::VariableRetyped {
            node,
            old: was,
            variable: v,
            first,
        } => {
            let (was, now) = (variable(old, node, was), variable(new, node, v));
            format!(
                "retyped {was} as {now}; its value is lost, and {}",
                begins(first)
            )
        }
        Difference::InitialiserChanged(node) => {
            format!("changed an initialiser of {}", new[*node].label())
        }
    }
}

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
    let line = |(verb, tasks): (&str, &Vec<ElementRef>)| {
        format!(
            "{} would {verb} {}",
            some(ids),
            names(new, tasks.iter().copied(), "and")
        )
    };
    both.into_iter()
        .filter(|(_, tasks)| !tasks.is_empty())
        .map(line)
        .collect()
}

fn waiting(model: &Model, case: &Case) -> String {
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
        let arrived = oracle::arrived(&aligned.version(Admission::Raw), &group.case);
        let mut words = notation::spell(last, steps);
        words.push(format!(":force={}", reporter.new_file.display()));
        words.extend(spell(new, &arrived, &requests));
        Some(words)
    };
    let mut elements = IndexSet::new();
    let explained = findings
        .iter()
        .flat_map(|f| finding(last, new, f, group.verdict.is_stuck, &mut elements));
    let repairs = group.repairs.values().map(|(case, ids)| RepairReport {
        cases: ids.clone(),
        tokens: tokens(new, case),
    });
    let steps_out = group.onward.as_ref().map(|onward| {
        let requests = Vec::from_iter(onward.steps.iter().cloned().map(Request::Step));
        spell(last, &group.case, &requests)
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
        worst_of_several: group.is_worst_of_several,
        cases: Vec::new(),
        explanation: explained.collect(),
        elements: Vec::from_iter(elements),
        command: (reporter.old_files.zip(spell_with(1)))
            .map(|(files, words)| files.run_command(&[], &words)),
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
    onward.chain(repairs).collect()
}

/// Steps and resumes as `instar run` takes them, from a case that has just moved or is at rest.
fn spell(model: &Model, from: &Case, requests: &[Request]) -> Vec<String> {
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
        case = transition.case;
        text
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
                last[*at].label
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
