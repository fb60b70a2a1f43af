//! Putting the shared contracts and models on the chain.

use alloy_primitives::Address;
use axum::http::StatusCode;
use axum::response::Response;
use instar_client::ledger::{self, Publication, Sources};
use instar_onchain::{Call, Contracts, Fork, Installer, Planned, Platform};
use serde::Deserialize;
use utoipa::ToSchema;

use crate::analysis::analyse;
use crate::engine::{Claim, Outcome};
use crate::failure::{Answer, Failure, Result};
use crate::http::{Body, Signable, Writer};
use crate::plan::{AddedModel, Installation, Plan, Purpose};
use crate::schemas::{Account, Created, Hash, Signed};
use crate::source::{Runnable, Source};
use crate::state::State;
use crate::store::Store;

/// Deploys an interpreter, which later models get
#[utoipa::path(post, path = "/interpreter", params(Signable), request_body = Signed,
    responses((status = 201, description = "The interpreter, and the gas of all its contracts", body = Created)))]
pub(super) async fn create_interpreter(
    writer: Writer,
    Body(Signed { sender }): Body<Signed>,
) -> Result<Response> {
    let sender = writer.sender(sender)?;
    let created = writer.send(Claim::Everything, move |state| {
        let (calls, installation, _) = rehearse(state, sender, None, None)?;
        Ok(Outcome::Send(Plan::new(
            calls,
            Purpose::Install(installation),
        )))
    });
    created.await
}

/// The calls that deploy the shared contracts unless a `platform` is given, and then register any model. They are
/// found on a fork, which also tells where the model would be.
fn rehearse(
    state: &mut State,
    sender: Address,
    platform: Option<Platform>,
    sources: Option<&Sources>,
) -> Result<(Vec<Call>, Installation, Address)> {
    let (contracts, registry) = (Contracts::builtin(), state.registry.map(|it| it.0));
    let node = state.node();
    let since = node.head()?.number;
    let mut fork = Fork::new(&mut *node, since);
    let (platform, gas) = match platform {
        Some(platform) => (Platform { sender, ..platform }, 0),
        // It follows the models of its registry, so that is not the one that all share.
        None => Platform::install(Installer::apart(&mut fork, &contracts, sender), registry)?,
    };
    let register = |sources: &Sources| {
        ledger::register_on(&mut fork, &platform, &Publication::first(sources.clone()))
    };
    let flow = sources
        .map(register)
        .transpose()?
        .map(|it| it.flow)
        .unwrap_or_default();
    let planned = fork.into_sent();
    let is_of_the_platform =
        |left: &mut u64, it: &Planned| left.checked_sub(it.gas).map(|rest| *left = rest);
    let calls = planned.iter().scan(gas, is_of_the_platform).count();
    node.preflight(contracts.fork(), &planned)?;
    let installation = Installation {
        platform,
        calls,
        since,
    };
    Ok((
        planned.into_iter().map(Call::from).collect(),
        installation,
        flow,
    ))
}

/// Deploys a model. `describe` gives what is to be said of it beside its contracts.
pub(super) async fn register(
    writer: Writer,
    sender: Option<Account>,
    sources: Sources,
    describe: impl Fn(&Store, &Sources) -> Result<Option<AddedModel>> + Send + 'static,
) -> Result<Response> {
    let (sender, snapshot, is_unsigned) = (
        writer.sender(sender)?,
        writer.engine.snapshot(),
        writer.is_unsigned,
    );
    if is_unsigned && snapshot.registry.is_none() {
        let message = "this service follows no registry, and so would never see the model; give it --registry";
        return Err(Failure::conflict("no-registry", message));
    }
    let usable = |platform: Option<(Platform, bool)>| platform.filter(|it| it.1).map(|it| it.0);
    let claim = usable(snapshot.platform).map_or(Claim::Everything, |_| Claim::Registration);
    let registered = writer.send(claim, move |state| {
        let (calls, installation, flow) =
            rehearse(state, sender, usable(state.platform), Some(&sources))?;
        let added = match is_unsigned {
            true => None,
            false => describe(&state.store, &sources)?.map(Box::new),
        };
        Ok(Outcome::Send(Plan::new(
            calls,
            Purpose::Register {
                installation,
                flow,
                added,
            },
        )))
    });
    registered.await
}

/// The fields of a `Source`, and two more.
#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub(super) struct NewModel {
    bpmn: String,
    #[serde(default)]
    callees: Vec<String>,
    process: Option<String>,
    #[serde(default)]
    auto_tasks: bool,
    #[serde(default)]
    infer_inputs: bool,
    policy: Option<String>,
    #[serde(default)]
    strict: bool,
    /// With `false`, it is only stored.
    deploy: Option<bool>,
    /// Its first governor.
    sender: Option<Account>,
}

/// Stores a model and deploys it
#[utoipa::path(post, path = "/interpreter/models", params(Signable), request_body = NewModel,
    responses((status = 201, description = "Its hash and its contracts", body = AddedModel)))]
pub(super) async fn add_model(writer: Writer, Body(new): Body<NewModel>) -> Result<Response> {
    let sources = Sources::from(Source {
        bpmn: new.bpmn,
        callees: new.callees,
        process: new.process,
        auto_tasks: new.auto_tasks,
        infer_inputs: new.infer_inputs,
        policy: new.policy,
        strict: new.strict,
    });
    let (runnable, sources) =
        analyse(move || Ok((Runnable::read(&sources, new.strict)?, sources))).await?;
    let add = move |store: &Store, sources: &Sources| {
        let labels = || {
            let labels = runnable
                .model
                .root()
                .elements()
                .map(|(_, row)| Some(&row.label));
            std::iter::once(None).chain(labels)
        };
        Ok(AddedModel {
            model_hash: Hash(store.add_model(sources)?),
            i_flow: None,
            interpreter: None,
            i_factory: None,
            to_register: labels().map(|label| Some(label?.id.clone())).collect(),
            element_names: labels()
                .map(|label| Some(label?.text().to_owned()))
                .collect(),
            warnings: runnable.warnings.clone(),
            assumptions: runnable.assumptions.clone(),
        })
    };
    if new.deploy != Some(false) {
        return register(writer, new.sender, sources, move |store, sources| {
            add(store, sources).map(Some)
        })
        .await;
    } else if writer.is_unsigned {
        return Err(Failure::unusable(
            "impossible",
            "a model that is only stored has no transaction to sign",
        ));
    }
    let stored = writer.send(Claim::Nothing, move |state| {
        Ok(Outcome::Done(Answer::new(
            StatusCode::CREATED,
            &add(&state.store, &sources)?,
        )))
    });
    stored.await
}
