//! What a step holds while it runs, and the firing order.

use std::collections::{BTreeMap, VecDeque};

use alloy_primitives::Address;

use super::Rule;
use crate::encoding::{Arcs, Element, ElementIndex, ElementRef, Elements, Model, Node, NodeIndex};
use crate::script::{Condition, Fault, Script, Value};
use crate::state::{Case, Instance, Parent};
use crate::step::{Action, Emitted, Refusal, Stop};

/// The figures of sections 5 and 8 of `SPEC.md`.
pub(crate) mod cost {
    pub(crate) const BUDGET: usize = 14_000;
    pub(crate) const TOKEN: usize = 4;
    pub(crate) const SETTLE: usize = 2;
    pub(crate) const JOIN_INPUT: usize = 2;
    pub(crate) const BEGIN: usize = 50;
    pub(crate) const CREATE: usize = 150;
    pub(crate) const REMOVE: usize = 20;
    pub(crate) const MESSAGE: usize = 3;
    pub(crate) const HANDLER_COLLISION: usize = 4;
    pub(crate) const VISIT: usize = 32;
    pub(crate) const CATCHER: usize = 4;
    pub(crate) const VARIABLE: usize = 25;
    pub(crate) const TOLL: usize = 30;
    pub(crate) const INSTANCE_TOLL: usize = 15;
    pub(crate) const MOST_TOLLS: usize = 6_000;
}

/// The effects of a rule, or why the step stops there.
pub(crate) type Effect<T = ()> = Result<T, Stop>;

/// Where a step's decisions come from. Only a search that has unknown values overrides the rest.
pub(crate) trait Decide {
    /// The decision for the open split `at`, which instance `i` has reached.
    fn decide(&mut self, instances: &[Instance], i: usize, at: ElementRef) -> Option<Arcs>;

    /// Whether a decision is left unused.
    fn has_more(&self) -> bool;

    /// Runs a script on the variables of an instance.
    fn run(
        &mut self,
        script: &Script,
        on: &mut Instance,
        inputs: &[Value],
        sender: Address,
    ) -> Result<(), Fault> {
        script.run(&mut on.variables, inputs, sender)
    }

    /// Evaluates a condition on the variables of an instance.
    fn holds(
        &mut self,
        condition: &Condition,
        on: &mut Instance,
        sender: Address,
    ) -> Result<bool, Fault> {
        condition.holds(&on.variables, sender)
    }

    /// Hears of each element that begins, catches or is left.
    fn reach(&mut self, _: ElementRef) {}
}

/// The decisions that a step carries.
pub(crate) struct Given<'d> {
    pub(crate) decisions: &'d [Arcs],
    /// The instance and the split that asked for each.
    pub(crate) splits: Vec<(usize, ElementRef)>,
}

impl<'d> Given<'d> {
    pub(crate) fn new(decisions: &'d [Arcs]) -> Self {
        let splits = Vec::new();
        Self { decisions, splits }
    }
}

impl Decide for Given<'_> {
    fn decide(&mut self, _: &[Instance], i: usize, at: ElementRef) -> Option<Arcs> {
        self.splits.push((i, at));
        self.decisions.get(self.splits.len() - 1).copied()
    }

    fn has_more(&self) -> bool {
        self.splits.len() < self.decisions.len()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Job {
    Fire(usize, ElementIndex),
    Settle(usize),
}

/// A step in progress. As in the specification, `i` is an instance and `e` an element of its node.
pub(crate) struct Machine<'m, D> {
    model: &'m Model,
    sender: Address,
    /// An instance keeps its position for the whole step, even once it has left the tree.
    pub(crate) instances: Vec<Instance>,
    pub(crate) live: Vec<bool>,
    pub(crate) queue: VecDeque<Job>,
    pub(crate) decisions: D,
    pub(crate) budget: usize,
    prepared: Vec<usize>,
    pub(crate) log: Vec<Emitted>,
    pub(crate) rules: Vec<Rule>,
}

