//! Writes who takes part, and the messages between them: of a collaboration, and of a choreography.

use std::collections::BTreeSet;

use super::{Xml, message_id, pool_id};
use crate::diagram::drawing::COLLABORATION;
use crate::diagram::{Mark, Process, Repeat, Shape};

impl<'a> Xml<'a> {
    /// The message flows that have both their ends.
    pub(super) fn messages(&self) -> BTreeSet<&'a (String, String)> {
        let all = self.additions.messages.iter();
        (all.filter(|(a, b)| self.shapes.contains_key(&**a) && self.shapes.contains_key(&**b)))
            .collect()
    }

    pub(super) fn collaboration(&mut self, pools: &[Process]) {
        self.tag("collaboration", &[("id", COLLABORATION)], |xml| {
            for Process { id: process, .. } in pools {
                let id = pool_id(process);
                let attributes = [("id", &*id), ("name", process), ("processRef", process)];
                xml.empty("participant", &attributes);
            }
            for (source, target) in xml.messages() {
                xml.link("messageFlow", &message_id(source, target), source, target);
            }
        });
    }

    pub(super) fn choreography(&mut self, process: &Process) {
        self.tag("choreography", &[("id", &process.id)], |xml| {
            for id in (0..xml.additions.parties).map(party) {
                xml.empty("participant", &[("id", &id), ("name", &id)]);
            }
            for shape in xml.shapes.clone().into_values() {
                for (id, [source, target]) in xml.exchanged(shape) {
                    xml.link("messageFlow", &id, &source, &target);
                }
            }
            xml.scope(&process.scope);
        });
    }

    /// An activity of a choreography.
    pub(super) fn exchange(&mut self, shape: &Shape) {
        let ([initiator, other], _) = self.parties(shape);
        let mut attributes = vec![
            ("id", shape.id.as_str()),
            ("name", &shape.id),
            ("initiatingParticipantRef", &initiator),
        ];
        let is_loop = matches!(shape.repeat, Repeat::Loop { .. });
        attributes.extend(is_loop.then_some(("loopType", "Standard")));
        let name = (shape.inner()).map_or("choreographyTask", |_| "subChoreography");
        self.tag(name, &attributes, |xml| {
            xml.text("participantRef", &[], &initiator);
            xml.text("participantRef", &[], &other);
            for (id, _) in xml.exchanged(shape) {
                xml.text("messageFlowRef", &[], &id);
            }
            (shape.inner().into_iter()).for_each(|inner| xml.scope(inner));
        });
    }

    /// An activity that an edit has added is between the first two.
    fn parties(&self, shape: &Shape) -> ([String; 2], bool) {
        match self.additions.marks.get(&shape.id) {
            Some(Mark::Exchange { between, has_reply }) => (between.map(party), *has_reply),
            _ => ([0, 1].map(party), false),
        }
    }

    /// The id, the source and the target of each message of a task.
    fn exchanged(&self, shape: &Shape) -> Vec<(String, [String; 2])> {
        let ([a, b], has_reply) = self.parties(shape);
        let is_task = shape.is_activity() && shape.inner().is_none();
        let mut both = vec![
            (format!("{}_request", shape.id), [a.clone(), b.clone()]),
            (format!("{}_reply", shape.id), [b, a]),
        ];
        both.truncate(usize::from(is_task) * (1 + usize::from(has_reply)));
        both
    }
}

fn party(number: usize) -> String {
    format!("Party{number}")
}
