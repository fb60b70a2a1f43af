//! The panels, which are part of the binary, and bpmn-js, which is not.

use axum::extract::State;
use axum::http::header;
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use axum::{Json, Router};
use instar_web::{PANELS, PICTURE_SCRIPT};

use super::Path;
use crate::analysis::blocking;
use crate::failure::{Failure, Result};
use crate::modeler::{Modeler, ModelerStatus};

pub(crate) fn files(modeler: Modeler) -> Router {
    Router::new()
        .route(
            "/",
            get(async || panel(Path("index.html".to_owned())).await),
        )
        .route("/panels/{*name}", get(panel))
        .route(
            "/picture/picture.js",
            get(async || typed(".js", PICTURE_SCRIPT)),
        )
        .route("/vendor/bpmn-js", post(fetch_modeler))
        .route("/vendor/bpmn-js/{*name}", get(of_modeler))
        .with_state(modeler)
}

async fn panel(Path(name): Path<String>) -> Result<Response> {
    match PANELS.iter().find(|(own, _)| *own == name) {
        Some((_, content)) => Ok(typed(&name, *content)),
        None => Err(Failure::not_found("such file in the panels")),
    }
}

async fn of_modeler(State(modeler): State<Modeler>, Path(name): Path<String>) -> Result<Response> {
    blocking(move || Ok(typed(&name, modeler.read(&name)?))).await
}

async fn fetch_modeler(State(modeler): State<Modeler>) -> Result<Json<ModelerStatus>> {
    modeler.fetch().await.map(Json)
}

fn typed(name: &str, content: impl IntoResponse) -> Response {
    let media_type = match name.rsplit('.').next() {
        Some("html") => "text/html; charset=utf-8",
        Some("js") => "text/javascript; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        Some("svg") => "image/svg+xml",
        Some("woff2") => "font/woff2",
        _ => "text/plain; charset=utf-8",
    };
    ([(header::CONTENT_TYPE, media_type)], content).into_response()
}
