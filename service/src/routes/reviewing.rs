//! Judging a proposal, and a case that a version keeps back.

use alloy_primitives::Address;
use axum::Json;
use axum::extract::State;
use instar_client::ledger::Review;
use instar_core::versions::Admission;
use instar_review::change::KnownCase;
use instar_review::property::Property;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::impact::Question;
use crate::analysis::analyse;
use crate::engine::Handle;
use crate::failure::{Failure, Result};
use crate::http::{Path, Query};
use crate::schemas::{Account, Hash, Impact, properties};
use crate::view::Status;

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub(super) struct Asked {
    /// Properties to judge beside the proposal's own, one on each line.
    properties: Option<String>,
}

/// Judges an open proposal against the cases as they are now
#[utoipa::path(get, path = "/i-flow/{cfAddress}/proposals/{digest}/impact",
    params(("cfAddress" = Account, Path), ("digest" = Hash, Path), Asked),
    responses((status = 200, description = "The verdicts", body = Impact)))]
pub(super) async fn get_impact(
    State(engine): State<Handle>,
    Path((flow, Hash(digest))): Path<(Account, Hash)>,
    Query(asked): Query<Asked>,
) -> Result<Json<Impact>> {
    let lines = asked.properties.iter().flat_map(|it| it.lines());
    let asked = properties(lines.filter(|it| !it.trim().is_empty())).map_err(Failure::malformed)?;
    let flow = engine.root_flow(flow).await?;
    let question = engine.run(move |state| {
        let mut client = state.at_root(flow)?;
        let proposed = client.recall(digest)?;
        let own = client.store.draft(flow, digest)?.summary.properties;
        Ok((Question::new(client.model, &proposed)?, own))
    });
    let (question, own) = question.await?;
    let mut kept = read_stored(&own)?;
    kept.extend((asked.into_iter()).filter(|it| !own.contains(&it.to_string())));
    analyse(move || question.answer_keeping(&kept))
        .await
        .map(Json)
}

fn read_stored(texts: &[String]) -> Result<Vec<Property>> {
    texts.iter().map(|it| Ok(Property::one(it)?)).collect()
}

#[derive(Serialize, ToSchema)]
pub(super) struct Cost {
    /// That of its announcements, of each approval that it lacks, and of applying it.
    gas: u64,
}

/// Tells what an open proposal has yet to cost, from a trial that sends nothing
#[utoipa::path(get, path = "/i-flow/{cfAddress}/proposals/{digest}/cost",
    params(("cfAddress" = Account, Path), ("digest" = Hash, Path)),
    responses((status = 200, description = "The cost", body = Cost)))]
pub(super) async fn get_cost(
    State(engine): State<Handle>,
    Path((flow, Hash(digest))): Path<(Account, Hash)>,
) -> Result<Json<Cost>> {
    let flow = engine.root_flow(flow).await?;
    let gas = engine.run(move |state| {
        let mut client = state.at_root(flow)?;
        let proposed = client.recall(digest)?;
        Ok(client.model.ledger.quote(client.node, &proposed)?)
    });
    Ok(Json(Cost { gas: gas.await? }))
}

/// A running case, and the published version after its own.
pub(super) struct KeptBack {
    /// From 0.
    pub(super) number: usize,
    root: Address,
    pub(super) case: KnownCase,
    pub(super) review: Review,
    pub(super) is_by_guard: bool,
    /// Those that the guard was made to keep.
    pub(super) properties: Vec<Property>,
}

impl KeptBack {
    pub(super) fn none() -> Failure {
        Failure::conflict("not-kept-back", "no guard keeps that case back")
    }

    pub(super) async fn find(engine: &Handle, flow: Address, instance: Account) -> Result<Self> {
        let found = engine.run(move |state| {
            let client = state.at_root(flow)?;
            let (model, store) = (&*client.model, client.store);
            let record = model.view.at_instance(instance)?.case;
            let version = record.now.version + 1;
            let next = (model.history().version(version))
                .filter(|_| record.status != Status::Ended)
                .ok_or_else(Self::none)?;
            Ok(Self {
                number: record.number,
                root: record.root(),
                case: (model.ledger.known_case(record.number)).ok_or_else(Self::none)?,
                review: (model.ledger.review_of_version(version)?).ok_or_else(Self::none)?,
                is_by_guard: matches!(next.admission, Admission::Guarded(_)),
                properties: read_stored(&store.properties_of(flow, version)?)?,
            })
        });
        found.await
    }
}

/// Tells why the next version keeps a case back, and its ways out
#[utoipa::path(get, path = "/i-data/{pcAddress}/ways-out", params(("pcAddress" = Account, Path)),
    responses((status = 200, description = "What that version would do to this case", body = Impact)))]
pub(super) async fn get_ways_out(
    State(engine): State<Handle>,
    Path(instance): Path<Account>,
) -> Result<Json<Impact>> {
    let snapshot = engine.snapshot_with(instance).await?;
    let flow = snapshot.at_instance(instance)?.model.flow();
    let kept = KeptBack::find(&engine, flow, instance).await?;
    let question = Question {
        review: kept.review,
        cases: vec![kept.case],
        names: vec![(kept.number + 1, Account(kept.root))],
    };
    analyse(move || question.answer_keeping(&kept.properties))
        .await
        .map(Json)
}
