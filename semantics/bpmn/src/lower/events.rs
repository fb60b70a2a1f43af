//! The rows of events and event sub-processes.

use instar_core::encoding::{Code, Instances, Kind, Label, SubProcessKind, Trigger};

use super::draft::{Attachment, Row, Shape, implied};
use super::scope::Lowering;
use super::{starts, texts};
use crate::assumption::{Topic, quoted};
use crate::graph::{
    Event, EventPosition, FlowNode, MAX_OCCURRENCES, NodeKind, ScopeId, ScopeKind, StartRow,
};

const NO_TRIGGER: (Trigger, Code) = (Trigger::None, Code::NONE);

/// Whether the trigger comes from outside the case.
fn is_external(trigger: Trigger) -> bool {
    matches!(
        trigger,
        Trigger::None | Trigger::Message | Trigger::Timer | Trigger::Conditional
    )
}

/// An event's throws, with those last that let nothing follow.
fn throws(event: &Event) -> Vec<(Trigger, Code)> {
    let mut throws = event.triggers.clone();
    throws.sort_by_key(|&(trigger, _)| match trigger {
        Trigger::Message => 0,
        Trigger::Error => 2,
        Trigger::Terminate => 3,
        _ => 1,
    });
    throws
}

impl<'a> Lowering<'_, 'a> {
    pub(super) fn add_event(&mut self, node: &FlowNode<'a>) {
        let NodeKind::Event(event) = &node.kind else {
            return;
        };
        match event.place {
            EventPosition::Start => self.add_start_event(node, event),
            EventPosition::Catch | EventPosition::Adrift => {
                self.add_catch(node, event, Attachment::Intermediate)
            }
            EventPosition::Boundary(host) => {
                let attachment = Attachment::Boundary {
                    host: host.to_owned(),
                    interrupting: self.interrupts(node, event),
                };
                self.add_catch(node, event, attachment);
            }
            EventPosition::Throw | EventPosition::End => {
                let (trigger, code) = throws(event).first().copied().unwrap_or(NO_TRIGGER);
                let end = event.place == EventPosition::End && event.triggers.len() <= 1;
                self.add_plain(node, Shape::Plain(Kind::Throw { end, trigger, code }));
            }
        }
    }

    fn add_start_event(&mut self, node: &FlowNode<'a>, event: &Event<'a>) {
        if event.row == StartRow::Trigger {
            // Its trigger, id and name go to a row of the enclosing node.
            self.draft
                .imply(node.site, starts::STARTED, Kind::Start(Trigger::None));
            return;
        }
        let (trigger, _) = event.triggers.first().copied().unwrap_or(NO_TRIGGER);
        if trigger != Trigger::None
            && self.scope.parent.is_some()
            && self.scope.kind != ScopeKind::Pool
        {
            let message = "a sub-process starts when a token reaches it, so the trigger of this start event is ignored";
            self.report.depart(
                node.site,
                Topic::Event,
                message,
                Some("to wait for it, use a catch event or an event sub-process"),
            );
        }
        self.assume_condition(node, event, "start");
        if trigger == Trigger::Signal {
            let text = "no signal starts a case, so one can start here at any time";
            self.report.assume(node.site, Topic::Event, text);
        }
        texts::warn_of_annotation(node, &mut self.report);
        let label = match event.row {
            StartRow::Own => node.label.clone(),
            _ => Label::new(starts::row_id(node)),
        };
        (self.draft).add(Row::new(
            label,
            node.site,
            Shape::Plain(Kind::Start(trigger)),
        ));
    }

    /// Makes a chain of rows of an event that throws several things.
    pub(super) fn chain_throws(&mut self, node: &FlowNode<'a>) {
        let Some(event) = node
            .event_at(EventPosition::Throw)
            .or(node.event_at(EventPosition::End))
        else {
            return;
        };
        let mut last = node.label.id.clone();
        for (number, (trigger, code)) in (1..).zip(throws(event)).skip(1) {
            let end = event.place == EventPosition::End && number == event.triggers.len();
            let next = self.draft.imply(
                node.site,
                &format!("throw{number}"),
                Kind::Throw { end, trigger, code },
            );
            self.draft.move_outgoing(&last, &next);
            self.draft
                .join(node.site.id, &format!("then{number}"), &last, &next);
            last = next;
        }
    }

    /// Adds an event sub-process, and a trigger for each of its start events.
    pub(super) fn add_handler(&mut self, node: &FlowNode<'a>, child: ScopeId) {
        let inside = &self.context.graph.scopes[child];
        let attachment = |entry, interrupting| Attachment::HandlerTrigger {
            host: node.label.id.clone(),
            child,
            entry,
            interrupting,
        };
        let triggers: Vec<_> = starts::triggers(inside)
            .map(|(start, event)| (start, event, self.interrupts(start, event)))
            .collect();
        // The encoding knows whether a scope is interrupted by which handler runs, not by which trigger occurred.
        let interrupting = triggers.iter().any(|&(.., interrupts)| interrupts);
        let occurs_once = matches!(triggers[..], [(_, event, _)] if event.occurs_once());
        let instances = match self.context.reading.is_current() && !interrupting && !occurs_once {
            true => Instances::Parallel(MAX_OCCURRENCES),
            false => Instances::One,
        };
        self.add_plain(
            node,
            Shape::SubProcess(SubProcessKind::Handler, child, instances),
        );
        for &(start, event, interrupts) in &triggers {
            let timer = event.timer.iter().filter(|_| !interrupting);
            timer.for_each(|it| it.assume_room(&mut self.report));
            if interrupts != interrupting {
                let message =
                    "another start event of its event sub-process interrupts, so this one does too";
                self.report.depart(
                    start.site,
                    Topic::Event,
                    message,
                    Some("give it an event sub-process of its own"),
                );
            }
            self.add_catch(
                start,
                event,
                attachment(starts::row_id(start), interrupting),
            );
        }
        let is_refused = |node: &FlowNode| matches!(node.kind, NodeKind::Refused);
        if triggers.is_empty() && !inside.nodes.values().any(is_refused) {
            let id = implied(node.site.id, "trigger");
            let message = format!(
                "this event sub-process has no start event, so a check-in of {id} starts it, without interrupting"
            );
            self.report.depart(
                node.site,
                Topic::Event,
                message,
                Some("give it a start event with a trigger"),
            );
            let attachment = attachment(implied(node.site.id, starts::BEGIN), false);
            let shape = Shape::Catch {
                attachment,
                trigger: Trigger::None,
                code: Code::NONE,
                waits: true,
            };
            self.draft.add(Row::new(Label::new(id), node.site, shape));
        }
    }

    fn interrupts(&mut self, node: &FlowNode, event: &Event) -> bool {
        let must = caught(event).0 == Trigger::Error;
        if must && !event.interrupting {
            self.report.depart(
                node.site,
                Topic::Event,
                "an error always interrupts, so this event is read as interrupting",
                None,
            );
        }
        must || event.interrupting
    }

    fn add_catch(&mut self, node: &FlowNode<'a>, event: &Event<'a>, attachment: Attachment) {
        let (trigger, code) = caught(event);
        let waits = self.waits(node, event, &attachment);
        let starts_a_pool = matches!(self.scope.kind, ScopeKind::Collaboration { .. });
        let shape = Shape::Catch {
            attachment,
            trigger,
            code,
            waits,
        };
        if !waits || starts_a_pool {
            return self.add_plain(node, shape);
        }
        let (exports, mut script) = self.annotation(node);
        let lone = event.condition.filter(|_| event.triggers.len() == 1);
        match self.condition(lone) {
            Ok(condition)
                if script.is_none() && exports.is_empty() && self.can_watch(&condition) =>
            {
                return self.add_watcher(Row::new(node.label.clone(), node.site, shape), condition);
            }
            Ok(condition) => {
                let text = "it depends on its sender or has an annotation, so it does not occur by itself, but has to be reported while its condition holds";
                self.report.assume(node.site, Topic::Condition, text);
                script = Some(texts::guarded(condition, script));
            }
            Err(_) => self.assume_condition(node, event, "be reported"),
        }
        let mut row = Row {
            script,
            exports,
            ..Row::new(node.label.clone(), node.site, shape)
        };
        self.keep_time(&mut row, event);
        self.draft.add(row);
    }

    /// Notes that the condition of an event is not evaluated, if it has one.
    fn assume_condition(&mut self, node: &FlowNode, event: &Event<'a>, verb: &str) {
        if event
            .triggers
            .iter()
            .any(|(trigger, _)| *trigger == Trigger::Conditional)
        {
            let written = event
                .condition
                .map(|it| quoted(it.text) + " ")
                .unwrap_or_default();
            let why = event
                .condition
                .map(|it| self.why_not(it))
                .unwrap_or_default();
            let text = format!(
                "its condition {written}is not evaluated{why}, so it can {verb} at any time"
            );
            self.report.assume(node.site, Topic::Condition, text);
        }
    }

    /// Whether a catch event can be checked in.
    fn waits(&mut self, node: &FlowNode, event: &Event, attachment: &Attachment) -> bool {
        let (trigger, _) = caught(event);
        let waits = is_external(trigger)
            || event
                .triggers
                .iter()
                .any(|&(trigger, _)| is_external(trigger));
        let name = format!("{trigger:?}").to_lowercase();
        let oddity = match event.triggers.len() {
            0 => Some("no trigger, so it waits for a check-in".to_owned()),
            1 => None,
            _ if is_external(trigger) => {
                Some("several triggers, and one check-in stands for them all".to_owned())
            }
            _ if waits => Some(format!(
                "several triggers, and occurs on a check-in or on its first {name}"
            )),
            _ => Some(format!(
                "several triggers, and only its first {name} is caught"
            )),
        };
        if let Some(oddity) = oddity {
            self.report.depart(
                node.site,
                Topic::Event,
                format!("this catch event has {oddity}"),
                None,
            );
        }
        let Attachment::Boundary { host, .. } = attachment else {
            return waits;
        };
        match self.draft.row(host).shape {
            Shape::Plain(Kind::Task { waits: false, .. }) => {
                self.report.depart(
                    node.site,
                    Topic::Event,
                    format!("the task {host} does not wait, so this boundary event never occurs"),
                    None,
                );
                waits
            }
            Shape::Plain(Kind::Task { .. }) if trigger == Trigger::Error => true,
            Shape::Plain(Kind::Task { .. }) if trigger == Trigger::Escalation => {
                self.report.warn(node.site, format!("a task throws nothing, so the performer of {host} reports this {name} by a check-in"));
                true
            }
            _ => waits,
        }
    }
}

/// The one trigger that a catch event's row has.
pub(super) fn caught(event: &Event) -> (Trigger, Code) {
    let thrown = event
        .triggers
        .iter()
        .find(|&&(trigger, _)| !is_external(trigger));
    thrown
        .or(event.triggers.first())
        .copied()
        .unwrap_or(NO_TRIGGER)
}
