//! Turns a path of the graph into steps that the oracle accepts.
//!
//! The graph keeps no steps, so each is found again among the outcomes of its state.

use instar_core::encoding::{ElementRef, Model};
use instar_core::oracle;
use instar_core::state::Case;
use instar_core::step::{Action, DEFAULT_SENDER, Emitted, Step, Stop};
use instar_core::versions::Request;
use instar_core::world::EPOCH;

use super::graph::Edge;
use super::outcomes::Path;
use super::run::{Attempt, Origin};
use super::{Space, bounds};
use crate::packing::unpack;
use crate::replayer::{Lineage, Replayer, Sharing, path_of};
use crate::search::{Extent, Fit, PartialStep, Planner};
use crate::timing;
use crate::tree::Control;

/// Steps from a seed, and where they lead.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Witness {
    /// For a seed that is due, the resume that comes first, unless that is what is stopped.
    pub resume: Option<Request>,
    /// The steps, in order.
    pub steps: Vec<Step>,
    /// The case after them. It may hold unknown values, and has zero in variables that were forgotten.
    pub case: Case,
    /// Whether they lead there whatever the unknown values are. If not, unknown inputs are given as
    /// values under which the oracle accepts the steps, if any were found, or else as zero.
    pub is_certain: bool,
    /// The first collision of the last step.
    pub collision: Option<Emitted>,
    /// For each element that waits at the end and may not get through, a step for it and what stops that.
    /// At a certain fault these are only the steps that are stopped whatever the unknown values are.
    pub stopped: Vec<(Request, Stop)>,
}

impl Witness {
    /// One that tells only where it ends.
    pub fn ending_in(
        case: Case,
        is_certain: bool,
        collision: Option<Emitted>,
        stopped: Vec<(Request, Stop)>,
    ) -> Self {
        Self {
            resume: None,
            steps: Vec::new(),
            case,
            is_certain,
            collision,
            stopped,
        }
    }
}

/// What a path is followed to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum End {
    AnyState,
    /// No stop there may rest on a guess.
    CertainFault,
    /// The last step throws this error, and nothing catches it.
    Failure(ElementRef),
}

/// A move of the graph, in terms that do not depend on the age of instances.
struct Move {
    attempt: Attempt,
    path: Path,
    at: Option<ElementRef>,
    /// The lineage of the instance that is checked in, and how many older ones share it.
    instance: Option<(Lineage, usize)>,
}

