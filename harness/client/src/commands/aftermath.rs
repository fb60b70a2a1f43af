//! What follows a new version: repairs and resumes, and what it all costs.

use alloy_primitives::Address;
use instar_core::oracle;
use instar_core::step::Refusal;
use instar_core::versions::{Change, History, Request};
use instar_core::world::Transaction;
use instar_models::Error;
use instar_onchain::{EthereumNode, Planned};
use instar_review::change::{self, Cost, Plan};
use instar_util::Progress;

use super::{AppliedChange, Approving, Vote, usual_sender};
use crate::ledger::{Ledger, Motion, Proposed, Quote};

pub(super) struct Aftermath<'a> {
    /// The deployment as the plan saw it.
    pub(super) before: &'a Ledger,
    pub(super) plan: &'a Plan,
    pub(super) repairs: bool,
    pub(super) max_resumes: usize,
}

impl Aftermath<'_> {
    /// The cost of all that is left to do, from the proposal on if that is not enacted yet, and its transactions.
    pub(super) fn quote(
        &self,
        node: &mut dyn EthereumNode,
        ledger: &Ledger,
        proposed: Option<&Proposed>,
    ) -> Result<(Cost, Vec<Planned>), Error> {
        let (world, mut history) = (ledger.world(), ledger.world().history().clone());
        if let Some(publication) = proposed.and_then(|it| it.motion.publication()) {
            let change = Change::Publish(publication.version(Some(ledger))?.into());
            _ = oracle::change(&mut history, &change);
        }
        let is_kept = |case: &usize| {
            oracle::moved(&history, &world.cases()[*case]).version < history.latest()
        };
        let motions = (0..world.cases().len())
            .filter(is_kept)
            .filter_map(|case| self.motion(ledger, case));
        let repairs: Vec<_> = motions
            .map(|motion| ledger.propose(node, motion))
            .collect::<Result<_, _>>()?;
        let sender = usual_sender(node).unwrap_or(world.council().governors[0]);
        let mut quote = Quote::new(
            node,
            ledger,
            &Vec::from_iter(proposed.into_iter().chain(&repairs)),
        )?;
        let publish_gas = proposed.map_or(Ok(0), |proposed| quote.enact(proposed))?;
        let repair_gas = repairs
            .iter()
            .map(|repair| quote.enact(repair))
            .sum::<Result<_, _>>()?;
        let resumes = (0..world.cases().len())
            .filter_map(|case| Some((case, resume(ledger, &history, case, sender)?)));
        let resumes = Vec::from_iter(resumes.take(self.max_resumes));
        let resume_gas = resumes
            .iter()
            .map(|(case, request)| quote.resume(*case, sender, request.decisions()));
        let resume_gas = resume_gas.sum::<Result<_, _>>()?;
        let cost = Cost::new(
            publish_gas,
            (repairs.len(), repair_gas),
            (resumes.len(), resume_gas),
        );
        Ok((cost, quote.into_sent()))
    }

    /// The repair of a case that is still as the plan saw it, if one is wanted and there is one.
    fn motion(&self, ledger: &Ledger, case: usize) -> Option<Motion> {
        let [then, now] = [self.before, ledger].map(|it| it.world().cases().get(case));
        match (self.repairs && then == now).then(|| self.plan.repair(case, Address::ZERO))?? {
            Request::Repair {
                repair, decisions, ..
            } => Some(Motion::Repair {
                case,
                repair,
                decisions,
            }),
            _ => None,
        }
    }

    /// Approves each of those for a case that is kept back.
    pub(super) fn repair(
        &self,
        node: &mut dyn EthereumNode,
        ledger: &mut Ledger,
        approving: &mut Approving,
    ) -> Result<Vec<Vote>, Error> {
        let mut votes = Vec::new();
        for (case, then) in self.before.world().cases().iter().enumerate() {
            let history = ledger.world().history();
            if oracle::moved(history, then).version < history.latest()
                && let Some(motion) = self.motion(ledger, case)
            {
                let proposed = ledger.propose(node, motion)?;
                votes.push(Vote::on(node, ledger, &proposed, approving)?);
            }
        }
        Ok(votes)
    }

    /// With no sender, it only lists the cases that are due.
    pub(super) fn resume(
        &self,
        node: &mut dyn EthereumNode,
        ledger: &mut Ledger,
        sender: Option<Address>,
        report: &mut AppliedChange,
        progress: &dyn Progress,
    ) -> Result<(), Error> {
        for case in 0..ledger.roots().len() {
            let (history, Some(at)) = (ledger.world().history(), ledger.world().cases().get(case))
            else {
                break;
            };
            if !oracle::is_due(history, at) {
                continue;
            }
            let sender = sender.filter(|_| report.resumed.len() < self.max_resumes);
            let request = sender.and_then(|sender| resume(ledger, history, case, sender));
            let sent = request.map(|request| ledger.send(node, &Transaction::Case(case, request)));
            match sent.transpose()?.filter(|sent| sent.outcome.is_ok()) {
                Some(sent) => {
                    report.resumed.push(case + 1);
                    report.gas += sent.gas;
                }
                None => report.due.push(case + 1),
            }
            progress.advance(1);
        }
        Ok(())
    }
}

/// The resume that a governor sends to a case. Under a policy, decisions are for those who hold a role in it.
fn resume(ledger: &Ledger, history: &History, case: usize, sender: Address) -> Option<Request> {
    let request = change::resume(history, &ledger.world().cases()[case], sender)?;
    let outcome = ledger
        .predict(&Transaction::Case(case, request.clone()))
        .outcome;
    (outcome != Err(Refusal::NotParticipant.into()) || request.decisions().is_empty())
        .then_some(request)
}
