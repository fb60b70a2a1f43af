//! Whether a case can be left with only tasks that nobody can do.

use instar_analysis::explore::{self, Verification, steps_of};
use instar_analysis::property::{Claim, Lockout, Vacancies, lockout};
use instar_core::access::{Policy, RoleRequest, Verb};
use instar_core::encoding::{RoleIndex, Roles};
use instar_core::oracle::{self, Waiting};
use instar_core::state::Case;
use instar_core::step::Step;
use instar_core::world::{Transaction, World};
use instar_lockstep::engine::Build;
use instar_models::{Error, LoadedModel, accounts, describe};
use instar_steps::casting::cast;
use instar_steps::{DryRun, RunStep, notation};

use super::report::divergence;
use super::roles::{scenes, spell};
use crate::check::{CheckOptions, words};

/// A case that is, or might be, left with only tasks that nobody can do.
#[derive(Default)]
pub(crate) struct Vacancy {
    pub(crate) is_certain: bool,
    pub(crate) is_shortest: bool,
    pub(crate) witness: Vec<String>,
    pub(crate) story: Vec<String>,
    pub(crate) elements: Vec<String>,
    pub(crate) explanation: Vec<String>,
}

struct Search<'a> {
    loaded: &'a LoadedModel,
    policy: &'a Policy,
    options: &'a CheckOptions,
    build: Option<&'a Build>,
}

/// A run after which only some tasks wait.
struct Run {
    steps: Vec<Step>,
    /// The same with the nominations that they need, if such were found.
    cast: Option<Vec<RunStep>>,
    waiting: Vec<Waiting>,
    /// The nominations and releases at its end.
    asked: Vec<RoleRequest>,
}

/// Looks for one, if the model has a policy.
pub(crate) fn vacancy(
    loaded: &LoadedModel,
    options: &CheckOptions,
    build: Option<&Build>,
) -> Result<Option<Vacancy>, Error> {
    let Some(policy) = &loaded.policy else {
        return Ok(None);
    };
    let search = Search {
        loaded,
        policy,
        options,
        build,
    };
    match search.by_the_statements()? {
        Some(found) if found.is_certain => Ok(Some(found)),
        doubt => Ok(search
            .by_the_parties()?
            .into_iter()
            .chain(doubt)
            .max_by_key(|it| it.is_certain)),
    }
}

