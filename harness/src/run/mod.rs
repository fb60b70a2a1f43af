//! `instar run`: one case, step by step, in lockstep.

mod on_node;
mod report;
mod stepwise;

pub use on_node::run_on;
pub use report::{InstanceReport, RunGas, RunReport, StateReport, Stopped};

pub(crate) use on_node::plan_from;

use instar_semantics::encoding::{ElementRef, Model, NodeIndex};
use instar_semantics::oracle::Transition;
use instar_semantics::search::{Extent, Fit, Plan, Planner, Wish};
use instar_semantics::step::{DEFAULT_SENDER, Step};

use crate::act::Act;
use crate::engine::{Build, Engine};
use crate::lockstep::{Agreed, Lockstep, Mismatch};
use crate::names::Names;
use crate::notation::{self, WrittenStep};
use crate::rehearsal::Rehearsal;
use crate::{Divergence, Error, Subject, show};

const TOO_MANY_DECISIONS: &str = "too many decisions could explain these steps; give some with @";

/// Runs the steps, written as `docs/commands.md` describes. With no build, the oracle runs alone.
pub fn run(
    subject: &Subject,
    build: Option<&Build>,
    steps: &[impl AsRef<str>],
) -> Result<RunReport, Error> {
    let model = &subject.model;
    let steps: Vec<&str> = steps.iter().map(AsRef::as_ref).collect();
    let is_plain = subject.policy.is_none() && !steps.iter().any(|step| notation::is_command(step));
    let itinerary = match is_plain {
        true => fixed_model(subject, &steps)?,
        false => stepwise::plan(subject, Rehearsal::new(subject), &steps)?,
    };
    let policy = subject.policy.as_ref();
    let engine = build.map(|build| build.deploy(model, policy)).transpose()?;
    let report = RunReport::new(model, engine.as_ref().map(Engine::registration_gas));
    let mut lockstep = Lockstep::with_policy(model, policy, engine);
    let take = |act: &Act| Ok(act.take(&mut lockstep));
    perform(
        subject,
        build,
        Rehearsal::new(subject),
        itinerary,
        report,
        take,
    )
}

/// Adds a state to the report for each leg that `take` takes on both sides.
fn perform(
    subject: &Subject,
    build: Option<&Build>,
    mut rehearsal: Rehearsal,
    Itinerary { legs, possible }: Itinerary,
    mut report: RunReport,
    mut take: impl FnMut(&Act) -> Result<Result<Agreed, Box<Mismatch>>, Error>,
) -> Result<RunReport, Error> {
    let mut case = 0;
    for (index, leg) in legs.iter().enumerate() {
        let agreed = match take(&leg.act)? {
            Ok(agreed) => agreed,
            Err(mismatch) => {
                let acts: Vec<Act> = legs[..=index].iter().map(|leg| leg.act.clone()).collect();
                report.divergence = Some(Divergence::new(subject, build, &acts, &mismatch));
                break;
            }
        };
        case = leg.act.case().unwrap_or(case);
        let before = rehearsal.clone();
        let spelt = rehearsal.spell(&leg.act);
        let model = rehearsal.model(case);
        check_decisions(model, leg, &agreed.transition).map_err(|why| bad_input(subject, &why))?;
        match agreed.transition.outcome {
            Ok(_) => report.states.push(StateReport::new(
                [&before, &rehearsal],
                case,
                spelt,
                leg,
                &agreed,
            )),
            Err(stop) => {
                let element = before.element_id(&leg.act);
                report.stopped = Some(Stopped::new(model, index, spelt, element, stop, &possible));
            }
        }
    }
    Ok(report)
}

/// The transactions of a run, and if the last is stopped, what could have come in its place.
struct Itinerary {
    legs: Vec<Leg>,
    possible: Vec<ElementRef>,
}

/// One step of a run, and how much of it the user gave.
#[derive(Clone)]
struct Leg {
    act: Act,
    /// Whether the search picked its start event from several.
    picked_start: bool,
    /// The node whose flows each decision named; nothing if the search picked the decisions.
    given_decisions: Option<Vec<Option<NodeIndex>>>,
}

impl Leg {
    fn new(act: Act, written: &WrittenStep) -> Self {
        Self {
            act,
            picked_start: written.is_start && written.wish.targets.len() > 1,
            given_decisions: written
                .wish
                .decisions
                .as_ref()
                .map(|_| written.decision_nodes.clone()),
        }
    }
}

fn fixed_model(subject: &Subject, steps: &[&str]) -> Result<Itinerary, Error> {
    let written = read_steps(subject, steps)?;
    let (steps, possible) = fill_in(subject, &written)?;
    let leg = |(step, written)| Leg::new(Act::from(step), written);
    let legs = steps.into_iter().zip(&written).map(leg).collect();
    Ok(Itinerary { legs, possible })
}

/// The transactions that [`run`] would send for these steps of an unchanged model, up to the first that the oracle stops.
pub fn plan(subject: &Subject, steps: &[impl AsRef<str>]) -> Result<Vec<Step>, Error> {
    Ok(fill_in(subject, &read_steps(subject, steps)?)?.0)
}

/// The transactions, and if the last is stopped, what could have come in its place.
fn fill_in(
    subject: &Subject,
    written: &[WrittenStep],
) -> Result<(Vec<Step>, Vec<ElementRef>), Error> {
    let wishes: Vec<&Wish> = written.iter().map(|step| &step.wish).collect();
    let Plan { mut steps, fit } = Planner::new(&subject.model, []).plan(&wishes, Extent::Prefix);
    match fit {
        Fit::Fits | Fit::Unfinished { .. } => Ok((steps, Vec::new())),
        Fit::Stops {
            attempt, possible, ..
        } => {
            steps.extend(attempt.map(|(step, _)| step));
            Ok((steps, possible))
        }
        Fit::Undecided => Err(bad_input(subject, TOO_MANY_DECISIONS)),
    }
}

/// The steps, with a start in front if the first is none.
fn read_steps(subject: &Subject, steps: &[impl AsRef<str>]) -> Result<Vec<WrittenStep>, Error> {
    let (model, names) = (&subject.model, Names::of(&subject.model));
    let mut written = Vec::new();
    for (number, text) in (1..).zip(steps) {
        let text = text.as_ref();
        let step = notation::read(model, &names, text);
        written.push(
            step.map_err(|why| bad_input(subject, &format!("step {number}, {text:?}: {why}")))?,
        );
    }
    if !written.first().is_some_and(|step| step.is_start) {
        written.insert(0, any_start(model));
    }
    Ok(written)
}

fn any_start(model: &Model) -> WrittenStep {
    WrittenStep {
        wish: Wish {
            any_sender: false,
            ..Wish::any_start(model, DEFAULT_SENDER)
        },
        is_start: true,
        decision_nodes: Vec::new(),
    }
}

/// A decision is only a set of indexes, so a flow of another node could pass for one of the split's own.
fn check_decisions(model: &Model, leg: &Leg, transition: &Transition) -> Result<(), String> {
    let mut decisions = transition
        .splits
        .iter()
        .zip(leg.given_decisions.iter().flatten());
    match decisions.find(|(split, node)| node.is_some_and(|node| node != split.node)) {
        Some((split, _)) => Err(format!(
            "the decision for {} names a flow of another process or sub-process; \
             give decisions in the order in which their splits are reached",
            show::element(model, *split)
        )),
        None => Ok(()),
    }
}

fn bad_input(subject: &Subject, why: &str) -> Error {
    Error::new(format!("{}: {why}", subject.files.path.display()))
}
