//! Where a scope begins, and what begins with it.

use instar_core::encoding::{Gateway, Instances, Kind, Label, SubProcessKind, Trigger};

use super::draft::{Draft, Row, Shape, Split, Ways, implied};
use super::scope::Lowering;
use crate::assumption::Topic;
use crate::graph::{Event, EventPosition, FlowNode, NodeKind, Scope, ScopeKind, StartRow};
use crate::report::Report;

/// The role of the start event that a scope gets if it has none.
pub(super) const BEGIN: &str = "begin";
/// The role of the row that stands for a start event inside its event sub-process.
pub(super) const STARTED: &str = "started";

fn start_events<'g, 'a>(
    scope: &'g Scope<'a>,
) -> impl Iterator<Item = (&'g FlowNode<'a>, &'g Event<'a>)> {
    scope
        .nodes
        .values()
        .filter_map(|node| Some((node, node.event_at(EventPosition::Start)?)))
}

/// The start events of an event sub-process that wait in the scope around it.
pub(super) fn triggers<'g, 'a>(
    scope: &'g Scope<'a>,
) -> impl Iterator<Item = (&'g FlowNode<'a>, &'g Event<'a>)> {
    start_events(scope).filter(|(_, event)| event.row == StartRow::Trigger)
}

/// The id of the row for a flow node in its own scope's draft.
pub(super) fn row_id(node: &FlowNode) -> String {
    if node.as_event().is_some_and(|it| it.row != StartRow::Own) {
        implied(node.site.id, STARTED)
    } else {
        node.label.id.clone()
    }
}

impl<'a> Lowering<'_, 'a> {
    /// Leads the flows into something that only a trigger should start to a row beside it.
    pub(super) fn divert_incoming(&mut self, node: &FlowNode<'a>) {
        let shape = match node.kind {
            _ if !node.is_target => return,
            NodeKind::Event(Event {
                place: EventPosition::Start | EventPosition::Boundary(_),
                ..
            }) => Shape::Plain(Kind::Gateway(Gateway::Exclusive)),
            NodeKind::Handler(Some(inside)) => {
                Shape::SubProcess(SubProcessKind::Embedded, inside, Instances::One)
            }
            _ => return,
        };
        let (own, beside) = (row_id(node), implied(node.site.id, "reached"));
        let is_pool = matches!(self.scope.kind, ScopeKind::Collaboration { .. });
        let label = Label {
            id: beside.clone(),
            name: is_pool.then(|| node.label.text().to_owned()),
        };
        self.draft.add(Row::new(label, node.site, shape));
        self.draft.move_incoming(&own, &beside);
        self.draft.move_outgoing(&own, &beside);
        if matches!(node.kind, NodeKind::Event(_)) {
            self.draft.join(node.site.id, "occurred", &own, &beside);
        }
    }

    /// Finds the scope's entries, and starts with them what no flow leads to.
    pub(super) fn add_starts(&mut self) {
        let scope = self.scope;
        let mut starts = Vec::new();
        for (node, event) in start_events(scope) {
            let id = row_id(node);

            if event.triggers.is_empty()
                || (scope.kind == ScopeKind::Pool && event.row != StartRow::Trigger)
            {
                self.draft.entries.push(id.clone());
            }
            starts.push(id);
        }
        let has_start_event = !starts.is_empty();
        if !has_start_event {
            starts.push(
                self.draft
                    .imply(scope.site, BEGIN, Kind::Start(Trigger::None)),
            );
        }
        if self.draft.entries.is_empty() {
            self.draft.entries.clone_from(&starts);
        }
        let starts: Vec<_> = starts.iter().map(String::as_str).collect();
        let mut begins = has_start_event;
        for node in scope.nodes.values().filter(|node| !node.is_target) {
            match node.kind {
                NodeKind::Event(Event {
                    place: EventPosition::Start | EventPosition::Boundary(_) | EventPosition::Adrift,
                    ..
                })
                | NodeKind::Handler(_) => {}
                NodeKind::Refused => begins = true,
                _ if node.is_aside && !matches!(node.kind, NodeKind::Event(_)) => {
                    let message = "no compensation event reaches this handler, so it never runs";
                    self.report.warn(node.site, message);
                }
                NodeKind::LinkCatch => self
                    .report
                    .warn(node.site, "no link leads to this event, so it never runs"),
                NodeKind::Gateway(_) | NodeKind::Event(_) | NodeKind::LinkThrow(_)
                    if has_start_event =>
                {
                    self.report
                        .warn(node.site, "no flow leads to this element, so it never runs");
                }
                _ => {
                    if has_start_event {
                        let message = "no flow leads to this activity, so it starts with its scope as the standard says, although Camunda would never start it";
                        self.report
                            .advise(node.site, message, "connect it or delete it");
                    }
                    self.draft.arc(
                        Label::new(implied(node.site.id, "start")),
                        &starts,
                        &[node.site.id],
                    );
                    begins = true;
                }
            }
        }
        if !begins {
            self.report.advise(
                scope.site,
                "nothing in it can be the first to run, so it ends at once",
                "add a start event",
            );
        }
    }
}

/// Puts an open choice before the several entries of a sub-process or callee.
pub(super) fn choose_entry<'a>(draft: &mut Draft<'a>, scope: &Scope<'a>, report: &mut Report) {
    let site = scope.site;
    if scope.kind != ScopeKind::Pool {
        let message = "it has several start events, so the step that enters it chooses one";
        report.depart(site, Topic::Event, message, None);
    }
    let gateway = draft.imply_gateway(site, "entry");
    let entries = std::mem::replace(&mut draft.entries, vec![gateway.clone()]);
    let arcs = entries
        .iter()
        .map(|start| draft.join(start, "chosen", &gateway, start))
        .collect();
    let reason = "there are several start events".to_owned();
    draft.row(&gateway).split = Some(Split {
        exclusive: true,
        ways: Ways::Open { arcs, reason },
        default: None,
    });
}
