//! What a change would do to the running cases.

use std::collections::HashMap;
use std::path::Path;

use instar_harness::change::{KnownCase, Plan};
use instar_harness::ledger::{Motion, Proposed};
use instar_semantics::change::Safety;
use instar_semantics::encoding::Model;
use instar_semantics::oracle;
use instar_semantics::versions::{Change, History};
use serde::Serialize;
use utoipa::ToSchema;

use crate::failure::{Failure, Result};
use crate::shapes::Account;
use crate::state::Deployed;

/// The most states, and the most cases of one, that are listed.
const MOST_STATES: usize = 1000;
const MOST_CASES: usize = 100;

/// What would become of the running cases if they moved to a new version.
#[derive(Debug, Default, Serialize, ToSchema)]
pub(crate) struct Impact {
    /// The worst: `safe`, `unsafe` or `unknown`.
    verdict: &'static str,
    pub(crate) running: usize,
    safe: usize,
    r#unsafe: usize,
    unknown: usize,
    /// Those that are kept on an earlier version already, and are not judged.
    behind: usize,
    /// The first 1,000, the worst first.
    states: Vec<StateImpact>,
}

/// Cases that have their tokens in the same places, and the same verdict.
#[derive(Debug, Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct StateImpact {
    /// Ids of flows in the old model.
    tokens: Vec<String>,
    /// What waits there, in words.
    waiting: String,
    verdict: &'static str,
    /// The kinds of harm that were not ruled out.
    kinds: Vec<&'static str>,
    explanation: Vec<String>,
    /// The ids of the elements to blame.
    elements: Vec<String>,
    /// Whether they move as the change is applied.
    admitted: bool,
    count: usize,
    /// The roots of the first 100.
    cases: Vec<Account>,
    /// Their numbers.
    case_numbers: Vec<usize>,
}

/// All that an [`Impact`] is worked out from, so that another thread can do it.
pub(super) struct Question {
    history: History,
    cases: Vec<KnownCase>,
    /// The number and the root of each of those.
    names: Vec<(usize, Account)>,
    /// The history once the change is made.
    next: History,
    /// The new model, as its file has it if it has one.
    new: Model,
}

impl Impact {
    pub(crate) fn endangered(&self) -> usize {
        self.r#unsafe + self.unknown
    }

    /// Passes unless it would harm a case and is not forced.
    pub(super) fn allow(self, is_forced: bool) -> Result<Self> {
        match self.endangered() == 0 || is_forced {
            true => Ok(self),
            false => Err(Failure::inconsistent(self)),
        }
    }
}

impl Question {
    pub(super) fn new(model: &Deployed, proposed: &Proposed) -> Result<Self> {
        let (history, mut read) = (model.history().clone(), None);
        let change = match &proposed.motion {
            Motion::Publish(manifest) if !manifest.sources.files.is_empty() => {
                read = Some(manifest.sources.process()?.model?);
                Some(Change::Publish(
                    manifest.version(Some(&model.ledger))?.into(),
                ))
            }
            // Nothing runs a node before it is linked.
            Motion::Edit(operation) if *operation != Change::AddNode => Some(operation.clone()),
            _ => None,
        };
        let mut next = history.clone();
        if let Some(change) = change {
            (oracle::change(&mut next, &change).1).map_err(|refusal| model.refusal(refusal))?;
        }
        let name = |case: &usize| (case + 1, Account(model.ledger.roots()[*case]));
        Ok(Self {
            cases: model.running_cases(),
            names: model.work.running.iter().map(name).collect(),
            new: read.unwrap_or_else(|| next.last().clone()),
            history,
            next,
        })
    }

    pub(super) fn answer(self) -> Result<Impact> {
        let Self {
            history,
            cases,
            names,
            next,
            new,
        } = self;
        let mut impact = Impact {
            verdict: Safety::Safe.name(),
            running: cases.len(),
            ..Impact::default()
        };
        if cases.is_empty() || next.last() == history.last() {
            impact.safe = cases.len();
            return Ok(impact);
        }
        let report = Plan::new(&history, &new, &cases)?.report(None, Path::new("new.bpmn"))?;
        (impact.verdict, impact.behind) = (report.verdict, report.behind.len());
        // The proposal's own guard decides, which may have been made for other cases than these.
        let moves = |case: &KnownCase| oracle::moved(&next, &case.at).version == next.latest();
        let moves: HashMap<&str, _> = (cases.iter().zip(names))
            .map(|(case, name)| (case.id.as_str(), (moves(case), name)))
            .collect();
        for state in report.states {
            *match state.verdict {
                "safe" => &mut impact.safe,
                "unsafe" => &mut impact.r#unsafe,
                _ => &mut impact.unknown,
            } += state.cases.len();
            for admitted in [false, true] {
                let own = state.cases.iter().map(|id| moves[id.as_str()]);
                let own = own.filter_map(|(moves, name)| (moves == admitted).then_some(name));
                let count = own.clone().count();
                let (case_numbers, cases) = own.take(MOST_CASES).unzip();
                (impact.states).extend((count > 0).then(|| StateImpact {
                    tokens: state.tokens.clone(),
                    waiting: state.waiting.clone(),
                    verdict: state.verdict,
                    kinds: state.kinds.clone(),
                    explanation: state.explanation.clone(),
                    elements: state.elements.clone(),
                    admitted,
                    count,
                    cases,
                    case_numbers,
                }));
            }
        }
        impact.states.truncate(MOST_STATES);
        Ok(impact)
    }
}
