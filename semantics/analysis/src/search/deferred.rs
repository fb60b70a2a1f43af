//! A copy of a model in which open splits wait, so that a search can put their decisions off.
//!
//! The copy keeps every index of the original and adds its own after them. A state of the original
//! is therefore a state of the copy, and one of the copy with no waiting split is one of the original.

use instar_core::encoding::{
    ArcIndex, Arcs, Branches, Choice, Code, Element, ElementIndex, ElementRef, Gateway, Instances,
    Kind, Label, MAX_INDEX, Model, NodeIndex, NodeParts, TaskKind, Trigger,
};
use rustc_hash::FxHashMap;

use crate::decisions::decisions_at;

pub(super) const WAITING: Kind = Kind::Task {
    kind: TaskKind::Other,
    waits: true,
    instances: Instances::One,
};

pub(super) struct Deferred {
    pub(super) model: Model,
    /// The waiting elements of the copy that stand for a decision, or part of one.
    pub(super) choices: FxHashMap<ElementRef, DeferredChoice>,
}

pub(super) struct DeferredChoice {
    /// The open split of the original.
    pub(super) split: ElementIndex,
    /// The decisions to check it in with, preferred first.
    pub(super) options: Vec<Arcs>,
    /// Whether it adds a branch to the split's last decision, rather than beginning a new one.
    pub(super) adds_to_last: bool,
}

impl Deferred {
    pub(super) fn of(original: &Model) -> Self {
        let mut choices = FxHashMap::default();
        let mut nodes = Vec::new();
        for (index, node) in original.nodes() {
            let mut copy = NodeCopy {
                index,
                parts: node.parts().clone(),
                sink: None,
                choices: &mut choices,
            };
            for (split, element) in node.elements() {
                if let Some(choice) = element.open_choice() {
                    copy.defer(split, element, choice);
                }
            }
            nodes.push(copy.parts);
        }
        Self {
            model: original
                .rebuilt(nodes)
                .expect("deferring keeps a model well-formed"),
            choices,
        }
    }
}

struct NodeCopy<'c> {
    index: NodeIndex,
    parts: NodeParts,
    /// An arc to an end event. A decision cannot be empty, so "no branch" marks only this.
    sink: Option<ArcIndex>,
    choices: &'c mut FxHashMap<ElementRef, DeferredChoice>,
}

impl NodeCopy<'_> {
    fn defer(&mut self, split: ElementIndex, element: &Element, choice: &Choice) {
        let only_chooses = element.kind == Kind::Gateway(Gateway::Exclusive) && choice.exclusive;
        let room = MAX_INDEX - self.parts.arcs.len().max(self.parts.elements.len());
        if only_chooses {
            self.row(split).kind = WAITING;
            self.note(split, split, decisions_at(element).collect(), false);
        } else if room >= choice.branch_arcs().len() + 2 {
            self.split_off(split, element, choice);
        }
        // A split that there is no room for stays as it is, and the search tries all its decisions.
    }

    /// Moves the choice into new elements after the one that had it.
    ///
    /// The first picks the earliest branch taken. For an inclusive choice, each later branch then has
    /// an element that takes or skips it.
    fn split_off(&mut self, split: ElementIndex, element: &Element, choice: &Choice) {
        let sink = Arcs::only(self.sink());
        let mut options = Vec::new();
        let mut later = Arcs::EMPTY;
        for (position, branch) in choice.branch_arcs().into_iter().enumerate().rev() {
            options.push(sink | Arcs::only(branch) | later);
            if !choice.exclusive && position > 0 {
                let undecided = self.new_arc();
                self.add_choice(
                    split,
                    undecided,
                    vec![sink, sink | Arcs::only(branch)],
                    true,
                );
                later.insert(undecided);
            }
        }
        options.extend(choice.default.map(|default| sink | Arcs::only(default)));
        options.reverse();
        if choice.default.is_none() && !element.plain().is_empty() {
            options.push(sink);
        }
        let undecided = self.new_arc();
        self.add_choice(split, undecided, options, false);
        let row = self.row(split);
        row.post = element.plain() | Arcs::only(undecided);
        row.choice = None;
    }

    fn add_choice(&mut self, split: ElementIndex, pre: ArcIndex, options: Vec<Arcs>, adds: bool) {
        let post = options
            .iter()
            .fold(Arcs::EMPTY, |all, option| all | *option);
        let branches = Branches::Open {
            arcs: (post - Arcs::only(self.sink())).iter().collect(),
            reason: String::new(),
        };
        let index = self.add(Element {
            pre: Arcs::only(pre),
            post,
            choice: Some(Choice {
                exclusive: false,
                branches,
                default: None,
            }),
            ..Element::new(Label::default(), WAITING)
        });
        self.note(index, split, options, adds);
    }

    fn note(&mut self, element: ElementIndex, split: ElementIndex, options: Vec<Arcs>, adds: bool) {
        let node = self.index;
        let choice = DeferredChoice {
            split,
            options,
            adds_to_last: adds,
        };
        self.choices.insert(ElementRef { node, element }, choice);
    }

    fn sink(&mut self) -> ArcIndex {
        if let Some(sink) = self.sink {
            return sink;
        }
        let sink = self.new_arc();
        let end = Kind::Throw {
            end: true,
            trigger: Trigger::None,
            code: Code::NONE,
        };
        self.add(Element {
            pre: Arcs::only(sink),
            ..Element::new(Label::default(), end)
        });
        *self.sink.insert(sink)
    }

    fn new_arc(&mut self) -> ArcIndex {
        self.parts.arcs.push(Label::default());
        ArcIndex(last_index(&self.parts.arcs))
    }

    fn add(&mut self, element: Element) -> ElementIndex {
        self.parts.elements.push(element);
        ElementIndex(last_index(&self.parts.elements))
    }

    fn row(&mut self, index: ElementIndex) -> &mut Element {
        &mut self.parts.elements[usize::from(index.0) - 1]
    }
}

pub(super) fn last_index<T>(rows: &[T]) -> u8 {
    u8::try_from(rows.len()).expect("a copy checks for room first")
}