impl<'m, D: Decide> Machine<'m, D> {
    pub(crate) fn new(model: &'m Model, case: &Case, sender: Address, decisions: D) -> Self {
        Self {
            model,
            sender,
            instances: case.instances.clone(),
            live: vec![true; case.instances.len()],
            queue: VecDeque::new(),
            decisions,
            budget: cost::BUDGET,
            prepared: Vec::new(),
            log: Vec::new(),
            rules: Vec::with_capacity(16),
        }
    }

    /// The firing order.
    pub(crate) fn step(&mut self, action: &Action) -> Effect {
        self.act(action)?;
        self.drain()?;
        self.use_up_decisions()
    }

    pub(super) fn drain(&mut self) -> Effect {
        while let Some(job) = self.queue.pop_front() {
            self.work(job)?;
        }
        Ok(())
    }

    pub(super) fn use_up_decisions(&mut self) -> Effect {
        if self.decisions.has_more() {
            return self.refuse(Rule::RefuseDecisionLeft, Refusal::DecisionLeftOver);
        }
        Ok(())
    }

    pub(crate) fn act(&mut self, action: &Action) -> Effect {
        match action {
            Action::Start(e) => self.start(*e),
            Action::CheckIn {
                instance,
                element,
                inputs,
            } => self.check_in(*instance, *element, inputs),
        }
    }

    pub(crate) fn work(&mut self, job: Job) -> Effect {
        match job {
            Job::Fire(i, e) => self.fire(i, e),
            Job::Settle(i) => self.settle(i),
        }
    }

    /// The case, without the instances that have left it.
    pub(crate) fn into_case(self) -> Case {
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
        self.rules.push(rule);
    }

    pub(super) fn refuse<T>(&mut self, rule: Rule, refusal: Refusal) -> Effect<T> {
        self.apply(rule);
        Err(refusal.into())
    }

    pub(super) fn collide(&mut self, rule: Rule, i: usize, e: ElementIndex, arcs: Arcs) {
        self.apply(rule);
        let at = self.at(i, e);
        self.log.push(Emitted::Collision { at, arcs });
    }

    /// Makes an instance, initialises its variables and begins it at `entry`.
    pub(super) fn instantiate(
        &mut self,
        node: NodeIndex,
        parent: Option<Parent>,
        entry: ElementIndex,
    ) -> Effect {
        let data = &self.model[node].parts().data;
        let i = self.instances.len();
        self.live.push(true);
        self.instances.push(Instance {
            node,
            parent,
            tokens: Arcs::EMPTY,
            running: Elements::EMPTY,
            counts: BTreeMap::new(),
            variables: data.variables.iter().map(|v| v.ty.zero()).collect(),
        });
        if let Some(initialiser) = &data.initialiser {
            self.run(i, ElementIndex::INITIALISER, initialiser, &[])?;
        }
        self.leave(i, entry)
    }

    pub(super) fn charge(&mut self, units: usize) -> Effect {
        match self.budget.checked_sub(units) {
            Some(left) => self.budget = left,
            None => return self.out_of_budget(),
        }
        Ok(())
    }

    pub(super) fn out_of_budget(&mut self) -> Effect {
        self.apply(Rule::OutOfBudget);
        Err(Stop::OutOfBudget)
    }

    pub(super) fn prepare(&mut self, i: usize) -> Effect {
        if self.prepared.contains(&i) {
            return Ok(());
        }
        self.prepared.push(i);
        self.charge(cost::VARIABLE * self.instances[i].variables.len())
    }

    pub(super) fn run(
        &mut self,
        i: usize,
        e: ElementIndex,
        script: &Script,
        inputs: &[Value],
    ) -> Effect {
        self.apply(Rule::RunScript);
        self.prepare(i)?;
        self.charge(script.cost())?;
        match (self.decisions).run(script, &mut self.instances[i], inputs, self.sender) {
            Ok(()) => Ok(()),
            Err(fault) => self.refuse(
                Rule::RefuseScript,
                Refusal::ScriptFailed(self.at(i, e), fault),
            ),
        }
    }
}
