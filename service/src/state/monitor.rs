//! From a ledger's entries to the Event Monitor's events.

use instar_client::ledger::{Effect, Entry, Ledger};
use instar_core::access::{RoleRequest, Verb};
use instar_core::encoding::ElementRef;
use instar_core::script::time::show_date;
use instar_core::step::Emitted;
use instar_core::versions::{History, Request};
use instar_core::world::Transaction;
use instar_models::describe;

use crate::schemas::{Account, Hash, Label};
use crate::store::{Event, EventKind};

/// `is_last` tells that its case has no later entry.
pub(super) fn events(ledger: &Ledger, entry: &Entry, is_last: bool) -> Vec<Event> {
    let world = ledger.world();
    let model = world.history().model(entry.version);
    let label = entry.element.and_then(|at| Some(&model.element(at)?.label));
    let case = format!("case {}", entry.case.map_or(0, |case| case + 1));
    let event = |kind, message| Event {
        p_case: entry.case.map(|case| Account(ledger.roots()[case])),
        case_number: entry.case.map(|case| case + 1),
        sender: Some(Account(entry.transaction.sender())),
        version: Some(entry.version),
        transaction_hash: Some(Hash(entry.hash)),
        time: entry.time.map(show_date),
        ..Event::new(kind, ledger.site().flow, message)
    };
    let (kind, message) = summarise(world.history(), entry);
    let mut events = vec![Event {
        element: label.map(Into::into),
        ..event(kind, message)
    }];
    events.extend(entry.log.iter().map(|emitted| {
        let kind = match emitted {
            Emitted::Message(_) => EventKind::MessageSent,
            Emitted::Collision { .. } => EventKind::Collision,
        };
        event(
            kind,
            format!("{case}: {}", describe::emitted(model, emitted)),
        )
    }));
    events.extend(entry.effects.iter().map(|&(number, effect)| {
        let (kind, actor, what) = match effect {
            Effect::Ready(task) => (EventKind::TaskReady, task.holder, "is ready"),
            Effect::Withdrawn(task) => (EventKind::TaskWithdrawn, task.holder, "was withdrawn"),
            Effect::Bound(_, actor) => (EventKind::RoleBound, Some(actor), "was bound"),
        };
        let (element, role) = match effect {
            Effect::Ready(task) | Effect::Withdrawn(task) => (
                Some(Label::from(
                    &world.history().model(task.version)[task.at].label,
                )),
                None,
            ),
            Effect::Bound(role, _) => (None, world.history().policy().map(|it| it.name(role))),
        };
        let name = element.as_ref().map(|it| &it.name).or(role.as_ref());
        let message = format!(
            "case {}: \"{}\" {what}",
            number + 1,
            name.map_or("", String::as_str)
        );
        Event {
            p_case: Some(Account(ledger.roots()[number])),
            case_number: Some(number + 1),
            actor: actor.map(Account),
            element,
            role,
            ..event(kind, message)
        }
    }));
    if let Some(number) = entry
        .case
        .filter(|case| is_last && world.cases()[*case].case.has_ended())
    {
        let how = describe::failure(world, number)
            .map_or("ended".to_owned(), |code| describe::failed(&code));
        events.push(event(EventKind::CaseEnded, format!("{case} {how}")));
    }
    events
}

/// What an entry was, as a kind of event and in one line.
pub(crate) fn summarise(history: &History, entry: &Entry) -> (EventKind, String) {
    let model = history.model(entry.version);
    let label = entry.element.and_then(|at| Some(&model.element(at)?.label));
    let case = format!("case {}", entry.case.map_or(0, |case| case + 1));
    match &entry.transaction {
        Transaction::Case(_, request) if request.is_start() => {
            (EventKind::CaseStarted, format!("{case} started"))
        }
        Transaction::Case(_, Request::Step(_)) => {
            let task = label.map_or("", |label| label.text());
            let timer = |at: ElementRef| model.node(at.node)?.timer(at.element);
            let what = match entry.element.and_then(timer) {
                Some(_) => "was due, and has been reported",
                None => "was checked in",
            };
            (EventKind::CheckedIn, format!("{case}: \"{task}\" {what}"))
        }
        Transaction::Case(_, Request::Resume { .. }) => (
            EventKind::Resumed,
            format!("{case} resumed on version {}", entry.version),
        ),
        Transaction::Case(_, Request::Repair { .. }) => {
            (EventKind::Repaired, format!("{case} was repaired"))
        }
        Transaction::Role(_, request) => (
            EventKind::RoleChanged,
            format!("{case}: {}", role(history, request)),
        ),
        Transaction::Change(..) => (
            EventKind::VersionPublished,
            format!("version {} was published", entry.version),
        ),
        Transaction::Governors(_, council) => {
            let (needed, all) = (council.threshold, council.governors.len());
            let message = format!("the governors changed; {needed} of {all} must now agree");
            (EventKind::GovernorsChanged, message)
        }
        Transaction::Approve(approval) => {
            let what = if approval.approves {
                "was approved"
            } else {
                "lost an approval"
            };
            (
                EventKind::Approved,
                format!("proposal {} {what}", approval.proposal),
            )
        }
    }
}

pub(super) fn at(event: Event, time: u64) -> Event {
    let time = Some(show_date(time));
    Event { time, ..event }
}

fn role(history: &History, request: &RoleRequest) -> String {
    let role = (history.policy())
        .map(|policy| policy.name(request.role))
        .unwrap_or_default();
    let what = match request.verb {
        Verb::Nominate => "nomination",
        Verb::Release => "release",
    };
    let how = match request.vote {
        None => "asked for",
        Some(true) => "endorsed",
        Some(false) => "opposed",
    };
    format!(
        "the {what} of {} as {role} was {how}",
        Account(request.actor)
    )
}
