//! Compares what the oracle has made of the log with what the chain holds.

use std::collections::BTreeSet;

use instar_core::oracle;
use instar_models::{Error, describe};
use instar_onchain::{CaseView, EthereumNode, Snapshot};

use super::{Discrepancy, Ledger};

/// So many cases are read at one block.
const CASES_AT_ONCE: usize = 500;

impl Ledger {
    /// Compares the state, version and roles of these cases. Sync first, for few nodes keep old states.
    pub fn compare(
        &self,
        node: &mut dyn EthereumNode,
        cases: &[usize],
    ) -> Result<Vec<Discrepancy>, Error> {
        self.compare_seeing(node, cases, |_, _| {})
    }

    /// The same, and shows `see` what the chain has of each.
    #[doc(hidden)]
    pub fn compare_seeing(
        &self,
        node: &mut dyn EthereumNode,
        cases: &[usize],
        mut see: impl FnMut(usize, &CaseView),
    ) -> Result<Vec<Discrepancy>, Error> {
        let (block, mut found) = (self.block.number, Vec::new());
        for cases in cases.chunks(CASES_AT_ONCE) {
            let roots: Vec<_> = cases
                .iter()
                .map(|case| self.root(*case))
                .collect::<Result<_, _>>()?;
            for (&case, view) in cases.iter().zip(Snapshot::new(node, block).cases(&roots)?) {
                view.iter().for_each(|view| see(case, view));
                let what = view.map_or_else(
                    |error| Some(error.to_string()),
                    |view| self.difference(case, &view),
                );
                found.extend(what.map(|what| Discrepancy {
                    case: Some(case),
                    block,
                    what,
                }));
            }
        }
        if !found.is_empty() && node.block_hash(block)? != Some(self.block.hash) {
            return Err(Error::new(format!(
                "block {block} was reorganised away while it was being read; try again"
            )));
        }
        Ok(found)
    }

    /// Compares every case. It goes on to the last block after each batch, as a pruned node soon drops a state.
    pub(crate) fn compare_all(
        &mut self,
        node: &mut dyn EthereumNode,
    ) -> Result<Vec<Discrepancy>, Error> {
        let (mut found, mut done) = (Vec::new(), 0);
        loop {
            if self.sync(node)?.rewound {
                (found, done) = (Vec::new(), 0);
            }
            let cases = Vec::from_iter((done..self.roots.len()).take(CASES_AT_ONCE));
            found.extend(self.compare(node, &cases)?);
            done += cases.len();
            if done == self.roots.len() {
                return Ok(found);
            }
        }
    }

    fn difference(&self, case: usize, chain: &CaseView) -> Option<String> {
        let (history, ours) = (self.world.history(), &self.world.cases()[case]);
        let moves_to = oracle::moved(history, ours).version;
        if (chain.at.version, chain.moves_to) != (ours.version, moves_to) {
            Some(format!(
                "it is on version {} and would move to {}, but in the oracle it is on {} and would move to {moves_to}",
                chain.at.version, chain.moves_to, ours.version
            ))
        } else if chain.at.case != ours.case {
            let [chain, oracle] = [&chain.at, ours].map(|it| {
                describe::state_in_full(history.model(ours.version), &it.case).join("; ")
            });
            Some(format!(
                "the chain has [{chain}], but the oracle has [{oracle}]"
            ))
        } else {
            (chain.roles != self.world.casts()[case].roles)
                .then(|| "its roles differ from the oracle's".to_owned())
        }
    }

    /// Compares the number of versions, the governors and their approvals.
    pub(crate) fn compare_governance(
        &self,
        node: &mut dyn EthereumNode,
    ) -> Result<Vec<Discrepancy>, Error> {
        let (deployment, block) = (self.deployment(), self.block.number);
        // A contract that is not the model's can use up the approvals of a call to itself, and logs nothing.
        let known = self.pending(node)?.into_iter().filter_map(|it| it.proposed);
        let known = BTreeSet::from_iter(known.map(|it| it.digest));
        let chain = &mut Snapshot::new(node, block);
        chain.fetch_approvers(deployment.flow, self.world.approvals().keys().copied())?;
        let mut found = Vec::new();
        if deployment.latest(chain)? != self.world.history().latest() {
            found.push("the chain's last version is not the last one in its log".to_owned());
        }
        if deployment.council(chain)? != *self.world.council() {
            found.push("the chain's governors are not those in its log".to_owned());
        }
        for (digest, ours) in self.world.approvals() {
            let theirs = BTreeSet::from_iter(deployment.approvers(chain, *digest)?);
            if theirs != *ours && (known.contains(digest) || !theirs.is_subset(ours)) {
                found.push(format!(
                    "the chain's approvals of {digest} are not those in its log"
                ));
            }
        }
        Ok(found
            .into_iter()
            .map(|what| Discrepancy {
                case: None,
                block,
                what,
            })
            .collect())
    }
}
