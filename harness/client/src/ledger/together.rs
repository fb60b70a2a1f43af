//! Several check-ins as one transaction.

use alloy_primitives::B256;
use instar_core::oracle;
use instar_core::step::{Action, Stop};
use instar_core::versions::Request;
use instar_core::world::{Edition, Transaction};
use instar_models::Error;
use instar_onchain::{Call, EthereumNode, Snapshot};

use super::Ledger;

impl Ledger {
    /// Sends check-ins of one sender to a case as one `checkInAll`, and syncs. They are written for case 0.
    /// Gives the gas, or why the chain takes none of them.
    pub(crate) fn send_together(
        &mut self,
        node: &mut dyn EthereumNode,
        case: usize,
        check_ins: &[Transaction],
    ) -> Result<Result<u64, Stop>, Error> {
        let (root, call) = (self.root(case)?, self.together(node, case, check_ins)?);
        let receipt = node.send(call.from, call.to, call.data)?;
        if let Some(stop) = receipt.exit.stop() {
            return Ok(Err(stop));
        }
        receipt.exit.output()?;
        let found = self.sync(node).and_then(|_| self.confirm(node, root));
        (self.discrepancies).extend(found.map_err(|error| error.after_sending())?);
        Ok(Ok(receipt.gas))
    }

    fn together(
        &self,
        node: &mut dyn EthereumNode,
        case: usize,
        check_ins: &[Transaction],
    ) -> Result<Call, Error> {
        let refuse = |why: &str| Error::new(format!("--together {why}; nothing was sent"));
        if self.world.edition() == Edition::FIRST {
            return Err(refuse(
                "needs a later interpreter than that of release 0.1.0; see `instar govern --interpreter`",
            ));
        }
        let root = self.root(case)?;
        let (_, accounts) =
            instar_onchain::read_case(&mut Snapshot::new(node, self.block.number), root)?;
        let (mut world, mut calls) = (self.world.with_only(Some(case)), Vec::new());
        for transaction in check_ins {
            let Transaction::Case(_, Request::Step(step)) = transaction else {
                return Err(refuse("takes only check-ins"));
            };
            let Action::CheckIn {
                instance,
                element,
                inputs,
            } = &step.action
            else {
                return Err(refuse("takes only check-ins"));
            };
            // Positions shift as instances end, but creation numbers stay.
            let wanted = world.casts()[0].births.get(*instance);
            let mut live = self.world.casts()[case].births.iter().zip(&accounts);
            let Some((_, to)) = live.find(|(number, _)| Some(*number) == wanted) else {
                return Err(refuse(
                    "cannot reach a sub-process or a pool that one of its own steps begins",
                ));
            };
            let (sender, decisions) = (step.sender, &step.decisions);
            calls.push(Call::check_in(sender, *to, *element, inputs, decisions));
            oracle::transact(&mut world, transaction, B256::ZERO);
        }
        Call::check_in_all(root, None, &calls).ok_or_else(|| refuse("takes steps of one sender"))
    }
}
