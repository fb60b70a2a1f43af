//! A mismatch between the oracle and the contracts, in the diagram's words.

use std::fmt;
use std::sync::Arc;

use instar_core::encoding::Model;
use instar_core::state::Case;
use instar_core::step::Outcome;
use instar_diagram::picture::Mark;
use instar_lockstep::engine::Build;
use instar_lockstep::{Aspect, Mismatch};
use instar_models::{LoadedModel, describe};
use serde::Serialize;

use crate::{DryRun, RunStep};

/// A step after which the contracts are not where the oracle is.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Divergence {
    /// How many steps came before it. The start is step 0.
    pub index: usize,
    /// The step, as `instar run` takes it.
    pub step: String,
    /// The first thing that differs.
    pub aspect: Aspect,
    /// What else is known, such as how the contract failed.
    pub detail: Option<String>,
    /// What the oracle did, a line each for its outcome, its log and its state.
    pub oracle: Vec<String>,
    /// The same for the chain, as far as it could be read.
    pub chain: Vec<String>,
    /// A command that shows it again.
    pub reproduce: String,
    #[serde(skip)]
    #[doc(hidden)]
    pub scene: Illustration,
}

/// What it takes to draw a divergence.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Illustration {
    /// From the start, up to the step that diverges.
    pub steps: Vec<String>,
    /// The version that the case is on.
    pub version: usize,
    /// That version's model, unless it is the first.
    pub model: Option<Arc<Model>>,
    /// The oracle's state.
    pub oracle: Vec<Mark>,
    /// The chain's, if it could be read.
    pub chain: Option<Vec<Mark>>,
}

impl Divergence {
    /// Describes a mismatch at the last of `steps`.
    #[doc(hidden)]
    pub fn new(
        loaded: &LoadedModel,
        build: Option<&Build>,
        steps: &[RunStep],
        mismatch: &Mismatch,
    ) -> Self {
        let mut dry_run = DryRun::new(loaded);
        let spelt: Vec<String> = steps
            .iter()
            .map(|run_step| dry_run.spell(run_step))
            .collect();
        let flags = build.map(Build::flags).unwrap_or_default();
        let reproduce = loaded.run_command(&flags, &spelt);
        let model = dry_run.history().model(mismatch.version);
        let mut divergence = Self::described(model, &spelt, mismatch, reproduce);
        (divergence.scene.model).take_if(|_| mismatch.version <= 1);
        divergence
    }

    #[doc(hidden)]
    pub fn described(
        model: &Model,
        steps: &[String],
        mismatch: &Mismatch,
        reproduce: String,
    ) -> Self {
        let side = |outcome: Option<&Outcome>, case: Option<&Case>| {
            let outcome = outcome
                .into_iter()
                .flat_map(|outcome| describe::outcome(model, outcome));
            outcome
                .chain(
                    case.into_iter()
                        .flat_map(|case| describe::state_in_full(model, case)),
                )
                .collect()
        };
        Self {
            index: steps.len().saturating_sub(1),
            step: steps.last().cloned().unwrap_or_default(),
            aspect: mismatch.aspect,
            detail: mismatch.detail.clone(),
            oracle: side(Some(&mismatch.oracle.outcome), Some(&mismatch.oracle.case)),
            chain: side(mismatch.outcome.as_ref(), mismatch.case.as_ref()),
            reproduce,
            scene: Illustration {
                steps: steps.to_vec(),
                version: mismatch.version,
                model: Some(Arc::new(model.clone())),
                oracle: marks(model, &mismatch.oracle.case),
                chain: mismatch.case.as_ref().map(|case| marks(model, case)),
            },
        }
    }
}

/// The tokens and running activities of a state, which need not be one that the model can have.
fn marks(model: &Model, case: &Case) -> Vec<Mark> {
    let (mut tokens, mut running) = (Vec::new(), Vec::new());
    for instance in &case.instances {
        tokens.extend(describe::arc_ids(model, instance.node, instance.tokens));
        let rows =
            (instance.running.iter()).filter_map(|it| model.node(instance.node)?.element(it));
        running.extend(rows.map(|row| row.label.id.clone()));
    }
    [
        Mark::counted(&tokens, "token"),
        Mark::counted(&running, "running"),
    ]
    .concat()
}

impl fmt::Display for Divergence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            f,
            "divergence at step {}, {}: {}",
            self.index, self.step, self.aspect
        )?;
        if let Some(detail) = &self.detail {
            writeln!(f, "  {detail}")?;
        }
        for (name, lines) in [("oracle", &self.oracle), ("chain", &self.chain)] {
            if !lines.is_empty() {
                writeln!(f, "  {name}:")?;
            }
            lines
                .iter()
                .try_for_each(|line| writeln!(f, "    {line}"))?;
        }
        writeln!(f, "  to see it: {}", self.reproduce)
    }
}
