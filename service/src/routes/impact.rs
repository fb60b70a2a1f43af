//! What a change would do to the running cases.

use std::collections::HashMap;
use std::path::Path;

use alloy_primitives::Address;
use instar_client::ledger::{Motion, Proposed, Review};
use instar_core::oracle;
use instar_core::versions::{Request, Versioned};
use instar_review::change::{ChangeReport, KnownCase, Plan};
use instar_review::property::Property;

use crate::failure::{Failure, Result};
use crate::schemas::{
    Account, Assumption, HeldCases, Impact, PolicyReach, PropertyImpact, Safety, StateImpact,
};
use crate::state::Deployed;

/// The most states, and the most cases of one, that are listed.
const MOST_STATES: usize = 1000;
const MOST_CASES: usize = 100;

/// All that an [`Impact`] is worked out from, so that another thread can do it.
pub(super) struct Question {
    pub(super) review: Review,
    pub(super) cases: Vec<KnownCase>,
    /// The number and the root of each of those.
    pub(super) names: Vec<(usize, Account)>,
}

pub(super) fn plan_keeping(
    review: &Review,
    cases: &[KnownCase],
    properties: &[Property],
) -> Result<Plan> {
    review.plan_keeping(cases, properties).map_err(|error| {
        let mut failure = Failure::from(error);
        failure.message = without_flags(&failure.message);
        failure
    })
}

/// The review is worded for the command line.
fn without_flags(text: &str) -> String {
    text.replace("--follow tasks keeps", "following tasks keeps")
        .replace("; name one with --policy", "")
}

impl Impact {
    /// Passes unless it would harm a case and is not forced.
    pub(super) fn allow(self, is_forced: bool) -> Result<Self> {
        match self.endangered == 0 || is_forced {
            true => Ok(self),
            false => Err(Failure::inconsistent(self)),
        }
    }

    fn count(&mut self, verdict: Safety, cases: usize, is_affected: bool) {
        *match verdict {
            Safety::Safe => &mut self.safe,
            Safety::Unsafe => &mut self.r#unsafe,
            Safety::Unknown => &mut self.unknown,
        } += cases;
        if is_affected && !matches!(verdict, Safety::Safe) {
            self.endangered += cases;
        }
    }
}

impl Question {
    pub(super) fn new(model: &Deployed, proposed: &Proposed) -> Result<Self> {
        let running = model.running_cases().into_iter();
        let named =
            running.map(|(record, case)| ((record.number + 1, Account(record.root())), case));
        let (mut names, mut cases): (Vec<_>, Vec<_>) = named.unzip();
        if let Motion::Repair {
            case,
            repair,
            decisions,
        } = proposed.motion.clone()
            && let Some(own) = names.iter().position(|it| it.0 == case + 1)
        {
            let request = Request::Repair {
                sender: Address::ZERO,
                repair,
                decisions,
            };
            let (version, after) = oracle::request(model.history(), &cases[own].at, &request);
            (cases[own].at, cases[own].may_be_repaired) = (
                Versioned {
                    version,
                    case: after.case,
                },
                true,
            );
            // So that it is among those that are listed.
            cases.swap(0, own);
            names.swap(0, own);
        }
        Ok(Self {
            review: model.ledger.review(&proposed.motion)?,
            names,
            cases,
        })
    }

    pub(super) fn answer(self) -> Result<Impact> {
        self.answer_keeping(&[])
    }

    pub(super) fn answer_keeping(self, properties: &[Property]) -> Result<Impact> {
        let Self {
            review,
            cases,
            names,
        } = self;
        let report =
            plan_keeping(&review, &cases, properties)?.report(None, Path::new("new.bpmn"))?;
        let mut impact = Impact {
            verdict: report.safety().into(),
            fresh: report.fresh_safety().into(),
            running: cases.len(),
            behind: report.behind.len(),
            policy: (report.policy.as_ref()).map(|it| PolicyReach {
                reached: it.reached.len(),
                unreached: it.unreached.len(),
            }),
            bounds: review.bounds(),
            assumptions: Assumption::all(review.terms()[1].assumptions()),
            operations: (report.operations_suffice).then_some(report.operations.len()),
            ..Impact::default()
        };
        // The proposal's own guard decides, which may have been made for other cases than these.
        let next = review.next();
        let moves = |case: &KnownCase| oracle::moved(next, &case.at).version == next.latest();
        let moves: HashMap<&str, _> = (cases.iter().zip(names))
            .map(|(case, name)| (case.id.as_str(), (moves(case), name)))
            .collect();
        add_held(&mut impact, &report, |id| moves[id].1.0);
        let kept = |it| PropertyImpact::new(it, |id| moves[id].1.0);
        impact.properties = report.properties.into_iter().map(kept).collect();
        for state in report.states {
            let verdict = state.safety().into();
            impact.count(verdict, state.cases.len(), state.affected);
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
                    withdrawn: state.withdrawn.clone(),
                    gained: state.gained.clone(),
                    ends: state.ends,
                    effect: state.effect.clone(),
                    ways_out: state.ways_out.iter().map(|it| without_flags(it)).collect(),
                    repairable: !state.repairs.is_empty(),
                    kept_back_for: state.kept_back_for.clone(),
                    affected: state.affected,
                    due: state.due,
                    witness: state.witness.clone().unwrap_or_default(),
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

fn add_held(impact: &mut Impact, report: &ChangeReport, number: impl Fn(&str) -> usize) {
    for (summary, first, ids) in report.held_back() {
        let verdict = first.safety().map(Safety::from);
        if let Some(verdict @ (Safety::Unsafe | Safety::Unknown)) = verdict {
            impact.count(verdict, ids.len(), true);
        }
        impact.held.push(HeldCases {
            summary,
            version: first.version,
            held_by: first.held_by,
            verdict,
            explanation: first.explanation.clone(),
            count: ids.len(),
            case_numbers: ids.iter().take(MOST_CASES).map(|id| number(id)).collect(),
        });
    }
    impact.held.truncate(MOST_STATES);
}
