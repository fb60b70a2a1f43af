//! What a load balancer and Prometheus ask.

use std::fmt::{Display, Write};
use std::time::Duration;

use axum::extract::State;
use axum::http::{StatusCode, header};
use axum::response::IntoResponse;
use axum::{Extension, Json};
use serde::Serialize;
use utoipa::ToSchema;

use crate::engine::Handle;
use crate::failure::{Failure, Result};
use crate::http::Metrics;
use crate::schemas::Account;
use crate::webhooks::Webhooks;

/// An engine whose round takes longer than any analysis may is taken to hang.
const STALLED: Duration = Duration::from_secs(90);

#[derive(Serialize, ToSchema)]
pub(super) struct Health {
    /// The last block that has been followed.
    block: u64,
}

/// Tells whether the service is following its chain, and needs no token
#[utoipa::path(get, path = "/health", responses((status = 200, description = "It is", body = Health)))]
pub(super) async fn get_health(State(engine): State<Handle>) -> Result<Json<Health>> {
    let snapshot = engine.snapshot();
    let why = match snapshot.outage {
        Some(_) => "the node is not followed; `/service` says why",
        None if snapshot.taken.elapsed() > STALLED => "what the service shows is out of date",
        None => {
            return Ok(Json(Health {
                block: snapshot.block,
            }));
        }
    };
    Err(Failure::new(
        StatusCode::SERVICE_UNAVAILABLE,
        "unhealthy",
        why,
    ))
}

/// Prometheus's text format. No label has a user's text, so none needs escaping.
#[derive(Default)]
struct Exposition(String);

impl Exposition {
    /// Each sample has what follows the name, and its value.
    fn add<V: Display>(
        &mut self,
        (name, kind): (&str, &str),
        help: &str,
        samples: impl IntoIterator<Item = (String, V)>,
    ) {
        _ = writeln!(
            self.0,
            "# HELP instar_{name} {help}\n# TYPE instar_{name} {kind}"
        );
        for (labels, value) in samples {
            _ = writeln!(self.0, "instar_{name}{labels} {value}");
        }
    }

    fn gauge(&mut self, name: &str, help: &str, value: impl Display) {
        self.add((name, "gauge"), help, [(String::new(), value)]);
    }
}

/// Gives metrics for Prometheus
#[utoipa::path(get, path = "/metrics",
    responses((status = 200, description = "The metrics", body = String, content_type = "text/plain")))]
pub(super) async fn get_metrics(
    State(engine): State<Handle>,
    Extension(metrics): Extension<Metrics>,
    Extension(webhooks): Extension<Webhooks>,
) -> Result<impl IntoResponse> {
    let (now, mut text) = (engine.snapshot(), Exposition::default());
    let divergences = engine.read(|store| store.divergence_count()).await?;
    text.gauge(
        "node_up",
        "Whether the chain is being followed.",
        u8::from(now.outage.is_none()),
    );
    text.gauge("block", "The last block that has been followed.", now.block);
    text.gauge(
        "snapshot_age_seconds",
        "How old what reads see is.",
        now.taken.elapsed().as_secs_f64(),
    );
    text.gauge(
        "writes_in_flight",
        "Writes whose transactions are not mined yet.",
        now.in_flight,
    );
    text.gauge(
        "writes_queued",
        "Writes that wait for an earlier one.",
        now.queued,
    );
    text.add(
        ("events_total", "counter"),
        "Events.",
        [(String::new(), now.last_event)],
    );
    text.add(
        ("divergences_total", "counter"),
        "Differences between the chain and the oracle.",
        [(String::new(), divergences)],
    );
    let cases = now.models.iter().flat_map(|model| {
        let counts = [
            ("running", model.running),
            ("ended", model.cases.len() - model.running),
        ];
        counts.map(|(status, count)| {
            (
                format!(
                    "{{model=\"{}\",status=\"{status}\"}}",
                    Account(model.flow())
                ),
                count,
            )
        })
    });
    text.add(("cases", "gauge"), "Cases, by root IFlow.", cases);
    let lags = (1..)
        .zip(webhooks.iter())
        .map(|(number, webhook): (u32, _)| {
            let lag = now.last_event.saturating_sub(webhook.status().delivered);
            (format!("{{webhook=\"{number}\"}}"), lag)
        });
    text.add(
        ("webhook_lag", "gauge"),
        "Events that a webhook has yet to take.",
        lags,
    );
    let requests = metrics
        .totals()
        .into_iter()
        .flat_map(|((operation, status), (count, time))| {
            let labels = format!("{{operation=\"{operation}\",status=\"{status}\"}}");
            [
                (format!("_count{labels}"), count.to_string()),
                (format!("_sum{labels}"), time.as_secs_f64().to_string()),
            ]
        });
    text.add(
        ("request_seconds", "summary"),
        "Requests, and the time to their answers.",
        requests,
    );
    Ok((
        [(
            header::CONTENT_TYPE,
            "text/plain; version=0.0.4; charset=utf-8",
        )],
        text.0,
    ))
}
