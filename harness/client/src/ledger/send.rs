//! Transactions on the cases of a ledger, for real or on a fork.

use alloy_primitives::{Address, B256};
use instar_core::oracle::{self, Transition};
use instar_core::step::{Action, Outcome, Step, Stop};
use instar_core::versions::Request;
use instar_core::world::Transaction;
use instar_lockstep::Lockstep;
use instar_lockstep::engine::{Engine, EvmEngine};
use instar_models::{Error, describe};
use instar_onchain::{EthereumNode, Fork, Sent};
use instar_util::text::count;

use super::replay::instance_of;
use super::{Discrepancy, Ledger};

impl Ledger {
    /// What the oracle would make of a transaction that is no proposal.
    pub fn predict(&self, transaction: &Transaction) -> Transition {
        let mut alone = transaction.clone();
        let mut world = self.world.with_only(self.world.case_of(transaction));
        if let Transaction::Case(case, _) | Transaction::Role(case, _) = &mut alone {
            *case = 0;
        }
        oracle::transact(&mut world, &alone, B256::ZERO).1
    }

    /// Why a transaction is stopped as things stand, in words.
    #[doc(hidden)]
    pub fn explain(&self, transaction: &Transaction, stop: Stop) -> String {
        let request = match transaction {
            Transaction::Case(_, request) => Some(request),
            _ => None,
        };
        describe::stop_in(&self.world, self.world.case_of(transaction), request, stop)
    }

    /// Sends a transaction that is no proposal, and syncs. If the chain's outcome, or its state of the
    /// case, is not the oracle's, that is added to the discrepancies.
    pub fn send(
        &mut self,
        node: &mut dyn EthereumNode,
        transaction: &Transaction,
    ) -> Result<Sent, Error> {
        let transaction = self.sync_for(node, transaction.clone())?;
        let (before, asked_at) = (self.block, self.world.time());
        let sent = self.dispatch(node, &transaction)?;
        let follow = |ledger: &mut Self, node: &mut dyn EthereumNode| {
            ledger.sync(node)?;
            sent.case
                .map_or(Ok(Vec::new()), |root| ledger.confirm(node, root))
        };
        let found = follow(self, node).map_err(|error| match sent.outcome {
            Ok(_) => error.after_sending(),
            Err(_) => error,
        })?;
        self.discrepancies.extend(found);
        // A refusal leaves no log, and can be judged only if nothing else has happened, and no time has passed.
        if sent.outcome.is_err() && (self.block, self.world.time()) == (before, asked_at) {
            self.compare_outcome(&transaction, &sent.outcome);
        }
        Ok(sent)
    }

    /// Adds a discrepancy unless this is what the oracle would make of the transaction as things stand.
    #[doc(hidden)]
    pub fn compare_outcome(&mut self, transaction: &Transaction, theirs: &Outcome) {
        let ours = self.predict(transaction).outcome;
        if ours == *theirs {
            return;
        }
        let [chain, oracle] =
            [theirs, &ours].map(|it| describe::outcome(self.world.history().last(), it).join("; "));
        self.discrepancies.push(Discrepancy {
            case: (self.world.case_of(transaction)).filter(|case| *case < self.roots.len()),
            block: self.block.number,
            what: format!(
                "a transaction is \"{chain}\" on the chain, but \"{oracle}\" in the oracle"
            ),
        });
    }

    /// Compares the case with this root. A node may have left logs out, so it reads them all again before it finds fault.
    #[doc(hidden)]
    pub fn confirm(
        &mut self,
        node: &mut dyn EthereumNode,
        root: Address,
    ) -> Result<Vec<Discrepancy>, Error> {
        let mut found = self
            .case_at(root)
            .map(|case| self.compare(node, &[case]))
            .transpose()?;
        let is_doubtful =
            found.as_ref().is_none_or(|it| !it.is_empty()) || !self.discrepancies.is_empty();
        if is_doubtful && !self.has_reread {
            self.reread(node)?;
            found = self
                .case_at(root)
                .map(|case| self.compare(node, &[case]))
                .transpose()?;
            // A fault that is real stays, and is not worth reading everything for at each step.
            self.has_reread =
                found.as_ref().is_some_and(|it| !it.is_empty()) || !self.discrepancies.is_empty();
        }
        match found {
            None if self.discrepancies.is_empty() => Err(Error::new(format!(
                "the node's log lacks the case at {root}; it may be behind, so look for the case again later"
            ))),
            found => Ok(found.unwrap_or_default()),
        }
    }

