//! The small models of those probes that need one of their own.

use instar_core::encoding::{
    ArcIndex, Arcs, Element, ElementIndex, Instances, Kind, Label, Model, NodeIndex, NodeParts,
    SubProcessKind, TaskKind, Ties, Trigger,
};

pub(super) const START: ElementIndex = ElementIndex(1);
pub(super) const CHILD: NodeIndex = NodeIndex(1);
pub(super) const SUB_PROCESS: Kind = Kind::SubProcess {
    kind: SubProcessKind::Embedded,
    child: CHILD,
    entry: START,
    instances: Instances::One,
};

pub(super) fn task(instances: Instances) -> Kind {
    Kind::Task {
        kind: TaskKind::User,
        waits: true,
        instances,
    }
}

/// A start, and these one after the other.
pub(super) fn line(kinds: &[Kind]) -> NodeParts {
    let mut node = NodeParts::default();
    for (arc, kind) in (1..).zip([&Kind::Start(Trigger::None)].into_iter().chain(kinds)) {
        node.arcs.push(Label::default());
        node.elements.push(Element {
            pre: (arc > 1).then(|| ArcIndex(arc - 1)).into_iter().collect(),
            post: Arcs::only(ArcIndex(arc)),
            ..Element::new(Label::default(), *kind)
        });
    }
    node
}

pub(super) fn model(nodes: Vec<NodeParts>, ties: Vec<Ties>) -> Model {
    Model::tied(nodes, ties).expect("these few rows are well formed")
}
