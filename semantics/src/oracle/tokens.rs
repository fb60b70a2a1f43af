//! "Taking and putting tokens" and "Leaving an element" in `SPEC.md`.

use super::machine::{Effect, cost};
use super::{Decide, Job, Machine, Rule};
use crate::encoding::{ArcIndex, Arcs, Branches, Choice, Element, ElementIndex};
use crate::script::Condition;
use crate::step::Refusal;

impl<D: Decide> Machine<'_, D> {
    pub(super) fn take(&mut self, i: usize, e: ElementIndex) {
        let taken = self.element(i, e).pre & self.instances[i].tokens;
        if taken.len() >= 2 {
            self.collide(Rule::CollideTake, i, e, taken);
        } else {
            self.apply(Rule::TakeOne);
        }
        self.instances[i].tokens -= taken;
    }

    fn put(&mut self, i: usize, e: ElementIndex, arcs: Arcs) -> Effect {
        let taken_already = arcs & self.instances[i].tokens;
        if !taken_already.is_empty() {
            self.collide(Rule::CollidePut, i, e, taken_already);
        }
        self.apply(Rule::PutTokens);
        self.instances[i].tokens |= arcs;
        self.announce(i, arcs)
    }

    /// Queues the work that tokens on these arcs may have enabled.
    pub(super) fn announce(&mut self, i: usize, arcs: Arcs) -> Effect {
        self.charge(cost::TOKEN * arcs.len())?;
        let node = self.node(i);
        let targets = arcs.iter().filter_map(|arc| node.target(arc));
        self.queue
            .extend(targets.map(|target| Job::Fire(i, target)));
        self.review(i)
    }

    pub(super) fn review(&mut self, i: usize) -> Effect {
        let (instance, node) = (&self.instances[i], self.node(i));
        if instance.is_empty() || instance.tokens.meets(node.join_inputs()) {
            let inputs: usize = node.inclusive_joins().iter().map(|j| j.inputs.len()).sum();
            self.charge(cost::SETTLE + cost::JOIN_INPUT * inputs)?;
            self.queue.push_back(Job::Settle(i));
        }
        Ok(())
    }

    pub(super) fn leave(&mut self, i: usize, e: ElementIndex) -> Effect {
        self.decisions.reach(self.at(i, e));
        let element = self.element(i, e);
        let (rule, arcs) = match &element.choice {
            None => (Rule::SplitAll, element.post),
            Some(choice) => match &choice.branches {
                Branches::Open { .. } => (Rule::SplitOpen, self.use_decision(i, e, choice)?),
                Branches::Conditional(branches) => self.choose(i, e, choice, branches)?,
            },
        };
        self.apply(rule);
        self.put(i, e, arcs)
    }

    fn use_decision(&mut self, i: usize, e: ElementIndex, choice: &Choice) -> Effect<Arcs> {
        let at = self.at(i, e);
        let Some(decision) = self.decisions.decide(&self.instances, i, at) else {
            return self.refuse(Rule::RefuseDecisionMissing, Refusal::DecisionMissing(at));
        };
        if !is_valid(decision, self.element(i, e), choice) {
            return self.refuse(Rule::RefuseDecisionInvalid, Refusal::DecisionInvalid(at));
        }
        Ok(decision)
    }

    fn choose(
        &mut self,
        i: usize,
        e: ElementIndex,
        choice: &Choice,
        branches: &[(ArcIndex, Condition)],
    ) -> Effect<(Rule, Arcs)> {
        let holding = self.evaluate(i, e, choice.exclusive, branches)?;
        let plain = self.element(i, e).plain();
        if choice.exclusive && !holding.is_empty() {
            Ok((Rule::SplitExclusive, holding))
        } else if !holding.is_empty() || (!plain.is_empty() && choice.default.is_none()) {
            Ok((Rule::SplitInclusive, holding | plain))
        } else if let Some(default) = choice.default {
            Ok((Rule::SplitDefault, Arcs::only(default) | plain))
        } else {
            self.refuse(Rule::RefuseNoBranch, Refusal::NoBranch(self.at(i, e)))
        }
    }

    /// The branches that are found to hold.
    fn evaluate(
        &mut self,
        i: usize,
        e: ElementIndex,
        exclusive: bool,
        branches: &[(ArcIndex, Condition)],
    ) -> Effect<Arcs> {
        self.prepare(i)?;
        self.charge(branches.iter().map(|(_, condition)| condition.cost()).sum())?;
        let (mut holding, sender) = (Arcs::EMPTY, self.sender());
        for (arc, condition) in branches {
            match (self.decisions).holds(condition, &mut self.instances[i], sender) {
                Ok(true) if exclusive => return Ok(Arcs::only(*arc)),
                Ok(true) => holding.insert(*arc),
                Ok(false) => {}
                Err(fault) => {
                    let refusal = Refusal::ScriptFailed(self.at(i, e), fault);
                    return self.refuse(Rule::RefuseScript, refusal);
                }
            }
        }
        Ok(holding)
    }
}

fn is_valid(decision: Arcs, element: &Element, choice: &Choice) -> bool {
    if decision.is_empty() || !element.post.contains_all(decision) {
        return false;
    }
    if choice.exclusive {
        return decision.len() == 1;
    }
    let takes_a_branch = decision.meets(choice.branch_arcs().into_iter().collect());
    decision.contains_all(element.plain())
        && (choice.default).is_none_or(|default| decision.contains(default) != takes_a_branch)
}
