//! How a flow node picks among its outgoing flows.

use std::collections::BTreeSet;

use instar_core::encoding::{Gateway, Instances, Kind, Label};
use instar_core::script::Condition;

use super::draft::{Attachment, Shape, Split, Ways, implied};
use super::scope::Lowering;
use super::texts::Undecided;
use crate::assumption::{Topic, quoted};
use crate::graph::{Activity, Flow, FlowNode, NodeKind, Undo};

/// An outgoing flow other than the default: its id, and its condition or why none can decide.
type Way = (String, Result<Condition, Undecided>);

fn is_absent((_, condition): &Way) -> bool {
    matches!(condition, Err(Undecided::Absent))
}

impl<'a> Lowering<'_, 'a> {
    /// The choice that a flow node makes, unless all its flows get a token.
    pub(super) fn split(&mut self, node: &FlowNode<'a>) -> Option<Split> {
        let gateway = match node.kind {
            NodeKind::Refused => return None,
            _ if matches!(node.undo, Some(Undo::Pick(_))) => return Some(self.split_by_mark(node)),
            NodeKind::Gateway(Gateway::Parallel) => {
                return self.ignore_conditions(node, "a parallel");
            }
            NodeKind::Gateway(Gateway::EventBased) => {
                return self.ignore_conditions(node, "an event-based");
            }
            NodeKind::Gateway(gateway) => Some(gateway),
            _ => None,
        };
        let id = |flow: &Flow| flow.label.id.clone();
        let mut default = node.outgoing.iter().find(|flow| flow.is_default).map(id);
        let mut ways: Vec<Way> = (node.outgoing.iter().filter(|flow| !flow.is_default))
            .map(|flow| (id(flow), self.condition(flow.condition)))
            .collect();
        let decidable = ways
            .iter()
            .filter(|(_, condition)| condition.is_ok())
            .count();
        let absent = ways.iter().filter(|way| is_absent(way)).count();
        let exclusive = gateway == Some(Gateway::Exclusive);
        let is_fork = gateway.is_none() && default.is_none() && absent == ways.len();
        if is_fork || (node.outgoing.len() <= 1 && decidable == 0) {
            self.assume_conditions(node, "the flow is always taken");
            return None;
        }
        if exclusive {
            if default.is_none() && absent == 1 && decidable + 1 == ways.len() {
                default = ways
                    .extract_if(.., |way| is_absent(way))
                    .map(|(arc, _)| arc)
                    .last();
                let message = "one of its flows has no condition, and is read as its default";
                self.report.depart(
                    node.site,
                    Topic::Gateway,
                    message,
                    Some("mark that flow as the default"),
                );
            }
        } else if decidable > 0 || (gateway.is_none() && absent < ways.len()) {
            // Beside flows with conditions, a flow without one is always taken.
            ways.retain(|way| !is_absent(way));
        }
        Some(Split {
            exclusive,
            ways: self.ways(node, ways),
            default,
        })
    }

    fn ways(&mut self, node: &FlowNode, ways: Vec<Way>) -> Ways {
        let undecided = || {
            ways.iter()
                .filter_map(|(_, condition)| condition.as_ref().err())
        };
        let Some(why) = undecided().max() else {
            return Ways::Conditional(
                ways.into_iter()
                    .filter_map(|(arc, condition)| Some((arc, condition.ok()?)))
                    .collect(),
            );
        };
        self.assume_conditions(node, "the sender decides");
        let mut reason = why.reason();
        if undecided().count() < ways.len() && *why != Undecided::Refused {
            reason = "only some of its flows have a condition that can be evaluated".to_owned();
            let message = format!("{reason}, so none is evaluated and the sender decides");
            self.report
                .advise(node.site, message, "give one to every flow but the default");
        }
        Ways::Open {
            arcs: ways.into_iter().map(|(arc, _)| arc).collect(),
            reason,
        }
    }

    /// Notes that no condition after this node is evaluated. BPMN itself ignores that of a default.
    fn assume_conditions(&mut self, node: &FlowNode, instead: &str) {
        for flow in node.outgoing.iter().filter(|flow| !flow.is_default) {
            if let Some(condition) = flow.condition {
                let (text, target) = (quoted(condition.text), &self.scope.nodes[flow.target].label);
                let why = self.why_not(condition);
                let text = format!(
                    "the condition {text} before {target} is not evaluated{why}, so {instead}"
                );
                self.report.assume(node.site, Topic::Condition, text);
            }
        }
    }

    fn ignore_conditions(&mut self, node: &FlowNode, kind: &str) -> Option<Split> {
        if node.outgoing.iter().any(|flow| flow.condition.is_some()) {
            self.report.warn(
                node.site,
                format!("the conditions on the flows out of {kind} gateway are ignored"),
            );
            self.assume_conditions(node, "every flow is taken");
        }
        None
    }

    /// Lets the successors of an event-based gateway share one arc, so that the first takes it.
    pub(super) fn race_events(&mut self, node: &FlowNode<'a>) {
        if !matches!(node.kind, NodeKind::Gateway(Gateway::EventBased)) || node.outgoing.is_empty()
        {
            return;
        }
        let id = node.site.id;
        if let Some(flow) = node
            .outgoing
            .iter()
            .find(|flow| !self.leads_to_waiting(flow))
        {
            let reason = format!(
                "{} is not a catch event or a single waiting task",
                flow.target
            );
            self.report.depart(
                node.site,
                Topic::Gateway,
                format!("{reason}, so this event-based gateway is read as an exclusive one"),
                None,
            );
            let row = self.draft.row(id);
            row.shape = Shape::Plain(Kind::Gateway(Gateway::Exclusive));
            let ways = Ways::Open {
                arcs: row.post.clone(),
                reason,
            };
            row.split = (row.post.len() > 1).then_some(Split {
                exclusive: true,
                ways,
                default: None,
            });
            return;
        }
        for flow in &node.outgoing {
            self.draft.arcs.remove(&flow.label.id);
        }
        let successors: BTreeSet<_> = node.outgoing.iter().map(|flow| flow.target).collect();
        let own = BTreeSet::from_iter(std::mem::take(&mut self.draft.row(id).post));
        for successor in &successors {
            self.draft
                .row(successor)
                .pre
                .retain(|arc| !own.contains(arc));
        }
        self.draft.arc(
            Label::new(implied(id, "waiting")),
            &[id],
            &Vec::from_iter(successors),
        );
    }

    fn leads_to_waiting(&self, flow: &Flow) -> bool {
        // Such a loop puts rows of its own before the task.
        if let NodeKind::Activity(Activity {
            repeat: Some(repeat),
            ..
        }) = &self.scope.nodes[flow.target].kind
            && (repeat.test_before || repeat.maximum.is_some())
        {
            return false;
        }
        !self.has_hook_before(&self.scope.nodes[flow.target])
            && matches!(
                self.draft.rows.get(flow.target).map(|row| &row.shape),
                Some(
                    Shape::Catch {
                        attachment: Attachment::Intermediate,
                        ..
                    } | Shape::Plain(Kind::Task {
                        waits: true,
                        instances: Instances::One,
                        ..
                    })
                )
            )
    }
}
