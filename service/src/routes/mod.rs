//! The REST API. Each handler's annotation gives both its route and its part of `/openapi.json`.

mod case_view;
mod cases;
mod clock;
mod description;
mod events;
mod flows;
mod impact;
mod models;
mod operations;
mod proposals;
mod roles;
mod row;
mod service;
mod steps;

use axum::handler::Handler;
use axum::http::{StatusCode, header};
use axum::routing::{MethodFilter, MethodRouter, get, on};
use axum::{Extension, Router};
use utoipa::OpenApi;

use crate::engine::Handle;
use crate::failure::Failure;
use crate::http;
use crate::modeler::Modeler;

macro_rules! api {
    ($($module:ident: $($handler:ident),+;)+) => {{
        #[derive(OpenApi)]
        #[openapi(paths($($($module::$handler),+),+), components(schemas(Failure)))]
        struct Api;

        let (api, mut router) = (Api::openapi(), Router::new());
        $($(router = route(router, &api, stringify!($handler), $module::$handler);)+)+
        (api, router)
    }};
}

pub(crate) fn router(engine: Handle, modeler: Modeler, token: &str) -> Router {
    let (api, router) = api! {
        service: describe_service, create_interpreter;
        clock: get_clock, move_clock;
        models: check_model, draw_model, add_model, list_models, get_model, get_diagram;
        flows: list_flows, get_flow, list_versions;
        operations: create_flow, set_element, link_child, set_factory;
        cases: list_cases, get_case, check_out, list_work;
        steps: start_case, check_in, resume_case;
        roles: get_roles, request_role, get_governors;
        proposals: propose, list_proposals, get_proposal, get_impact, approve, apply;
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
        .layer(Extension(modeler));
    http::guarded(router, token)
}

/// Adds a handler where the description has it, with and without a last slash, as the paper has both.
fn route<T: 'static>(
    router: Router<Handle>,
    api: &utoipa::openapi::OpenApi,
    name: &str,
    handler: impl Handler<T, Handle>,
) -> Router<Handle> {
    let mut places = api.paths.paths.iter().flat_map(|(path, item)| {
        [
            (path, MethodFilter::GET, &item.get),
            (path, MethodFilter::POST, &item.post),
            (path, MethodFilter::PATCH, &item.patch),
        ]
    });
    let found = places.find(|(_, _, operation)| {
        (operation.as_ref()).is_some_and(|it| it.operation_id.as_deref() == Some(name))
    });
    let (path, method, _) = found.expect("each handler is described");
    let methods: MethodRouter<Handle> = on(method, handler);
    (router.route(&format!("{path}/"), methods.clone())).route(path, methods)
}
