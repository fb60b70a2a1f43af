//! `instar run`: one case, step by step, in lockstep.

mod on_node;
mod prelude;
mod report;

pub use on_node::run_on;
pub use report::{InstanceReport, RunGas, RunReport, StateReport, Stopped, TimerReport};

use instar_lockstep::engine::{Build, Engine};
use instar_lockstep::{Agreed, Lockstep, Mismatch};
use instar_models::{Error, LoadedModel};
use instar_steps::plan::{RunPlan, bad_input, check_decisions};
use instar_steps::{Divergence, DryRun, RunStep};

use self::prelude::Prelude;

/// Runs the steps, written as `docs/commands.md` describes. With no build, the oracle runs alone.
pub fn run(
    loaded: &LoadedModel,
    build: Option<&Build>,
    steps: &[impl AsRef<str>],
) -> Result<RunReport, Error> {
    let model = &loaded.model;
    let run_plan = RunPlan::new(loaded, steps)?;
    let policy = loaded.policy.as_ref();
    let engine = build.map(|build| build.deploy(model, policy)).transpose()?;
    let report = RunReport::new(model, engine.as_ref().map(Engine::registration_gas));
    let mut lockstep = Lockstep::with_policy(model, policy, engine);
    let take = |run_step: &RunStep| Ok(run_step.take(&mut lockstep));
    perform(loaded, build, DryRun::new(loaded), run_plan, report, take)
}

/// Adds a state to the report for each step that `take` takes on both sides.
fn perform(
    loaded: &LoadedModel,
    build: Option<&Build>,
    mut dry_run: DryRun,
    RunPlan {
        planned_steps,
        possible,
    }: RunPlan,
    mut report: RunReport,
    mut take: impl FnMut(&RunStep) -> Result<Result<Agreed, Box<Mismatch>>, Error>,
) -> Result<RunReport, Error> {
    let (mut case, mut prelude) = (0, Prelude::default());
    for (index, planned) in planned_steps.iter().enumerate() {
        let agreed = match take(&planned.run_step)? {
            Ok(agreed) => agreed,
            Err(mismatch) => {
                let run_steps: Vec<RunStep> = planned_steps[..=index]
                    .iter()
                    .map(|planned| planned.run_step.clone())
                    .collect();
                report.divergence = Some(Divergence::new(loaded, build, &run_steps, &mismatch));
                break;
            }
        };
        let own = planned.run_step.case().unwrap_or(case);
        if !planned.is_prelude || agreed.transition.outcome.is_err() {
            case = own;
        }
        let before = dry_run.clone();
        let spelt = dry_run.spell(&planned.run_step);
        let model = dry_run.model(own);
        check_decisions(model, planned, &agreed.transition)
            .map_err(|why| bad_input(loaded, &why))?;
        match agreed.transition.outcome {
            Ok(_) => {
                let spelt = planned.written.clone().unwrap_or(spelt);
                let state = StateReport::new([&before, &dry_run], own, spelt, planned, &agreed);
                report.states.extend(prelude.add(state, planned, model));
            }
            Err(stop) => {
                let (spelt, element) = planned.by_name(&before, spelt);
                let why = (stop, before.explain(&planned.run_step, case, stop));
                report.stopped = Some(Stopped::new(
                    model,
                    report.states.len(),
                    spelt,
                    element,
                    why,
                    &possible,
                ));
            }
        }
    }
    Ok(report)
}
