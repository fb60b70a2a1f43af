//! What a property says of a case that runs on several versions, one after the other.

use instar_analysis::change::{Obligation, counterpart};
use instar_analysis::property::{Claim, Constraint, Template, is_for_good, shuts_out};
use instar_core::access::Policy;
use instar_core::encoding::{Element, ElementRef, Kind as Row, Model, RoleIndex};
use instar_core::versions::History;
use instar_models::Error;

use super::meaning::{Meaning, elements, invariant};
use super::text::{Kind, Property};

/// The versions that a case may have run on, and the one that it is to move to.
pub(crate) struct Versions<'a> {
    pub(crate) history: &'a History,
    /// With the indexes of the last.
    pub(crate) new: &'a Model,
    /// The policy from the change on.
    pub(crate) policy: Option<&'a Policy>,
    /// Whether some running case began with no policy, although there is one now.
    pub(crate) has_open_cases: bool,
}

impl Property {
    /// What it says of a case that starts on the new model, and what a case that moves there must keep.
    ///
    /// A name need be in one of the models only.
    pub(crate) fn across(&self, versions: &Versions) -> Result<(Meaning, Vec<Obligation>), Error> {
        let earlier = versions
            .history
            .lineage()
            .into_iter()
            .map(|(_, it)| &it.model);
        let models = Vec::from_iter(earlier.chain([versions.new]));
        let meaning = |stage: usize| {
            self.meaning_by(models[stage], &|name| {
                Ok(in_each(&models, name)?.swap_remove(stage))
            })
        };
        let fresh = meaning(models.len() - 1)?;
        let (mut claims, mut duties) = (Vec::new(), Vec::new());
        for (stage, model) in models.iter().enumerate() {
            match meaning(stage) {
                Ok(Meaning::Claim(claim)) => claims.push(claim),
                Ok(Meaning::Separation(tasks)) => duties.push(tasks),
                // An invariant on a new variable says nothing of the past.
                Err(_) if self.kind == Kind::Always => {
                    claims.push(Claim::Invariant(
                        invariant(model, "true").map_err(|why| self.error(&why))?,
                    ));
                }
                Err(error) => return Err(error),
            }
        }
        let obligations = match (&fresh, versions.policy) {
            (Meaning::Claim(Claim::Assertions(it)), _) if it.is_empty() => Vec::new(),
            (Meaning::Claim(_), _) => vec![Obligation::new(claims)],
            (Meaning::Separation(_), Some(policy)) => Vec::from_iter(
                [0, 1]
                    .into_iter()
                    .filter_map(|first| versions.keeping_apart(policy, &duties, first)),
            ),
            (Meaning::Separation(_), None) => return Err(self.needs_a_policy()),
        };
        Ok((fresh, obligations))
    }
}

impl Versions<'_> {
    /// That the other duty is not done on the new model after the `first`, wherever the policies let one account do both.
    fn keeping_apart(
        &self,
        policy: &Policy,
        duties: &[[Vec<ElementRef>; 2]],
        first: usize,
    ) -> Option<Obligation> {
        let (policies, last) = (self.policies(policy), duties.len() - 1);
        let second = Vec::from_iter(
            duties[last][1 - first]
                .iter()
                .copied()
                .filter(|at| self.new[*at].waits()),
        );
        let is_open = self.has_open_cases || self.history.policy().is_none();
        let is_shut = |role: RoleIndex, other: RoleIndex| {
            policies.iter().all(|(_, it)| {
                let is_to_come = |role: RoleIndex| usize::from(role.0) > it.roles.len();
                let is_named = |role: RoleIndex| it.named_roles().any(|(own, _)| own == role);
                is_to_come(role)
                    || (is_named(role) && is_to_come(other) && is_for_good(it, role))
                    || (is_named(role) && is_named(other) && shuts_out(it, role, other))
            })
        };
        let risky = |(stage, own): (usize, &[Vec<ElementRef>; 2])| {
            // A policy applies at once, so a task may be done under any from its version on.
            let is_risky = |at: &ElementRef| {
                let mut since = policies.iter().filter(|(own, _)| *own >= stage);
                is_open
                    || since.any(|(_, it)| {
                        second
                            .iter()
                            .any(|other| !is_shut(it.performer(*at), policy.performer(*other)))
                    })
            };
            Vec::from_iter(own[first].iter().copied().filter(is_risky))
        };
        let firsts = Vec::from_iter(duties.iter().enumerate().map(risky));
        (!second.is_empty() && firsts.iter().any(|it| !it.is_empty())).then_some(())?;
        let claim = |(stage, own)| {
            Claim::Trace(Constraint {
                template: Template::NotSuccession,
                activities: [
                    own,
                    if stage == last {
                        second.clone()
                    } else {
                        Vec::new()
                    },
                ],
            })
        };
        Some(Obligation::new(
            firsts.into_iter().enumerate().map(claim).collect(),
        ))
    }

    /// Each policy that a moving case may have been under, with the position of its model.
    fn policies<'p>(&'p self, new: &'p Policy) -> Vec<(usize, &'p Policy)> {
        let in_force = |number: usize| {
            (1..=number)
                .rev()
                .find_map(|it| self.history.version(it)?.policy.as_ref())
        };
        let lineage = self.history.lineage();
        let mut all = Vec::new();
        for (stage, (numbers, _)) in lineage.iter().enumerate() {
            all.extend(numbers.clone().filter_map(in_force).map(|it| (stage, it)));
        }
        all.push((lineage.len(), new));
        all
    }
}

/// The elements of a name in each model. One that lacks the name has those which are, or become, what has it.
fn in_each(models: &[&Model], name: &str) -> Result<Vec<Vec<ElementRef>>, String> {
    let mut found = Vec::from_iter(models.iter().map(|it| elements(it, name)));
    for (stage, pair) in models.windows(2).enumerate() {
        if let (Ok(was), Err(_)) = (&found[stage], &found[stage + 1]) {
            found[stage + 1] = Ok(was
                .iter()
                .map(|at| counterpart(pair[0], pair[1], *at))
                .collect());
        }
    }
    for (stage, pair) in models.windows(2).enumerate().rev() {
        if found[stage].is_err() {
            let now = found[stage + 1].clone()?;
            let is_traced = |row: &Element| row.waits() || matches!(row.kind, Row::Task { .. });
            let traced = pair[0]
                .elements()
                .filter(|it| is_traced(it.1))
                .map(|it| it.0);
            found[stage] = Ok(traced
                .filter(|at| now.contains(&counterpart(pair[0], pair[1], *at)))
                .collect());
        }
    }
    found.into_iter().collect()
}
