//! From a ledger's entries to the Event Monitor's events.

use instar_client::ledger::{Entry, Ledger};
use instar_core::access::{RoleRequest, Verb};
use instar_core::encoding::ElementRef;
use instar_core::step::Emitted;
use instar_core::versions::Request;
use instar_core::world::Transaction;
use instar_models::describe;

use crate::schemas::{Account, Hash};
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
        ..Event::new(kind, ledger.site().flow, message)
    };
    let (kind, message) = match &entry.transaction {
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
            format!("{case}: {}", role(ledger, request)),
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
    };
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

fn role(ledger: &Ledger, request: &RoleRequest) -> String {
    let policy = ledger.world().history().policy();
    let role = policy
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
