//! Conditional events that occur by themselves.
//!
//! One that does not interrupt stays armed, so it occurs only when its condition comes to hold.

use instar_core::encoding::Trigger;
use instar_core::script::build::{binary, read, truth, unary};
use instar_core::script::{BinaryOp, Condition, Place, Script, Statement, Type, UnaryOp};

use super::draft::{Attachment, Row, Shape};
use super::scope::Lowering;
use super::texts::reads_sender;
use crate::graph::FlowNode;

/// The variable that says whether an event's condition held when it was last evaluated.
fn held(event: &str) -> String {
    format!("#{event}.held")
}

impl<'a> Lowering<'_, 'a> {
    pub(super) fn can_watch(&self, condition: &Condition) -> bool {
        self.context.reading.is_current() && !reads_sender(&condition.expr)
    }

    pub(super) fn add_watcher(&mut self, mut row: Row<'a>, condition: Condition) {
        let Shape::Catch {
            attachment, waits, ..
        } = &mut row.shape
        else {
            return;
        };
        *waits = false;
        let export = self.own_variable(&format!("#{}.occurs", row.label.id), &Type::Bool);
        let occurs = Place::Variable(export);
        let body = match attachment {
            _ if attachment.lets_go_on() => {
                let held = Place::Variable(self.own_variable(&held(&row.label.id), &Type::Bool));
                let [had, has] = [occurs, held].map(|it| read(it, Type::Bool));
                vec![
                    Statement::Assign(occurs, has.clone()),
                    Statement::Assign(held, condition.expr),
                    Statement::Assign(occurs, binary(BinaryOp::And, has, unary(UnaryOp::Not, had))),
                ]
            }
            _ => vec![Statement::Assign(occurs, condition.expr)],
        };
        row.script = Some(Script {
            body,
            source: condition.source,
            ..Script::default()
        });
        row.exports = vec![export];
        self.draft.add(row);
    }

    /// The variables of the watchers on an activity's boundary that do not interrupt it.
    fn memories(&self, activity: &FlowNode) -> impl Iterator<Item = Place> {
        let is_on_it = |row: &&Row| matches!(&row.shape, Shape::Catch { attachment: Attachment::Boundary { host, .. }, trigger: Trigger::Conditional, .. } if host == activity.site.id);
        let events = self.draft.rows.values().filter(is_on_it);
        events.filter_map(|row| {
            self.draft
                .variable(&held(&row.label.id))
                .map(Place::Variable)
        })
    }

    pub(super) fn is_watched(&self, activity: &FlowNode) -> bool {
        self.memories(activity).next().is_some()
    }

    /// What makes those forget the last time that the activity ran.
    pub(super) fn rearm(&self, activity: &FlowNode) -> Option<Script> {
        let body = Vec::from_iter(
            self.memories(activity)
                .map(|it| Statement::Assign(it, truth(false))),
        );
        (!body.is_empty()).then(|| Script {
            body,
            ..Script::default()
        })
    }
}
