//! Holds each request to what `/openapi.json` says of its route, so that nothing in it is ignored.

use std::sync::Arc;
use std::time::Instant;

use axum::extract::{FromRequestParts, Request, State};
use axum::http::header;
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use utoipa::openapi::path::{Operation, ParameterIn};

use super::{Metrics, Query, write};
use crate::engine::Handle;
use crate::failure::{Failure, Result};

pub(crate) struct Contract {
    name: &'static str,
    queries: Vec<String>,
    is_conditional: bool,
    engine: Handle,
    metrics: Metrics,
}

impl Contract {
    pub(crate) fn new(
        name: &'static str,
        operation: &Operation,
        engine: Handle,
        metrics: Metrics,
    ) -> Self {
        let all = || operation.parameters.iter().flatten();
        let queries = all().filter(|it| it.parameter_in == ParameterIn::Query);
        Self {
            name,
            queries: queries.map(|it| it.name.clone()).collect(),
            is_conditional: all().any(|it| it.name == "If-Match"),
            engine,
            metrics,
        }
    }

    async fn answer(&self, request: Request, next: Next) -> Result<Response> {
        let (mut head, body) = request.into_parts();
        let Query::<Vec<(String, String)>>(given) =
            Query::from_request_parts(&mut head, &()).await?;
        if let Some((unknown, _)) = given.iter().find(|(name, _)| !self.queries.contains(name)) {
            let known = match self.queries.is_empty() {
                true => "none".to_owned(),
                false => self.queries.join(", "),
            };
            return Err(Failure::malformed(format!(
                "there is no query parameter {unknown:?} here; this route takes {known}"
            )));
        } else if head.method.is_safe() {
            return Ok(next.run(Request::from_parts(head, body)).await);
        } else if head.headers.contains_key(header::IF_MATCH) && !self.is_conditional {
            return Err(Failure::malformed(
                "this route has nothing that If-Match could name",
            ));
        }
        write::admit(&self.engine, head, body, next).await
    }
}

pub(crate) async fn enforce(
    State(contract): State<Arc<Contract>>,
    request: Request,
    next: Next,
) -> Response {
    let began = Instant::now();
    let response = contract.answer(request, next).await.into_response();
    contract
        .metrics
        .count(contract.name, response.status(), began.elapsed());
    response
}
