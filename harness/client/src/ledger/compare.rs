//! Compares what the oracle has made of the log with what the chain holds.

use std::collections::{BTreeMap, BTreeSet};

use instar_core::oracle;
use instar_lockstep::engine::Build;
use instar_models::{Error, describe};
use instar_onchain::{CaseView, EthereumNode, Shared, Snapshot};

use super::{Discrepancy, Ledger};

/// So many cases are held in memory at once.
const CASES_AT_ONCE: usize = 1000;

impl Ledger {
    /// Compares the state, version and roles of these cases. Sync first, for few nodes keep old states.
    pub fn compare(
        &self,
        node: &mut dyn EthereumNode,
        cases: &[usize],
    ) -> Result<Vec<Discrepancy>, Error> {
        let (block, mut found) = (self.block.number, Vec::new());
        for cases in cases.chunks(CASES_AT_ONCE) {
            let roots: Vec<_> = cases
                .iter()
                .map(|case| self.root(*case))
                .collect::<Result<_, _>>()?;
            for (&case, view) in cases.iter().zip(Snapshot::new(node, block).cases(&roots)?) {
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

    fn difference(&self, case: usize, chain: &CaseView) -> Option<String> {
        let (history, ours) = (self.world.history(), &self.world.cases()[case]);
        let moves_to = oracle::moved(history, ours).version;
        if (chain.at.version, chain.moves_to) != (ours.version, moves_to) {
            Some(format!(
                "it is on version {} and would move to {}, but in the oracle it is on {} and would move to {moves_to}",
                chain.at.version, chain.moves_to, ours.version
            ))
        } else if chain.at.case != ours.case {
            let [chain, oracle] = [&chain.at, ours]
                .map(|it| describe::state(history.model(ours.version), &it.case).join("; "));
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
        let chain = &mut Snapshot::new(node, block);
        let mut found = Vec::new();
        if deployment.latest(chain)? != self.world.history().latest() {
            found.push("the chain's last version is not the last one in its log".to_owned());
        }
        if deployment.council(chain)? != *self.world.council() {
            found.push("the chain's governors are not those in its log".to_owned());
        }
        for (digest, ours) in self.world.approvals() {
            if deployment
                .approvers(chain, *digest)?
                .into_iter()
                .collect::<BTreeSet<_>>()
                != *ours
            {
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

    /// Each shared contract that some version names, and whose code is that of none of these builds.
    pub fn unknown_code(
        &self,
        node: &mut dyn EthereumNode,
        builds: &[Build],
    ) -> Result<Vec<Discrepancy>, Error> {
        let mut first_named = BTreeMap::from([((Shared::Registry, self.platform.registry), 1)]);
        for (number, record) in (1..).zip(&self.records) {
            let factories = (record.wiring.factories.iter()).map(|it| (Shared::Factory, *it));
            for named in factories.chain(record.wiring.parts.each()) {
                first_named.entry(named).or_insert(number);
            }
        }
        let mut found = Vec::new();
        for ((contract, address), number) in first_named {
            let mut is_known = false;
            for build in builds {
                is_known = is_known || build.contracts().is_at(node, contract, address)?;
            }
            if !is_known {
                let what = format!(
                    "the {contract:?} at {address}, which version {number} brought in, is of no known build"
                );
                found.push(Discrepancy {
                    case: None,
                    block: self.block.number,
                    what,
                });
            }
        }
        Ok(found)
    }
}
