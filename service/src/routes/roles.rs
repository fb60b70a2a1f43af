//! Who holds a case's roles, and who governs a model.

use axum::Json;
use axum::extract::State;
use instar_core::access::{Policy, RoleRequest, Verb};
use instar_core::encoding::{self, RoleIndex};
use instar_core::step::Refusal;
use instar_core::world::{Transaction, World};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::engine::Handle;
use crate::failure::{Failure, Result};
use crate::http::{Body, Path};
use crate::schemas::{Account, Council, Receipt};
use crate::state::InstanceRef;

/// The roles of one instance. There are none if its case began with no policy.
#[derive(Serialize, ToSchema)]
pub(super) struct Roles {
    roles: Vec<Role>,
}

#[derive(Serialize, ToSchema)]
struct Role {
    role: String,
    state: Standing,
    /// Who holds it in this instance, or is nominated for it.
    actor: Option<Account>,
    /// Who acts in it here: its actor in the nearest instance, from this one up, where it is held.
    holder: Option<Account>,
    /// The roles that have voted for its nomination or release.
    accepted: Vec<String>,
    /// Those that have voted against that.
    refused: Vec<String>,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "lowercase")]
enum Standing {
    Unbound,
    Nominated,
    Bound,
    Releasing,
}

impl Roles {
    fn at(world: &World, InstanceRef { case, instance }: InstanceRef) -> Self {
        let bindings =
            (world.casts().get(case)).and_then(|cast| cast.roles.as_ref()?.get(instance));
        let Some((policy, bindings)) = world.history().policy().zip(bindings) else {
            return Self { roles: Vec::new() };
        };
        let names = |roles: Option<encoding::Roles>| {
            (roles
                .unwrap_or_default()
                .iter()
                .map(|role| policy.name(role)))
            .collect()
        };
        let role = |(index, name): (RoleIndex, &str)| {
            let binding = bindings.get(&index);
            let ballot = binding.and_then(|binding| binding.ballot);
            Role {
                role: name.to_owned(),
                state: match (binding, ballot.map(|ballot| ballot.verb)) {
                    (None, _) => Standing::Unbound,
                    (_, None) => Standing::Bound,
                    (_, Some(Verb::Nominate)) => Standing::Nominated,
                    (_, Some(Verb::Release)) => Standing::Releasing,
                },
                actor: binding.map(|binding| Account(binding.actor)),
                holder: world.holder(case, instance, index).map(Account),
                accepted: names(ballot.map(|ballot| ballot.accepted)),
                refused: names(ballot.map(|ballot| ballot.refused)),
            }
        };
        Self {
            roles: policy.named_roles().map(role).collect(),
        }
    }
}

/// Gives the roles of an instance
#[utoipa::path(get, path = "/i-data/{pcAddress}/roles", params(("pcAddress" = Account, Path)),
    responses((status = 200, description = "Its roles", body = Roles)))]
pub(super) async fn get_roles(
    State(engine): State<Handle>,
    Path(address): Path<Account>,
) -> Result<Json<Roles>> {
    let roles = engine.run(move |state| {
        let (client, place) = state.at_instance(address)?;
        Ok(Roles::at(client.model.ledger.world(), place))
    });
    roles.await.map(Json)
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

#[derive(Serialize, ToSchema)]
pub(super) struct RoleChanged {
    #[serde(flatten)]
    receipt: Receipt,
    #[serde(flatten)]
    roles: Roles,
}

/// Nominates or releases an actor, or votes on that
///
/// Asking for the opposite of an open ballot withdraws it.
#[utoipa::path(post, path = "/i-data/{pcAddress}/roles", params(("pcAddress" = Account, Path)),
    request_body = RoleChange,
    responses((status = 200, description = "The roles afterwards", body = RoleChanged)))]
pub(super) async fn request_role(
    State(engine): State<Handle>,
    Path(address): Path<Account>,
    Body(change): Body<RoleChange>,
) -> Result<Json<RoleChanged>> {
    let changed = engine.run(move |state| {
        let sender = state.sender(change.sender)?;
        let (mut client, place) = state.at_instance(address)?;
        let policy = client.model.history().policy();
        let policy = policy.ok_or_else(|| client.model.refusal(Refusal::NoPolicy))?;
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
        let (_, receipt) = client.send(&Transaction::Role(place.case, request))?;
        let roles = Roles::at(client.model.ledger.world(), place);
        Ok(RoleChanged { receipt, roles })
    });
    changed.await.map(Json)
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
}

/// Gives the governors and the policy of a deployed model
#[utoipa::path(get, path = "/i-flow/{cfAddress}/governors", params(("cfAddress" = Account, Path)),
    responses((status = 200, description = "Its governors", body = Governance)))]
pub(super) async fn get_governors(
    State(engine): State<Handle>,
    Path(flow): Path<Account>,
) -> Result<Json<Governance>> {
    let governance = engine.run(move |state| {
        let model = &*state.at_root(flow)?.model;
        Ok(Governance {
            council: model.ledger.world().council().into(),
            roles: model.history().policy().map(names).unwrap_or_default(),
            policy: model.policy_text(model.history().latest()),
        })
    });
    governance.await.map(Json)
}
