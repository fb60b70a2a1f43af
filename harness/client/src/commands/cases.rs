//! `instar case`

use std::fmt;

use alloy_primitives::{Address, B256};
use instar_core::encoding::ElementRef;
use instar_core::oracle;
use instar_core::versions::Request;
use instar_core::world::Transaction;
use instar_models::{Assumption, Error, LoadedModel, ModelFiles, RoleSetup, accounts, describe};
use instar_onchain::EthereumNode;
use instar_steps::plan::plan_from;
use instar_steps::{DryRun, RunStep};
use instar_util::text::{alternatives, count, thousands};
use serde::Serialize;

use super::{DeploymentRef, require_keys, usual_sender};
use crate::ledger::{Discrepancy, Ledger};

/// The cases of a deployment.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct CasesReport {
    /// Oldest first.
    pub cases: Vec<CaseSummary>,
    /// Where the log and the oracle differ.
    pub discrepancies: Vec<Discrepancy>,
    /// What its versions in use draw and do not execute.
    #[serde(skip)]
    pub assumptions: Vec<Assumption>,
}

/// A case, as its next step will find it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct CaseSummary {
    /// Its number, from 1.
    pub number: usize,
    /// Its address.
    pub address: Address,
    /// Its business key.
    pub key: Option<String>,
    /// The version on which its next step runs.
    pub version: usize,
    /// Whether it has ended.
    pub ended: bool,
    /// If it ended of an error that nothing caught, the code of that.
    pub failed: Option<String>,
    /// Whether a change has enabled internal work that it has yet to do.
    pub due: bool,
    /// The id of each task that waits, once for each instance of it.
    pub waiting: Vec<String>,
    /// The ids of the catch events that can be checked in.
    pub events: Vec<String>,
    /// The ids of the flows that hold a token, over the whole tree.
    pub tokens: Vec<String>,
    /// Who holds or is nominated for each role, in words.
    pub roles: Vec<String>,
    #[serde(skip)]
    names: Vec<String>,
    #[serde(skip)]
    state: Vec<String>,
}

/// What was sent to one case, and where it is now.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct CaseReport {
    /// The steps that were done.
    pub steps: Vec<StepReport>,
    /// The step that is refused, and why. It was not sent, nor were those after it.
    pub refused: Option<String>,
    /// The case, unless it was to be started and was not.
    pub case: Option<CaseSummary>,
    /// Where the chain and the oracle differ.
    pub discrepancies: Vec<Discrepancy>,
    /// What its versions in use draw and do not execute.
    #[serde(skip)]
    pub assumptions: Vec<Assumption>,
}

/// A step that was sent and done.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct StepReport {
    /// The step in full, with its sender unless that is the first key.
    pub step: String,
    /// The hash of its transaction.
    pub transaction: B256,
    /// The whole cost of that.
    pub gas: u64,
    /// Its messages and collisions, in words.
    pub log: Vec<String>,
}

/// Lists the cases of a deployment.
pub fn cases(node: &mut dyn EthereumNode, target: &DeploymentRef) -> Result<CasesReport, Error> {
    let ledger = target.open(node)?;
    Ok(CasesReport {
        cases: (0..ledger.roots().len())
            .map(|case| CaseSummary::new(&ledger, case))
            .collect(),
        discrepancies: ledger.discrepancies().to_vec(),
        assumptions: ledger.assumptions()?,
    })
}

/// Takes steps in the case with this number or address, or in a `new` one. If the oracle refuses any, none is sent.
pub fn case(
    node: &mut dyn EthereumNode,
    target: &DeploymentRef,
    which: &str,
    steps: &[impl AsRef<str>],
) -> Result<CaseReport, Error> {
    let mut ledger = target.open(node)?;
    let mut number = find(&ledger, which)?;
    let mut report = CaseReport {
        assumptions: ledger.assumptions()?,
        ..CaseReport::default()
    };
    if number.is_none() || !steps.is_empty() {
        match plan(node, &ledger, number, steps)? {
            Ok(planned) => send(node, &mut ledger, &mut number, planned, &mut report)?,
            Err(refused) => report.refused = Some(refused),
        }
    }
    let mut found = Vec::new();
    if report.steps.is_empty() {
        let root = number.map(|case| ledger.roots()[case]);
        ledger.sync(node)?;
        found = root.map_or(Ok(found), |root| ledger.confirm(node, root))?;
        number = root.and_then(|root| ledger.case_at(root));
    }
    report.discrepancies = [ledger.discrepancies(), &found].concat();
    report.case = number.map(|case| CaseSummary::new(&ledger, case));
    Ok(report)
}

fn find(ledger: &Ledger, which: &str) -> Result<Option<usize>, Error> {
    let cases = ledger.roots().len();
    let by_number = (which.parse::<usize>().ok())
        .and_then(|number| number.checked_sub(1))
        .filter(|case| *case < cases);
    let by_key = || {
        ledger
            .world()
            .case_with_key(which.strip_prefix("key=")?.as_bytes())
    };
    match by_number
        .or_else(by_key)
        .or_else(|| ledger.case_at(which.parse().ok()?))
    {
        None if which != "new" => Err(Error::new(format!(
            "there is no case {which:?} among the model's {}; give a number, an address, `key=KEY` or `new`",
            count(cases, "case")
        ))),
        found => Ok(found),
    }
}

/// Transactions for case 0, each with its text.
type Planned = Vec<(String, Transaction)>;

