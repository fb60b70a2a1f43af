//! The steps of `instar case`: all are tried on the oracle, and then sent.

use instar_core::versions::Request;
use instar_core::world::Transaction;
use instar_models::{Error, LoadedModel, ModelFiles, RoleSetup, accounts, describe};
use instar_onchain::EthereumNode;
use instar_steps::plan::plan_from;
use instar_steps::{DryRun, RunStep};
use instar_util::text::count;

use super::{CaseReport, StepReport, require_keys, usual_sender};
use crate::ledger::Ledger;

/// The step that reports all timers that are due.
pub(super) const REPORT_TIMERS: &str = ":wait(PT0S)";

/// Transactions for case 0, each with its text, up to the first that cannot be sent.
pub(super) struct Plan {
    pub(super) transactions: Vec<(String, Transaction)>,
    pub(super) obstacle: Option<Obstacle>,
}

pub(super) enum Obstacle {
    /// A step and why it is refused.
    Refused(String),
    /// A step with the start event or the decisions that were left open.
    Open(String),
}

/// The transactions, or why one is refused. Timers that are due come first, unless the steps get by without.
pub(super) fn plan_in_time(
    node: &dyn EthereumNode,
    ledger: &Ledger,
    case: Option<usize>,
    steps: &[&str],
) -> Result<Result<Vec<(String, Transaction)>, String>, Error> {
    let (mut planned, mut first) = (plan(node, ledger, case, steps), String::new());
    let is_stopped = |it: &Plan| matches!(it.obstacle, Some(Obstacle::Refused(_)));
    if planned.as_ref().ok().is_none_or(is_stopped)
        && let Some(case) = case.filter(|case| ledger.due_timer(*case).is_some())
    {
        first = format!(
            "{}, and comes first. Then ",
            ledger.timers_in_words(case)[0]
        );
        planned = plan(
            node,
            ledger,
            Some(case),
            &[&[REPORT_TIMERS], steps].concat(),
        );
    }
    let Plan {
        transactions,
        obstacle,
    } = planned?;
    match obstacle {
        None => Ok(Ok(transactions)),
        Some(Obstacle::Refused(why)) => Ok(Err(format!("{first}{why}; nothing was sent"))),
        Some(Obstacle::Open(text)) => Err(Error::new(format!(
            "on a deployed model nothing is picked for you; write the start event and the decisions out, as in {text:?}. Nothing was sent."
        ))),
    }
}

pub(super) fn plan(
    node: &dyn EthereumNode,
    ledger: &Ledger,
    case: Option<usize>,
    steps: &[&str],
) -> Result<Plan, Error> {
    let name = ModelFiles::new(ledger.site().flow.to_string());
    let loaded = LoadedModel::new(
        ledger.world().history().last().clone(),
        RoleSetup::default(),
        name,
    )?;
    let mut now = DryRun::at(&loaded, ledger.world().with_only(case));
    let (mut transactions, mut obstacle, usual) = (Vec::new(), None, usual_sender(node)?);
    for (step, is_picked) in plan_from(&loaded, now.clone(), usual, steps)? {
        let transaction = match &step.run_step {
            RunStep::Send(
                transaction @ (Transaction::Case(0, Request::Step(_) | Request::Resume { .. })
                | Transaction::Role(0, _)),
            ) => transaction,
            // The plan has not moved the clock.
            RunStep::Wait(_) => continue,
            _ => {
                return Err(Error::new(
                    "only starts, check-ins, resumes and requests about roles of this one case are taken here; see `instar change` and `instar govern`",
                ));
            }
        };
        let (before, outcome) = (now.clone(), now.clone().take(&step.run_step).outcome);
        let (text, id) = step.by_name(&before, now.spell(&step.run_step));
        let text = text
            .strip_prefix(&accounts::sender(usual))
            .unwrap_or(&text)
            .to_owned();
        if let Err(stop) = outcome {
            let why = before.explain(&step.run_step, 0, stop);
            // A timer that is early is spelt by its index, since its name would wait for it in a run.
            let text = id.filter(|_| text.starts_with('#')).unwrap_or(text);
            obstacle = Some(Obstacle::Refused(format!("{text}: {why}")));
            break;
        } else if is_picked {
            obstacle = Some(Obstacle::Open(text));
            break;
        }
        transactions.push((text, transaction.clone()));
    }
    Ok(Plan {
        transactions,
        obstacle,
    })
}

