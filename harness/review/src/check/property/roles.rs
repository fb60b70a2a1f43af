//! Whether the policy lets one account do two tasks.

use instar_analysis::explore::{self, Verdict, Verification, steps_of};
use instar_analysis::property::{Claim, Constraint, Template, shuts_out};
use instar_core::access::Policy;
use instar_core::encoding::{ElementRef, Kind, Model};
use instar_core::oracle;
use instar_core::state::Case;
use instar_core::step::Step;
use instar_lockstep::engine::Build;
use instar_models::{Error, LoadedModel, accounts, describe};
use instar_steps::casting::{Scene, cast};
use instar_steps::{DryRun, RunStep};

use super::report::times;
use super::{Property, PropertyReport};
use crate::check::{CheckOptions, words};

/// It holds if, for either order of the tasks, the first one's role shuts the other out or no run has that order.
/// It is violated if a run with both can be cast.
pub(super) fn separation(
    property: &Property,
    loaded: &LoadedModel,
    tasks: &[Vec<ElementRef>; 2],
    options: &CheckOptions,
    build: Option<&Build>,
) -> Result<PropertyReport, Error> {
    let model = &loaded.model;
    let policy = (loaded.policy.as_ref()).ok_or_else(|| property.needs_a_policy())?;
    if tasks
        .iter()
        .flatten()
        .filter(|at| model[**at].kind != Kind::Vacant)
        .any(|at| !model[*at].waits() || model[at.node].timer(at.element).is_some())
    {
        return Err(property
            .error("a timer or an automatic task has no role; name two tasks that somebody does"));
    }
    let may_follow = |[first, second]: &[Vec<ElementRef>; 2]| {
        let roles = |all: &[ElementRef]| Vec::from_iter(all.iter().map(|at| policy.performer(*at)));
        !(roles(first).iter()).all(|a| roles(second).iter().all(|b| shuts_out(policy, *a, *b)))
    };
    let orders = [tasks.clone(), [tasks[1].clone(), tasks[0].clone()]];
    let (template, activities) = match &Vec::from_iter(orders.into_iter().filter(may_follow))[..] {
        [] => {
            let mut report = PropertyReport::new(property, model, &Verification::default());
            report.conclude(Verdict::Sound);
            report.explanation = vec!["the policy lets no account hold both roles".to_owned()];
            report.bounds.clear();
            return Ok(report);
        }
        [order] => (Template::NotSuccession, order.clone()),
        _ => (Template::NotCoExistence, tasks.clone()),
    };
    let never = Claim::Trace(Constraint {
        template,
        activities,
    });
    let found = explore::verify(model, &never, options.of_search());
    let mut report = PropertyReport::new(property, model, &found);
    let Some(breach) = &found.breach else {
        let why = match template {
            Template::NotSuccession => {
                "whoever has done the earlier task is shut out of the other role"
            }
            _ => "no complete run has both",
        };
        (report.explanation).extend(found.holds().then(|| why.to_owned()));
        return Ok(report);
    };
    let steps = steps_of(&breach.requests);
    let Some((run_steps, blamed)) = by_one_account(loaded, policy, &steps, tasks) else {
        report.conclude(Verdict::Unknown);
        report.shortest = false;
        report.explanation = vec![
            "no run was found in which one account does both, but the policy is not shown to prevent it; \
             that takes roles of the whole case with a `not in` between them, of which nobody releases the earlier"
                .to_owned(),
        ];
        return Ok(report);
    };
    report.witness = spell(loaded, &run_steps);
    report.command = Some(loaded.run_command(&[], &report.witness));
    report.story = words::story(model, &Case::NONE, &steps).0;
    report.under_policy = true;
    report.elements = blamed.map(|at| model[at].label.id.clone()).to_vec();
    let [a, b] = blamed.map(|at| {
        let role = policy.name(policy.performer(at));
        format!("{} as {role}", describe::element(model, at))
    });
    report.explanation = vec![format!("one account does {a}, and {b}")];
    report.confirm(loaded, build, &run_steps)?;
    Ok(report)
}

/// The steps with the nominations under which one account does one of each of the tasks, and those two.
fn by_one_account(
    loaded: &LoadedModel,
    policy: &Policy,
    steps: &[Step],
    tasks: &[Vec<ElementRef>; 2],
) -> Option<(Vec<RunStep>, [ElementRef; 2])> {
    let scenes = scenes(&loaded.model, steps);
    let first = |own: &Vec<ElementRef>| {
        (scenes.iter()).position(|it| it.at.is_some_and(|at| own.contains(&at)))
    };
    let mut both = [first(&tasks[0])?, first(&tasks[1])?];
    both.sort_unstable();
    let blamed = [scenes[both[0]].at?, scenes[both[1]].at?];
    let roles = blamed.map(|at| policy.performer(at));
    let named = roles.into_iter().chain(policy.named_roles().map(|it| it.0));
    let stand_ins = named.map(|role| accounts::account(&policy.name(role)));
    let actors = stand_ins.chain(policy.standing_holders().map(|it| it.1));
    let world = DryRun::new(loaded).world;
    let mut ways = actors.flat_map(|actor| [(actor, None), (actor, Some(roles[0]))]);
    ways.find_map(|(actor, resigns)| {
        let mut scenes = scenes.clone();
        both.iter().for_each(|it| scenes[*it].actor = Some(actor));
        scenes[both[1]].resigns = resigns;
        let (run_steps, stopped) = cast(&world, policy, &scenes);
        stopped.is_none().then_some((run_steps, blamed))
    })
}

pub(super) fn scenes(model: &Model, steps: &[Step]) -> Vec<Scene> {
    let mut case = Case::NONE;
    let scene = |(step, time): (&Step, u64)| {
        let at = step
            .action
            .element(&case)
            .filter(|_| !step.action.is_start());
        case = oracle::step(model, &case, step).case;
        Scene {
            step: step.clone(),
            at,
            actor: None,
            resigns: None,
            time,
        }
    };
    steps.iter().zip(times(model, steps)).map(scene).collect()
}

pub(super) fn spell(loaded: &LoadedModel, steps: &[RunStep]) -> Vec<String> {
    let mut dry_run = DryRun::new(loaded);
    steps.iter().map(|step| dry_run.spell(step)).collect()
}
