//! A change and its findings, for someone who draws diagrams.

use instar_semantics::change::{
    Aspect, Assessment, Caveats, Difference, Evidence, Finding, FirstValue, Harm,
};
use instar_semantics::encoding::{ElementRef, Model, NodeIndex, VariableIndex};
use instar_semantics::explore::{Fault, Witness};
use instar_semantics::oracle;
use instar_semantics::state::Case;
use instar_semantics::step::{DEFAULT_SENDER, Step};
use instar_semantics::versions::{Admission, Change, Request};

use super::{Group, StateReport};
use crate::check::words::{explain, names, story};
use crate::{Subject, notation, show};

pub(super) fn difference(old: &Model, new: &Model, difference: &Difference) -> String {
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
        Difference::ArcAdded(node, arc) => format!("added flow {}", show::arc_id(new, *node, *arc)),
        Difference::ArcRemoved(node, arc) => {
            format!("removed flow {}", show::arc_id(old, *node, *arc))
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

pub(super) fn caveats(new: &Model, caveats: &Caveats, ids: &[String]) -> Vec<String> {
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

/// All that is reported of a group but its cases and what the EVM says.
pub(super) fn state(
    old: &Subject,
    new: &Subject,
    assessment: &Assessment,
    group: &Group,
    with_way_out: bool,
) -> StateReport {
    let (last, aligned) = (&old.model, assessment.aligned());
    let tokens = group
        .case
        .instances
        .iter()
        .flat_map(|i| show::arc_ids(last, i.node, i.tokens));
    let findings = &group.verdict.findings;
    let arrived = oracle::arrived(&aligned.version(Admission::Raw), &group.case);
    let witness = findings
        .first()
        .zip(group.steps.as_ref())
        .map(|(finding, steps)| {
            let mut words = notation::spell(last, steps);
            words.push(format!(":force={}", new.files.path.display()));
            words.extend(spell(&aligned.model, &arrived, &finding.witness));
            words
        });
    let mut ways_out = Vec::new();
    if with_way_out && let Some(steps) = &group.steps {
        let way_out = assessment.way_out(&group.case, Some(steps));
        ways_out.extend(way_out.steps.map(|onward| {
            let then = if onward.case.has_ended() {
                "ends"
            } else {
                "moves"
            };
            let steps = story(last, &group.case, &onward.steps).0.join(", then ");
            format!("on the old model, {steps}; the case then {then}")
        }));
        let whose = group
            .cases
            .first()
            .map_or_else(String::new, |id| format!(" for {id}"));
        ways_out.extend(
            way_out
                .repair
                .map(|proposal| match proposal.case.has_ended() {
                    true => format!("a repair{whose} that ends it, as nothing is left to do"),
                    false => format!(
                        "a repair{whose} that puts it at {}",
                        waiting(&aligned.model, &proposal.case)
                    ),
                }),
        );
    }
    StateReport {
        tokens: tokens.collect(),
        waiting: waiting(last, &group.case),
        verdict: group.verdict.safety.name(),
        kinds: findings.iter().map(|finding| finding.harm.name()).collect(),
        stuck: group.verdict.is_stuck,
        fresh: findings.iter().any(|finding| finding.is_in_fresh_cases),
        admitted: assessment.guard().admits(&group.case),
        worst_of_several: group.is_worst_of_several,
        cases: Vec::new(),
        explanation: findings
            .iter()
            .flat_map(|f| finding(last, &aligned.model, f, group.verdict.is_stuck))
            .collect(),
        command: witness
            .as_ref()
            .map(|words| old.files.run_command(&[], words)),
        witness,
        confirmed: None,
        warnings: group.warnings.clone(),
        ways_out,
    }
}

fn spell(model: &Model, arrived: &Case, witness: &[Request]) -> Vec<String> {
    let mut case = arrived.clone();
    let spell_next = |request: &Request| {
        let (text, transition) = match request {
            Request::Step(step) => {
                let transition = oracle::step(model, &case, step);
                (
                    notation::spell_one(model, &case, step, &transition),
                    transition,
                )
            }
            Request::Resume { sender, decisions }
            | Request::Repair {
                sender, decisions, ..
            } => {
                let transition = oracle::wake(model, &case, *sender, decisions);
                let mut text = match *sender == DEFAULT_SENDER {
                    true => ":resume".to_owned(),
                    false => format!("{sender}::resume"),
                };
                for (split, arcs) in transition.splits.iter().zip(decisions) {
                    text += &format!("@{}", show::arc_ids(model, split.node, *arcs).join("+"));
                }
                (text, transition)
            }
        };
        case = transition.case;
        text
    };
    witness.iter().map(spell_next).collect()
}

fn finding(last: &Model, new: &Model, finding: &Finding, is_stuck: bool) -> Vec<String> {
    let (collision, stopped) = match &finding.evidence {
        Evidence::Token(node, arc) => {
            return vec![format!(
                "orphan: the token on {} has no place in the new model",
                show::arc_id(last, *node, *arc)
            )];
        }
        Evidence::Activity(at) => {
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
        Harm::Collision => Fault::Collision,
        Harm::Livelock => Fault::Livelock,
        _ => Fault::Deadlock,
    };
    let step = |request: &Request| match request {
        Request::Step(step) => Some(step.clone()),
        _ => None,
    };
    let steps: Vec<Step> = finding.witness.iter().filter_map(step).collect();
    let when = match (steps.len(), is_stuck) {
        (0, true) => "is stuck now".to_owned(),
        (0, false) => "at once".to_owned(),
        (steps, _) if fault == Fault::Collision => {
            format!("can happen in {}", show::count(steps, "step"))
        }
        (steps, _) => format!("can get stuck in {}", show::count(steps, "step")),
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
    let lines = explain(new, fault, &witness)
        .lines
        .into_iter()
        .map(|line| format!("  {line}"));
    std::iter::once(format!("{}: {when}{doubt}{fresh}", fault.name()))
        .chain(lines)
        .collect()
}
