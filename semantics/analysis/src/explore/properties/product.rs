//! Explores the states of a model, each with what a claim remembers.

use std::collections::{BTreeSet, VecDeque};

use instar_core::encoding::Model;
use instar_core::oracle::machine::{Environment, Setting, cost};
use instar_core::script::time::Clock;
use instar_core::script::{Condition, Statement};
use instar_core::state::Case;
use instar_core::step::{DEFAULT_SENDER, Step};
use instar_core::versions::{Request, Version};

use super::{Breach, QUICK_LOOK, Verification, ample};
use crate::explore::data::{Arithmetic, Data, Sampling};
use crate::explore::outcomes::Outcomes;
use crate::explore::reduce::{Reducer, Watch};
use crate::explore::refine::shown;
use crate::explore::run::{Answer, Attempt, Origin, Question, Run};
use crate::explore::stepper::{Offer, Stepper};
use crate::explore::store::Store;
use crate::explore::witness::request;
use crate::explore::{Bound, Options};
use crate::liveness::{Liveness, read_by_expr};
use crate::packing::unpack;
use crate::property::{Claim, Memory, Watched, is_over};

/// What a state may take on average, so that the bound on states bounds memory and time too.
const BYTES_PER_STATE: usize = 256;
const WORK_PER_STATE: usize = 500;
/// The bounds on bytes and work are those of at least this many states.
const FEWEST_STATES: usize = 1_000;
/// How many explored breaches are followed in the oracle, of those with a guess in them and of those with none.
const BREACHES_TRIED: usize = 16;
/// The most ways in which unknown values are followed through an invariant.
const MAX_GUESSES: usize = 4096;

/// How to search.
#[derive(Clone, Copy)]
pub(super) struct Effort {
    pub(super) options: Options,
    pub(super) sampling: Sampling,
    /// Whether to go depth first, which gets to the end of a wide model but finds no shortest run.
    pub(super) dives: bool,
    /// Whether sums and the order of unknown numbers are followed.
    pub(super) is_linear: bool,
    /// Whether the variables that the claim does not read are unknown again after every step.
    pub(super) forgets: bool,
}

/// A state of the product.
#[derive(Clone, Debug)]
pub(super) struct Point {
    pub(super) case: Case,
    pub(super) is_due: bool,
    pub(super) memory: Memory,
    /// Whether the way here has no guess in it.
    pub(super) is_sure: bool,
}

impl Point {
    pub(super) const START: Self = Self {
        case: Case::NONE,
        is_due: false,
        memory: Memory::START,
        is_sure: true,
    };
}

/// Follows requests from the seed at a position in the oracle. If they refute the claim, it gives the steps that
/// came before the seed, and the run.
pub(super) type Confirm<'a> = &'a dyn Fn(usize, &[Request]) -> Option<(Vec<Step>, Watched)>;

pub(super) struct Product<'a> {
    claim: &'a Claim,
    stepper: Stepper<'a>,
    /// What to forget, if the stepper keeps all values for an invariant's sake.
    liveness: Option<Liveness>,
    reducer: Option<Reducer<'a>>,
    effort: Effort,
    /// Whether a breach is followed to the end of its case, as that of a constraint always is.
    goes_to_end: bool,
}

/// The states that have been found.
pub(super) struct Tree {
    store: Store,
    /// For each, the one before it. A seed has itself.
    parents: Vec<usize>,
    /// For each that is a seed, its position among those given.
    seeds: Vec<usize>,
    watch: Watch,
    work: usize,
    bounds: BTreeSet<Bound>,
    is_cut: bool,
}

/// What can come after a state.
#[derive(Default)]
struct Successors {
    points: Vec<(Option<Request>, Point)>,
    /// The steps that fail an `assert`, each with whether it surely does.
    failures: Vec<(Request, bool)>,
}

impl Tree {
    fn new() -> Self {
        Self {
            store: Store::new(),
            parents: Vec::new(),
            seeds: Vec::new(),
            watch: Watch::default(),
            work: 0,
            bounds: BTreeSet::new(),
            is_cut: false,
        }
    }

    pub(super) fn points(&self) -> impl Iterator<Item = Point> {
        (0..self.store.len()).map(|state| self.point(state))
    }

    fn point(&self, state: usize) -> Point {
        let (case, [a, b, c, d, is_sure]) =
            (self.store.get(state).split_last_chunk()).expect("`Product::pack` has added them");
        let (is_due, case) = unpack(case);
        Point {
            case,
            is_due,
            memory: Memory(u32::from_le_bytes([*a, *b, *c, *d])),
            is_sure: *is_sure == 1,
        }
    }
}