/// The transactions, or why one is refused.
fn plan(
    node: &dyn EthereumNode,
    ledger: &Ledger,
    case: Option<usize>,
    steps: &[impl AsRef<str>],
) -> Result<Result<Planned, String>, Error> {
    let name = ModelFiles::new(ledger.site().flow.to_string());
    let loaded = LoadedModel::new(
        ledger.world().history().last().clone(),
        RoleSetup::default(),
        name,
    )?;
    let mut now = DryRun::at(&loaded, ledger.world().with_only(case));
    let (mut planned, usual) = (Vec::new(), usual_sender(node)?);
    for (step, is_picked) in plan_from(&loaded, now.clone(), usual, steps)? {
        let transaction = match &step.run_step {
            RunStep::Send(
                transaction @ (Transaction::Case(0, Request::Step(_) | Request::Resume { .. })
                | Transaction::Role(0, _)),
            ) => transaction,
            _ => {
                return Err(Error::new(
                    "only starts, check-ins, resumes and requests about roles of this one case are taken here; see `instar change` and `instar govern`",
                ));
            }
        };
        let (before, outcome) = (now.clone(), now.clone().take(&step.run_step).outcome);
        let (text, _) = step.by_name(&before, now.spell(&step.run_step));
        let text = text
            .strip_prefix(&accounts::sender(usual))
            .unwrap_or(&text)
            .to_owned();
        if let Err(stop) = outcome {
            return Ok(Err(format!(
                "{text}: {}; nothing was sent",
                before.explain(&step.run_step, 0, stop)
            )));
        } else if is_picked {
            return Err(Error::new(format!(
                "on a deployed model nothing is picked for you; write the start event and the decisions out, as in {text:?}. Nothing was sent."
            )));
        }
        planned.push((text, transaction.clone()));
    }
    require_keys(
        node,
        planned.iter().map(|(_, transaction)| transaction.sender()),
    )?;
    Ok(Ok(planned))
}

fn send(
    node: &mut dyn EthereumNode,
    ledger: &mut Ledger,
    number: &mut Option<usize>,
    planned: Planned,
    report: &mut CaseReport,
) -> Result<(), Error> {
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
                report.refused = Some(format!(
                    "{step}: {}; it was not sent",
                    describe::stop(model, stop)
                ))
            }
        }
        if report.refused.is_some() || number.is_none() {
            break;
        }
    }
    Ok(())
}

impl CaseSummary {
    fn new(ledger: &Ledger, number: usize) -> Self {
        let (world, history) = (ledger.world(), ledger.world().history());
        let recorded = &world.cases()[number];
        let moved = oracle::moved(history, recorded);
        let (model, case) = (history.model(moved.version), &moved.case);
        let (tasks, events) = describe::waiting(model, case);
        let ids = |elements: &[ElementRef]| {
            elements
                .iter()
                .map(|at| model[*at].label.id.clone())
                .collect()
        };
        let roles = |policy| describe::roles(policy, world.casts()[number].roles.as_deref());
        Self {
            number: number + 1,
            address: ledger.roots()[number],
            key: describe::key(world, number),
            version: moved.version,
            ended: case.has_ended(),
            failed: describe::failure(world, number),
            due: oracle::is_due(history, recorded),
            waiting: ids(&tasks),
            events: ids(&events),
            tokens: (case.instances.iter())
                .flat_map(|it| describe::arc_ids(model, it.node, it.tokens))
                .collect(),
            roles: history.policy().map(roles).unwrap_or_default(),
            names: (tasks.iter().chain(&events))
                .map(|at| describe::element(model, *at))
                .collect(),
            state: describe::state(model, case),
        }
    }
}

impl CaseReport {
    /// Whether a step was refused, or the chain and the oracle differ.
    pub fn has_finding(&self) -> bool {
        self.refused.is_some() || !self.discrepancies.is_empty()
    }
}

impl fmt::Display for CaseSummary {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let key = self
            .key
            .as_ref()
            .map(|key| format!(" {key:?}"))
            .unwrap_or_default();
        write!(
            f,
            "case {}{key}, {}, version {}: ",
            self.number, self.address, self.version
        )?;
        match self {
            Self {
                failed: Some(code), ..
            } => f.write_str(&describe::failed(code)),
            Self { ended: true, .. } => write!(f, "ended"),
            Self { due: true, .. } => write!(f, "due to resume"),
            _ => write!(f, "waiting for {}", alternatives(&self.names)),
        }
    }
}

impl fmt::Display for CasesReport {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.cases
            .iter()
            .try_for_each(|case| writeln!(f, "{case}"))?;
        (self.discrepancies.iter()).try_for_each(|it| writeln!(f, "found: {it}"))?;
        let running = self.cases.iter().filter(|case| !case.ended).count();
        let failed = match self
            .cases
            .iter()
            .filter(|case| case.failed.is_some())
            .count()
        {
            0 => String::new(),
            failed => format!(", {failed} failed"),
        };
        writeln!(
            f,
            "{}, {running} running{failed}",
            count(self.cases.len(), "case")
        )
    }
}

impl fmt::Display for CaseReport {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        for StepReport {
            step,
            transaction,
            gas,
            log,
        } in &self.steps
        {
            writeln!(
                f,
                "{step}\n   done in {transaction}, for {} gas",
                thousands(*gas)
            )?;
            log.iter().try_for_each(|line| writeln!(f, "   {line}"))?;
        }
        (self.refused.iter()).try_for_each(|refused| writeln!(f, "refused: {refused}"))?;
        if let Some(case) = &self.case {
            writeln!(f, "{case}")?;
            let lines = case
                .state
                .iter()
                .filter(|line| *line != "ended")
                .chain(&case.roles);
            lines
                .into_iter()
                .try_for_each(|line| writeln!(f, "   {line}"))?;
        }
        (self.discrepancies.iter()).try_for_each(|it| writeln!(f, "found: {it}"))
    }
}
