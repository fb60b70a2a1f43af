//! A list of steps. Each line is `LABEL: STEP`, or `LABEL: STEP & STEP` for check-ins in one transaction.

use std::path::Path;

use instar_core::step::{Action, Step};
use instar_lockstep::engine::{Build, Engine, EvmEngine};
use instar_models::{Error, LoadedModel, files};
use instar_onchain::{Call, Chain};
use instar_steps::plan::plan;

use super::StepGas;
use crate::run::run;

/// The cost of each line, or what stopped the run.
pub(super) fn measure(
    loaded: &LoadedModel,
    path: &Path,
    build: &Build,
) -> Result<Result<Vec<StepGas>, String>, Error> {
    let text = files::read_text(path)?;
    let at = |line: usize, why: &dyn ToString| {
        Error::new(format!(
            "{}, line {line}: {}",
            path.display(),
            why.to_string()
        ))
    };
    let (mut steps, mut lines) = (Vec::new(), Vec::new());
    for (number, line) in (1..).zip(text.lines()).filter(|it| !it.1.trim().is_empty()) {
        let parts = line.split_once(": ");
        let (label, written) = parts.ok_or_else(|| at(number, &"write it as `LABEL: STEP`"))?;
        let first = steps.len();
        steps.extend(written.split(" & ").map(str::trim));
        lines.push((number, label, first..steps.len()));
    }

    let report = run(loaded, Some(build), &steps)
        .map_err(|error| Error::new(format!("{}: {error}", path.display())))?;
    if let Some(divergence) = report.divergence {
        return Ok(Err(divergence.to_string()));
    } else if let Some(stopped) = report.stopped {
        return Ok(Err(format!("{}: {}", stopped.step, stopped.message)));
    }
    // The start has a state even if no line names it.
    let states = &report.states[report.states.len() - steps.len()..];
    let priced = lines.into_iter().map(|(number, label, range)| {
        let gas = match range.len() {
            1 => states[range.start].gas.unwrap_or_default(),
            count => together(loaded, build, &steps[..range.end], count)
                .map_err(|why| at(number, &why))?,
        };
        Ok(StepGas {
            label: label.to_owned(),
            steps: range.len(),
            gas,
        })
    });
    priced.collect::<Result<_, _>>().map(Ok)
}

/// The gas of the last `count` steps as one `checkInAll`, which has to leave the case as they do one by one.
fn together(
    loaded: &LoadedModel,
    build: &Build,
    steps: &[&str],
    count: usize,
) -> Result<u64, Error> {
    let planned = plan(loaded, steps)?;
    let (earlier, batch) = planned.split_at(planned.len() - count);
    let mut engine = EvmEngine::new(build, &loaded.model)?.of_build(build.contracts().clone());
    let state_after = |engine: &mut EvmEngine, steps: &[Step]| {
        (steps.iter()).try_for_each(|step| engine.step(0, step).map(drop))?;
        engine.state(0)
    };
    let unfit = || Error::new("only check-ins of one sender in the root can be joined with &");
    if earlier.is_empty() {
        return Err(unfit());
    }
    state_after(&mut engine, earlier)?;
    engine.save();
    let expected = state_after(&mut engine, batch)?;
    engine.restore(1);

    let chain = engine.in_process().ok_or_else(unfit)?;
    let root = chain.cases[0].root;
    let call = |step: &Step| match &step.action {
        Action::CheckIn {
            instance: 0,
            element,
            inputs,
        } => Some(Call::check_in(
            step.sender,
            root,
            *element,
            inputs,
            &step.decisions,
        )),
        _ => None,
    };
    let calls = batch.iter().map(call).collect::<Option<Vec<_>>>();
    let all = calls.and_then(|calls| Call::check_in_all(root, None, &calls));
    let Call { from, to, data } = all.ok_or_else(unfit)?;
    let receipt = chain.evm.send(from, to, data)?;
    receipt.exit.output()?;
    match engine.state(0)? == expected {
        true => Ok(receipt.gas),
        false => Err(Error::new(
            "`checkInAll` left the case otherwise than its check-ins do one by one",
        )),
    }
}
