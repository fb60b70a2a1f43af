//! Which models are followed.
//!
//! Anyone can register a model. So only those that the operator has chosen are followed whatever their size.
//! Any other is a guest: it has a bound on its files, and there is room for only so many.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use alloy_primitives::Address;
use instar_client::ledger::{self, DeploymentAddress, Following, Ledger};
use instar_core::step::Refusal;
use instar_onchain::bindings::IData;
use rustc_hash::FxHashMap;

use super::client::{PAUSE, Trouble, ask};
use super::following::Activity;
use super::{Deployed, State};
use crate::failure::{Failure, Result};
use crate::schemas::Account;
use crate::store::Store;

const MOST_GUESTS: usize = 32;
/// The most bytes that the files of all versions of a model may take, unless it has been chosen.
const LARGEST_GUEST: usize = 8 << 20;

/// The setting that lists the guests to which the service has sent a transaction. They keep their place.
const JOINED: &str = "joined";

alloy_sol_types::sol! {
    /// What a child instance and an IFlow answer, and no case's root.
    function getPlace() view returns (address root, uint256 place);
}

pub(super) struct Roster {
    /// Models, and accounts that deploy them.
    chosen: BTreeSet<Address>,
    joined: BTreeSet<Address>,
    /// Whether guests are taken in as they come, and not only when they are asked for.
    takes_guests: bool,
    /// Every model of the registry, and whether it has been chosen.
    registered: FxHashMap<Address, (DeploymentAddress, bool)>,
    /// Those that are to be followed, but could not be read. Their files may still be on their way.
    unread: Vec<Unread>,
}

struct Unread {
    flow: Address,
    is_guest: bool,
    trouble: Trouble,
}

impl Roster {
    pub(super) fn new(store: &Store, accounts: &[Address], wanted: &[Address]) -> Result<Self> {
        Ok(Self {
            chosen: accounts.iter().chain(wanted).copied().collect(),
            joined: store.setting(JOINED)?.unwrap_or_default(),
            takes_guests: wanted.is_empty(),
            registered: FxHashMap::default(),
            unread: Vec::new(),
        })
    }
}

impl State {
    pub(super) fn look_for_models(
        &mut self,
        registry: Address,
        blocks: RangeInclusive<u64>,
        activity: &Activity,
    ) -> Result<()> {
        if blocks.is_empty()
            || activity
                .as_ref()
                .is_some_and(|all| !all.contains(&registry))
        {
            return Ok(());
        }
        for (site, deployer) in ledger::registrations(self.node(), registry, blocks)? {
            let roster = &mut self.roster;
            let is_chosen = [site.flow, deployer]
                .iter()
                .any(|it| roster.chosen.contains(it));
            // After a reorganisation, another model may have the same address.
            if roster.registered.insert(site.flow, (site, is_chosen)) == Some((site, is_chosen)) {
                continue;
            }
            let is_wanted = is_chosen || roster.joined.contains(&site.flow);
            if is_wanted || (roster.takes_guests && self.guests().count() < MOST_GUESTS) {
                self.load(site.flow)?;
            }
        }
        Ok(())
    }

    pub(super) fn try_again(&mut self) -> Result<()> {
        let is_too_large = |it: &Trouble| Following::is_exceeded(&it.why);
        for model in self
            .deployed
            .extract_if(.., |it| it.trouble.as_ref().is_some_and(is_too_large))
        {
            let (flow, is_guest) = (model.flow(), model.is_guest);
            (self.roster.unread).extend(model.trouble.map(|trouble| Unread {
                flow,
                is_guest,
                trouble,
            }));
        }
        for position in 0..self.deployed.len() {
            if self.deployed[position]
                .trouble
                .as_ref()
                .is_some_and(Trouble::is_over)
            {
                self.client(position).sync()?;
            }
        }
        let due = (self.roster.unread.iter())
            .filter(|it| it.trouble.is_over() && !is_too_large(&it.trouble));
        (Vec::from_iter(due.map(|it| it.flow)).into_iter()).try_for_each(|flow| self.load(flow))
    }

    /// Those that take a guest's place, the oldest first.
    fn guests(&self) -> impl Iterator<Item = Address> {
        let unread = self.roster.unread.iter().filter(|it| it.is_guest);
        let followed = self.deployed.iter().filter(|it| it.is_guest);
        unread.map(|it| it.flow).chain(followed.map(Deployed::flow))
    }

