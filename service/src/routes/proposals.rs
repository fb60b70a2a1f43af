//! Proposing a change, and discarding it.

use alloy_primitives::Address;
use axum::Json;
use axum::extract::State;
use axum::http::StatusCode;
use axum::response::Response;
use instar_client::ledger::{Manifest, Motion, Publication, Sources};
use instar_core::versions::Request;
use instar_core::{access, versions};
use instar_review::property::Property;
use serde::Deserialize;
use utoipa::{IntoParams, ToSchema};

use super::impact::plan_keeping;
use super::reviewing::KeptBack;
use crate::analysis::analyse;
use crate::engine::{Claim, Handle, Outcome};
use crate::failure::{Answer, Failure, Result};
use crate::http::{Body, Conditional, IfMatch, Page, Path, Query, Window, Writer};
use crate::plan::Proposal;
use crate::schemas::{Account, Act, Admission, Council, Hash, Migration, Signed, properties};
use crate::source::{Runnable, Source};
use crate::store::wall_clock;
use crate::view::{ModelView, Snapshot};

/// It has one of `model`, `policy`, `council`, `repair` and `interpreter`.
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
    /// A case that a guard keeps back. It gets the marking on the next version to which its history leads.
    repair: Option<Account>,
    /// The one in `/service`, to run all the model's cases.
    interpreter: Option<Account>,
    /// Anyone may propose, as that sends nothing.
    sender: Option<Account>,
}

/// Proposes a model, a policy, governors, a repair or an interpreter, and sends nothing
#[utoipa::path(post, path = "/i-flow/{cfAddress}/proposals", params(("cfAddress" = Account, Path), Conditional),
    request_body = NewProposal,
    responses((status = 201, description = "The proposal", body = Proposal)))]
pub(super) async fn propose(
    writer: Writer,
    if_match: IfMatch,
    Path(flow): Path<Account>,
    Body(new): Body<NewProposal>,
) -> Result<Response> {
    let act = act(&writer, new.sender)?;
    let kept = properties(new.properties.iter().map(String::as_str)).map_err(Failure::malformed)?;
    let is_guarded =
        new.model.is_some() && matches!(new.admission, None | Some(Admission::Guarded));
    if !is_guarded && !kept.is_empty() {
        return Err(Failure::malformed(
            "only a guarded `model` can keep `properties`",
        ));
    }
    let (engine, snapshot) = (&writer.engine, writer.engine.snapshot_with(flow).await?);
    let model = snapshot.at_root(flow)?;
    if_match.check(|| model.tag())?;
    let (flow, version) = (model.flow(), model.history.latest());
    let motion = match (
        new.model,
        (new.admission, new.migration),
        new.policy,
        new.council,
        new.repair,
        new.interpreter,
    ) {
        (Some(source), terms, None, None, None, None) => {
            new_model(engine, flow, source, terms, kept).await?
        }
        (None, (None, None), policy @ Some(_), None, None, None) => Motion::Publish(Manifest {
            sources: Sources {
                policy,
                ..Sources::default()
            },
            admission: versions::Admission::Raw,
            basis: engine
                .run(move |state| Ok(state.at_root(flow)?.model.ledger.basis()))
                .await?,
        }),
        (None, (None, None), None, Some(council), None, None) => governors(&council)?,
        (None, (None, None), None, None, Some(case), None) => repair(engine, flow, case).await?,
        (None, (None, None), None, None, None, Some(interpreter)) => {
            upgrade(&snapshot, model, interpreter)?
        }
        _ => {
            return Err(Failure::malformed(
                "a proposal has one of `model`, `policy`, `council`, `repair` and `interpreter`, and `admission` and `migration` only with `model`",
            ));
        }
    };
    let proposed = writer.send(Claim::Nothing, move |state| {
        let mut client = state.at_root(flow)?;
        if_match.check(|| client.model.view.tag())?;
        if client.model.history().latest() != version {
            return Err(Failure::conflict(
                "stale",
                "the model changed meanwhile; propose it again",
            ));
        }
        let digest = (client.propose(motion.clone(), act.clone(), &new.properties)?).digest;
        let proposal = Proposal::at(&client.model.view, client.store, digest)?;
        Ok(Outcome::Done(Answer::new(StatusCode::CREATED, &proposal)))
    });
    proposed.await
}

/// Nothing is signed, so the main token may name any account, such as that of a wallet.
fn act(writer: &Writer, sender: Option<Account>) -> Result<Act> {
    let sender = match sender {
        None => writer.accounts().first().copied(),
        Some(named) if writer.require_operator().is_ok() => Some(named.0),
        Some(_) => Some(writer.sender(sender)?),
    };
    // The embedded chain may be ahead of the machine's clock, and a node's last block is behind it.
    let time = writer.engine.snapshot().time.max(wall_clock());
    Ok(Act::new(sender, time))
}

