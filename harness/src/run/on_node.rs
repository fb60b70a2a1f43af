//! Steps for a node, where every sender is an account with a key.

use alloy_primitives::Address;
use instar_semantics::world::Transaction;

use super::{Itinerary, RunReport, check_decisions, perform, stepwise};
use crate::act::Act;
use crate::live::{Live, Stage, require_keys, usual_sender};
use crate::rehearsal::Rehearsal;
use crate::{Error, Subject, notation};

/// As [`run`](super::run), on a copy of the model that it deploys on a node.
pub fn run_on(
    stage: Stage,
    subject: &Subject,
    steps: &[impl AsRef<str>],
) -> Result<RunReport, Error> {
    let start = Rehearsal::at(subject, stage.world(subject)?);
    let itinerary = itinerary(subject, start.clone(), usual_sender(stage.node)?, steps)?;
    require_keys(
        stage.node,
        itinerary.legs.iter().map(|leg| sender(&leg.act)),
    )?;
    let build = stage.build;
    let mut staged = stage.deploy(subject)?;
    let report = RunReport::new(&subject.model, Some(staged.deployment.gas));
    let mut lockstep = staged.lockstep();
    perform(subject, Some(build), start, itinerary, report, |act| {
        Live::take(&mut lockstep, act)
    })
}

/// The acts for steps from some state on, each with whether the search picked anything in it.
pub(crate) fn plan_from(
    subject: &Subject,
    mut now: Rehearsal,
    usual: Address,
    steps: &[impl AsRef<str>],
) -> Result<Vec<(Act, bool)>, Error> {
    let legs = itinerary(subject, now.clone(), usual, steps)?.legs;
    let judge = |leg: super::Leg| {
        let transition = now.take(&leg.act);
        check_decisions(now.model(0), &leg, &transition).map_err(Error::new)?;
        let picks_branch = leg.given_decisions.is_none() && !transition.splits.is_empty();
        Ok((leg.act, leg.picked_start || picks_branch))
    };
    legs.into_iter().map(judge).collect()
}

/// A step that names no sender is sent by `usual`.
fn itinerary(
    subject: &Subject,
    start: Rehearsal,
    usual: Address,
    steps: &[impl AsRef<str>],
) -> Result<Itinerary, Error> {
    let signed = |text: &str| {
        let (_, step) = notation::read_case(text);
        match notation::read_sender(step) {
            (Some(_), _) => text.to_owned(),
            (None, _) => format!("{}{usual}:{step}", &text[..text.len() - step.len()]),
        }
    };
    let mut steps: Vec<String> = steps.iter().map(|text| signed(text.as_ref())).collect();
    steps.extend(steps.is_empty().then(|| signed("")));
    stepwise::plan(
        subject,
        start,
        &Vec::from_iter(steps.iter().map(String::as_str)),
    )
}

fn sender(act: &Act) -> Address {
    match act {
        Act::Send(transaction) => Transaction::sender(transaction),
        Act::Amend(sender, _) => *sender,
        Act::Approve(approval, _) => approval.sender,
    }
}