impl Space<'_> {
    /// The steps along `edges` from a seed.
    pub(super) fn follow(&self, seed: usize, edges: &[Edge], end: End) -> Witness {
        let seed = &self.choices.seeds[seed];
        let (mut case, mut is_due) = (seed.case.clone(), seed.is_due);
        let (mut moves, mut collision, mut packed) = (Vec::new(), None, Vec::new());
        for edge in edges {
            let offers = self.choices.offers(&case, std::mem::take(&mut is_due));
            let attempts = offers
                .iter()
                .flat_map(|offer| self.choices.attempt(&case, offer));
            let (attempt, accepted) = attempts
                .flat_map(|(attempt, outcomes)| {
                    outcomes
                        .accepted
                        .into_iter()
                        .map(move |accepted| (attempt.clone(), accepted))
                })
                .find(|(_, accepted)| {
                    self.choices
                        .stepper
                        .packer
                        .pack(false, &accepted.case, &mut packed);
                    packed == self.graph.store.get(edge.state())
                        && accepted.collision.is_some() == edge.has(Edge::COLLIDES)
                        && accepted.path.is_sure != edge.has(Edge::GUESSED)
                        && !matches!(end, End::Failure(at) if accepted.case.has_ended() && accepted.failure != Some(at))
                })
                .unwrap_or_else(|| {
                    let target = unpack(self.graph.store.get(edge.state())).1;
                    unreachable!("no step leads from {case:?} to {target:?}")
                });
            let instance = match attempt.origin {
                Origin::Action(ref action) if action.is_start() => None,
                Origin::Action(Action::CheckIn { instance, .. }) => {
                    let own = path_of(&case.instances, instance);
                    let older = (0..instance)
                        .filter(|i| path_of(&case.instances, *i) == own)
                        .count();
                    Some((own, older))
                }
                _ => None,
            };
            let at = match &attempt.origin {
                Origin::Action(action) => action.element(&case),
                _ => None,
            };
            moves.push(Move {
                at,
                attempt,
                path: accepted.path,
                instance,
            });
            (case, collision) = (accepted.case, accepted.collision);
        }
        let is_certain = moves.iter().all(|made| made.path.is_sure);
        let has_deferred = moves
            .iter()
            .any(|made| matches!(made.attempt.origin, Origin::Deferred(..)))
            || self
                .choices
                .reducer
                .as_ref()
                .is_some_and(|reducer| !reducer.deferred(&case).is_empty());
        let mut steps: Vec<Step> = moves
            .iter()
            .filter_map(|made| step(&made.attempt, &made.path))
            .collect();
        if has_deferred && let Some(rejoined) = self.rejoin(&seed.case, &moves) {
            (steps, case) = rejoined;
        } else if !is_certain && seed.case == Case::NONE {
            steps = with_real_inputs(self.choices.stepper.model, &moves, steps);
        }
        let resume = (moves.first().filter(|_| seed.is_due))
            .and_then(|made| request(&made.attempt, &made.path));
        let requests = resume
            .iter()
            .cloned()
            .chain(steps.iter().cloned().map(Request::Step));
        let is_certain = is_certain && self.is_real(&seed.case, requests, &case);
        Witness {
            stopped: self.stopped(&case, is_due, end == End::CertainFault),
            resume,
            steps,
            case,
            is_certain,
            collision,
        }
    }

    /// Whether a case that knows no bounds gets where the requests lead within them, as far as that can be told.
    fn is_real(
        &self,
        from: &Case,
        requests: impl Iterator<Item = Request>,
        explored: &Case,
    ) -> bool {
        let model = self.choices.stepper.model;
        let most_messages = self.choices.stepper.most_messages;
        let can_be_run =
            || with_zero_for_unknown(model, from) == *from && timing::is_known(model, from);
        let Some(most) = most_messages.filter(|_| !self.graph.bounds.is_empty() && can_be_run())
        else {
            return true;
        };
        let now = if from.instances.is_empty() { EPOCH } else { 1 };
        let real = timing::schedule_from(model, from, now, &Vec::from_iter(requests));
        real.is_some_and(|(_, mut real)| {
            let inboxes = |case: &Case| {
                let held = case.instances.iter().flat_map(|instance| {
                    model[instance.node]
                        .variables()
                        .iter()
                        .zip(&instance.variables)
                });
                Vec::from_iter(
                    held.filter(|(it, _)| it.is_inbox())
                        .map(|(_, it)| it.clone()),
                )
            };
            self.choices.stepper.forget_dead(&mut real);
            real.instances.len() == explored.instances.len()
                && (real.instances.is_empty() || Control::of(&real) == Control::of(explored))
                && inboxes(&real) == inboxes(explored)
                && bounds::cut(model, most, &mut real).is_empty()
        })
    }

    fn stopped(&self, case: &Case, is_due: bool, must_be_sure: bool) -> Vec<(Request, Stop)> {
        let stop = |offer| {
            let mut attempts = self.choices.attempt(case, offer);
            attempts.retain(|(attempt, _)| !matches!(attempt.origin, Origin::Wait));
            let never_passes = attempts.iter().all(|(_, it)| it.accepted.is_empty());
            let counts = |path: &Path| !must_be_sure || path.is_sure || never_passes;
            let endless = attempts.iter().find_map(|(attempt, outcomes)| {
                let path = outcomes.endless.as_ref().filter(|path| counts(path))?;
                Some((request(attempt, path)?, Stop::OutOfBudget))
            });
            let gets_through = attempts
                .iter()
                .any(|(_, outcomes)| outcomes.is_surely_accepted());
            let stops = attempts.iter().flat_map(|(attempt, outcomes)| {
                (outcomes.stopped.iter())
                    .filter(|(path, _)| counts(path))
                    .filter_map(move |(path, stop)| Some((request(attempt, path)?, *stop)))
            });
            endless.or_else(|| {
                stops
                    .filter(|_| !gets_through)
                    .min_by_key(|(_, stop)| *stop != Stop::OutOfBudget)
            })
        };
        self.choices
            .stepper
            .offers(case, is_due)
            .iter()
            .filter_map(stop)
            .collect()
    }

    /// Gives the decisions that were put off back to the steps that meet them.
    fn rejoin(&self, from: &Case, moves: &[Move]) -> Option<(Vec<Step>, Case)> {
        let model = self.choices.stepper.model;
        let from = with_zero_for_unknown(model, from);
        let mut replayer = Replayer::new(model, from, Sharing::ByPath);
        for made in moves.iter().flat_map(|made| &made.path.decisions) {
            (replayer.queue(made.lineage.clone(), made.split)).push_back(made.arcs);
        }
        let mut steps = Vec::new();
        for made in moves {
            let sender = made.attempt.sender.unwrap_or(DEFAULT_SENDER);
            match made.attempt.origin.clone() {
                Origin::Deferred(..) | Origin::Wait => {}
                Origin::Resume => replayer.wake(sender).ok()?,
                Origin::Action(mut action) => {
                    if let (Action::CheckIn { instance, .. }, Some((own, older))) =
                        (&mut action, &made.instance)
                    {
                        *instance = replayer.positions(own).nth(*older)?;
                    }
                    steps.push(replayer.take(sender, action).ok()?);
                }
            }
        }
        Some((steps, replayer.case().clone()))
    }
}