async fn new_model(
    engine: &Handle,
    flow: Address,
    source: Source,
    (admission, migration): (Option<Admission>, Option<Migration>),
    kept: Vec<Property>,
) -> Result<Motion> {
    let (is_strict, sources) = (source.strict, Sources::from(source));
    let sources = analyse(move || Runnable::read(&sources, is_strict).map(|_| sources)).await?;
    // The guard is made for the policy that the version brings, and so from a review of the whole of it.
    let unguarded = match admission {
        Some(Admission::NewCases) => versions::Admission::NewCasesOnly,
        _ => versions::Admission::Raw,
    };
    let is_guarded = matches!(admission, None | Some(Admission::Guarded));
    let present = engine.run(move |state| {
        let model = &*state.at_root(flow)?.model;
        let manifest = Manifest {
            sources,
            admission: unguarded,
            basis: model.ledger.basis(),
        };
        let publication = Publication::new(manifest, migration.unwrap_or_default().into())
            .read_anew(Some(&model.ledger));
        let review = is_guarded.then(|| model.ledger.review(&publication.clone().into()));
        let cases = model.running_cases().into_iter().map(|it| it.1);
        Ok((
            review.transpose()?.map(|it| (it, Vec::from_iter(cases))),
            publication,
        ))
    });
    let (question, mut publication) = present.await?;
    if let Some((review, cases)) = question {
        let guard = analyse(move || Ok(plan_keeping(&review, &cases, &kept)?.guarded().admission));
        publication.manifest.admission = guard.await?;
    }
    Ok(publication.into())
}

async fn repair(engine: &Handle, flow: Address, address: Account) -> Result<Motion> {
    let kept = KeptBack::find(engine, flow, address).await?;
    if !kept.is_by_guard {
        return Err(KeptBack::none());
    }
    analyse(move || {
        let plan = plan_keeping(&kept.review, &[kept.case], &kept.properties)?;
        match plan.repair(0, Address::ZERO) {
            Some(Request::Repair {
                repair, decisions, ..
            }) => Ok(Motion::Repair {
                case: kept.number,
                repair,
                decisions,
            }),
            _ => Err(Failure::conflict(
                "no-repair",
                "the history of that case leads to no safe marking on the next version, so it has to go on as it is",
            )),
        }
    })
    .await
}

fn upgrade(snapshot: &Snapshot, model: &ModelView, interpreter: Account) -> Result<Motion> {
    let own = snapshot
        .platform
        .filter(|(it, is_current)| *is_current && it.interpreter == interpreter.0);
    let (platform, _) = own.ok_or_else(|| {
        let message = "`interpreter` must be the one that POST /interpreter has last deployed with this release";
        Failure::unusable("malformed", message)
    })?;
    match model.version(model.history.latest()).interpreter == interpreter.0 {
        true => Err(Failure::conflict(
            "applied",
            "the model has that interpreter already",
        )),
        false => Ok(Motion::Upgrade(platform.parts())),
    }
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

/// Lists this party's proposals, and those that others have approved or applied
#[utoipa::path(get, path = "/i-flow/{cfAddress}/proposals", params(("cfAddress" = Account, Path), Window),
    responses((status = 200, description = "Proposals", body = Page<Proposal>)))]
pub(super) async fn list_proposals(
    State(engine): State<Handle>,
    Path(flow): Path<Account>,
    Query(window): Query<Window>,
) -> Result<Json<Page<Proposal>>> {
    let snapshot = engine.snapshot_with(flow).await?;
    let page = engine.read(move |store| {
        let model = snapshot.at_root(flow)?;
        (window.of(store.draft_numbers(flow.0)?)).try_map(|it| Proposal::numbered(model, store, it))
    });
    page.await.map(Json)
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub(super) struct Round {
    /// Which of the proposals with that digest. The default is the last.
    number: Option<u64>,
}

/// Gives a proposal
#[utoipa::path(get, path = "/i-flow/{cfAddress}/proposals/{digest}",
    params(("cfAddress" = Account, Path), ("digest" = Hash, Path), Round),
    responses((status = 200, description = "The proposal", body = Proposal)))]
pub(super) async fn get_proposal(
    State(engine): State<Handle>,
    Path((flow, Hash(digest))): Path<(Account, Hash)>,
    Query(Round { number }): Query<Round>,
) -> Result<Json<Proposal>> {
    let find = async || {
        let snapshot = engine.snapshot_with(flow).await?;
        let found = engine.read(move |store| {
            let model = snapshot.at_root(flow)?;
            match number {
                None => Proposal::at(model, store, digest),
                Some(number) if store.rounds(flow.0, digest)?.contains(&number) => {
                    Proposal::numbered(model, store, number)
                }
                Some(number) => Err(Failure::not_found(format!(
                    "proposal {number} with that digest"
                ))),
            }
        });
        found.await
    };
    if let Ok(known) = find().await {
        return Ok(Json(known));
    }
    // Another party may just have approved it, and each round begins with a look at the chain.
    engine.run(|_| Ok(())).await?;
    find().await.map(Json)
}

/// Discards a proposal that has no approvals, and sends nothing
#[utoipa::path(post, path = "/i-flow/{cfAddress}/proposals/{digest}/discard",
    params(("cfAddress" = Account, Path), ("digest" = Hash, Path)), request_body = Signed,
    responses((status = 200, description = "The proposal afterwards", body = Proposal)))]
pub(super) async fn discard(
    writer: Writer,
    Path((flow, Hash(digest))): Path<(Account, Hash)>,
    Body(Signed { sender }): Body<Signed>,
) -> Result<Response> {
    let act = act(&writer, sender)?;
    let flow = writer.engine.root_flow(flow).await?;
    // It waits for an approval that is under way.
    let discarded = writer.send(Claim::Governance(flow), move |state| {
        let client = state.at_root(flow)?;
        client.discard(digest, act.clone())?;
        let proposal = Proposal::at(&client.model.view, client.store, digest)?;
        Ok(Outcome::Done(Answer::ok(&proposal)))
    });
    discarded.await
}