impl<'a> Product<'a> {
    /// `observed` is the model as [`observed`] gives it. The `readers` are later versions that will look at the values.
    pub(super) fn new(
        (model, observed): (&'a Model, &'a Model),
        claim: &'a Claim,
        readers: &[&Version],
        effort: Effort,
    ) -> Self {
        let model = match claim {
            Claim::Assertions(assertions) => &assertions.model,
            _ => model,
        };
        let is_read_later = !readers.is_empty();
        let liveness = match claim {
            Claim::Invariant(test) if !is_read_later => {
                let mut liveness = Liveness::of(model);
                liveness.keep(&[read_by_expr(&test.expr)]);
                Some(liveness)
            }
            _ => None,
        };
        let options = Options {
            keep_values: is_read_later || liveness.is_some(),
            ..effort.options
        };
        let mut data = Data::new(observed, is_read_later, readers, effort.sampling);
        if effort.is_linear && !is_read_later {
            data.arithmetic = Arithmetic::of(observed);
        }
        let goes_to_end = matches!(claim, Claim::Trace(_));
        let can_reduce = options.reduce && matches!(claim, Claim::Trace(_) | Claim::Staffed(_));
        let mut stepper = Stepper::new(model, options, data);
        stepper.noted = claim.automatic(model);
        if effort.forgets {
            stepper.forgotten = shown(model);
            if let Claim::Invariant(test) = claim {
                stepper.forgotten[0] -= read_by_expr(&test.expr);
            }
        }
        // Any step may run an automatic task, so none is sure to go unseen.
        let mut reducer = (can_reduce && !is_read_later && stepper.noted.is_empty())
            .then(|| Reducer::new(model))
            .flatten();
        (reducer.iter_mut()).for_each(|it| it.distrust.deferral = true);
        Self {
            claim,
            stepper,
            liveness,
            reducer,
            effort,
            goes_to_end,
        }
    }

    /// Looks for a breach from the seeds.
    pub(super) fn search(
        model: &Model,
        claim: &Claim,
        seeds: &[Point],
        effort: Effort,
        confirm: Confirm,
    ) -> Verification {
        let observed = observed(model, claim);
        let mut product = Product::new((model, &observed), claim, &[], effort);
        let mut found = loop {
            let (found, tree) = product.explore(seeds, Some(confirm));
            if !(product.reducer.as_mut()).is_some_and(|it| tree.watch.correct(it)) {
                break found;
            }
        };
        if let (Some(breach), Claim::Invariant(_)) = (&mut found.breach, claim) {
            product.lead_to_end(breach);
        }
        found
    }

    /// Makes a whole run of one that has broken an invariant, if a way on is near.
    fn lead_to_end(&mut self, breach: &mut Breach) {
        let (model, claim, run) = (self.stepper.model, self.claim, &breach.run);
        if run.case.has_ended() || model.has_timers() {
            return;
        }
        let seed = Point {
            case: run.case.clone(),
            memory: Memory::BROKEN,
            ..Point::START
        };
        (self.goes_to_end, self.effort.dives) = (true, true);
        self.effort.options.max_states = self.effort.options.max_states.min(QUICK_LOOK);
        let confirm = |_, rest: &[Request]| {
            let run = claim.follow(model, run.clone(), rest)?;
            run.case.has_ended().then(|| (Vec::new(), run))
        };
        if let Some(rest) = self.explore(&[seed], Some(&confirm)).0.breach {
            breach.requests.extend(rest.requests);
            breach.run = rest.run;
        }
    }

    /// Explores until a breach is confirmed. With nothing to confirm one, it lists every state.
    pub(super) fn explore(
        &self,
        seeds: &[Point],
        confirm: Option<Confirm>,
    ) -> (Verification, Tree) {
        let (mut tree, mut found) = (Tree::new(), Verification::default());
        let (mut pending, mut tried) = (VecDeque::new(), [0, 0]);
        for (position, seed) in seeds.iter().enumerate() {
            if let Some(state) = self.add(&mut tree, seed, None) {
                tree.seeds.push(position);
                pending.push_back(state);
            }
        }
        let most = self.effort.options.max_states.saturating_add(seeds.len());
        let room = most.max(FEWEST_STATES);
        while found.breach.is_none()
            && let Some(state) = pending.pop_front()
        {
            if tree.store.len() > most
                || tree.store.size() / BYTES_PER_STATE > room
                || tree.work / WORK_PER_STATE > room
            {
                tree.is_cut = true;
                break;
            }
            let point = tree.point(state);
            let next = self.successors(&point, &mut tree, self.reducer.as_ref());
            if let Some((is_sure, confirm)) = self.suspicion(&point, &next).zip(confirm) {
                let tried = &mut tried[usize::from(is_sure)];
                *tried += 1;
                if *tried <= BREACHES_TRIED {
                    self.try_breach((&tree, seeds, state), is_sure, confirm, &mut found);
                }
            }
            // A dive takes the first successor first.
            let mut added = Vec::from_iter(
                (next.points.iter())
                    .filter(|(_, it)| it.memory != Memory::KEPT)
                    .filter_map(|(_, it)| self.add(&mut tree, it, Some(state))),
            );
            if self.effort.dives {
                added.reverse();
                added.into_iter().for_each(|it| pending.push_front(it));
            } else {
                pending.extend(added);
            }
        }
        found.is_complete = !tree.is_cut;
        found.is_reduced = tree.watch.has_reduced;
        found.states = tree.store.len();
        found.bounds = tree.bounds.iter().copied().collect();
        (found, tree)
    }

