//! Who holds a case's roles, and who governs a model.

use axum::Json;
use axum::extract::State;
use axum::response::Response;
use instar_core::access::{Policy, RoleRequest, Verb};
use instar_core::step::Refusal;
use instar_core::world::Transaction;
use instar_onchain::Call;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::steps::case_of;
use crate::engine::{Claim, Handle, Outcome};
use crate::failure::{Failure, Result};
use crate::http::{Body, Path, Signable, Tagged, Writer};
use crate::plan::{Plan, Purpose, RoleChanged};
use crate::schemas::{Account, Council, Tag};
use crate::view::Roles;

/// Gives the roles of an instance
#[utoipa::path(get, path = "/i-data/{pcAddress}/roles", params(("pcAddress" = Account, Path)),
    responses((status = 200, description = "Its roles", body = Roles)))]
pub(super) async fn get_roles(
    State(engine): State<Handle>,
    Path(address): Path<Account>,
) -> Result<Json<Roles>> {
    let snapshot = engine.snapshot_with(address).await?;
    Ok(Json(Roles::at(snapshot.at_instance(address)?)))
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct RoleChange {
    action: RoleAction,
    role: String,
    /// Who is to hold the role, or to lose it.
    actor: Account,
    /// An endorser's vote on the action. With none, the sender asks for it.
    vote: Option<bool>,
    sender: Option<Account>,
}

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
enum RoleAction {
    Nominate,
    Release,
}

/// Nominates or releases an actor, or votes on that
///
/// Asking for the opposite of an open ballot withdraws it.
#[utoipa::path(post, path = "/i-data/{pcAddress}/roles", params(("pcAddress" = Account, Path), Signable),
    request_body = RoleChange,
    responses((status = 200, description = "The roles afterwards", body = RoleChanged)))]
pub(super) async fn request_role(
    writer: Writer,
    Path(address): Path<Account>,
    Body(change): Body<RoleChange>,
) -> Result<Response> {
    let sender = writer.sender(change.sender)?;
    let (flow, root) = case_of(&writer, address).await?;
    let changed = writer.send(Claim::Case { flow, root }, move |state| {
        let model = &*state.at_root(flow)?.model;
        let place = model.view.at_instance(address)?;
        let policy =
            (model.history().policy()).ok_or_else(|| model.view.refusal(Refusal::NoPolicy))?;
        let role = policy.role(&change.role).ok_or_else(|| {
            let message = format!("`role` must be one of {}", names(policy).join(", "));
            Failure::unusable("unknown-role", message)
        })?;
        let request = RoleRequest {
            sender,
            instance: place.instance,
            verb: match change.action {
                RoleAction::Nominate => Verb::Nominate,
                RoleAction::Release => Verb::Release,
            },
            role,
            actor: change.actor.0,
            vote: change.vote,
        };
        let (call, purpose) = (
            Call::role(root, address.0, &request),
            Purpose::Role {
                instance: address.0,
            },
        );
        let transaction = Transaction::Role(place.case.number, request);
        Ok(Outcome::Send(Plan::of(model, transaction, call, purpose)))
    });
    changed.await
}

fn names(policy: &Policy) -> Vec<String> {
    policy
        .named_roles()
        .map(|(_, name)| name.to_owned())
        .collect()
}

#[derive(Serialize, ToSchema)]
pub(super) struct Governance {
    #[serde(flatten)]
    council: Council,
    /// The roles of its policy.
    roles: Vec<String>,
    policy: Option<String>,
    etag: Tag,
}

/// Gives the governors and the policy of a deployed model
#[utoipa::path(get, path = "/i-flow/{cfAddress}/governors", params(("cfAddress" = Account, Path)),
    responses((status = 200, description = "Its governors", body = Governance)))]
pub(super) async fn get_governors(
    State(engine): State<Handle>,
    Path(flow): Path<Account>,
) -> Result<Tagged<Governance>> {
    let snapshot = engine.snapshot_with(flow).await?;
    let model = snapshot.at_root(flow)?;
    let governance = Governance {
        council: (&model.council).into(),
        roles: model.history.policy().map(names).unwrap_or_default(),
        policy: model.version(model.history.latest()).policy.clone(),
        etag: model.tag(),
    };
    Ok(Tagged(model.tag(), governance))
}
