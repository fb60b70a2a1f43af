//! `instar case`

use std::collections::BTreeMap;
use std::fmt;

use alloy_primitives::{Address, B256};
use instar_analysis::change::is_retired;
use instar_core::encoding::{ElementRef, Model, VariableIndex};
use instar_core::oracle;
use instar_core::script::time::show_date;
use instar_core::state::Instance;
use instar_models::{Assumption, Error, describe};
use instar_onchain::EthereumNode;
use instar_util::text::{alternatives, count, thousands};
use serde::Serialize;

use super::DeploymentRef;
use super::case_steps::{Sending, plan_in_time, send, send_together};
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
    /// The running timers, the next first.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub timers: Vec<TimerSummary>,
    /// The ids of the flows that hold a token, over the whole tree.
    pub tokens: Vec<String>,
    /// Who holds or is nominated for each role, in words.
    pub roles: Vec<String>,
    /// The variables of its root, as a step's inputs are written.
    pub variables: BTreeMap<String, String>,
    /// The root and the live instances of its pools and sub-processes, oldest first.
    pub instances: Vec<InstanceVariables>,
    #[serde(skip)]
    names: Vec<String>,
    #[serde(skip)]
    state: Vec<String>,
    #[serde(skip)]
    timer_lines: Vec<String>,
}

/// The variables of one instance of a case.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct InstanceVariables {
    /// The id of its process or sub-process.
    pub process: String,
    /// The position of its parent.
    pub parent: Option<usize>,
    /// Its own, as a step's inputs are written.
    pub variables: BTreeMap<String, String>,
}

/// A timer that is running.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct TimerSummary {
    /// The id of its event.
    pub id: String,
    /// When it is due, in ISO 8601.
    pub due: String,
    /// Whether that time has come on the chain.
    pub reportable: bool,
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
///
/// Timers that are due are reported first.
pub fn case(
    node: &mut dyn EthereumNode,
    target: &DeploymentRef,
    which: &str,
    steps: &[impl AsRef<str>],
) -> Result<CaseReport, Error> {
    take_steps(node, target, which, steps, send)
}

/// The same for check-ins of one sender in a running case, as one transaction.
pub fn case_together(
    node: &mut dyn EthereumNode,
    target: &DeploymentRef,
    which: &str,
    steps: &[impl AsRef<str>],
) -> Result<CaseReport, Error> {
    take_steps(node, target, which, steps, send_together)
}

fn take_steps(
    node: &mut dyn EthereumNode,
    target: &DeploymentRef,
    which: &str,
    steps: &[impl AsRef<str>],
    send: Sending,
) -> Result<CaseReport, Error> {
    let mut ledger = target.open(node)?;
    let mut number = find(&ledger, which)?;
    let mut report = CaseReport {
        assumptions: ledger.assumptions()?,
        ..CaseReport::default()
    };
    if number.is_none() || !steps.is_empty() {
        let steps = Vec::from_iter(steps.iter().map(AsRef::as_ref));
        match plan_in_time(node, &ledger, number, &steps)? {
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

pub(super) fn find(ledger: &Ledger, which: &str) -> Result<Option<usize>, Error> {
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

impl CaseSummary {
    pub(super) fn new(ledger: &Ledger, number: usize) -> Self {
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
        let timer = |it: oracle::Timer| TimerSummary {
            id: model[it.at].label.id.clone(),
            due: show_date(it.due),
            reportable: it.due <= world.time(),
        };
        let instances = case.instances.iter();
        let instances = Vec::from_iter(instances.map(|it| InstanceVariables::new(model, it)));
        Self {
            variables: (instances.first().map(|root| root.variables.clone())).unwrap_or_default(),
            instances,
            timers: ledger.timers(number).into_iter().map(timer).collect(),
            timer_lines: ledger.timers_in_words(number),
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

impl InstanceVariables {
    fn new(model: &Model, instance: &Instance) -> Self {
        let node = &model[instance.node];
        let all = (0..=u8::MAX).zip(node.variables().iter().zip(&instance.variables));
        let shown =
            all.filter(|(index, it)| node.shows(VariableIndex(*index)) && !is_retired(it.0));
        Self {
            process: node.label().id.clone(),
            parent: instance.parent.map(|parent| parent.instance),
            variables: shown
                .map(|(_, (it, value))| (it.name.clone(), it.ty.show(value)))
                .collect(),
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
        for case in &self.cases {
            writeln!(f, "{case}")?;
            (case.timer_lines.first().iter()).try_for_each(|next| writeln!(f, "   {next}"))?;
        }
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
                .chain(&case.timer_lines)
                .chain(&case.roles);
            lines
                .into_iter()
                .try_for_each(|line| writeln!(f, "   {line}"))?;
        }
        (self.discrepancies.iter()).try_for_each(|it| writeln!(f, "found: {it}"))
    }
}