    /// Whether the claim may be refuted here, and if so whether that needs no guess.
    fn suspicion(&self, point: &Point, next: &Successors) -> Option<bool> {
        let is_refuted = match self.claim {
            _ if self.goes_to_end => {
                !point.is_due && is_over(&point.case) && self.claim.is_broken_at_end(point.memory)
            }
            Claim::Assertions(_) => {
                let is_sure = next.failures.iter().map(|(_, is_sure)| *is_sure).max();
                return Some(is_sure? && point.is_sure);
            }
            Claim::Staffed(_) => {
                next.points.is_empty()
                    && (self.stepper.offers(&point.case, point.is_due).iter())
                        .any(|offer| self.is_barred(&point.case, offer))
            }
            _ => point.memory == Memory::BROKEN,
        };
        is_refuted.then_some(point.is_sure)
    }

    fn try_breach(
        &self,
        (tree, seeds, state): (&Tree, &[Point], usize),
        is_sure: bool,
        confirm: Confirm,
        found: &mut Verification,
    ) {
        let Some((seed, mut requests, end)) = self.retrace(tree, seeds, state) else {
            return found.has_doubt = true;
        };
        let failures = self.successors(&end, &mut Tree::new(), None).failures;
        let failure = failures.into_iter().find(|it| it.1 || !is_sure);
        requests.extend(failure.map(|(request, _)| request));
        let length = requests.len();
        if !self.effort.dives && !tree.is_cut {
            found.fewest.get_or_insert(length);
        }
        found.breach = confirm(seed, &requests).map(|(before, run)| Breach {
            before,
            requests,
            run,
            length,
        });
        found.has_doubt |= found.breach.is_none();
    }

    /// The seed from which a state was reached, the requests from there, and the state with its instances by age.
    pub(super) fn retrace(
        &self,
        tree: &Tree,
        seeds: &[Point],
        state: usize,
    ) -> Option<(usize, Vec<Request>, Point)> {
        let parent = |state: &usize| Some(tree.parents[*state]).filter(|it| it != state);
        let mut way = Vec::from_iter(std::iter::successors(Some(state), parent));
        let seed = tree.seeds[way.pop()?];
        let (mut point, mut requests) = (seeds[seed].clone(), Vec::new());
        for state in way.into_iter().rev() {
            let mut next = self
                .successors(&point, &mut Tree::new(), None)
                .points
                .into_iter();
            let (request, after) = next.find(|(_, it)| self.pack(it) == tree.store.get(state))?;
            requests.extend(request);
            point = after;
        }
        Some((seed, requests, point))
    }

    fn pack(&self, point: &Point) -> Vec<u8> {
        let mut packed = Vec::new();
        (self.stepper.packer).pack(point.is_due, &point.case, &mut packed);
        packed.extend(point.memory.0.to_le_bytes());
        packed.push(point.is_sure.into());
        packed
    }

    /// Adds a state, unless it is known, or known with no guess.
    fn add(&self, tree: &mut Tree, point: &Point, parent: Option<usize>) -> Option<usize> {
        let packed = self.pack(point);
        let as_sure = || [&packed[..packed.len() - 1], &[1]].concat();
        let is_known = tree.store.find(&packed).is_some()
            || (!point.is_sure && tree.store.find(&as_sure()).is_some());
        (!is_known).then(|| {
            let state = tree.store.add(&packed);
            tree.parents.push(parent.unwrap_or(state));
            state
        })
    }

    fn is_barred(&self, case: &Case, offer: &Offer) -> bool {
        matches!((self.claim, offer), (Claim::Staffed(it), Offer::At(i, at)) if it.bar(case, *i, *at))
    }