pub(super) fn request(attempt: &Attempt, path: &Path) -> Option<Request> {
    match attempt.origin {
        Origin::Resume => Some(Request::Resume {
            sender: attempt.sender.unwrap_or(DEFAULT_SENDER),
            decisions: path.arcs(),
        }),
        _ => step(attempt, path).map(Request::Step),
    }
}

fn step(attempt: &Attempt, path: &Path) -> Option<Step> {
    let Origin::Action(action) = &attempt.origin else {
        return None;
    };
    Some(Step {
        sender: attempt.sender.unwrap_or(DEFAULT_SENDER),
        action: action.clone(),
        decisions: path.arcs(),
    })
}

fn with_zero_for_unknown(model: &Model, case: &Case) -> Case {
    let mut case = case.clone();
    for instance in &mut case.instances {
        for (declared, value) in model[instance.node]
            .variables()
            .iter()
            .zip(&mut instance.variables)
        {
            if super::is_unknown(&declared.ty, value) {
                *value = declared.ty.zero();
            }
        }
    }
    case
}

/// The same check-ins, with inputs and senders under which the oracle accepts them if there are any to find.
fn with_real_inputs(model: &Model, moves: &[Move], steps: Vec<Step>) -> Vec<Step> {
    let accept = |case, step| {
        let transition = oracle::step(model, &case, step);
        transition.outcome.is_ok().then_some(transition.case)
    };
    if steps.iter().try_fold(Case::NONE, accept).is_some() {
        return steps;
    }
    let partial = |made: &Move| {
        let step = step(&made.attempt, &made.path)?;
        Some(PartialStep {
            decisions: Some(step.decisions),
            ..PartialStep::any_of(made.at, DEFAULT_SENDER)
        })
    };
    let partials: Vec<PartialStep> = moves.iter().filter_map(partial).collect();
    let plan = Planner::new(model, []).plan(&partials.iter().collect::<Vec<_>>(), Extent::Prefix);
    if plan.fit == Fit::Fits {
        plan.steps
    } else {
        steps
    }
}
