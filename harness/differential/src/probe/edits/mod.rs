//! The paper's operations at random. The chain refuses those that the oracle does, and otherwise makes its version.

mod growth;
mod operations;
mod spoilt;

use alloy_primitives::{B256, U256};
use instar_core::encoding::NodeIndex;
use instar_core::oracle;
use instar_core::versions::{Change, History};
use instar_generate::Choose;
use instar_onchain::bindings::{IData, IFlow, Misuse};
use instar_onchain::{
    Error, Fixture, VersionContracts, VersionExtras, has_new_data, has_room_for_operations,
};

use super::prober::{
    CHAIR, Prober, STRANGER, Verdict, Wrong, failure, log, require, returned, same_exit, same_log,
    stored, succeeded,
};

/// About how many rows all the operations of a probe have the editor write.
const ROWS: usize = 400;
const MOST_OPERATIONS: usize = 24;

/// A model on both sides.
struct Edited {
    history: History,
    contracts: VersionContracts,
}

impl Prober<'_> {
    pub(super) fn edits(&mut self) -> Verdict {
        if self.u.one_in(10) {
            return self.grow();
        }
        let history = self.world.history().clone();
        let (last, contracts) = (
            self.world.history().last(),
            stored(self.evm, &self.deployment, &history)?,
        );
        let count = match last.is_tied() {
            true if self.is_current() => 2,
            false if has_room_for_operations(last) => ROWS.div_ceil(last.elements().count()),
            _ => return Ok(()),
        };
        let mut edited = Edited { history, contracts };
        self.take_the_chair()?;
        if last.is_compilable() && self.u.one_in(3) {
            // No case is started, so it need not fit.
            let node = operations::node(&mut self.u, last);
            let factory = self.deploy(Fixture::TallyFactory)?;
            self.edit(&mut edited, &Change::SetFactory(node, factory))?;
        }
        for _ in 0..count.min(MOST_OPERATIONS) {
            let change = operations::any(&mut self.u, edited.history.last(), &self.platform);
            self.edit(&mut edited, &change)?;
            // The next might be too much for one transaction.
            if !last.is_tied() && !has_room_for_operations(edited.history.last()) {
                break;
            }
        }
        let Edited { history, contracts } = edited;
        self.of_flows(history.last(), history.latest(), &contracts)
    }

    fn edit(&mut self, edited: &mut Edited, change: &Change) -> Verdict {
        let (last, mut next) = (edited.history.last(), edited.history.clone());
        let is_well_formed = oracle::change(&mut next, change).1.is_ok();
        let extras = VersionExtras::default();
        let proposal =
            match (self.platform).propose(self.evm, &self.deployment, last, change, &extras) {
                // A row that was published may have a longer script than any call can carry.
                Err(Error::TooLargeToEdit) if matches!(change, Change::SetElement(..)) => {
                    return Ok(());
                }
                other => other?,
            };
        proposal.prepare(self.evm, STRANGER)?;
        let (function, node) = operations::describe(change);
        if let Change::SetElement(_, row) = change
            && is_well_formed
            && let Some(call) = spoilt::call(&mut self.u, &proposal.data, row)
        {
            self.refuse(CHAIR, proposal.to, &call, &IData::Malformed {})?;
        }

        let receipt = self.send_data(CHAIR, proposal.to, proposal.data.clone())?;
        let mut factories = edited.contracts.factories.clone();
        if !is_well_formed {
            return same_exit(function, &receipt.exit, &failure(&IData::Malformed {}));
        } else if factories[usize::from(node.0)] != self.platform.factory
            && has_new_data(&last[node], &next.last()[node])
        {
            let node = U256::from(node.0);
            return same_exit(
                function,
                &receipt.exit,
                &failure(&Misuse::FixedData { node }),
            );
        }

        let (flow, number) = (self.deployment.flow, next.latest());
        let receipt = succeeded(function, receipt)?;
        let enacted = IFlow::Enacted {
            sender: CHAIR,
            proposal: proposal.digest(),
        };
        let operation = IFlow::Edited {
            node: U256::from(node.0),
            operation: proposal.data,
        };
        let published = IFlow::VersionPublished {
            number: U256::from(number),
            version: flow.create(number as u64),
            source: B256::ZERO,
        };
        let logs = [
            log(flow, &enacted),
            log(flow, &operation),
            log(flow, &published),
        ];
        same_log(function, &receipt, &logs)?;
        match *change {
            Change::SetFactory(node, factory) => factories[usize::from(node.0)] = factory,
            Change::AddNode => {
                factories.push(self.platform.factory);
                let added = next
                    .last()
                    .nodes()
                    .last()
                    .map_or(NodeIndex::ROOT, |it| it.0);
                let answer = returned::<IFlow::addNodeCall>(&self.flow_of(added));
                same_exit(function, &receipt.exit, &answer)?;
            }
            _ => {}
        }
        let contracts = stored(self.evm, &self.deployment, &next)
            .map_err(|why| Wrong(format!("`{function}` was done, but {}", why.0)))?;
        require(
            contracts.factories == factories && contracts.parts == edited.contracts.parts,
            || format!("`{function}` made a version with other factories or parts"),
        )?;
        *edited = Edited {
            history: next,
            contracts,
        };
        Ok(())
    }
}
