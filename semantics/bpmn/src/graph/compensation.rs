//! Finds what each compensation event undoes.
//!
//! A scope keeps a log of its activities that have completed, and hands that to the scope around it
//! when it completes itself. A throw takes entries out of the log, the last first.

use std::collections::{BTreeSet, VecDeque};

use instar_core::encoding::{Code, Instances, MAX_INDEX};
use rustc_hash::FxHashMap;

use super::editor::{Address, Editor};
use super::unwinding::{self, Called, Unwinding};
use super::{EventPosition, FlowNode, Reversal, ScopeId, ScopeKind, handlers};
use crate::assumption::Topic;
use crate::problem::Location;

/// Each throw has a call of each handler, so a small file could otherwise fill the memory.
const MAX_WORK: usize = 1_000_000;

/// What an activity is known by in a log: the first bytes of the hash of its id, which no change of the model alters.
pub(crate) type Mark = [u8; 3];

/// What a flow node does for compensation.
pub(crate) enum Undo {
    /// An activity that enters itself in the log of this scope, once all its instances have completed.
    Enter {
        log: ScopeId,
        mark: Mark,
        counts: bool,
    },
    /// A sub-process, each instance of which hands over its own log, and then this mark.
    HandOver {
        log: ScopeId,
        mark: Option<Mark>,
    },
    Pick(Pick),
    /// The call of the handler for this mark, as often as the entry says that the pick with this id took.
    Call {
        pick: String,
        mark: Mark,
        instances: Instances,
    },
}

/// Takes the last entry out of a log for which it leads to a call.
pub(crate) struct Pick {
    pub(crate) log: ScopeId,
    /// Whether the log can have no other entries.
    pub(crate) takes_all: bool,
    /// An entry with this mark ends the search, as those before it are of an earlier instance.
    pub(crate) barrier: Option<Mark>,
    /// What a compensation event sub-process may have left in the log, and is then dropped.
    pub(crate) leftovers: Vec<Mark>,
}

/// An activity that can be compensated.
#[derive(Clone)]
struct Target<'a> {
    at: Address<'a>,
    /// The sub-processes that hand its entries over, from the outside in.
    within: Vec<Address<'a>>,
}

/// The activities that a throw can reach, and the log in which it finds them.
#[derive(Clone)]
struct Reach<'a> {
    subject: ScopeId,
    log: ScopeId,
    /// For a throw in a compensation event sub-process, the sub-process that this undoes.
    undone: Option<Target<'a>>,
}

struct Linker<'l, 'e, 'a> {
    editor: &'l mut Editor<'e, 'a>,
    handlers: handlers::Handlers<'a>,
    /// For each scope, the throws that compensate in it.
    throws: FxHashMap<ScopeId, Vec<Address<'a>>>,
    /// The log on which each compensation event sub-process works.
    logs: FxHashMap<ScopeId, ScopeId>,
    marks: FxHashMap<(ScopeId, Mark), &'a str>,
    pending: VecDeque<(Address<'a>, Reach<'a>)>,
    work: usize,
}

pub(super) fn mark(id: &str) -> Mark {
    let hash = Code::of(id).0;
    // No entry is all zeros.
    [hash[0] | 0x80, hash[1], hash[2]]
}

