//! Lowers one process or sub-process: first its rows, then its arcs, then what they imply.

use instar_core::encoding::{Gateway, Kind, MAX_INDEX};

use super::data::Declared;
use super::draft::{self, Draft, Row, Shape};
use super::starts::row_id;
use crate::Reading;
use crate::dataflow::Plan;
use crate::graph::{Activity, FlowNode, Graph, NodeKind, Scope, ScopeId};
use crate::report::Report;

/// What all the scopes of one process are lowered by.
#[derive(Clone, Copy)]
pub(super) struct Context<'g, 'a> {
    pub(super) graph: &'g Graph<'a>,
    pub(super) root: ScopeId,
    pub(super) declared: &'g [Declared],
    pub(super) plan: &'g Plan<'a>,
    pub(super) reading: Reading,
}

/// A scope on its way to becoming a draft.
pub(super) struct Lowering<'g, 'a> {
    pub(super) context: Context<'g, 'a>,
    pub(super) id: ScopeId,
    pub(super) scope: &'g Scope<'a>,
    pub(super) draft: Draft<'a>,
    pub(super) report: Report,
}

pub(super) fn lower<'a>(context: Context<'_, 'a>, id: ScopeId) -> (Draft<'a>, Report) {
    let (scope, declared) = (&context.graph.scopes[id], &context.declared[id]);
    let mut report = scope.report.clone();
    report.include(&declared.report);
    if scope.nodes.len() > MAX_INDEX {
        draft::check_size(scope.site, scope.nodes.len(), "elements", &mut report);
        return (Draft::default(), report);
    }
    let mut lowering = Lowering {
        context,
        id,
        scope,
        draft: Draft::new(scope.label.clone(), declared.data.clone()),
        report,
    };
    lowering.run();
    (lowering.draft, lowering.report)
}

impl<'a> Lowering<'_, 'a> {
    fn run(&mut self) {
        let nodes: Vec<_> = self.scope.nodes.values().collect();
        self.declare_planned();
        // A boundary event is read in the light of its host's row.
        nodes.iter().for_each(|node| self.add_unless_event(node));
        nodes.iter().for_each(|node| self.add_event(node));
        nodes.iter().for_each(|node| self.add_flows(node));
        nodes.iter().for_each(|node| self.divert_incoming(node));
        self.add_starts();
        nodes.iter().for_each(|node| self.chain_throws(node));
        nodes.iter().for_each(|node| self.add_loop(node));
        nodes.iter().for_each(|node| self.race_events(node));
        nodes.iter().for_each(|node| self.add_hooks(node));
        nodes.iter().for_each(|node| self.add_receivers(node));
        self.add_entry_and_exit();
        self.add_failures();
    }

    fn add_unless_event(&mut self, node: &FlowNode<'a>) {
        let kind = match &node.kind {
            NodeKind::Event(_) => return,
            NodeKind::Activity(activity) => return self.add_activity(node, activity),
            NodeKind::Handler(Some(inside)) => return self.add_handler(node, *inside),
            NodeKind::Handler(None) if node.is_target => {
                return self.add_activity(node, &Activity::PLAIN);
            }
            NodeKind::Handler(None) if node.outgoing.is_empty() => return,
            NodeKind::Gateway(gateway) => Kind::Gateway(*gateway),
            NodeKind::LinkThrow(_) | NodeKind::LinkCatch => Kind::Link,
            // These never run, but flows need somewhere to end.
            NodeKind::Handler(None) | NodeKind::Refused => Kind::Gateway(Gateway::Exclusive),
        };
        self.add_plain(node, Shape::Plain(kind));
    }

    /// Adds the row of a flow node that can have no annotation.
    pub(super) fn add_plain(&mut self, node: &FlowNode<'a>, shape: Shape) {
        super::texts::warn_of_annotation(node, &mut self.report);
        self.draft
            .add(Row::new(node.label.clone(), node.site, shape));
    }

    fn add_flows(&mut self, node: &FlowNode<'a>) {
        let source = row_id(node);
        for flow in &node.outgoing {
            let target = row_id(&self.scope.nodes[flow.target]);
            self.draft.arc(flow.label.clone(), &[&source], &[&target]);
        }
        if let NodeKind::LinkThrow(Some(catch)) = node.kind {
            self.draft.join(&source, "link", &source, catch);
        }
        if let Some(split) = self.split(node) {
            self.draft.row(&source).split = Some(split);
        }
    }
}