    /// Begins to follow a registered model, or notes why it cannot. It fails only if the store does.
    fn load(&mut self, flow: Address) -> Result<()> {
        let roster = &mut self.roster;
        let earlier = roster.unread.extract_if(.., |it| it.flow == flow).last();
        let (site, is_chosen) = roster.registered[&flow];
        let is_guest = !is_chosen && !roster.joined.contains(&flow);
        if self.deployed.iter().any(|it| it.flow() == flow) {
            return Ok(());
        }
        let following = Following {
            keeps_details: true,
            most_bytes: (!is_chosen).then_some(LARGEST_GUEST),
        };
        let mut open = || {
            let ledger = Ledger::open_with(self.node(), site, following)?;
            self.deployed.push(Deployed::new(ledger, is_guest));
            let taken_in = self.client(self.deployed.len() - 1).take_in();
            taken_in.inspect_err(|_| drop(self.deployed.pop()))
        };
        if let Some(why) = Failure::if_any(open())? {
            let trouble = Trouble::after(earlier.map(|it| it.trouble), why);
            self.roster.unread.push(Unread {
                flow,
                is_guest,
                trouble,
            });
        }
        Ok(())
    }

    /// Follows a model that the service has just registered.
    pub(crate) fn adopt(&mut self, site: DeploymentAddress) -> Result<()> {
        self.roster
            .registered
            .entry(site.flow)
            .or_insert((site, true));
        self.load(site.flow)
    }

    /// Keeps a model's place from now on.
    pub(crate) fn keep(&mut self, flow: Address) -> Result<()> {
        let Some(model) = self
            .deployed
            .iter_mut()
            .find(|it| it.is_guest && it.flow() == flow)
        else {
            return Ok(());
        };
        model.is_guest = false;
        self.roster.joined.insert(flow);
        self.store.set(JOINED, &self.roster.joined)
    }

    /// Follows the model to which an IFlow or an instance belongs, if that is in the registry.
    pub(crate) fn demand(&mut self, address: Address) -> Result<()> {
        let holder = |state: &Self, instance| {
            let mut models = state.deployed.iter();
            models.position(|it| {
                it.view.case_at(instance).is_some() || it.view.flows.contains(&instance)
            })
        };
        if holder(self, address).is_some() {
            return Ok(());
        } else if let Some(why) = self.outage() {
            return Err(Failure::node(why));
        }
        // Any contract can claim a root, so that root has the last word.
        let root = ask(self.node(), address, &getPlaceCall)?.map_or(address, |it| it.root);
        let is_known = |state: &Self, flow| state.roster.registered.contains_key(&flow);
        let flow = match is_known(self, root) {
            true => Some(root),
            false => ask(self.node(), root, &IData::getVersionCall)?.map(|it| it.flow),
        };
        if let Some(flow) = flow.filter(|it| is_known(self, *it) && holder(self, *it).is_none()) {
            self.admit(flow)?;
        }
        match holder(self, root).filter(|_| flow != Some(root) && holder(self, address).is_none()) {
            Some(position) => Err(self.deployed[position].view.refusal(Refusal::Ended)),
            None => Ok(()),
        }
    }

    /// Makes room for a model that has been asked for, and follows it.
    fn admit(&mut self, flow: Address) -> Result<()> {
        let unread = |state: &Self| {
            let found = state.roster.unread.iter().find(|it| it.flow == flow);
            found.map(|it| (it.trouble.why.clone(), it.trouble.at.elapsed()))
        };
        match unread(self) {
            Some((why, age)) if age < PAUSE || Following::is_exceeded(&why) => {}
            Some(_) => self.load(flow)?,
            None => {
                let is_full = self.guests().count() >= MOST_GUESTS;
                let oldest = self.guests().next().filter(|_| is_full);
                self.roster.unread.retain(|it| Some(it.flow) != oldest);
                self.deployed.retain(|it| Some(it.flow()) != oldest);
                self.load(flow)?;
            }
        }
        unread(self).map_or(Ok(()), |(why, _)| {
            Err(Failure::conflict("not-followed", not_followed(flow, &why)))
        })
    }

    /// Why what the service shows may be incomplete or out of date.
    pub(super) fn notices(&self) -> Vec<String> {
        let roster = &self.roster;
        let outage = self
            .outage()
            .map(|why| format!("the node is not followed: {why}"));
        let known = self.deployed.len() + roster.unread.len();
        let others = roster.registered.len().saturating_sub(known);
        let others = (others > 0 && roster.takes_guests).then(|| {
            format!("the registry has {others} more models, which are followed only when they are asked for; see --follow")
        });
        let behind = (self.deployed.iter())
            .filter_map(|model| Some(not_followed(model.flow(), &model.trouble.as_ref()?.why)));
        let unread = (roster.unread.iter()).map(|it| not_followed(it.flow, &it.trouble.why));
        outage
            .into_iter()
            .chain(others)
            .chain(behind)
            .chain(unread)
            .collect()
    }
}

fn not_followed(flow: Address, why: &str) -> String {
    let remedy = match Following::is_exceeded(why) {
        true => "; name it with --follow",
        false => "",
    };
    format!(
        "the model at {} is not followed: {why}{remedy}",
        Account(flow)
    )
}
