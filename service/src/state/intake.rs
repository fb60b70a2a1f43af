//! Taking in what a ledger has learnt: comparing it with the chain, and bringing the view and the events up to it.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::sync::Arc;

use alloy_primitives::Address;
use instar_client::ledger::{Discrepancy, Ledger, Sources};
use instar_core::versions::Change;
use instar_core::world::Transaction;
use instar_onchain::bindings::IFlow;

use super::client::ask;
use super::summarising::in_words;
use super::{Deployed, ModelClient, monitor};
use crate::failure::{Failure, Result};
use crate::forms::Forms;
use crate::schemas::Account;
use crate::source;
use crate::store::{Cursor, Event, EventKind};
use crate::view::{CaseRecord, ModelView, Origin, Status, VersionView};

/// The place after so many of a ledger's entries, if it has them.
fn cursor(ledger: &Ledger, entries: usize) -> Option<Cursor> {
    let Some(last) = entries.checked_sub(1) else {
        return Some(Cursor::default());
    };
    let last = ledger.entries().get(last)?;
    Some(Cursor {
        entries,
        block: last.block,
        hash: last.hash,
    })
}

fn end(ledger: &Ledger) -> Cursor {
    cursor(ledger, ledger.entries().len()).unwrap_or_default()
}

/// How many entries come before a cursor, unless the ledger has begun again since.
fn kept(ledger: &Ledger, place: Option<Cursor>) -> Option<usize> {
    let place = place.filter(|it| cursor(ledger, it.entries) == Some(*it))?;
    Some(place.entries)
}

fn cases_from(ledger: &Ledger, first: usize) -> BTreeSet<usize> {
    ledger.entries()[first..]
        .iter()
        .filter_map(|it| it.case)
        .collect()
}

/// How a version came about. The first has no entry.
fn origin(ledger: &Ledger, version: usize) -> Option<Origin> {
    let (entry, change) = (ledger.entries().iter().rev()).find_map(|it| match &it.transaction {
        Transaction::Change(_, change) if it.version == version => Some((it, change)),
        _ => None,
    })?;
    let [old, new] = [version - 1, version].map(|it| ledger.world().history().model(it));
    Some(Origin {
        applied: entry.into(),
        operation: (ledger.manifest(version).is_none()).then(|| in_words(change, old, new)),
        element: match change {
            Change::SetElement(at, _) | Change::Link { at, .. } | Change::Unlink(at) => {
                Some(new[*at].label.id.clone())
            }
            _ => None,
        },
    })
}

/// The contract of each instance, by case.
type Addresses = BTreeMap<usize, Vec<Address>>;

impl Deployed {
    /// Whether its view has all that its ledger has.
    pub(crate) fn is_current(&self) -> bool {
        !self.ledger.is_torn() && self.indexed == Some(end(&self.ledger))
    }
}

