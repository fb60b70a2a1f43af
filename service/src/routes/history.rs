//! What has been done in cases.

use axum::Json;
use axum::extract::State;
use axum::http::header;
use axum::response::IntoResponse;
use instar_client::history::{self, Act, CaseStatus, LogFormat};
use instar_client::ledger::{Effect, Entry};
use instar_core::script::time::show_date;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use crate::analysis::analyse;
use crate::engine::Handle;
use crate::failure::{Failure, Result};
use crate::http::{Page, Path, Query, Window};
use crate::schemas::{Account, Field, Hash, Label, Split};
use crate::state::summarise;
use crate::store::EventKind;
use crate::view::{
    CaseFilter, CaseRecord, ModelView, Status, Turn, WorkKind, ends, past_turns, title,
};

#[derive(Serialize, ToSchema)]
pub(super) struct History {
    status: Status,
    /// If it ended of an error that nothing caught, the code of that.
    failed: Option<String>,
    /// When it ended, in ISO 8601. Its last step did that.
    ended: Option<String>,
    #[serde(flatten)]
    #[schema(inline)]
    entries: Page<HistoryEntry>,
}

/// One transaction on a case.
#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct HistoryEntry {
    /// That of its first event.
    kind: EventKind,
    /// One line for people.
    message: String,
    /// That of its block, in ISO 8601.
    time: Option<String>,
    sender: Account,
    transaction_hash: Hash,
    block: u64,
    /// The one that the case was on afterwards.
    version: usize,
    /// The start event, or what was checked in.
    element: Option<Label>,
    /// The name of that, or else what it is and where.
    title: Option<String>,
    /// What it was, if it was checked in.
    work: Option<WorkKind>,
    /// What tells its instance from others of that kind, the outermost first.
    turns: Vec<Turn>,
    inputs: Vec<Field>,
    decisions: Vec<Decision>,
    /// The titles of the tasks that it took away.
    withdrawn: Vec<String>,
    /// The named end events that it reached.
    ends: Vec<Label>,
}

#[derive(Serialize, ToSchema)]
struct Decision {
    /// The open split.
    split: Label,
    /// The flows that were taken. One with no name goes by that of its target.
    flows: Vec<Label>,
}

impl HistoryEntry {
    fn of(model: &ModelView, case: &CaseRecord, entry: &Entry) -> Self {
        let (act, (kind, message)) = (
            Act::of(&model.history, entry),
            summarise(&model.history, entry),
        );
        let decisions = entry.splits.iter().zip(act.decisions);
        let decisions = decisions.map(|(at, (split, flows))| Decision {
            split: split.into(),
            flows: Split::at(act.model, *at).map_or(Vec::new(), |it| it.among(&flows)),
        });
        let inputs = (act.inputs.iter()).map(|(import, value)| Field::new(import, Some(value)));
        let withdrawn = entry.effects.iter().filter_map(|(_, effect)| match effect {
            Effect::Withdrawn(task) => Some(title(model.history.model(task.version), task.at)),
            _ => None,
        });
        let (element, instance) = (
            entry.element.filter(|_| act.element.is_some()),
            entry.course.instance,
        );
        Self {
            kind,
            message,
            time: act.time.map(show_date),
            sender: Account(act.sender),
            transaction_hash: Hash(act.transaction),
            block: entry.block,
            version: entry.version,
            element: act.element.map(Label::from),
            title: element.map(|at| title(act.model, at)),
            work: instance.and(element).map(|at| WorkKind::of(act.model, at)),
            turns: instance.map_or(Vec::new(), |it| past_turns(act.model, case, it)),
            inputs: model.version(entry.version).forms.values(inputs.collect()),
            withdrawn: withdrawn.collect(),
            ends: ends(model, entry).into_iter().map(|(it, _)| it).collect(),
            decisions: decisions.collect(),
        }
    }
}

/// Gives the history of the case that an instance belongs to
#[utoipa::path(get, path = "/i-data/{pcAddress}/history", params(("pcAddress" = Account, Path), Window),
    responses((status = 200, description = "Who did what, and how it ended", body = History)))]
pub(super) async fn get_history(
    State(engine): State<Handle>,
    Path(address): Path<Account>,
    Query(window): Query<Window>,
) -> Result<Json<History>> {
    let snapshot = engine.snapshot_with(address).await?;
    let place = snapshot.at_instance(address)?;
    let last = place
        .case
        .entries
        .last()
        .filter(|_| place.case.status == Status::Ended);
    Ok(Json(History {
        status: place.case.status,
        failed: place.case.failure.clone(),
        ended: last.and_then(|it| it.time).map(show_date),
        entries: window
            .of(&place.case.entries)
            .map(|it| HistoryEntry::of(place.model, place.case, it)),
    }))
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub(super) struct Exported {
    /// The default is `xes`.
    #[param(inline)]
    format: Option<Format>,
}

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
enum Format {
    Xes,
    Csv,
}

/// Writes the history of a root IFlow's cases as an event log, as `instar export` does
#[utoipa::path(get, path = "/i-flow/p-cases/{cfAddress}/export",
    params(("cfAddress" = Account, Path), Exported, CaseFilter),
    responses((status = 200, description = "The log", content((String = "application/xml"), (String = "text/csv")))))]
pub(super) async fn export_cases(
    State(engine): State<Handle>,
    Path(flow): Path<Account>,
    Query(Exported { format }): Query<Exported>,
    Query(filter): Query<CaseFilter>,
) -> Result<impl IntoResponse> {
    let snapshot = engine.snapshot_with(flow).await?;
    let (format, media_type, disposition) = match format {
        Some(Format::Csv) => (
            LogFormat::Csv,
            "text/csv; charset=utf-8",
            "attachment; filename=cases.csv",
        ),
        _ => (
            LogFormat::Xes,
            "application/xml",
            "attachment; filename=cases.xes",
        ),
    };
    let log = analyse(move || {
        let model = snapshot.at_root(flow)?;
        filter.check(&[model])?;
        let (matcher, mut log) = (filter.on(model), Vec::new());
        let cases = matcher.cases().map(|case| {
            let status = match (&case.failure, case.status) {
                (Some(code), _) => CaseStatus::Failed(code.clone()),
                (_, Status::Ended) => CaseStatus::Ended,
                _ => CaseStatus::Running,
            };
            (
                case.number + 1,
                case.key.as_ref(),
                status,
                case.entries.iter().map(|it| &**it),
            )
        });
        history::export(format, &model.history, cases, &mut log).map_err(Failure::internal)?;
        Ok(log)
    });
    let headers = [
        (header::CONTENT_TYPE, media_type),
        (header::CONTENT_DISPOSITION, disposition),
    ];
    Ok((headers, log.await?))
}
