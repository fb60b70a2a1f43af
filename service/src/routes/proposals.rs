//! Proposing, judging, approving and applying a change.

use alloy_primitives::B256;
use axum::Json;
use axum::extract::State;
use axum::http::StatusCode;
use instar_client::ledger::{Manifest, Motion, Publication, Sources};
use instar_core::step::Refusal;
use instar_core::{access, versions};
use instar_review::change::Plan;
use instar_review::property::Property;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::impact::Question;
use crate::engine::{Handle, blocking};
use crate::failure::{Failure, Result};
use crate::http::{Body, Page, Path, Query, Window};
use crate::schemas::{
    Account, Admission, Council, Hash, Impact, Migration, Receipt, accounts, properties,
};
use crate::source::{Runnable, Source};
use crate::state::ModelClient;
use crate::store::Summary;

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub(super) struct Proposal {
    /// What the governors approve on the chain.
    digest: Hash,
    i_flow: Account,
    status: ProposalStatus,
    /// The governors who have approved it, while it is open.
    approvals: Vec<Account>,
    /// How many must agree. Whoever applies it counts.
    threshold: u8,
    #[serde(flatten)]
    summary: Summary,
}

/// `stale`: another version came first.
#[derive(Serialize, ToSchema)]
#[serde(rename_all = "lowercase")]
enum ProposalStatus {
    Open,
    Applied,
    Stale,
}

impl Proposal {
    fn at(client: &ModelClient, digest: B256) -> Result<Self> {
        let draft = client.store.draft(client.model.flow(), digest)?;
        Ok(Self {
            digest: Hash(digest),
            i_flow: Account(client.model.flow()),
            status: match (draft.is_applied, client.is_stale(&draft)) {
                (true, _) => ProposalStatus::Applied,
                (_, true) => ProposalStatus::Stale,
                _ => ProposalStatus::Open,
            },
            approvals: accounts(&client.approvers(digest)),
            threshold: client.model.ledger.world().council().threshold,
            summary: draft.summary,
        })
    }
}

/// It has one of `model`, `policy` and `council`.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct NewProposal {
    /// With no policy of its own, it keeps the present one.
    model: Option<Source>,
    /// For a `model`. The default is `guarded`.
    admission: Option<Admission>,
    /// For a `model`.
    migration: Option<Migration>,
    /// For a guarded `model`. The guard also keeps back each case whose move could break one of these.
    #[serde(default)]
    properties: Vec<String>,
    /// A policy for the model as it is.
    policy: Option<String>,
    council: Option<Council>,
    /// Anyone may propose, as that sends nothing.
    sender: Option<Account>,
}

/// Proposes a model, a policy or governors, and sends nothing
#[utoipa::path(post, path = "/i-flow/{cfAddress}/proposals", params(("cfAddress" = Account, Path)),
    request_body = NewProposal,
    responses((status = 201, description = "The proposal", body = Proposal)))]