pub(super) fn link(editor: &mut Editor) {
    let mut linker = Linker {
        handlers: handlers::find(editor),
        editor,
        throws: FxHashMap::default(),
        logs: FxHashMap::default(),
        marks: FxHashMap::default(),
        pending: VecDeque::new(),
        work: 0,
    };
    for scope in 0..linker.editor.scopes.len() {
        let nodes = linker.editor.scopes[scope].nodes.values();
        let throws = Vec::from_iter(
            nodes
                .filter(|it| thrown(it).is_some())
                .map(|it| (scope, it.site.id)),
        );
        let log = linker.keeper(scope);
        if linker.handlers.event_sub_processes.contains(&log) {
            linker.throws.entry(log).or_default().extend(throws);
        } else {
            let reach = Reach {
                subject: log,
                log,
                undone: None,
            };
            linker
                .pending
                .extend(throws.into_iter().map(|it| (it, reach.clone())));
        }
    }
    let mut loops = Vec::new();
    while let Some((throw, reach)) = linker.pending.pop_front() {
        let targets = linker.choose(throw, &reach);
        let waits = thrown(linker.flow_node(throw)).is_some_and(|(_, waits)| waits);
        loops.push(Unwinding {
            throw,
            waits,
            pick: linker.pick(throw, &targets, &reach),
            activities: targets.iter().map(|it| it.at).collect(),
        });
    }
    let (
        Linker {
            editor, handlers, ..
        },
        mut called,
    ) = (linker, Called::new());
    for own in loops.into_iter().filter(|it| !it.activities.is_empty()) {
        unwinding::draw(editor, &handlers, &mut called, own);
    }
    handlers::relocate(editor, &called);
}

/// The activity that a throw names, and whether it waits for the handlers.
fn thrown<'a>(node: &FlowNode<'a>) -> Option<(Option<&'a str>, bool)> {
    let event = node.as_event()?;
    match (event.place, &event.reversal) {
        (
            EventPosition::Throw | EventPosition::End,
            Some(Reversal::Compensate { activity, waits }),
        ) => Some((*activity, *waits)),
        _ => None,
    }
}

impl<'a> Linker<'_, '_, 'a> {
    /// The scope that has the log of a scope's activities. An event sub-process shares that of the scope around it.
    fn keeper(&self, mut scope: ScopeId) -> ScopeId {
        while let own = &self.editor.scopes[scope]
            && let Some(parent) = own
                .parent
                .filter(|_| own.is_handler && own.kind != ScopeKind::Pool)
        {
            scope = parent;
        }
        scope
    }