/// Sends what was planned to the case with that number, or to a new one, and reports it.
pub(super) type Sending = fn(
    &mut dyn EthereumNode,
    &mut Ledger,
    &mut Option<usize>,
    Vec<(String, Transaction)>,
    &mut CaseReport,
) -> Result<(), Error>;

/// The one transaction is one step of the report.
pub(super) fn send_together(
    node: &mut dyn EthereumNode,
    ledger: &mut Ledger,
    number: &mut Option<usize>,
    planned: Vec<(String, Transaction)>,
    report: &mut CaseReport,
) -> Result<(), Error> {
    let Some(case) = *number else {
        return Err(Error::new(
            "--together needs a running case, so start it first; nothing was sent",
        ));
    };
    let (texts, check_ins): (Vec<_>, Vec<_>) = planned.into_iter().unzip();
    let Some(sender) = check_ins.first().map(Transaction::sender) else {
        return Ok(());
    };
    require_keys(node, [sender])?;
    let (step, root) = (texts.join(" "), ledger.roots()[case]);
    let sent = ledger.send_together(node, case, &check_ins)?;
    *number = ledger.case_at(root);
    let history = ledger.world().history();
    match sent {
        Ok(gas) => {
            let entries = || number.iter().flat_map(|case| ledger.entries_of(*case));
            let own = entries().filter(|it| it.transaction.sender() == sender);
            let transaction = own.last().map(|it| it.hash).unwrap_or_default();
            let done = entries().filter(|it| it.hash == transaction);
            let log = done.flat_map(|entry| {
                let model = history.model(entry.version);
                entry.log.iter().map(move |it| describe::emitted(model, it))
            });
            report.steps.push(StepReport {
                step,
                transaction,
                gas,
                log: log.collect(),
            });
        }
        Err(stop) => {
            let why = describe::stop(history.last(), stop);
            report.refused = Some(format!("{step}: {why}; none of them was done"));
        }
    }
    Ok(())
}

pub(super) fn send(
    node: &mut dyn EthereumNode,
    ledger: &mut Ledger,
    number: &mut Option<usize>,
    planned: Vec<(String, Transaction)>,
    report: &mut CaseReport,
) -> Result<(), Error> {
    require_keys(node, planned.iter().map(|(_, it)| it.sender()))?;
    for (step, mut transaction) in planned {
        if let Transaction::Case(case, _) | Transaction::Role(case, _) = &mut transaction {
            *case = number.unwrap_or_default();
        }
        let sent = ledger.send(node, &transaction).map_err(|error| {
            let case = number
                .map(|case| format!(" in case {}", case + 1))
                .unwrap_or_default();
            Error::new(format!(
                "{step}: {error}\n{} before it had been done{case}",
                count(report.steps.len(), "step")
            ))
        })?;
        *number = sent.case.and_then(|root| ledger.case_at(root)).or(*number);
        let own = |case| {
            ledger
                .entries_of(case)
                .filter(|it| it.transaction.sender() == transaction.sender())
                .last()
        };
        let (entry, history) = (number.and_then(own), ledger.world().history());
        let model = history.model(entry.map_or(history.latest(), |entry| entry.version));
        match sent.outcome {
            Ok(log) => report.steps.push(StepReport {
                step,
                transaction: entry.map(|entry| entry.hash).unwrap_or_default(),
                gas: sent.gas,
                log: log
                    .iter()
                    .map(|entry| describe::emitted(model, entry))
                    .collect(),
            }),
            Err(stop) => {
                let why = ledger.explain(&transaction, stop);
                report.refused = Some(format!("{step}: {why}; it was not sent"));
            }
        }
        if report.refused.is_some() || number.is_none() {
            break;
        }
    }
    Ok(())
}
