//! The REST API. Each handler's annotation gives both its route and its part of `/openapi.json`.

mod cases;
mod clock;
mod deciding;
mod description;
mod events;
mod flows;
mod history;
mod impact;
mod jobs;
mod models;
mod monitoring;
mod operations;
mod proposals;
mod registering;
mod reviewing;
mod roles;
mod row;
mod search;
mod service;
mod steps;
mod worklist;

use std::sync::Arc;

use axum::handler::Handler;
use axum::http::{StatusCode, header};
use axum::middleware::from_fn_with_state;
use axum::routing::{MethodFilter, MethodRouter, get, on};
use axum::{Extension, Router};
use utoipa::OpenApi;

use crate::engine::Handle;
use crate::failure::Failure;
use crate::http::{self, Accepted, Access, Contract, Metrics};
use crate::modeler::Modeler;
use crate::plan::Unsigned;
use crate::webhooks::Webhooks;

macro_rules! api {
    ($engine:expr, $metrics:expr; $($module:ident: $($handler:ident),+;)+) => {{
        #[derive(OpenApi)]
        #[openapi(paths($($($module::$handler),+),+), components(schemas(Accepted, Failure, Unsigned)))]
        struct Api;

        let (api, mut router) = (Api::openapi(), Router::new());
        $($(router = route(router, &api, ($engine, $metrics), stringify!($handler), $module::$handler);)+)+
        (api, router)
    }};
}

pub(crate) fn router(
    engine: Handle,
    modeler: Modeler,
    webhooks: Webhooks,
    access: Access,
) -> Router {
    let metrics = Metrics::default();
    let (api, router) = api! {
        &engine, &metrics;
        service: describe_service, get_request;
        monitoring: get_health, get_metrics;
        clock: get_clock, move_clock;
        registering: create_interpreter, add_model;
        models: check_model, draw_model, list_models, get_model, get_diagram;
        flows: list_flows, get_flow, list_versions;
        operations: create_flow, set_element, link_child, set_factory;
        search: list_cases, count_cases;
        worklist: list_work, list_role_work;
        cases: get_case, check_out, get_forms;
        history: get_history, export_cases;
        steps: start_case, check_in, resume_case;
        jobs: fetch_jobs, release_job;
        roles: get_roles, request_role, get_governors;
        proposals: propose, list_proposals, get_proposal, discard;
        reviewing: get_impact, get_cost, get_ways_out;
        deciding: approve, apply;
        events: stream_events, list_events;
    };
    let json = description::complete(api).to_json();
    let json = json.expect("a description has nothing that JSON lacks");
    let wrong_method = async || {
        let message = "this route has no such method; `/openapi.json` lists them";
        Failure::new(StatusCode::METHOD_NOT_ALLOWED, "wrong-method", message)
    };
    let router = router
        .route(
            "/openapi.json",
            get(([(header::CONTENT_TYPE, "application/json")], json)),
        )
        .with_state(engine)
        .merge(http::files(modeler.clone()))
        .fallback(async || Failure::not_found("such route; `/openapi.json` lists them"))
        .method_not_allowed_fallback(wrong_method)
        .layer((Extension(modeler), Extension(metrics), Extension(webhooks)));
    http::guarded(router, access)
}

/// Adds a handler where the description has it, with and without a last slash, as the paper has both.
fn route<T: 'static>(
    router: Router<Handle>,
    api: &utoipa::openapi::OpenApi,
    (engine, metrics): (&Handle, &Metrics),
    name: &'static str,
    handler: impl Handler<T, Handle>,
) -> Router<Handle> {
    let mut places = api.paths.paths.iter().flat_map(|(path, item)| {
        [
            (path, MethodFilter::GET, &item.get),
            (path, MethodFilter::POST, &item.post),
            (path, MethodFilter::PATCH, &item.patch),
        ]
    });
    let found = places.find_map(|(path, method, operation)| {
        let operation = operation.as_ref()?;
        (operation.operation_id.as_deref() == Some(name)).then_some((path, method, operation))
    });
    let (path, method, operation) = found.expect("each handler is described");
    let contract = Arc::new(Contract::new(
        name,
        operation,
        engine.clone(),
        metrics.clone(),
    ));
    let methods: MethodRouter<Handle> =
        on(method, handler).route_layer(from_fn_with_state(contract, http::enforce));
    (router.route(&format!("{path}/"), methods.clone())).route(path, methods)
}
