//! `instar run`: one case, step by step, in lockstep.

mod on_node;
mod prelude;
mod recording;
mod report;

pub use on_node::run_on;
pub use recording::Recording;
pub use report::{InstanceReport, RunGas, RunReport, StateReport, Stopped, TimerReport};

use instar_lockstep::engine::{Build, Engine};
use instar_lockstep::{Agreed, Lockstep, Mismatch};
use instar_models::{Error, LoadedModel};
use instar_steps::plan::RunPlan;
use instar_steps::{DryRun, RunStep};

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
    start: DryRun,
    run_plan: RunPlan,
    report: RunReport,
    mut take: impl FnMut(&RunStep) -> Result<Result<Agreed, Box<Mismatch>>, Error>,
) -> Result<RunReport, Error> {
    let mut recording = Recording::of(loaded, build, start, report);
    for planned in &run_plan.planned_steps {
        recording.add(planned, &run_plan.possible, take(&planned.run_step)?)?;
        if recording.report.divergence.is_some() {
            break;
        }
    }
    Ok(recording.report)
}
