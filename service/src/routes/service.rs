//! The service itself, and the writes that it has been asked for.

use axum::extract::State;
use axum::{Extension, Json};
use serde::Serialize;
use serde_json::Value;
use utoipa::ToSchema;

use crate::engine::Handle;
use crate::failure::{Failure, Result};
use crate::http::{Bearer, Path};
use crate::modeler::{Modeler, ModelerStatus};
use crate::schemas::{Account, accounts};
use crate::store::{Event, Progress, RequestId};
use crate::webhooks::Webhooks;

/// The most divergences and notices that are listed.
const SHOWN: usize = 20;

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub(super) struct Service {
    version: &'static str,
    /// `embedded` or `node`.
    chain: &'static str,
    chain_id: u64,
    /// Those that it can sign for.
    accounts: Vec<Account>,
    /// The kind of the request's token: `main`, `account` or `read`. There is none if that is missing or wrong.
    token: Option<&'static str>,
    /// The accounts that this token may send as.
    senders: Vec<Account>,
    /// The number of the last block that it has followed.
    block: u64,
    /// The one that new models get.
    interpreter: Option<Account>,
    /// What another party gives to `--registry`.
    registry: Option<Account>,
    /// What that party gives to `--from-block`.
    from_block: Option<u64>,
    modeler: ModelerStatus,
    /// Where the chain and the oracle have differed: the last 20, the newest first.
    divergences: Vec<Event>,
    /// Why answers may be incomplete or out of date.
    notices: Vec<String>,
    /// The id of the last event.
    last_event: u64,
}

/// Describes the service
#[utoipa::path(get, path = "/service", responses((status = 200, description = "The service", body = Service)))]
pub(super) async fn describe_service(
    State(engine): State<Handle>,
    Extension(modeler): Extension<Modeler>,
    Extension(webhooks): Extension<Webhooks>,
    Extension(bearer): Extension<Bearer>,
) -> Result<Json<Service>> {
    let snapshot = engine.snapshot();
    let undelivered = webhooks.iter().filter_map(|webhook| {
        let (origin, why) = (webhook.origin(), webhook.status().trouble?);
        Some(format!("the webhook at {origin} is behind, as {why}"))
    });
    Ok(Json(Service {
        version: env!("CARGO_PKG_VERSION"),
        chain: if snapshot.is_embedded {
            "embedded"
        } else {
            "node"
        },
        chain_id: snapshot.chain_id,
        accounts: accounts(&snapshot.accounts),
        token: bearer.kind(),
        senders: accounts(snapshot.accounts.iter().filter(|it| bearer.signs_for(**it))),
        block: snapshot.block,
        interpreter: snapshot
            .platform
            .map(|(platform, _)| Account(platform.interpreter)),
        registry: snapshot.registry.map(|(address, _)| Account(address)),
        from_block: snapshot.registry.map(|(_, since)| since),
        modeler: modeler.status(),
        notices: undelivered
            .chain(snapshot.notices.iter().cloned())
            .take(SHOWN)
            .collect(),
        divergences: engine.read(|store| store.divergences(SHOWN)).await?,
        last_event: snapshot.last_event,
    }))
}

/// A write that was accepted.
#[derive(Serialize, ToSchema)]
pub(super) struct Polled {
    /// Whether it has its answer.
    done: bool,
    /// The status that it would have had without `Prefer`.
    status: Option<u16>,
    /// Its JSON likewise.
    body: Option<Value>,
}

/// Tells what has come of a write, for seven days after it is done
#[utoipa::path(get, path = "/requests/{id}", params(("id" = String, Path, pattern = "^[0-9a-f]{32}$")),
    responses((status = 200, description = "The write", body = Polled)))]
pub(super) async fn get_request(
    State(engine): State<Handle>,
    Path(id): Path<RequestId>,
) -> Result<Json<Polled>> {
    let progress = engine.read(move |store| store.request(id)).await?;
    let answer = match progress.ok_or_else(|| Failure::not_found(format!("request {id:x}")))? {
        Progress::Answered(answer) => Some(answer),
        Progress::Open(_) => None,
    };
    let body = answer.as_ref().map(|it| serde_json::from_str(&it.body));
    Ok(Json(Polled {
        done: answer.is_some(),
        body: body.transpose().map_err(Failure::storage)?,
        status: answer.map(|it| it.status),
    }))
}
