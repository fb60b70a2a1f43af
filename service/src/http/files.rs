//! The panels, which are part of the binary, and bpmn-js, which is not.

use std::path::{self, PathBuf};

use axum::Router;
use axum::extract::State;
use axum::http::header;
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use instar_harness::picture;
use serde::Serialize;
use utoipa::ToSchema;

use super::Path;
use crate::Options;
use crate::engine::aside;
use crate::failure::{Failure, Result};

const PANELS: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/panels.rs"));

/// All that is served of bpmn-js, under its `dist`.
const MODELER_FILES: [&str; 5] = [
    "bpmn-modeler.production.min.js",
    "assets/diagram-js.css",
    "assets/bpmn-js.css",
    "assets/bpmn-font/css/bpmn.css",
    "assets/bpmn-font/font/bpmn.woff2",
];

/// Where bpmn-js is expected. It may be installed while the service runs.
#[derive(Clone)]
pub(crate) struct Modeler {
    dist: PathBuf,
    command: String,
}

/// Whether the Modeling panel has bpmn-js.
#[derive(Serialize, ToSchema)]
pub(crate) struct ModelerStatus {
    available: bool,
    /// The shell command that installs it under the data folder.
    command: String,
}

impl Modeler {
    pub(crate) fn new(options: &Options) -> Self {
        let data = path::absolute(&options.data).unwrap_or_else(|_| options.data.clone());
        let package =
            (options.modeler.clone()).unwrap_or_else(|| data.join("node_modules/bpmn-js"));
        let data = data.to_string_lossy();
        let (data, pin) = (shlex::try_quote(&data), env!("BPMN_JS_VERSION"));
        let data = data.unwrap_or_default();
        Self {
            dist: package.join("dist"),
            command: format!("npm install --prefix {data} bpmn-js@{pin}"),
        }
    }

    pub(crate) fn status(&self) -> ModelerStatus {
        ModelerStatus {
            available: self.dist.join(MODELER_FILES[0]).is_file(),
            command: self.command.clone(),
        }
    }
}

pub(crate) fn files(modeler: Modeler) -> Router {
    Router::new()
        .route(
            "/",
            get(async || panel(Path("index.html".to_owned())).await),
        )
        .route("/panels/{*name}", get(panel))
        .route(
            "/picture/picture.js",
            get(async || typed(".js", picture::SCRIPT)),
        )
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
    if !MODELER_FILES.contains(&name.as_str()) {
        return Err(Failure::not_found("such file of bpmn-js"));
    }
    aside(move || match std::fs::read(modeler.dist.join(&name)) {
        Ok(content) => Ok(typed(&name, content)),
        Err(_) => Err(Failure::not_found(format!(
            "bpmn-js; run `{}`",
            modeler.command
        ))),
    })
    .await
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
