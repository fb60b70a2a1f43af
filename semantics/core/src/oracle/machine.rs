//! What a step holds while it runs, and the firing order: section 3 of `SPEC.md`.
//!
//! A [`Machine`] takes a whole step, or one job at a time.

pub use super::environment::{Environment, Given, Setting};
pub use super::rules::budget::cost;
pub use super::rules::moving::run_request_at;
pub use super::rules::sub_processes::MAX_INSTANCES;

use std::collections::VecDeque;

use alloy_primitives::Address;

use super::Rule;
use crate::encoding::{Arcs, Element, ElementIndex, ElementRef, Model, Node};
use crate::script::time::Clock;
use crate::state::{Case, Instance};
use crate::step::{Action, Emitted, Refusal, Stop};

/// The effects of a rule, or why the step stops there.
pub type Effect<T = ()> = Result<T, Stop>;

/// An entry of the queue, for the instance at a position.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Job {
    /// fire(i, e)
    Fire(usize, ElementIndex),
    /// settle(i)
    Settle(usize),
    /// watch
    Watch,
}

/// A rule that applied.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Applied {
    /// The rule.
    pub rule: Rule,
    /// The element that it fired, entered, finished, left or had catch, if it did any of that.
    pub at: Option<ElementRef>,
}

/// A step in progress. As in the specification, `i` is an instance and `e` an element of its node.
pub struct Machine<'m, E> {
    model: &'m Model,
    sender: Address,
    pub(super) environment: E,
    pub(super) instances: Vec<Instance>,
    pub(super) live: Vec<bool>,
    pub(super) queue: VecDeque<Job>,
    pub(super) budget: usize,
    pub(super) prepared: Vec<usize>,
    /// The instances whose variables have been paid for.
    pub(super) paid: Vec<usize>,
    /// Whether a watch is in the queue, or is evaluating its conditions.
    pub(super) is_watch_due: bool,
    /// *T*, unless the step has no time.
    pub(super) time: Option<u64>,
    pub(super) clock: Clock,
    /// *N*: the arcs that have been marked in each instance, if the model has timers.
    pub(super) marked: Vec<(usize, Arcs)>,
    pub(super) log: Vec<Emitted>,
    pub(super) trace: Vec<Applied>,
}

impl<'m, E: Environment> Machine<'m, E> {
    /// One that is about to take a step of `case`, with a whole budget.
    ///
    /// The step has no time: any running timer may occur in it, and none is due before it.
    pub fn new(model: &'m Model, case: &Case, sender: Address, environment: E) -> Self {
        Self {
            model,
            sender,
            environment,
            instances: case.instances.clone(),
            live: vec![true; case.instances.len()],
            queue: VecDeque::new(),
            budget: cost::BUDGET,
            prepared: Vec::new(),
            paid: Vec::new(),
            is_watch_due: false,
            time: None,
            clock: Clock::NONE,
            marked: Vec::new(),
            log: Vec::new(),
            trace: Vec::with_capacity(16),
        }
    }

    /// The same for a step at this time.
    pub fn at_time(self, time: u64) -> Self {
        Self {
            time: Some(time),
            ..self.reading(Clock::at(time))
        }
    }

    /// The same, with this for its scripts to read.
    pub fn reading(self, clock: Clock) -> Self {
        Self { clock, ..self }
    }

    /// The firing order.
    pub fn step(&mut self, action: &Action) -> Effect {
        self.act(action)?;
        self.drain()?;
        self.use_up_decisions()
    }

    /// Applies the rule for an outside action, and does none of the jobs that this queues.
    pub fn act(&mut self, action: &Action) -> Effect {
        match action {
            _ if let Some(start) = action.as_start() => self.start(start.element, &start.inputs),
            Action::Start(e) => self.start(*e, &[]),
            Action::CheckIn {
                instance,
                element,
                inputs,
            } => self.check_in(*instance, *element, inputs),
        }
    }

    pub(super) fn drain(&mut self) -> Effect {
        while let Some(job) = self.next_job() {
            self.work(job)?;
        }
        self.set_timers()
    }

