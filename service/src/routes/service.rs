//! The service itself, and its shared contracts.

use axum::extract::State;
use axum::http::StatusCode;
use axum::{Extension, Json};
use serde::Serialize;
use utoipa::ToSchema;

use crate::engine::Handle;
use crate::failure::Result;
use crate::http::Body;
use crate::modeler::{Modeler, ModelerStatus};
use crate::schemas::{Account, Created, Signed, accounts};
use crate::store::Event;

/// The most divergences and notices that are listed.
const SHOWN: usize = 20;

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub(super) struct Service {
    version: &'static str,
    /// `embedded` or `node`.
    chain: &'static str,
    /// Those that it can sign for.
    accounts: Vec<Account>,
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
) -> Result<Json<Service>> {
    let modeler = modeler.status();
    let service = engine.run(|state| {
        Ok(Service {
            version: env!("CARGO_PKG_VERSION"),
            chain: if state.is_embedded() {
                "embedded"
            } else {
                "node"
            },
            accounts: accounts(&state.accounts),
            interpreter: state.platform.map(|platform| Account(platform.interpreter)),
            registry: state.registry.map(|(address, _)| Account(address)),
            from_block: state.registry.map(|(_, since)| since),
            modeler,
            divergences: state.store.divergences(SHOWN)?,
            notices: state.notices().into_iter().take(SHOWN).collect(),
            last_event: state.store.last_event(),
        })
    });
    service.await.map(Json)
}

/// Deploys an interpreter, which later models get
#[utoipa::path(post, path = "/interpreter", request_body = Signed,
    responses((status = 201, description = "The interpreter, and the gas of all its contracts", body = Created)))]
pub(super) async fn create_interpreter(
    State(engine): State<Handle>,
    Body(Signed { sender }): Body<Signed>,
) -> Result<(StatusCode, Json<Created>)> {
    let (platform, gas) = engine
        .run(move |state| state.install(state.sender(sender)?))
        .await?;
    let contract = Account(platform.interpreter);
    Ok((StatusCode::CREATED, Json(Created { contract, gas })))
}