    fn flow_node(&self, (scope, id): Address) -> &FlowNode<'a> {
        &self.editor.scopes[scope].nodes[id]
    }

    /// The scope of a sub-process and of its compensation event sub-process, if that is its handler.
    fn undone_inside(&self, at: Address<'a>) -> Option<(ScopeId, ScopeId)> {
        let handler = *self
            .handlers
            .of
            .get(&at)
            .filter(|(scope, _)| *scope != at.0)?;
        Some((handler.0, self.flow_node(handler).child()?))
    }

    /// Adds what has a handler in a scope and in its sub-processes, and each call of a process that has one.
    fn collect(&mut self, scope: ScopeId, within: &[Address<'a>], found: &mut Vec<Target<'a>>) {
        let nodes = self.editor.scopes[scope].nodes.values();
        let nodes = Vec::from_iter(
            nodes
                .filter(|it| !it.is_aside)
                .map(|it| (it.site.id, it.child(), it.is_call())),
        );
        for (id, child, is_call) in nodes {
            self.work += 1 + within.len();
            let (at, within) = ((scope, id), within.to_vec());
            match child {
                _ if self.handlers.of.contains_key(&at) => found.push(Target { at, within }),
                Some(callee) if is_call && self.handlers.processes.contains(&callee) => {
                    found.push(Target { at, within })
                }
                Some(child) if !is_call && self.editor.scopes[child].is_handler => {
                    self.collect(child, &within, found)
                }
                Some(child) if !is_call => self.collect(child, &[within, vec![at]].concat(), found),
                _ => {}
            }
        }
    }

    /// What a throw compensates. Each of those is then entered in the logs.
    fn choose(&mut self, throw: Address<'a>, reach: &Reach<'a>) -> Vec<Target<'a>> {
        let (site, named) = (
            self.flow_node(throw).site,
            thrown(self.flow_node(throw)).and_then(|it| it.0),
        );
        let mut targets = Vec::new();
        if self.work > MAX_WORK {
            let message = "the file has too many compensation events";
            self.editor.report(throw.0).refuse(
                site,
                message,
                "leave out the processes that you do not run",
            );
            return targets;
        }
        let within = reach
            .undone
            .iter()
            .flat_map(|it| it.within.iter().chain([&it.at]));
        self.collect(
            reach.subject,
            &Vec::from_iter(within.copied()),
            &mut targets,
        );
        let is_named = |(_, id): &Address| {
            named.is_none_or(|it| it == *id || it.split_once(':').is_some_and(|it| it.1 == *id))
        };
        targets.retain(|it| is_named(&it.at) || it.within.iter().any(is_named));
        if let (Some(named), []) = (named, &targets[..]) {
            let message = format!(
                "it compensates nothing, as no activity {named:?} with a handler is in its scope"
            );
            self.editor
                .report(throw.0)
                .depart(site, Topic::Compensation, message, None);
        }
        for call in targets.extract_if(.., |it| !self.handlers.of.contains_key(&it.at)) {
            let text = format!(
                "it does not compensate what the process that {} calls has done",
                call.at.1
            );
            self.editor.scopes[throw.0]
                .report
                .assume(site, Topic::Compensation, text);
        }
        targets.truncate(MAX_INDEX);
        self.work += 20 * targets.len();
        targets
            .iter()
            .for_each(|target| self.enter(target, reach.log, site));
        targets
    }

    fn enter(&mut self, target: &Target<'a>, picked_from: ScopeId, throw: Location<'a>) {
        let Target {
            at: at @ (scope, id),
            ref within,
        } = *target;
        for &around in within {
            let log = self.keeper(around.0);
            self.editor
                .node(around)
                .undo
                .get_or_insert(Undo::HandOver { log, mark: None });
        }
        let (log, mark, site) = (self.keeper(scope), mark(id), self.flow_node(at).site);
        if let Some(other) = self
            .marks
            .insert((picked_from, mark), id)
            .filter(|it| *it != id)
        {
            let message = format!("compensation cannot tell its id from {other:?}");
            self.editor
                .report(scope)
                .refuse(site, message, "give it another id");
        }
        let Some((subject, handler)) = self.undone_inside(at) else {
            // A handler that has several instances itself stands for all those of its activity.
            let counts = self.flow_node(at).is_multiple()
                && !self.flow_node(self.handlers.of[&at]).is_multiple();
            return self.editor.node(at).undo = Some(Undo::Enter { log, mark, counts });
        };
        self.editor.node(at).undo = Some(Undo::HandOver {
            log,
            mark: Some(mark),
        });
        let throws = self.throws.get(&handler).map_or(&[][..], Vec::as_slice);
        match self.logs.insert(handler, picked_from) {
            None => {
                let reach = Reach {
                    subject,
                    log: picked_from,
                    undone: Some(target.clone()),
                };
                self.pending
                    .extend(throws.iter().map(|it| (*it, reach.clone())));
            }
            Some(other) if other != picked_from && !throws.is_empty() => {
                let message = format!(
                    "events in two different scopes compensate {id}, whose event sub-process compensates in turn"
                );
                self.editor.report(scope).refuse(
                    throw,
                    message,
                    "give it a compensation boundary event instead",
                );
            }
            Some(_) => {}
        }
    }

    /// The marks of all inside the targets that an event sub-process compensates.
    fn leftovers(&mut self, targets: &[Target<'a>]) -> Vec<Mark> {
        let mut inner = Vec::new();
        for (subject, _) in
            Vec::from_iter(targets.iter().filter_map(|it| self.undone_inside(it.at)))
        {
            self.collect(subject, &[], &mut inner);
        }
        let deeper = if inner.is_empty() {
            Vec::new()
        } else {
            self.leftovers(&inner)
        };
        Vec::from_iter(BTreeSet::from_iter(
            inner.iter().map(|it| mark(it.at.1)).chain(deeper),
        ))
    }

    fn pick(&mut self, throw: Address<'a>, targets: &[Target<'a>], reach: &Reach<'a>) -> Pick {
        let leftovers = self.leftovers(targets);
        let named = thrown(self.flow_node(throw)).and_then(|it| it.0);
        Pick {
            log: reach.log,
            takes_all: named.is_none() && reach.undone.is_none() && leftovers.is_empty(),
            barrier: reach.undone.as_ref().map(|it| mark(it.at.1)),
            leftovers,
        }
    }
}