    fn successors(&self, point: &Point, tree: &mut Tree, reducer: Option<&Reducer>) -> Successors {
        let (case, mut next) = (&point.case, Successors::default());
        if point.memory == Memory::BROKEN && !self.goes_to_end {
            return next;
        }
        let mut offers = self.stepper.offers(case, point.is_due);
        offers.retain(|offer| !self.is_barred(case, offer));
        if let Claim::Trace(constraint) = self.claim {
            offers.sort_by_key(|it| !matches!(it, Offer::At(_, at) if constraint.names(*at)));
        }
        let mut take = |offer: &Offer, tree: &mut Tree| {
            let mut surely_moves = false;
            for (attempt, outcomes) in self.stepper.attempt(case, offer, &|_, _, _| false) {
                (reducer.iter()).for_each(|it| tree.watch.see(it, case, offer, &outcomes));
                surely_moves |= outcomes.is_surely_accepted();
                tree.work += outcomes.work;
                tree.is_cut |= outcomes.is_cut;
                tree.bounds.extend(&outcomes.bounds);
                self.note(point, &attempt, outcomes, &mut next);
            }
            surely_moves
        };
        let mut rest = Vec::from_iter(0..offers.len());
        if let Some(reducer) = reducer.filter(|_| offers.len() > 1) {
            let threads = reducer.threads(&case.instances);
            for own in ample::sets(self.stepper.model, self.claim, point, &threads, &offers) {
                rest.retain(|it| !own.contains(it));
                if own.iter().filter(|it| take(&offers[**it], tree)).count() > 0 {
                    if !std::mem::take(&mut rest).is_empty() {
                        tree.watch.rely_on(&threads);
                    }
                    break;
                }
            }
        }
        rest.into_iter().for_each(|it| _ = take(&offers[it], tree));
        next
    }

    fn note(&self, point: &Point, attempt: &Attempt, outcomes: Outcomes, next: &mut Successors) {
        let model = self.stepper.model;
        let memory = match &attempt.origin {
            Origin::Action(action) if !action.is_start() => (action.element(&point.case))
                .map_or(point.memory, |at| self.claim.after(model, point.memory, at)),
            _ => point.memory,
        };
        if let Claim::Assertions(assertions) = self.claim {
            let failures = (outcomes.stopped.iter()).filter(|(_, it)| assertions.is_failure(*it));
            (next.failures).extend(
                failures.filter_map(|(path, _)| Some((request(attempt, path)?, path.is_sure))),
            );
        }
        for accepted in outcomes.accepted {
            let mut after = Point {
                case: accepted.case,
                is_due: false,
                memory: (accepted.passed.iter())
                    .fold(memory, |it, at| self.claim.after(model, it, *at)),
                is_sure: point.is_sure && accepted.path.is_sure,
            };
            (self.liveness.iter()).for_each(|it| it.forget_dead(model, &mut after.case));
            let request = request(attempt, &accepted.path);
            if let (Claim::Invariant(test), false) = (self.claim, self.goes_to_end)
                && let Some(is_sure) = self.fails(test, &after.case, attempt)
            {
                let broken = Point {
                    memory: Memory::BROKEN,
                    is_sure: is_sure && after.is_sure,
                    ..after.clone()
                };
                next.points.push((request.clone(), broken));
                if is_sure {
                    continue;
                }
            }
            next.points.push((request, after));
        }
    }

    /// Whether an invariant may be false in a state, and if so whether it is with no guess.
    fn fails(&self, test: &Condition, case: &Case, attempt: &Attempt) -> Option<bool> {
        let (model, data) = (self.stepper.model, &self.stepper.data);
        let mut lists = vec![Vec::new()];
        for _ in 0..MAX_GUESSES {
            let answers = lists.pop()?;
            let mut run = Run::new(model, data, case, attempt, &answers);
            let on = Setting {
                instance: &mut run.machine.instances().first()?.clone(),
                sender: DEFAULT_SENDER,
                clock: Clock::NONE,
                budget: &mut { cost::BUDGET },
            };
            let guide = run.machine.environment_mut();
            match (guide.evaluate(test, 0, on), guide.question) {
                (Ok(true), _) => {}
                (Err(_), Some(Question::Guess(among))) => {
                    let longer = |guess| [&answers[..], &[Answer::Guess(guess)]].concat();
                    lists.extend((0..among).map(longer));
                }
                _ => return Some(answers.is_empty()),
            }
        }
        Some(false)
    }
}

/// The model with an invariant among its scripts, so that the inputs which are tried tell apart all that it does.
pub(super) fn observed(model: &Model, claim: &Claim) -> Model {
    let Claim::Invariant(test) = claim else {
        return model.clone();
    };
    let mut nodes = model.parts();
    let initialiser = nodes[0].data.initialiser.get_or_insert_default();
    initialiser.body.push(Statement::Require(test.expr.clone()));
    (model.rebuilt(nodes)).expect("a condition on the root's variables can be required there")
}