pub(super) async fn propose(
    State(engine): State<Handle>,
    Path(flow): Path<Account>,
    Body(new): Body<NewProposal>,
) -> Result<(StatusCode, Json<Proposal>)> {
    let has_model = new.model.is_some();
    let kept = properties(new.properties.iter().map(String::as_str)).map_err(Failure::malformed)?;
    let is_guarded = has_model && matches!(new.admission, None | Some(Admission::Guarded));
    if !is_guarded && !kept.is_empty() {
        return Err(Failure::malformed(
            "only a guarded `model` can keep `properties`",
        ));
    }
    let has_properties = !kept.is_empty();
    let present = engine.run(move |state| {
        new.sender.map(|it| state.sender(Some(it))).transpose()?;
        let model = &*state.at_root(flow)?.model;
        let cases = if has_model {
            model.running_cases()
        } else {
            Vec::new()
        };
        Ok((model.history().clone(), cases, model.ledger.basis()))
    });
    let (history, cases, basis) = present.await?;
    let version = history.latest();
    let manifest = move |sources, admission| Manifest {
        sources,
        admission,
        basis,
    };
    let motion = blocking(move || {
        match (
            new.model,
            (new.admission, new.migration),
            new.policy,
            new.council,
        ) {
            (Some(source), (admission, migration), None, None) => {
                let (is_strict, sources) = (source.strict, Sources::from(source));
                let (model, migration) = (
                    Runnable::read(&sources, is_strict)?.model,
                    migration.unwrap_or_default().into(),
                );
                let admission = match admission.unwrap_or(Admission::Guarded) {
                    // `keeping` makes its guard.
                    Admission::Guarded if has_properties => versions::Admission::Raw,
                    Admission::Guarded => {
                        Plan::migrating(&history, &model, &cases, &migration)?
                            .guarded()
                            .admission
                    }
                    Admission::NewCases => versions::Admission::NewCasesOnly,
                    Admission::Raw => versions::Admission::Raw,
                };
                Ok(Publication::new(manifest(sources, admission), migration).into())
            }
            (None, (None, None), policy @ Some(_), None) => {
                let sources = Sources {
                    policy,
                    ..Sources::default()
                };
                Ok(Motion::Publish(manifest(sources, versions::Admission::Raw)))
            }
            (None, (None, None), None, Some(council)) => governors(&council),
            _ => Err(Failure::malformed(
                "a proposal has one of `model`, `policy` and `council`, and `admission` and `migration` only with `model`",
            )),
        }
    });
    let mut motion = motion.await?;
    if let Some(publication) = motion.publication().filter(|_| has_properties) {
        motion = keeping(&engine, flow, publication, kept).await?;
    }
    let proposal = engine.run(move |state| {
        let mut client = state.at_root(flow)?;
        if client.model.history().latest() != version {
            return Err(Failure::conflict(
                "stale",
                "the model changed meanwhile; propose it again",
            ));
        }
        let digest = client.propose(motion)?.digest;
        Proposal::at(&client, digest)
    });
    Ok((StatusCode::CREATED, Json(proposal.await?)))
}

/// The publication with a guard that keeps some properties, which may depend on the policy that it brings.
async fn keeping(
    engine: &Handle,
    flow: Account,
    mut publication: Publication,
    kept: Vec<Property>,
) -> Result<Motion> {
    let motion = Motion::from(publication.clone());
    let present = engine.run(move |state| {
        let model = &*state.at_root(flow)?.model;
        Ok((
            model.ledger.review(&motion)?,
            model.running_cases(),
            model.ledger.basis(),
        ))
    });
    let (review, cases, basis) = present.await?;
    let plan = blocking(move || Ok(review.plan_keeping(&cases, &kept)?.guarded().admission));
    (publication.manifest.admission, publication.manifest.basis) = (plan.await?, basis);
    Ok(publication.into())
}

fn governors(council: &Council) -> Result<Motion> {
    let council = access::Council::from(council);
    if council.is_well_formed() {
        return Ok(Motion::Governors(council));
    }
    let message = format!(
        "a council has 1 to {} governors, all different and none zero, and a threshold from 1 to their number",
        access::MAX_GOVERNORS
    );
    Err(Failure::unusable("malformed", message))
}

/// Lists this party's proposals, and those that others have approved
#[utoipa::path(get, path = "/i-flow/{cfAddress}/proposals", params(("cfAddress" = Account, Path), Window),
    responses((status = 200, description = "Proposals", body = Page<Proposal>)))]
pub(super) async fn list_proposals(
    State(engine): State<Handle>,
    Path(flow): Path<Account>,
    Query(window): Query<Window>,
) -> Result<Json<Page<Proposal>>> {
    let page = engine.run(move |state| {
        let client = state.at_root(flow)?;
        let digests = client.store.digests(flow.0)?;
        (window.of(digests.len(), digests.into_iter()))
            .try_map(|digest| Proposal::at(&client, digest))
    });
    page.await.map(Json)
}

/// Gives a proposal
#[utoipa::path(get, path = "/i-flow/{cfAddress}/proposals/{digest}",
    params(("cfAddress" = Account, Path), ("digest" = Hash, Path)),
    responses((status = 200, description = "The proposal", body = Proposal)))]
