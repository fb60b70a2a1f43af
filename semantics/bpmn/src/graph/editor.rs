//! Changes the graph, so that what BPMN draws in one way can run in another.

use std::collections::BTreeSet;

use bumpalo::Bump;
use instar_core::encoding::{Code, Label, MAX_INDEX, Trigger};
use rustc_hash::FxHashMap;

use super::{
    Activity, Event, EventPosition, Exchange, Flow, FlowNode, Mail, NodeKind, Scope, ScopeId,
    ScopeKind, StartRow, Work,
};
use crate::problem::Location;
use crate::report::Report;

/// A flow node, by its scope and id.
pub(super) type Address<'a> = (ScopeId, &'a str);

pub(super) struct Editor<'e, 'a> {
    pub(super) scopes: &'e mut Vec<Scope<'a>>,
    /// Holds the texts that no file has.
    pub(super) arena: &'a Bump,
}

impl<'a> FlowNode<'a> {
    /// One with no name, no flows and no data.
    pub(super) fn new(site: Location<'a>, kind: NodeKind<'a>) -> Self {
        Self {
            label: Label::new(site.id),
            site,
            kind,
            documentation: Vec::new(),
            exchange: Exchange::default(),
            role: None,
            is_target: false,
            outgoing: Vec::new(),
            follows: Vec::new(),
            is_aside: false,
            mail: Mail::default(),
            undo: None,
        }
    }

    pub(super) fn named(mut self, name: String) -> Self {
        self.label.name = Some(name);
        self
    }

    pub(super) fn aside(mut self) -> Self {
        self.is_aside = true;
        self
    }

    pub(super) fn event(
        site: Location<'a>,
        place: EventPosition<'a>,
        trigger: Option<(Trigger, Code)>,
    ) -> Self {
        let triggers = Vec::from_iter(trigger);
        Self::new(
            site,
            NodeKind::Event(Event {
                triggers,
                ..Event::at(place)
            }),
        )
    }

    pub(super) fn activity(site: Location<'a>, work: Work<'a>) -> Self {
        Self::new(
            site,
            NodeKind::Activity(Activity {
                work,
                ..Activity::PLAIN
            }),
        )
    }
}

impl<'a> Scope<'a> {
    /// For each flow node, those that a flow or a link leads to and the events on its boundary.
    pub(super) fn successors(&self) -> FxHashMap<&'a str, Vec<&'a str>> {
        let mut all = FxHashMap::<_, Vec<_>>::default();
        for (id, node) in &self.nodes {
            let own = all.entry(*id).or_default();
            own.extend(node.outgoing.iter().map(|flow| flow.target));
            match node.kind {
                NodeKind::LinkThrow(catch) => own.extend(catch),
                _ if let Some(host) = node.host() => all.entry(host).or_default().push(id),
                _ => {}
            }
        }
        all
    }

    /// Whether a flow node can come after itself.
    pub(crate) fn is_in_a_loop(&self, id: &str) -> bool {
        let own = self.nodes.get_key_value(id);
        own.is_some_and(|(id, _)| self.after(id).contains(id))
    }

