//! Approving and applying a proposal.

use alloy_primitives::Address;
use axum::response::Response;
use instar_client::ledger::{Decision, Proposed};
use instar_core::access;
use instar_core::step::Refusal;
use instar_core::world::Transaction;
use instar_onchain::{Call, Hardfork};
use serde::Deserialize;
use utoipa::ToSchema;

use super::impact::Question;
use crate::analysis::Watchdog;
use crate::engine::{Claim, Outcome};
use crate::failure::{Failure, Result};
use crate::http::{Body, Conditional, IfMatch, Path, Signable, Writer};
use crate::plan::{Decided, Plan, Purpose};
use crate::schemas::{Account, Hash};
use crate::state::ModelClient;

/// The calls by which a governor approves a proposal, and whether they enact it. They may if they complete the threshold.
pub(super) fn decision(
    client: &mut ModelClient,
    sender: Address,
    proposed: &Proposed,
    may_enact: bool,
) -> Result<(Vec<Call>, bool)> {
    let model = &*client.model;
    let (decision, planned) =
        model
            .ledger
            .decision_calls(client.node, sender, proposed, may_enact)?;
    if let Decision::Refused(stop) = decision {
        return Err(Failure::stopped(model.history().last(), stop));
    }
    client.node.preflight(Hardfork::Shanghai, &planned)?;
    let mut calls = Vec::from_iter(planned.into_iter().map(Call::from));
    let enacts = matches!(decision, Decision::Enacted { .. });
    // It was judged on this version. An approval names that anyway.
    let last = calls.pop_if(|_| enacts).map(|it| model.bind_to_version(it));
    calls.extend(last);
    Ok((calls, enacts))
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Approval {
    /// With `false`, the sender withdraws an approval.
    approves: Option<bool>,
    sender: Option<Account>,
}

/// Approves a proposal, which lets the other parties see it
#[utoipa::path(post, path = "/i-flow/{cfAddress}/proposals/{digest}/approvals",
    params(("cfAddress" = Account, Path), ("digest" = Hash, Path), Conditional, Signable), request_body = Approval,
    responses((status = 200, description = "The proposal afterwards", body = Decided)))]
pub(super) async fn approve(
    writer: Writer,
    if_match: IfMatch,
    Path((flow, Hash(digest))): Path<(Account, Hash)>,
    Body(approval): Body<Approval>,
) -> Result<Response> {
    let sender = writer.sender(approval.sender)?;
    let flow = writer.engine.root_flow(flow).await?;
    let decided = writer.send(Claim::Governance(flow), move |state| {
        let mut client = state.at_root(flow)?;
        client.require_sync()?;
        let seen = if_match.check(|| client.model.view.tag())?;
        client.require_governor(sender)?;
        let (proposed, purpose) = (client.recall(digest)?, Purpose::Decision { digest });
        let plan = if approval.approves.unwrap_or(true) {
            let (calls, _) = decision(&mut client, sender, &proposed, false)?;
            Plan::on(client.model, calls, purpose)
        } else {
            let withdrawal = access::Approval {
                sender,
                version: proposed.version,
                proposal: digest,
                approves: false,
            };
            Plan::of(
                client.model,
                Transaction::Approve(withdrawal),
                Call::approve(flow, &withdrawal),
                purpose,
            )
        };
        Ok(Outcome::Send(plan.seeing(seen, None)))
    });
    decided.await
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Application {
    /// Applies a raw change even if it leaves cases inconsistent.
    #[serde(default)]
    force: bool,
    sender: Option<Account>,
}

/// Applies a proposal that enough governors agree to, the sender included
#[utoipa::path(post, path = "/i-flow/{cfAddress}/proposals/{digest}/apply",
    params(("cfAddress" = Account, Path), ("digest" = Hash, Path), Conditional, Signable), request_body = Application,
    responses((status = 200, description = "The proposal afterwards", body = Decided)))]
pub(super) async fn apply(
    writer: Writer,
    if_match: IfMatch,
    Path((flow, Hash(digest))): Path<(Account, Hash)>,
    Body(application): Body<Application>,
) -> Result<Response> {
    let sender = writer.sender(application.sender)?;
    let flow = writer.engine.root_flow(flow).await?;
    // One that is not known yet may be by the time of its turn.
    let draft = writer
        .engine
        .read(move |store| store.draft(flow, digest))
        .await;
    let claim = match draft.is_ok_and(|it| !it.moves_all_cases()) {
        true => Claim::Governance(flow),
        false => Claim::Model(flow),
    };
    let watchdog = Watchdog::start();
    let limit = watchdog.limit();
    let decided = writer.send(claim, move |state| {
        let mut client = state.at_root(flow)?;
        client.require_sync()?;
        let seen = if_match.check(|| client.model.view.tag())?;
        client.require_governor(sender)?;
        let proposed = client.recall(digest)?;
        if !client.completes(sender, digest) {
            return Err(client.model.view.refusal(Refusal::Unapproved));
        }
        if !application.force && client.store.draft(flow, digest)?.moves_all_cases() {
            let question = Question::new(client.model, &proposed)?;
            limit.run(|| question.answer())?.allow(false)?;
        }
        let (calls, _) = decision(&mut client, sender, &proposed, true)?;
        Ok(Outcome::Send(
            Plan::on(client.model, calls, Purpose::Decision { digest }).seeing(seen, None),
        ))
    });
    decided.await
}
