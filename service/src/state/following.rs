//! Following the chain, at a cost that does not grow with the number of models.

use std::time::Instant;

use alloy_primitives::Address;
use instar_onchain::{Block, active_contracts};
use rustc_hash::FxHashSet;

use super::client::PAUSE;
use super::recheck::Rechecks;
use super::{Deployed, State};
use crate::failure::{Failure, Result};

#[derive(Default)]
pub(super) struct Follower {
    followed_to: Option<Block>,
    rechecks: Rechecks,
    /// Why the chain could not be followed the last time, and when to try again.
    outage: Option<(String, Instant)>,
}

/// The contracts that have logged in some blocks, unless the node cannot tell.
pub(super) type Activity = Option<FxHashSet<Address>>;

fn has_logged(model: &Deployed, activity: &Activity) -> bool {
    let is_own = |it: &Address| *it == model.flow() || model.ledger.case_at(*it).is_some();
    activity.as_ref().is_none_or(|all| all.iter().any(is_own))
}

impl State {
    /// Takes in what has been mined. It fails only if the store does.
    pub(crate) fn follow(&mut self) -> Result<()> {
        let is_resting = (self.follower.outage.as_ref()).is_some_and(|it| Instant::now() < it.1);
        if self.is_embedded() || is_resting {
            return Ok(());
        }
        let why = Failure::if_any(self.catch_up())?;
        self.follower.outage = why.map(|why| (why, Instant::now() + PAUSE));
        Ok(())
    }

    pub(crate) fn outage(&self) -> Option<&str> {
        self.follower.outage.as_ref().map(|it| it.0.as_str())
    }

    /// The number of the last block that has been followed.
    pub(crate) fn head(&mut self) -> Result<u64> {
        match self.is_embedded() {
            true => Ok(self.node().head()?.number),
            false => Ok(self.follower.followed_to.map_or(0, |it| it.number)),
        }
    }

    pub(super) fn catch_up(&mut self) -> Result<()> {
        let (head, last) = (self.node().head()?, self.follower.followed_to);
        let Some((registry, since)) = self.registry else {
            self.follower.followed_to = Some(head);
            return Ok(());
        };
        if last != Some(head) {
            self.follow_blocks(registry, since, last, head)?;
        }
        if !self.is_embedded()
            && let Some(blocks) = self.follower.rechecks.due(head.number)
        {
            let activity = active_contracts(self.node(), blocks.clone());
            self.look_for_models(
                registry,
                since.max(*blocks.start())..=*blocks.end(),
                &activity,
            )?;
            for position in 0..self.deployed.len() {
                if has_logged(&self.deployed[position], &activity) {
                    self.client(position).recheck(blocks.clone())?;
                }
            }
            self.follower.rechecks.done(&blocks);
        }
        self.follower.followed_to = Some(head);
        self.try_again()
    }

    fn follow_blocks(
        &mut self,
        registry: Address,
        since: u64,
        last: Option<Block>,
        head: Block,
    ) -> Result<()> {
        let node = self.node();
        let (mut first, mut activity) = (since, None);
        if let Some(last) = last
            && node.block_hash(last.number)? == Some(last.hash)
        {
            // Behind a load balancer, the head may seem to go back.
            if head.number <= last.number {
                return Ok(());
            }
            first = since.max(last.number + 1);
            activity = active_contracts(node, last.number + 1..=head.number);
            if node.block_hash(head.number)? != Some(head.hash) {
                activity = None;
            }
        }
        for position in 0..self.deployed.len() {
            let model = &mut self.deployed[position];
            match (has_logged(model, &activity), &model.trouble) {
                (false, Some(_)) => {}
                (false, None) if [last, Some(head)].contains(&Some(model.ledger.block())) => {
                    model.ledger.pass_to(head);
                }
                _ => self.client(position).sync()?,
            }
        }
        self.look_for_models(registry, first..=head.number, &activity)
    }
}