    /// All that can come after a flow node. In a scope that is too large to run, that is nothing.
    pub(super) fn after(&self, id: &'a str) -> BTreeSet<&'a str> {
        let (mut found, mut pending) = (BTreeSet::new(), vec![id]);
        if self.nodes.len() <= MAX_INDEX {
            let successors = self.successors();
            while let Some(id) = pending.pop() {
                pending.extend(successors[id].iter().filter(|it| found.insert(**it)));
            }
        }
        found
    }

    /// The nodes of a region that a token can come to from elsewhere than it and `entrance`.
    pub(super) fn entered(&self, region: &BTreeSet<&'a str>, entrance: &str) -> BTreeSet<&'a str> {
        let is_outside = |id: &str| id != entrance && !region.contains(id);
        let outside = self
            .successors()
            .into_iter()
            .filter(|(id, _)| is_outside(id));
        let is_begun = |id: &&str| {
            let node = &self.nodes[id];
            matches!(node.kind, NodeKind::Handler(_))
                || node.event_at(EventPosition::Start).is_some()
        };
        let begun = region.iter().copied().filter(is_begun);
        let all = outside.flat_map(|(_, next)| next).chain(begun);
        all.filter(|id| region.contains(id)).collect()
    }
}

impl<'a> Editor<'_, 'a> {
    /// The place of something that the element at `site` implies.
    pub(super) fn implied(&self, site: Location<'a>, role: &str) -> Location<'a> {
        let id = self.arena.alloc_str(&format!("{}#{role}", site.id));
        Location { id, ..site }
    }

    pub(super) fn node(&mut self, (scope, id): Address) -> &mut FlowNode<'a> {
        (self.scopes[scope].nodes.get_mut(id)).expect("an address is that of a flow node")
    }

    /// A name for something that the reader adds for a flow node's sake.
    pub(super) fn phrase(&self, words: &str, (scope, id): Address) -> String {
        format!("{words} {}", self.scopes[scope].nodes[id].label.text())
    }

    pub(super) fn report(&mut self, scope: ScopeId) -> &mut Report {
        &mut self.scopes[scope].report
    }

    pub(super) fn add(&mut self, scope: ScopeId, node: FlowNode<'a>) {
        let site = node.site;
        if let Some(child) = node.child().filter(|_| !node.is_call())
            && self.scopes[child].kind != ScopeKind::Compensation
        {
            self.scopes[child].parent = Some(scope);
        }
        match self.scopes[scope].nodes.contains_key(site.id) {
            true => self.report(scope).refuse(
                site,
                format!("two parts of its scope have the id {:?}", site.id),
                "give each its own, with no `#`",
            ),
            false => _ = self.scopes[scope].nodes.insert(site.id, node),
        }
    }

    /// Adds a flow, whose id is that of `source` with a role.
    pub(super) fn connect(&mut self, scope: ScopeId, source: &str, role: &str, target: &'a str) {
        self.node((scope, source)).outgoing.push(Flow {
            label: Label::new(format!("{source}#{role}")),
            target,
            condition: None,
            is_default: false,
        });
        self.node((scope, target)).is_target = true;
    }

    /// Leads the flows of a scope that lead to one node to another.
    pub(super) fn divert(&mut self, scope: ScopeId, from: &str, to: &'a str) {
        let flows = (self.scopes[scope].nodes.values_mut()).flat_map(|node| &mut node.outgoing);
        flows
            .filter(|it| it.target == from)
            .for_each(|it| it.target = to);
    }

    /// An empty scope inside another.
    pub(super) fn scope(
        &mut self,
        parent: ScopeId,
        site: Location<'a>,
        kind: ScopeKind,
        name: String,
    ) -> ScopeId {
        let label = Label {
            id: site.id.to_owned(),
            name: Some(name),
        };
        self.scopes.push(Scope {
            parent: Some(parent),
            kind,
            ..Scope::new(label, site, self.scopes[parent].file)
        });
        self.scopes.len() - 1
    }

    pub(super) fn relocate(&mut self, ids: &BTreeSet<&'a str>, from: ScopeId, to: ScopeId) {
        let nodes = self.scopes[from]
            .nodes
            .extract_if(.., |id, _| ids.contains(id));
        for (_, node) in Vec::from_iter(nodes) {
            self.add(to, node);
        }
    }

    /// An escalation that only the reader throws, and for which it has the nearest catcher.
    pub(super) fn private(&mut self, scope: ScopeId, site: Location) -> (Trigger, Code) {
        let name = format!("#{}", site.id);
        let code = Code::of(&name);
        self.scopes[scope].code_names.push(name);
        (Trigger::Escalation, code)
    }

    /// Adds an event sub-process with only a start event, and returns that.
    pub(super) fn handler(
        &mut self,
        scope: ScopeId,
        site: Location<'a>,
        trigger: (Trigger, Code),
        interrupting: bool,
        name: String,
    ) -> Address<'a> {
        let inside = self.scope(scope, site, ScopeKind::Implied, name.clone());
        self.scopes[inside].is_handler = true;
        let handler = FlowNode::new(site, NodeKind::Handler(Some(inside)));
        self.add(scope, handler.named(name).aside());
        let start = Event {
            triggers: vec![trigger],
            interrupting,
            row: StartRow::Trigger,
            ..Event::at(EventPosition::Start)
        };
        let site = self.implied(site, "trigger");
        self.add(inside, FlowNode::new(site, NodeKind::Event(start)));
        (inside, site.id)
    }

    /// Puts an activity into a sub-process of its own, which takes over its flows and boundary events.
    pub(super) fn enclose(&mut self, (scope, id): Address<'a>) -> (ScopeId, Address<'a>) {
        let site = self.implied(self.scopes[scope].nodes[id].site, "loop");
        let name = self.phrase("All of", (scope, id));
        let inside = self.scope(scope, site, ScopeKind::Implied, name.clone());
        let own = self.node((scope, id));
        let around = FlowNode {
            outgoing: std::mem::take(&mut own.outgoing),
            is_target: std::mem::take(&mut own.is_target),
            is_aside: std::mem::take(&mut own.is_aside),
            ..FlowNode::activity(site, Work::Embedded(inside))
        };
        self.relocate(&BTreeSet::from([id]), scope, inside);
        self.add(scope, around.named(name));
        self.divert(scope, id, site.id);
        for node in self.scopes[scope].nodes.values_mut() {
            if let NodeKind::Event(event) = &mut node.kind
                && event.place == EventPosition::Boundary(id)
            {
                event.place = EventPosition::Boundary(site.id);
            }
        }
        (inside, (scope, site.id))
    }
}
