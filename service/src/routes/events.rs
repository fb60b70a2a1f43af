//! The Event Monitor.

use std::convert::Infallible;

use axum::Json;
use axum::extract::State;
use axum::http::HeaderMap;
use axum::response::IntoResponse;
use axum::response::sse::{self, KeepAlive, Sse};
use futures_util::{StreamExt, stream};
use serde::Deserialize;
use utoipa::IntoParams;

use crate::engine::Handle;
use crate::failure::{Failure, Result};
use crate::http::{Page, Query, Window};
use crate::store::{Event, EventFilter};

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub(super) struct Since {
    /// The id of the last event that is not wanted: 0 for all. By default only new ones are sent.
    after: Option<u64>,
}

/// Sends events as they happen
#[utoipa::path(get, path = "/events",
    params(Since, EventFilter, ("Last-Event-ID" = Option<u64>, Header, description = "Overrules `after`")),
    responses((status = 200, description = "Server-sent events. The data of each is an `Event`.",
        body = String, content_type = "text/event-stream")))]
pub(super) async fn stream_events(
    State(engine): State<Handle>,
    Query(Since { after }): Query<Since>,
    Query(filter): Query<EventFilter>,
    headers: HeaderMap,
) -> Result<impl IntoResponse> {
    let resumed = headers.get("last-event-id").map(|id| {
        (id.to_str().ok().and_then(|id| id.parse().ok()))
            .ok_or_else(|| Failure::malformed("Last-Event-ID must be the id of an event"))
    });
    let last = engine.snapshot().last_event;
    let after = resumed.transpose()?.or(after).unwrap_or(last).min(last);
    let batches = stream::unfold((engine, after), move |(mut engine, after)| async move {
        let (events, last) = engine.events_after(after, filter).await.ok()?;
        Some((stream::iter(events), (engine, last)))
    });
    let with_id = |id: u64| sse::Event::default().id(id.to_string());
    let messages = (batches.flatten())
        .map(move |event| with_id(event.id).data(serde_json::json!(event).to_string()));
    // With an id from the start, a client that is cut off before its first event loses none.
    let messages = stream::iter([with_id(after)]).chain(messages);
    Ok(Sse::new(messages.map(Ok::<_, Infallible>)).keep_alive(KeepAlive::default()))
}

/// Lists past events
#[utoipa::path(get, path = "/events/log", params(EventFilter, Window),
    responses((status = 200, description = "Events", body = Page<Event>)))]
pub(super) async fn list_events(
    State(engine): State<Handle>,
    Query(filter): Query<EventFilter>,
    Query(window): Query<Window>,
) -> Result<Json<Page<Event>>> {
    let last = engine.snapshot().last_event;
    let page = engine.read(move |store| {
        let events = store.event_page(last, filter, window.part())?;
        Ok(window.page(store.event_count(last, filter)?, events))
    });
    page.await.map(Json)
}
