//! "Leaving an element" in `SPEC.md`.

use crate::encoding::{ArcIndex, Arcs, Branches, Choice, Element, ElementIndex};
use crate::oracle::Rule;
use crate::oracle::machine::{Effect, Environment, Machine, Setting};
use crate::script::Condition;
use crate::step::Refusal;

impl<E: Environment> Machine<'_, E> {
    pub(crate) fn leave(&mut self, i: usize, e: ElementIndex) -> Effect {
        let element = self.element(i, e);
        let (rule, arcs) = match &element.choice {
            None => (Rule::SplitAll, element.post),
            Some(choice) => match &choice.branches {
                Branches::Open { .. } => (Rule::SplitOpen, self.use_decision(i, e, choice)?),
                Branches::Conditional(branches) => self.choose(i, e, choice, branches)?,
            },
        };
        self.apply_to(rule, i, e);
        self.put(i, e, arcs)
    }

    fn use_decision(&mut self, i: usize, e: ElementIndex, choice: &Choice) -> Effect<Arcs> {
        let at = self.at(i, e);
        let Some(decision) = self.environment.decision(&self.instances, i, at) else {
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
        let conditions = branches.iter().map(|(_, condition)| condition);
        self.charge(conditions.map(Condition::cost).sum())?;
        self.within(i, e, |environment, on| {
            let mut holding = Arcs::EMPTY;
            for (position, (arc, condition)) in branches.iter().enumerate() {
                let on = Setting {
                    instance: on.instance,
                    sender: on.sender,
                    clock: on.clock,
                    budget: on.budget,
                };
                if environment.evaluate(condition, position, on)? {
                    holding.insert(*arc);
                    if exclusive {
                        break;
                    }
                }
            }
            Ok(holding)
        })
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
