//! Makes frames and statements of what the flow nodes do with data.

use indexmap::IndexSet;
use instar_core::script::Declarations;
use rustc_hash::FxHashMap;

use super::Moment;
use super::frames::{Frame, FrameId, Frames, View};
use super::outline::{NodeId, Outline};
use super::statement::{Purpose, Statement};
use crate::Reading;
use crate::assumption::Topic;
use crate::expression::{Language, Shape, Term, Unfit};
use crate::graph::{
    Activity, EventPosition, FlowNode, Loop, Mapping, NodeKind, Schedule, ScopeId, ScopeKind,
    StartRow, Text, Timer,
};
use crate::problem::Location;
use crate::report::Report;

pub(super) struct Gatherer<'o, 'g, 'a> {
    pub(super) outline: &'o Outline<'g, 'a>,
    pub(super) reading: Reading,
    pub(super) frames: Frames,
    pub(super) of_scope: FxHashMap<ScopeId, FrameId>,
    pub(super) statements: Vec<Statement<'a>>,
    pub(super) report: Report,
    /// Each call, with its own frame.
    pub(super) calls: Vec<(NodeId, FrameId)>,
    pub(super) pools: Vec<Place<'g, 'a>>,
}

/// A flow node, and where and when its statements go.
#[derive(Clone, Copy)]
pub(super) struct Place<'g, 'a> {
    pub(super) id: NodeId,
    pub(super) node: &'g FlowNode<'a>,
    /// The frame of its scope, the one that has what all its instances share, and that of one instance.
    pub(super) scope: FrameId,
    pub(super) shared: FrameId,
    pub(super) own: FrameId,
    /// When an instance begins and ends.
    pub(super) begins: Moment,
    pub(super) ends: Moment,
}

pub(super) fn root_name(path: &str) -> &str {
    path.split(['.', '[']).next().unwrap_or(path)
}

pub(super) fn gather<'a>(
    outline: &Outline<'_, 'a>,
    declared: &dyn Fn(ScopeId) -> Declarations,
    reading: Reading,
) -> (Frames, Vec<Statement<'a>>, Report) {
    let mut gatherer = Gatherer {
        outline,
        reading,
        frames: Frames::default(),
        of_scope: FxHashMap::default(),
        statements: Vec::new(),
        report: Report::default(),
        calls: Vec::new(),
        pools: Vec::new(),
    };
    for &holder in &outline.scopes {
        let frame = gatherer.frames.add(Frame {
            holder,
            ..Frame::default()
        });
        for variable in declared(holder).variables {
            gatherer.frames.set.insert((frame, variable.name.clone()));
            gatherer
                .frames
                .declare(frame, &variable.name, Some(variable.ty));
        }
        gatherer.of_scope.insert(holder, frame);
    }
    for (id, node) in outline.nodes.values().enumerate() {
        node.iter().for_each(|node| gatherer.node(id, node));
    }
    gatherer.separate_pools();
    for statement in gatherer
        .statements
        .iter()
        .filter(|it| !it.purpose.is_test() && it.purpose != Purpose::Propagation)
    {
        let name = root_name(&statement.mapping.target);
        let (frame, _) = gatherer.frames.find(statement.writes, name);
        gatherer.frames.set.insert((frame, name.to_owned()));
    }
    gatherer.propagate();
    (gatherer.frames, gatherer.statements, gatherer.report)
}