    /// Syncs, and keeps the transaction on the case and the instance that it was meant for.
    fn sync_for(
        &mut self,
        node: &mut dyn EthereumNode,
        mut transaction: Transaction,
    ) -> Result<Transaction, Error> {
        let case = self.world.case_of(&transaction);
        let root = case.and_then(|case| self.roots.get(case).copied());
        let creation_number = instance_of(&mut transaction).and_then(|(case, position)| {
            self.world.casts().get(case)?.births.get(*position).copied()
        });
        self.sync(node)?;
        if root.is_some_and(|root| self.case_at(root) != case) {
            return Err(Error::new(
                "a reorganisation has renumbered the cases; nothing was sent",
            ));
        }
        Ok(match creation_number {
            Some(creation_number) => self.at_creation_number(transaction, creation_number),
            None => transaction,
        })
    }

    fn dispatch(
        &self,
        node: &mut dyn EthereumNode,
        transaction: &Transaction,
    ) -> Result<Sent, Error> {
        let sent = match transaction {
            Transaction::Case(
                case,
                Request::Step(Step {
                    sender,
                    action,
                    decisions,
                }),
            ) => match action {
                _ if let Some(start) = action.as_start() => self
                    .deployment()
                    .start_with(node, *sender, &start, decisions),
                Action::Start(_) => unreachable!("it is a start"),
                Action::CheckIn {
                    instance,
                    element,
                    inputs,
                } => match self.instance(node, *case, *instance)? {
                    Some(to) => {
                        instar_onchain::check_in(node, to, *sender, *element, inputs, decisions)
                    }
                    None => instar_onchain::check_in_not_live(
                        node,
                        self.root(*case)?,
                        *sender,
                        *element,
                        inputs,
                        decisions,
                    ),
                },
            },
            Transaction::Case(case, Request::Resume { sender, decisions }) => {
                instar_onchain::resume(node, self.root(*case)?, *sender, decisions)
            }
            Transaction::Role(case, request) => {
                let instance = self.instance(node, *case, request.instance)?;
                instar_onchain::request_role(
                    node,
                    self.root(*case)?,
                    instance.unwrap_or_default(),
                    request,
                )
            }
            Transaction::Approve(approval) => self.deployment().approve(node, approval),
            _ => {
                return Err(Error::new(
                    "a change or a repair has to be proposed and approved",
                ));
            }
        };
        Ok(sent?)
    }

    /// The contract of each instance of a case, by position.
    pub fn instances(
        &self,
        node: &mut dyn EthereumNode,
        case: usize,
    ) -> Result<Vec<Address>, Error> {
        Ok(instar_onchain::read_case(node, self.root(case)?)?.1)
    }

    fn instance(
        &self,
        node: &mut dyn EthereumNode,
        case: usize,
        position: usize,
    ) -> Result<Option<Address>, Error> {
        let root = self.root(case)?;
        if position == 0 {
            return Ok(Some(root));
        }
        // At its own block, where the positions are the oracle's whatever others have sent since.
        let (_, live) = instar_onchain::read_case(
            &mut instar_onchain::Snapshot::new(node, self.block.number),
            root,
        )?;
        Ok(live.get(position).copied())
    }

    pub(super) fn root(&self, case: usize) -> Result<Address, Error> {
        let missing = || {
            Error::new(format!(
                "there is no case {}; the model has {}",
                case + 1,
                count(self.roots.len(), "case")
            ))
        };
        self.roots.get(case).copied().ok_or_else(missing)
    }

    /// The real cases and governors in lockstep, on a fork at the ledger's block. Nothing is sent to the node.
    pub fn rehearsal<N: EthereumNode>(
        &self,
        node: N,
    ) -> Result<Lockstep<EvmEngine<Fork<N>>>, Error> {
        let engine = self.engine(self.fork(node), &self.roots)?;
        Ok(Lockstep::from_world(self.world.clone(), Some(engine)))
    }

    /// The same with only one of the cases, which is then case 0.
    pub fn rehearsal_of<N: EthereumNode>(
        &self,
        node: N,
        case: usize,
    ) -> Result<Lockstep<EvmEngine<Fork<N>>>, Error> {
        let engine = self.engine(self.fork(node), &[self.root(case)?])?;
        Ok(Lockstep::from_world(
            self.world.with_only(Some(case)),
            Some(engine),
        ))
    }

    fn engine<N: EthereumNode>(
        &self,
        fork: Fork<N>,
        roots: &[Address],
    ) -> Result<EvmEngine<Fork<N>>, Error> {
        let mut engine = EvmEngine::on(fork, self.platform(), self.deployment());
        for (case, root) in roots.iter().enumerate() {
            engine.adopt(*root);
            engine.state(case)?;
        }
        Ok(engine)
    }
}
