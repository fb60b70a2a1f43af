//! Carries messages between pools. The case counts those that wait for an element `E` in `#E.inbox`.

use std::collections::BTreeSet;

use instar_core::encoding::{Code, Kind, Label, Trigger};
use instar_core::script::{BinaryOp, Script, Statement, Type};

use super::cell::{Cell, Operand};
use super::draft::{Attachment, Row, Shape, implied};
use super::scope::Lowering;
use super::starts::triggers;
use crate::graph::{EventPosition, FlowNode, NodeKind};

/// The name of the variable that counts the messages for an element.
fn inbox(id: &str) -> String {
    format!("#{id}.inbox")
}

/// That of a flow node, and what to call its messages.
pub(super) fn name(node: &FlowNode) -> Option<(String, String)> {
    let names = BTreeSet::from_iter(node.mail.inbox.as_ref()?.names.iter().cloned());
    (!names.is_empty()).then(|| (inbox(node.site.id), Vec::from_iter(names).join(" or ")))
}

impl<'a> Lowering<'_, 'a> {
    fn inbox(&mut self, id: &str) -> Cell {
        self.cell(self.context.root, &inbox(id), &Type::Uint(8))
    }

    /// What sends the messages of a flow node.
    pub(super) fn sending(&mut self, node: &FlowNode) -> Option<Script> {
        let mut script = Script::default();
        for receiver in &node.mail.sends {
            let inbox = self.inbox(receiver);
            let has_room = inbox.get().with(BinaryOp::Lt, u64::from(u8::MAX));
            let add = inbox.set(inbox.get().with(BinaryOp::Add, 1));
            script
                .body
                .push(Statement::If(has_room, vec![add], Vec::new()));
            script.source = format!("{} send to {receiver};", script.source)
                .trim_start()
                .to_owned();
        }
        (!script.body.is_empty()).then_some(script)
    }

    /// Has a flow node, or the start events inside it, wait for their messages.
    pub(super) fn add_receivers(&mut self, node: &FlowNode<'a>) {
        if let NodeKind::Handler(Some(inside)) = node.kind {
            let starts = triggers(&self.context.graph.scopes[inside]);
            starts.for_each(|(start, _)| self.add_receiver(start));
        } else if node.event_at(EventPosition::Start).is_none() {
            self.add_receiver(node);
        }
    }

    fn add_receiver(&mut self, node: &FlowNode<'a>) {
        let Some(is_open) = node.mail.inbox.as_ref().map(|it| it.is_open) else {
            return;
        };
        let (id, arrived) = (node.site.id, implied(node.site.id, "arrived"));
        let inbox = self.inbox(id);
        let take = inbox.set(inbox.get().with(BinaryOp::Sub, 1));
        let has_come = inbox.get().with(BinaryOp::Gt, 0);
        let row = self.draft.row(id);
        let is_bare_event = matches!(row.shape, Shape::Catch { .. })
            && row.script.is_none()
            && row.exports.is_empty();
        match row.shape {
            _ if is_bare_event && is_open => {
                let label = Label::new(&arrived);
                let twin = Row {
                    label,
                    ..row.clone()
                };
                self.draft.add(twin);
                self.watch_inbox(&arrived, &inbox);
            }
            _ if is_bare_event => self.watch_inbox(id, &inbox),
            _ if is_open => {
                let script = row.script.get_or_insert_default();
                script
                    .body
                    .push(Statement::If(has_come, vec![take], Vec::new()));
            }
            Shape::Plain(Kind::Task { waits: false, .. }) => {
                let shape = Shape::Catch {
                    attachment: Attachment::Intermediate,
                    trigger: Trigger::Message,
                    code: Code::NONE,
                    waits: false,
                };
                self.draft
                    .add(Row::new(Label::new(&arrived), node.site, shape));
                self.draft.move_incoming(id, &arrived);
                self.draft.join(id, "received", &arrived, id);
                self.watch_inbox(&arrived, &inbox);
            }
            _ => {
                let script = row.script.get_or_insert_default();
                script
                    .body
                    .splice(..0, [Statement::Require(has_come), take]);
                let test = "require(a message, \"its message has not come\");";
                script.source = format!("{test} {}", script.source).trim_end().to_owned();
            }
        }
    }

    /// Has a catch event occur by itself, once for each message.
    fn watch_inbox(&mut self, id: &str, inbox: &Cell) {
        let occurs = self.cell(self.id, &format!("#{id}.occurs"), &Type::Bool);
        let take = inbox.set(inbox.get().with(BinaryOp::Sub, 1));
        let row = self.draft.row(id);
        if let Shape::Catch { waits, .. } = &mut row.shape {
            *waits = false;
        }
        row.exports = vec![occurs.index];
        row.script = Some(Script {
            body: vec![
                occurs.set(inbox.get().with(BinaryOp::Gt, 0)),
                Statement::If(occurs.get(), vec![take], Vec::new()),
            ],
            source: "take a message;".to_owned(),
            ..Script::default()
        });
    }
}