impl Search<'_> {
    /// At a task whose role no statement can bind where it runs.
    fn by_the_statements(&self) -> Result<Option<Vacancy>, Error> {
        let vacancies = Vacancies::of(&self.loaded.model, self.policy);
        let Some((found, run)) = self.run_to(&vacancies) else {
            return Ok(None);
        };
        let Some(run) = run else {
            let why = "somewhere a task has a role that nobody can hold there, and it is not known whether a case gets stuck at it";
            return Ok(Some(Vacancy {
                explanation: vec![why.to_owned()],
                ..Vacancy::default()
            }));
        };
        let mut vacancy = self.shown(&run, |task, role| {
            [
                format!(
                    "{task} is for {role}, and no statement of the policy can bind that role here"
                ),
                format!("to fix it: have {role} nominated in this scope or one around it"),
            ]
        })?;
        vacancy.is_shortest = found.is_shortest();
        Ok(Some(vacancy))
    }

    /// At a task whose role can no longer be bound, because of whom the parties have nominated or released.
    fn by_the_parties(&self) -> Result<Option<Vacancy>, Error> {
        let (model, policy) = (&self.loaded.model, self.policy);
        let all = Vacancies::at_worst(model, policy);
        let Some((_, first)) = self.run_to(&all) else {
            return Ok(None);
        };
        let started = first.and_then(|it| self.cast(&it.steps[..1]));
        let started = started.map(|it| self.world_after(&it));
        let is_safe =
            |role| (started.iter()).any(|it| self.lockout(it, &[(0, role)]) == Lockout::Never);
        let risky: Roles = all
            .roles(policy)
            .iter()
            .filter(|it| !is_safe(*it))
            .collect();
        if self.run_to(&all.only(policy, risky)).is_none() {
            return Ok(None);
        }
        let each = risky.iter().filter(|_| risky.len() > 1).map(Roles::only);
        for roles in [risky].into_iter().chain(each) {
            let run = self
                .run_to(&all.only(policy, roles))
                .and_then(|(_, run)| run);
            if let Some(run) = run.and_then(|it| self.locked_out(it)) {
                return self.shown(&run, |task, role| {
                    [
                        format!("{task} is for {role}, and after the nominations and releases of this run nobody can come to hold that role"),
                        format!("to fix it: have {role} nominated by a role that is never released, with no `in` that the parties can rule out"),
                    ]
                }).map(Some);
            }
        }
        let names = Vec::from_iter(risky.iter().map(|it| policy.name(it))).join(", ");
        Ok(Some(Vacancy {
            explanation: vec![
                format!("whether somebody can hold {names} depends on whom the parties nominate and release; no run was found in which nobody can"),
                "to settle it: have each nominated by a role that is never released, with no `in` that the parties can rule out".to_owned(),
            ],
            ..Vacancy::default()
        }))
    }

    /// There is no result if no case is left with only these tasks, and no run if that is not known.
    fn run_to(&self, vacancies: &Vacancies) -> Option<(Verification, Option<Run>)> {
        (!vacancies.is_empty()).then_some(())?;
        let model = &self.loaded.model;
        let found = explore::verify(
            model,
            &Claim::Staffed(vacancies.clone()),
            self.options.of_search(),
        );
        let run = found.breach.as_ref().map(|breach| {
            let (steps, case) = (steps_of(&breach.requests), &breach.run.case);
            let mut waiting = oracle::waiting(model, case);
            waiting.retain(|it| vacancies.bar(case, it.instance, it.at));
            Run {
                cast: self.cast(&steps),
                steps,
                waiting,
                asked: Vec::new(),
            }
        });
        (!found.holds()).then_some((found, run))
    }

    fn cast(&self, steps: &[Step]) -> Option<Vec<RunStep>> {
        let (run_steps, stopped) = cast(
            &self.world_after(&[]),
            self.policy,
            &scenes(&self.loaded.model, steps),
        );
        stopped.is_none().then_some(run_steps)
    }

    fn world_after(&self, run_steps: &[RunStep]) -> World {
        let mut dry_run = DryRun::new(self.loaded);
        run_steps.iter().for_each(|it| _ = dry_run.take(it));
        dry_run.world
    }

    fn lockout(&self, world: &World, wanted: &[(usize, RoleIndex)]) -> Lockout {
        let newcomer = |role, number: usize| match number {
            0 => accounts::account(&self.policy.name(role)),
            _ => accounts::account(&format!("Party{number}")),
        };
        lockout(world, self.policy, wanted, &newcomer)
    }

    /// The run, and then the requests after which nobody can do what waits.
    fn locked_out(&self, mut run: Run) -> Option<Run> {
        let wanted = Vec::from_iter(
            run.waiting
                .iter()
                .map(|it| (it.instance, self.policy.performer(it.at))),
        );
        let run_steps = run.cast.as_mut()?;
        let Lockout::After(requests) = self.lockout(&self.world_after(run_steps), &wanted) else {
            return None;
        };
        run.asked = Vec::from_iter(requests.iter().copied().filter(|it| it.vote.is_none()));
        run_steps.extend(
            requests
                .into_iter()
                .map(|it| RunStep::Send(Transaction::Role(0, it))),
        );
        Some(run)
    }

    /// `why` has the words for a task and its role.
    fn shown(&self, run: &Run, why: impl Fn(&str, &str) -> [String; 2]) -> Result<Vacancy, Error> {
        let model = &self.loaded.model;
        let mut vacancy = Vacancy {
            is_certain: run.cast.is_some(),
            witness: match &run.cast {
                Some(run_steps) => spell(self.loaded, run_steps),
                None => notation::spell(model, &run.steps),
            },
            story: words::story(model, &Case::NONE, &run.steps).0,
            ..Vacancy::default()
        };
        vacancy.story.extend(run.asked.iter().map(|it| {
            let [sender, actor] = [it.sender, it.actor].map(accounts::actor);
            let role = self.policy.name(it.role);
            match it.verb {
                Verb::Nominate => format!("{sender} nominates {actor} as {role}"),
                Verb::Release => format!("{sender} releases {actor} as {role}"),
            }
        }));
        for Waiting { at, .. } in &run.waiting {
            let role = self.policy.name(self.policy.performer(*at));
            vacancy.elements.push(model[*at].label.id.clone());
            vacancy
                .explanation
                .extend(why(&describe::element(model, *at), &role));
        }
        match (&run.cast, self.build) {
            (None, _) => {
                let why = "no nominations were found under which the policy allows these steps";
                vacancy.explanation.push(why.to_owned());
            }
            (Some(run_steps), Some(build)) => {
                (vacancy.explanation).extend(divergence(self.loaded, build, run_steps)?)
            }
            (Some(_), None) => {}
        }
        Ok(vacancy)
    }
}