pub(super) async fn get_proposal(
    State(engine): State<Handle>,
    Path((flow, digest)): Path<(Account, Hash)>,
) -> Result<Json<Proposal>> {
    let proposal = engine.run(move |state| Proposal::at(&state.at_root(flow)?, digest.0));
    proposal.await.map(Json)
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub(super) struct Asked {
    /// Properties to judge as well, one on each line.
    properties: Option<String>,
}

/// Judges an open proposal against the cases as they are now
#[utoipa::path(get, path = "/i-flow/{cfAddress}/proposals/{digest}/impact",
    params(("cfAddress" = Account, Path), ("digest" = Hash, Path), Asked),
    responses((status = 200, description = "The verdicts", body = Impact)))]
pub(super) async fn get_impact(
    State(engine): State<Handle>,
    Path((flow, digest)): Path<(Account, Hash)>,
    Query(asked): Query<Asked>,
) -> Result<Json<Impact>> {
    let lines = asked.properties.iter().flat_map(|it| it.lines());
    let kept = properties(lines.filter(|it| !it.trim().is_empty())).map_err(Failure::malformed)?;
    let question = engine.run(move |state| {
        let mut client = state.at_root(flow)?;
        let proposed = client.recall(digest.0)?;
        Question::new(client.model, &proposed)
    });
    let question = question.await?;
    blocking(move || question.answer_keeping(&kept))
        .await
        .map(Json)
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Approval {
    /// With `false`, the sender withdraws an approval.
    approves: Option<bool>,
    sender: Option<Account>,
}

#[derive(Serialize, ToSchema)]
pub(super) struct Decided {
    #[serde(flatten)]
    receipt: Receipt,
    /// The last version afterwards.
    version: usize,
    proposal: Proposal,
}

impl Decided {
    fn new(client: &ModelClient, receipt: Receipt, digest: Hash) -> Result<Json<Self>> {
        Ok(Json(Self {
            receipt,
            version: client.model.history().latest(),
            proposal: Proposal::at(client, digest.0)?,
        }))
    }
}

/// Approves a proposal, which lets the other parties see it
#[utoipa::path(post, path = "/i-flow/{cfAddress}/proposals/{digest}/approvals",
    params(("cfAddress" = Account, Path), ("digest" = Hash, Path)), request_body = Approval,
    responses((status = 200, description = "The proposal afterwards", body = Decided)))]
pub(super) async fn approve(
    State(engine): State<Handle>,
    Path((flow, digest)): Path<(Account, Hash)>,
    Body(approval): Body<Approval>,
) -> Result<Json<Decided>> {
    let decided = engine.run(move |state| {
        let sender = state.sender(approval.sender)?;
        let mut client = state.at_root(flow)?;
        let receipt = client.approve(sender, digest.0, approval.approves.unwrap_or(true))?;
        Decided::new(&client, receipt, digest)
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
    params(("cfAddress" = Account, Path), ("digest" = Hash, Path)), request_body = Application,
    responses((status = 200, description = "The proposal afterwards", body = Decided)))]
pub(super) async fn apply(
    State(engine): State<Handle>,
    Path((flow, digest)): Path<(Account, Hash)>,
    Body(application): Body<Application>,
) -> Result<Json<Decided>> {
    let decided = engine.run(move |state| {
        let sender = state.sender(application.sender)?;
        let mut client = state.at_root(flow)?;
        client.require_governor(sender)?;
        let proposed = client.recall(digest.0)?;
        if !client.completes(sender, digest.0) {
            return Err(client.model.refusal(Refusal::Unapproved));
        }
        let moves_all = match proposed.motion.publication() {
            Some(Publication { manifest, .. }) => {
                manifest.admission == versions::Admission::Raw && !manifest.sources.files.is_empty()
            }
            None => matches!(proposed.motion, Motion::Edit(_)),
        };
        if moves_all && !application.force {
            Question::new(client.model, &proposed)?
                .answer()?
                .allow(false)?;
        }
        let (receipt, _) = client.support(sender, &proposed)?;
        Decided::new(&client, receipt, digest)
    });
    decided.await
}
