//! What a change would do to the running cases.

use std::collections::HashMap;
use std::path::Path;

use instar_client::ledger::{Motion, Proposed};
use instar_core::encoding::Model;
use instar_core::oracle;
use instar_core::versions::{Change, History};
use instar_review::change::{KnownCase, Plan};

use crate::failure::{Failure, Result};
use crate::schemas::{Account, Impact, Safety, StateImpact};
use crate::state::Deployed;

/// The most states, and the most cases of one, that are listed.
const MOST_STATES: usize = 1000;
const MOST_CASES: usize = 100;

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
            verdict: Safety::Safe,
            running: cases.len(),
            ..Impact::default()
        };
        if cases.is_empty() || next.last() == history.last() {
            impact.safe = cases.len();
            return Ok(impact);
        }
        let report = Plan::new(&history, &new, &cases)?.report(None, Path::new("new.bpmn"))?;
        (impact.verdict, impact.behind) = (report.safety().into(), report.behind.len());
        // The proposal's own guard decides, which may have been made for other cases than these.
        let moves = |case: &KnownCase| oracle::moved(&next, &case.at).version == next.latest();
        let moves: HashMap<&str, _> = (cases.iter().zip(names))
            .map(|(case, name)| (case.id.as_str(), (moves(case), name)))
            .collect();
        for state in report.states {
            let verdict = state.safety().into();
            *match verdict {
                Safety::Safe => &mut impact.safe,
                Safety::Unsafe => &mut impact.r#unsafe,
                Safety::Unknown => &mut impact.unknown,
            } += state.cases.len();
            for admitted in [false, true] {
                let own = state.cases.iter().map(|id| moves[id.as_str()]);
                let own = own.filter_map(|(moves, name)| (moves == admitted).then_some(name));
                let count = own.clone().count();
                let (case_numbers, cases) = own.take(MOST_CASES).unzip();
                (impact.states).extend((count > 0).then(|| StateImpact {
                    tokens: state.tokens.clone(),
                    waiting: state.waiting.clone(),
                    verdict,
                    warnings: state.warnings.clone(),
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