impl<'g, 'a> Gatherer<'_, 'g, 'a> {
    pub(super) fn add(
        &mut self,
        at: (NodeId, Moment),
        mapping: Mapping<'a>,
        [reads, writes]: [View; 2],
        purpose: Purpose,
    ) {
        self.statements.push(Statement {
            at,
            mapping,
            reads,
            writes,
            purpose,
        });
    }

    /// How a statement at this moment of a node sees a frame of the scope around that.
    pub(super) fn outside(&self, place: Place, frame: FrameId, moment: Moment) -> View {
        View {
            is_across: place.node.is_call() && matches!(moment, Moment::Entry | Moment::Exit),
            ..View::of(frame)
        }
    }

    /// Where what an instance has worked out is read: a callee's variables come before its caller's.
    pub(super) fn results_of(&self, place: Place) -> View {
        match place.node.child().filter(|_| place.node.is_call()) {
            Some(callee) => View {
                otherwise: Some(place.own),
                ..View::of(self.of_scope[&callee])
            },
            None => View::of(place.own),
        }
    }

    fn place(&mut self, id: NodeId, node: &'g FlowNode<'a>) -> Place<'g, 'a> {
        let (holder, prefix) = (self.outline.scope(id), format!("#{}.", node.site.id));
        let scope = self.of_scope[&holder];
        let hidden = |holder, parent, is_called| Frame {
            holder,
            prefix: prefix.clone(),
            parent: Some(parent),
            is_called,
            ..Frame::default()
        };
        let shared = self.frames.add(hidden(holder, scope, false));
        let (own, begins, ends) = match node.child() {
            Some(callee) if node.is_call() => (
                self.frames.add(hidden(callee, shared, true)),
                Moment::Entry,
                Moment::Exit,
            ),
            Some(child) => {
                let inside = &self.outline.graph.scopes[child];
                let drawn_in = inside
                    .parent
                    .filter(|_| inside.kind == ScopeKind::Compensation);
                let drawn_in = drawn_in.and_then(|it| self.of_scope.get(&it).copied());
                self.frames.all[self.of_scope[&child]].parent = drawn_in.or(Some(shared));
                self.frames.all[shared].is_doorway = inside.kind == ScopeKind::Pool;
                (self.of_scope[&child], Moment::Entry, Moment::Exit)
            }
            None => {
                let begins = if node.is_multiple() || self.outline.is_start(id) {
                    Moment::Done
                } else {
                    Moment::Before
                };
                (
                    self.frames.add(hidden(holder, shared, false)),
                    begins,
                    Moment::Done,
                )
            }
        };
        Place {
            id,
            node,
            scope,
            shared,
            own,
            begins,
            ends,
        }
    }

    fn node(&mut self, id: NodeId, node: &'g FlowNode<'a>) {
        let (place, exchange) = (self.place(id, node), &node.exchange);
        let (begins, ends, own) = ((id, place.begins), (id, place.ends), View::of(place.own));
        self.pools
            .extend(self.frames.all[place.shared].is_doorway.then_some(place));
        self.begin_instances(place);
        // In Camunda 8 an input sees those before it, and in Camunda 7 none.
        let locals = self.frames.all[place.own].names.len();
        for input in &exchange.inputs {
            let visible = if exchange.is_zeebe {
                self.frames.all[place.own].names.len()
            } else {
                locals
            };
            self.frames
                .declare(place.own, root_name(&input.target), None);
            // The inputs of a task are for whoever does it, and those of a call are passed on as they are read.
            let purpose = if node.child().is_some() && !node.is_call() {
                Purpose::Drawn
            } else {
                Purpose::OnDemand
            };
            self.add(
                begins,
                input.clone(),
                [View { visible, ..own }, own],
                purpose,
            );
        }
        // With an output mapping, Camunda 8 keeps all else that a task gives to the task.
        let keeps_results = exchange.is_zeebe
            && !exchange.outputs.is_empty()
            && node.child().is_none()
            && self.case_start_for(place).is_none();
        let form = self.form(place);
        let given = form
            .fields
            .iter()
            .map(|it| &it.key)
            .chain(exchange.results.iter().map(|it| &it.target));
        let visible = self.frames.all[place.own].names.len();
        for key in given.filter(|_| keeps_results) {
            self.frames.declare(place.own, root_name(key), None);
        }
        self.fields(place, &form);
        for result in &exchange.results {
            let purpose = if result.topic == Topic::Script {
                Purpose::Drawn
            } else {
                Purpose::Result
            };
            self.add(
                ends,
                result.clone(),
                [View { visible, ..own }, own],
                purpose,
            );
        }
        if let Some(callee) = node.child().filter(|_| node.is_call()) {
            let callee = View::of(self.of_scope[&callee]);
            (exchange.passed.iter())
                .for_each(|it| self.add(begins, it.clone(), [own, callee], Purpose::Drawn));
            (exchange.returned.iter())
                .for_each(|it| self.add(ends, it.clone(), [callee, own], Purpose::Drawn));
            self.calls.push((id, place.own));
        }
        let reads = if exchange.is_zeebe {
            self.results_of(place)
        } else {
            own
        };
        for output in &exchange.outputs {
            let is_element = self.is_output_element(place, root_name(&output.target));
            let writes = self.outside(place, place.scope, place.ends);
            self.add(
                ends,
                output.clone(),
                [reads, if is_element { reads } else { writes }],
                Purpose::Drawn,
            );
        }
        self.end_instances(place);
        self.conditions(place);
    }

    fn conditions(&mut self, place: Place<'g, 'a>) {
        let flows = place.node.outgoing.iter().filter(|flow| !flow.is_default);
        for text in flows.filter_map(|flow| flow.condition) {
            self.condition(place, text, Purpose::Branch);
        }
        match &place.node.kind {
            NodeKind::Activity(Activity {
                repeat:
                    Some(Loop {
                        condition: Some(text),
                        ..
                    }),
                ..
            }) => self.condition(place, *text, Purpose::Branch),
            NodeKind::Event(event)
                if event.place != EventPosition::Start || event.row == StartRow::Trigger =>
            {
                (event.condition.iter()).for_each(|it| self.condition(place, *it, Purpose::Watch));
                let timer = event.timer.iter().filter(|_| event.triggers.len() == 1);
                timer.for_each(|it| self.timer(place, it));
            }
            _ => {}
        }
    }

    fn condition(&mut self, place: Place<'g, 'a>, text: Text<'a>, purpose: Purpose) {
        if let Some(language) = Language::of(text.text, text.language) {
            self.test(place, text, (language, language.parse(text.text)), purpose);
        }
    }

    fn timer(&mut self, place: Place<'g, 'a>, timer: &Timer<'a>) {
        let (value, shape) = match &timer.schedule {
            Schedule::Written(language, term) => ((*language, term.clone()), Shape::Text),
            Schedule::Counted(language, term) => ((*language, Ok(term.clone())), Shape::Number),
            _ => return,
        };
        self.test(place, timer.text, value, Purpose::Due(shape));
    }

    fn test(
        &mut self,
        place: Place<'g, 'a>,
        text: Text<'a>,
        (language, value): (Language, Result<Term, Unfit>),
        purpose: Purpose,
    ) {
        let moment = match purpose {
            Purpose::Branch => Moment::Leaving,
            _ => Moment::Before,
        };
        let is_trigger = self.outline.runs_in((place.id, moment)) != self.outline.scope(place.id);
        let frame = self.frames.all[place.scope].parent.filter(|_| is_trigger);
        let mapping = Mapping {
            value,
            language,
            topic: Topic::Condition,
            source: text.text.to_owned(),
            ..plain(text.site, "")
        };
        let views = [View::of(frame.unwrap_or(place.scope)); 2];
        self.add((place.id, moment), mapping, views, purpose);
    }

    /// Copies variables to their namesakes across each call that asks for that.
    fn propagate(&mut self) {
        let mut names = IndexSet::<String>::from_iter(
            self.frames
                .all
                .iter()
                .flat_map(|it| it.names.keys().cloned()),
        );
        for Statement { mapping, .. } in &self.statements {
            let read = mapping.value.iter().flat_map(Term::names);
            names.extend(read.chain([root_name(&mapping.target)]).map(str::to_owned));
        }
        names.retain(|name| !name.is_empty() && !name.starts_with('#'));
        let mut copies = Vec::new();
        for (id, own) in std::mem::take(&mut self.calls) {
            let (Some(node), Some(callee)) = (self.outline.nodes[id], self.outline.child(id))
            else {
                continue;
            };
            let (exchange, views) = (
                &node.exchange,
                [View::of(own), View::of(self.of_scope[&callee])],
            );
            for name in &names {
                let mut copy = |moment, [reads, writes]: [View; 2]| {
                    let mapping = plain(node.site, "").derived(name, Term::name(name), name);
                    copies.push(Statement {
                        at: (id, moment),
                        mapping,
                        reads,
                        writes,
                        purpose: Purpose::Propagation,
                    });
                };
                let is_local = self.frames.all[own].names.contains_key(name);
                if exchange.passes_all || (exchange.is_zeebe && is_local) {
                    copy(Moment::Entry, views);
                }
                if exchange.returns_all && (!exchange.is_zeebe || exchange.outputs.is_empty()) {
                    copy(Moment::Exit, [views[1], views[0]]);
                }
            }
        }
        // A copy comes after the call's inputs, and before what is passed or returned by name.
        let is_local = |it: &Statement| it.at.1 == Moment::Entry && it.purpose == Purpose::OnDemand;
        let (locals, rest): (Vec<_>, Vec<_>) = std::mem::take(&mut self.statements)
            .into_iter()
            .partition(|it| is_local(it) && self.outline.is_call(it.at.0));
        self.statements = locals.into_iter().chain(copies).chain(rest).collect();
    }
}

/// One with no value yet.
pub(super) fn plain<'a>(site: Location<'a>, target: &str) -> Mapping<'a> {
    Mapping {
        target: target.to_owned(),
        value: Ok(Term::Bool(true)),
        language: Language::Feel,
        topic: Topic::Form,
        site,
        source: target.to_owned(),
    }
}
