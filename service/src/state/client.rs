//! A model on the chain, and all that is needed to act on it.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;
use std::sync::Arc;
use std::time::{Duration, Instant};

use alloy_primitives::Address;
use alloy_sol_types::SolCall;
use instar_client::ledger::Ledger;
use instar_core::oracle;
use instar_core::step::Stop;
use instar_core::versions::History;
use instar_core::world::{Edition, Transaction};
use instar_onchain::{Call, EthereumNode, Exit};
use instar_review::change::KnownCase;

use crate::failure::{Failure, Result};
use crate::store::{Cursor, Store};
use crate::view::{CaseRecord, ModelView, Status, explain};

/// The least time that a node or a model is left alone after it could not be followed.
pub(super) const PAUSE: Duration = Duration::from_secs(1);

pub(crate) struct Deployed {
    pub(crate) ledger: Ledger,
    pub(crate) view: Arc<ModelView>,
    /// Whether it may have to make room for another.
    pub(super) is_guest: bool,
    /// The time of each case's next timer, until the service has taken that up.
    pub(super) timers: BTreeSet<(u64, usize)>,
    /// How far the view has come. There is none before its first version.
    pub(super) indexed: Option<Cursor>,
    /// How many of the ledger's discrepancies have been told.
    pub(super) told: usize,
    pub(super) trouble: Option<Trouble>,
}

/// Why something could not be followed, and when to try again.
pub(super) struct Trouble {
    pub(super) why: String,
    pub(super) at: Instant,
    pause: Duration,
}

pub(crate) struct ModelClient<'s> {
    pub(crate) node: &'s mut dyn EthereumNode,
    pub(crate) store: &'s Store,
    pub(crate) model: &'s mut Deployed,
    pub(super) alarms: &'s mut Vec<String>,
}

impl Trouble {
    /// Each pause is twice as long as the one before, so that many broken models cost few requests.
    pub(super) fn after(earlier: Option<Self>, why: String) -> Self {
        Self {
            why,
            at: Instant::now(),
            pause: earlier.map_or(PAUSE, |it| it.pause.saturating_mul(2)),
        }
    }

    pub(super) fn is_over(&self) -> bool {
        self.at.elapsed() >= self.pause
    }
}

impl Deployed {
    pub(super) fn new(ledger: Ledger, is_guest: bool) -> Self {
        Self {
            view: Arc::new(ModelView::new(&ledger)),
            ledger,
            is_guest,
            timers: BTreeSet::new(),
            indexed: None,
            told: 0,
            trouble: None,
        }
    }

    pub(crate) fn flow(&self) -> Address {
        self.ledger.site().flow
    }

    pub(crate) fn history(&self) -> &History {
        self.ledger.world().history()
    }

    /// Each with its past.
    pub(crate) fn running_cases(&self) -> Vec<(&CaseRecord, KnownCase)> {
        let running = self
            .view
            .cases
            .iter()
            .filter(|it| it.status != Status::Ended);
        Vec::from_iter(running.filter_map(|it| Some((it, self.ledger.known_case(it.number)?))))
    }

    /// Why a transaction is stopped as things stand.
    pub(crate) fn refusal(&self, transaction: &Transaction, stop: Stop) -> Failure {
        let (world, history) = (self.ledger.world(), self.history());
        let case = (world.case_of(transaction)).and_then(|case| world.cases().get(case));
        let version = case.map_or(history.latest(), |it| oracle::moved(history, it).version);
        let mut failure = Failure::stopped(history.model(version), stop);
        failure.message = self.ledger.explain(transaction, stop);
        explain(&self.view, world, transaction, stop, failure)
    }

    /// A call to one of its IFlows is then refused on any later version, unless those are of release 0.1.0.
    pub(crate) fn bind_to_version(&self, call: Call) -> Call {
        let is_own = call.to.is_some_and(|to| self.view.flows.contains(&to));
        match is_own && self.ledger.flow_edition() > Edition::FIRST {
            true => call.on_version(self.history().latest()),
            false => call,
        }
    }
}

/// The answer to a query, if the contract has one.
pub(super) fn ask<C: SolCall>(
    node: &mut dyn EthereumNode,
    to: Address,
    query: &C,
) -> Result<Option<C::Return>> {
    Ok(match node.call(to, query.abi_encode().into())? {
        Exit::Returned(output) => C::abi_decode_returns(&output).ok(),
        _ => None,
    })
}

impl ModelClient<'_> {
    /// Follows it to the last block. What keeps it from that is noted, so this fails only if the store does.
    pub(crate) fn sync(&mut self) -> Result<()> {
        let synced = self.model.ledger.sync(self.node);
        let earlier = self.model.trouble.take();
        self.settle(synced.map(drop), earlier)
    }

    /// The same, but it fails if that does.
    pub(crate) fn require_sync(&mut self) -> Result<()> {
        self.sync()?;
        (self.model.trouble.as_ref()).map_or(Ok(()), |it| Err(Failure::node(&it.why)))
    }

    pub(crate) fn recheck(&mut self, blocks: RangeInclusive<u64>) -> Result<()> {
        let checked = self.model.ledger.recheck(self.node, blocks);
        self.settle(checked, None)
    }

    /// Even a reading that fails may have moved the ledger on.
    fn settle(
        &mut self,
        read: std::result::Result<(), instar_models::Error>,
        earlier: Option<Trouble>,
    ) -> Result<()> {
        let taken_in = Failure::if_any(self.take_in())?;
        if let Some(why) = read.err().map(|it| it.to_string()).or(taken_in) {
            self.model.trouble = Some(Trouble::after(earlier, why));
        }
        Ok(())
    }
}
