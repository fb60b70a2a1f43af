//! `instar case --report-timers`

use std::fmt;

use instar_models::{Assumption, Error};
use instar_onchain::EthereumNode;
use instar_util::text::count;
use serde::Serialize;

use super::case_steps::{Obstacle, REPORT_TIMERS, plan, send};
use super::cases::find;
use super::{CaseReport, CaseSummary, DeploymentRef};
use crate::ledger::Discrepancy;

/// The timers that were due in a deployment, and what came of them.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct TimersReport {
    /// One for each case that had any. Its steps were sent, even if a later one is refused.
    pub cases: Vec<CaseReport>,
    /// Where the chain and the oracle differ.
    pub discrepancies: Vec<Discrepancy>,
    /// What its versions in use draw and do not execute.
    #[serde(skip)]
    pub assumptions: Vec<Assumption>,
}

/// Reports the due timers of one case or of all, in each up to the first that needs a decision.
pub fn report_timers(
    node: &mut dyn EthereumNode,
    target: &DeploymentRef,
    which: Option<&str>,
) -> Result<TimersReport, Error> {
    let mut ledger = target.open(node)?;
    let numbers = match which {
        Some(which) => Vec::from_iter(find(&ledger, which)?),
        None => Vec::from_iter(0..ledger.roots().len()),
    };
    let mut cases = Vec::new();
    for number in numbers {
        if ledger.due_timer(number).is_none() {
            continue;
        }
        let (mut report, mut case) = (CaseReport::default(), Some(number));
        let obstacle = match plan(node, &ledger, case, &[REPORT_TIMERS]) {
            Ok(planned) => {
                send(
                    node,
                    &mut ledger,
                    &mut case,
                    planned.transactions,
                    &mut report,
                )?;
                planned.obstacle
            }
            // One case must not keep the others waiting.
            Err(error) if which.is_none() => Some(Obstacle::Refused(error.to_string())),
            Err(error) => return Err(error),
        };
        report.refused = report.refused.or(obstacle.map(|it| match it {
            Obstacle::Refused(why) => why,
            Obstacle::Open(text) => {
                format!("a timer needs a decision; take it as a step, as in {text:?}")
            }
        }));
        report.case = case.map(|case| CaseSummary::new(&ledger, case));
        cases.push(report);
    }
    Ok(TimersReport {
        cases,
        discrepancies: ledger.discrepancies().to_vec(),
        assumptions: ledger.assumptions()?,
    })
}

impl TimersReport {
    /// Whether a timer could not be reported, or the chain and the oracle differ.
    pub fn has_finding(&self) -> bool {
        self.cases.iter().any(CaseReport::has_finding) || !self.discrepancies.is_empty()
    }
}

impl fmt::Display for TimersReport {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.cases.iter().try_for_each(|case| case.fmt(f))?;
        (self.discrepancies.iter()).try_for_each(|it| writeln!(f, "found: {it}"))?;
        match self.cases.iter().map(|it| it.steps.len()).sum::<usize>() {
            _ if self.cases.is_empty() => writeln!(f, "no timer is due"),
            reported => writeln!(f, "reported {}", count(reported, "timer")),
        }
    }
}