    /// Removes the first job from the queue.
    pub fn next_job(&mut self) -> Option<Job> {
        self.queue.pop_front()
    }

    /// Applies the rule for a job.
    pub fn work(&mut self, job: Job) -> Effect {
        match job {
            Job::Fire(i, e) => self.fire(i, e),
            Job::Settle(i) => self.settle(i),
            Job::Watch => self.watch(),
        }
    }

    /// Every instance that there has been during the step. One that leaves the tree keeps its position.
    pub fn instances(&self) -> &[Instance] {
        &self.instances
    }

    /// Which of those are still in the tree.
    pub fn live(&self) -> &[bool] {
        &self.live
    }

    /// The jobs that are left.
    pub fn queue(&self) -> &VecDeque<Job> {
        &self.queue
    }

    /// The arcs that it has marked so far, with their instances, if the model has timers.
    pub fn marked(&self) -> &[(usize, Arcs)] {
        &self.marked
    }

    /// What is left of the budget.
    pub fn budget(&self) -> usize {
        self.budget
    }

    /// The messages and collisions so far.
    pub fn log(&self) -> &[Emitted] {
        &self.log
    }

    /// The rules that have applied, in order.
    pub fn trace(&self) -> &[Applied] {
        &self.trace
    }

    /// The event that has thrown an error which nothing caught, if one has. The case has then failed.
    pub fn failure(&self) -> Option<ElementRef> {
        let mut latest = self.trace.iter().rev();
        latest.find(|it| it.rule == Rule::UncaughtError)?.at
    }

    /// The environment that it was given.
    pub fn environment(&self) -> &E {
        &self.environment
    }

    /// The same, to change.
    pub fn environment_mut(&mut self) -> &mut E {
        &mut self.environment
    }

    /// The case, without the instances that have left it.
    pub fn into_case(self) -> Case {
        let (mut instances, live) = (self.instances, self.live);
        if live.contains(&false) {
            let mut is_live = live.iter();
            instances.retain(|_| is_live.next() == Some(&true));
            for parent in instances.iter_mut().filter_map(|i| i.parent.as_mut()) {
                parent.instance = live[..parent.instance].iter().filter(|l| **l).count();
            }
        }
        Case { instances }
    }

    pub(super) fn model(&self) -> &'m Model {
        self.model
    }

    pub(super) fn node(&self, i: usize) -> &'m Node {
        &self.model[self.instances[i].node]
    }

    pub(super) fn element(&self, i: usize, e: ElementIndex) -> &'m Element {
        &self.node(i)[e]
    }

    pub(super) fn at(&self, i: usize, element: ElementIndex) -> ElementRef {
        let node = self.instances[i].node;
        ElementRef { node, element }
    }

    pub(super) fn sender(&self) -> Address {
        self.sender
    }

    /// The live children of `i`, oldest first.
    pub(super) fn children(&self, i: usize) -> impl Iterator<Item = (usize, ElementIndex)> {
        (i + 1..self.instances.len()).filter_map(move |child| {
            let parent = self.instances[child].parent?;
            (self.live[child] && parent.instance == i).then_some((child, parent.element))
        })
    }

    /// `i` and its live descendants, each before its children.
    pub(super) fn preorder(&self, i: usize) -> Vec<usize> {
        let descendants = self.children(i).flat_map(|(child, _)| self.preorder(child));
        std::iter::once(i).chain(descendants).collect()
    }

    pub(super) fn apply(&mut self, rule: Rule) {
        self.trace.push(Applied { rule, at: None });
    }

    pub(super) fn apply_to(&mut self, rule: Rule, i: usize, e: ElementIndex) {
        let at = Some(self.at(i, e));
        self.trace.push(Applied { rule, at });
    }

    pub(super) fn refuse<T>(&mut self, rule: Rule, refusal: Refusal) -> Effect<T> {
        self.apply(rule);
        Err(refusal.into())
    }

    pub(super) fn log_collision(&mut self, i: usize, e: ElementIndex, arcs: Arcs) {
        let at = self.at(i, e);
        self.log.push(Emitted::Collision { at, arcs });
    }
}