impl ModelClient<'_> {
    /// All that asks the node comes before the events, so that a failure leaves none to be told twice.
    pub(crate) fn take_in(&mut self) -> Result<()> {
        if self.model.ledger.is_torn() {
            return Err(Failure::node(
                "the model is not followed; `/service` says why",
            ));
        } else if !self.model.is_current() {
            let stored = self.store.cursor(self.model.flow())?;
            let (mut addresses, mut found) = self.compare(stored)?;
            if let Some(case) = found.iter().find_map(|it| it.case) {
                // The node may have left logs out.
                let root = self.model.ledger.roots()[case];
                self.model.ledger.confirm(self.node, root)?;
                (addresses, found) = self.compare(stored)?;
            }
            let indexed = self.index(addresses)?;
            if stored != Some(indexed) {
                // If this fails, the whole view is made again.
                self.model.indexed = None;
                self.tell(stored)?;
                self.store.set_cursor(self.model.flow(), indexed)?;
            }
            self.model.indexed = Some(indexed);
            found.iter().try_for_each(|found| self.raise(found))?;
        }
        let found = self.model.ledger.discrepancies();
        let fresh = found.get(self.model.told..).unwrap_or(found).to_vec();
        self.model.told = found.len();
        fresh.iter().try_for_each(|found| self.raise(found))
    }

    /// Reads the cases that have changed since the last events, and any others whose children the view lacks.
    fn compare(&mut self, stored: Option<Cursor>) -> Result<(Addresses, Vec<Discrepancy>)> {
        let ledger = &self.model.ledger;
        let mut cases = cases_from(ledger, kept(ledger, self.model.indexed).unwrap_or(0));
        cases.retain(|case| ledger.world().cases()[*case].case.instances.len() > 1);
        cases.extend(cases_from(ledger, kept(ledger, stored).unwrap_or(0)));
        let mut addresses = Addresses::new();
        let found = ledger.compare_seeing(self.node, &Vec::from_iter(cases), |case, seen| {
            addresses.insert(case, seen.instances.clone());
        })?;
        Ok((addresses, found))
    }

    fn index(&mut self, mut addresses: Addresses) -> Result<Cursor> {
        let first = kept(&self.model.ledger, self.model.indexed);
        let (known_flows, known_versions) = match first {
            Some(_) => (self.model.view.flows.len(), self.model.view.versions.len()),
            None => (1, 0),
        };
        let flows = self.flows_from(known_flows)?;
        let versions =
            (known_versions + 1..=self.model.history().latest()).map(|it| self.version(it));
        let versions = versions.collect::<Result<Vec<_>>>()?;

        let model = &mut *self.model;
        let (ledger, world) = (&model.ledger, model.ledger.world());
        if first.is_none() {
            (model.view, model.told) = (Arc::new(ModelView::new(ledger)), 0);
            model.timers.clear();
        }
        let view = Arc::make_mut(&mut model.view);
        let mut cases = cases_from(ledger, first.unwrap_or(0));
        if !versions.is_empty() {
            view.history = world.history().clone();
            cases.extend(
                view.cases
                    .iter()
                    .filter(|it| it.status != Status::Ended)
                    .map(|it| it.number),
            );
        }
        view.flows.extend(flows);
        view.versions.extend(versions.into_iter().map(Arc::new));
        (view.council, view.approvals) = (world.council().clone(), world.approvals().clone());
        for case in cases {
            let earlier = view.cases.get(case);
            let own = addresses
                .remove(&case)
                .or_else(|| Some(earlier?.addresses.clone()));
            let mut own = own.unwrap_or_else(|| vec![ledger.roots()[case]]);
            // After a divergence, the chain may have other instances than the oracle.
            own.resize(world.cases()[case].case.instances.len(), Address::ZERO);
            let record = CaseRecord::new(ledger, case, own, earlier);
            if let Some(timer) = earlier.and_then(|it| it.timers.first()) {
                model.timers.remove(&(timer.due, case));
            }
            (model.timers).extend(record.timers.first().map(|timer| (timer.due, case)));
            view.put(record);
        }
        Ok(end(ledger))
    }

    fn flows_from(&mut self, known: usize) -> Result<Vec<Address>> {
        let root = self.model.flow();
        let nodes = self.model.history().last().nodes().skip(known);
        let missing = || Failure::not_found(format!("IFlow at {} on the chain", Account(root)));
        let flow = |node| ask(self.node, root, &IFlow::getFlowCall { node })?.ok_or_else(missing);
        nodes.map(|(node, _)| node.0).map(flow).collect()
    }

    fn version(&self, number: usize) -> Result<VersionView> {
        let (ledger, history) = (&self.model.ledger, self.model.history());
        let manifests = || {
            (1..=number)
                .rev()
                .filter_map(|it| Some((it, ledger.manifest(it)?)))
        };
        let published = manifests().find(|(_, it)| !it.sources.files.is_empty());
        let sources = Sources {
            policy: manifests().find_map(|(_, it)| it.sources.policy.clone()),
            ..ledger.sources(number).clone()
        };
        let contracts = ledger.contracts(number);
        Ok(VersionView {
            hash: self.store.add_model(&sources)?,
            is_edited: history.model(published.map_or(1, |it| it.0)) != history.model(number),
            job_types: source::job_types(&sources),
            forms: Forms::read(&source::files(&sources)),
            policy: sources.policy,
            interpreter: contracts.parts.interpreter,
            factories: contracts.factories.clone(),
            origin: origin(ledger, number),
        })
    }

    fn tell(&mut self, stored: Option<Cursor>) -> Result<()> {
        let flow = self.model.flow();
        let (first, told, opening) = match (stored, kept(&self.model.ledger, stored)) {
            (_, Some(first)) => (first, HashSet::new(), None),
            (None, _) => {
                let name = self.model.history().model(1).root().label().text();
                let event = Event::new(
                    EventKind::ModelDeployed,
                    flow,
                    format!("\"{name}\" was deployed"),
                );
                (
                    0,
                    HashSet::new(),
                    Some((event, self.model.ledger.site().since)),
                )
            }
            (Some(_), _) => {
                let message = "the chain has dropped blocks or the node had left some out, so earlier events may be undone";
                let event = Event::new(EventKind::ChainRewound, flow, message.to_owned());
                (
                    0,
                    self.store.told_of(flow)?,
                    Some((event, self.model.ledger.block().number)),
                )
            }
        };
        let timed =
            |(event, block)| Ok::<_, Failure>(monitor::at(event, self.node.time_of(block)?));
        let opening = opening.map(timed).transpose()?;
        self.follow_proposals(first)?;
        let ledger = &self.model.ledger;
        let fresh = || {
            let entries = ledger.entries()[first..].iter().enumerate();
            entries.filter(|(_, entry)| !told.contains(&entry.hash))
        };
        let last_of: BTreeMap<usize, usize> = fresh()
            .filter_map(|(position, entry)| Some((entry.case?, position)))
            .collect();
        let events = fresh().flat_map(|(position, entry)| {
            let is_last = entry.case.is_some_and(|case| last_of[&case] == position);
            monitor::events(ledger, entry, is_last)
        });
        self.store.add_events(opening.into_iter().chain(events))
    }

    fn raise(&mut self, found: &Discrepancy) -> Result<()> {
        let (flow, message) = (self.model.flow(), found.to_string());
        if self.store.has_divergence(flow, &message)? {
            return Ok(());
        }
        (self.alarms).push(format!("in the model at {}: {message}", Account(flow)));
        let root = (found.case).and_then(|case| self.model.ledger.roots().get(case));
        let event = Event {
            p_case: root.copied().map(Account),
            case_number: found.case.map(|case| case + 1),
            ..Event::new(EventKind::Divergence, flow, message)
        };
        (self.store).add_events([monitor::at(event, self.model.ledger.world().time())])
    }
}
