//! `instar gas`: the paper's tables for the logs in a folder, and the cost of each step in its lists of steps.

mod report;
mod steps;

pub use report::{GasReport, ModelSteps, ProcessCosts, ProcessGas, StepGas};

use std::fs;
use std::path::{Path, PathBuf};

use instar_lockstep::engine::Build;
use instar_models::{Error, LoadedModel, ModelFiles};
use instar_util::Progress;

use crate::replay::{ReplayOptions, ReplayReport, replay};

const LOG_EXTENSIONS: [&str; 2] = ["csv", "xes"];
const STEPS_EXTENSION: &str = "steps";

/// Measures each `NAME.bpmn` in the folder by the `NAME.csv`, `NAME.xes` or `NAME.steps` beside it.
/// Caterpillar replays the logs too, if it is given.
pub fn measure(
    folder: &Path,
    build: &Build,
    caterpillar: Option<&Build>,
    progress: &dyn Progress,
) -> Result<GasReport, Error> {
    let mut report = GasReport::default();
    for path in models_in(folder)? {
        let beside = |extension| Some(path.with_extension(extension)).filter(|it| it.is_file());
        let log = LOG_EXTENSIONS.into_iter().find_map(beside);
        let steps = beside(STEPS_EXTENSION);
        if log.is_none() && steps.is_none() {
            return Err(Error::new(format!(
                "{}: there is no .csv, .xes or .steps file of that name beside it",
                path.display()
            )));
        }
        let loaded = ModelFiles::new(&path).infer_inputs(true).load()?;
        report.assumptions.extend_from_slice(&loaded.assumptions);
        if let Some(log) = log {
            report.add_process(&loaded, &log, build, caterpillar, progress)?;
        }
        if let Some(steps) = steps {
            match steps::measure(&loaded, &steps, build)? {
                Ok(steps) => report.steps.push(ModelSteps {
                    name: name_of(&loaded),
                    steps,
                }),
                Err(finding) => report.add_finding(&steps, &finding),
            }
        }
    }
    report.processes.sort_by_key(|it| it.elements);
    Ok(report)
}

fn models_in(folder: &Path) -> Result<Vec<PathBuf>, Error> {
    let paths = fs::read_dir(folder).and_then(|entries| {
        let paths = entries.map(|entry| Ok(entry?.path()));
        paths.collect::<Result<Vec<_>, _>>()
    });
    let mut paths = paths.map_err(|error| Error::io(folder, "read", &error))?;
    paths.retain(|path| path.extension().is_some_and(|it| it == "bpmn"));
    paths.sort();
    match paths.is_empty() {
        true => Err(Error::new(format!(
            "{}: it has no .bpmn file; Instar's repository has some in corpus/gas",
            folder.display()
        ))),
        false => Ok(paths),
    }
}

fn name_of(loaded: &LoadedModel) -> String {
    let label = loaded.model.root().label();
    label.name.clone().unwrap_or_else(|| label.id.clone())
}

impl GasReport {
    fn add_finding(&mut self, file: &Path, finding: &str) {
        (self.findings).push(format!("{}: {}", file.display(), finding.trim_end()));
    }

    fn add_process(
        &mut self,
        loaded: &LoadedModel,
        log: &Path,
        build: &Build,
        caterpillar: Option<&Build>,
        progress: &dyn Progress,
    ) -> Result<(), Error> {
        let options = ReplayOptions::default();
        let replay = |build| replay(loaded, Some(build), log, &options, progress);
        let (ours, theirs) = (replay(build)?, caterpillar.map(replay).transpose()?);
        let costs = costs(&ours).and_then(|it| Ok((it, theirs.as_ref().map(costs).transpose()?)));
        match costs {
            Ok((instar, caterpillar)) => self.processes.push(ProcessGas {
                name: name_of(loaded),
                elements: (loaded.model.nodes())
                    .map(|(_, node)| node.elements().count())
                    .sum(),
                traces: ours.fit - ours.running.len(),
                instar,
                caterpillar,
            }),
            Err(finding) => self.add_finding(log, &finding),
        }
        Ok(())
    }
}

/// A replay leaves a case that diverges out of its means, which could then not be compared.
fn costs(replayed: &ReplayReport) -> Result<ProcessCosts, String> {
    if let Some(first) = replayed.divergences.first() {
        return Err(first.divergence.to_string());
    }
    let costs = replayed.gas.and_then(|gas| {
        Some(ProcessCosts {
            register: gas.register,
            instantiate: gas.instantiate?,
            execute: gas.execute?,
        })
    });
    costs.ok_or_else(|| "no whole case fits the model; `instar replay` tells why".to_owned())
}
