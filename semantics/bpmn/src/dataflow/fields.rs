//! The statements that ask for the fields of a form, and test its rules.

use super::frames::{FrameId, View};
use super::gather::{Gatherer, Place, plain, root_name};
use super::outline::{NodeId, Point};
use super::statement::Purpose;
use crate::assumption::{Topic, quoted};
use crate::expression::Term;
use crate::form::{Form, VALUE};
use crate::graph::{EventPosition, Mapping, NodeKind, StartRow};

/// With its other inputs, a step can have no more.
const MAX_FIELDS: usize = 16;

impl<'g, 'a> Gatherer<'_, 'g, 'a> {
    /// For the start event of a pool that starts with the case, that of the case and the pool's doorway.
    pub(super) fn case_start_for(&self, place: Place) -> Option<(NodeId, FrameId)> {
        let doorway = self.frames.all[place.scope]
            .parent
            .filter(|it| self.frames.all[*it].is_doorway)?;
        place
            .node
            .event_at(EventPosition::Start)
            .filter(|it| it.row != StartRow::Trigger)?;
        let start = self
            .outline
            .within(self.outline.root)
            .find(|it| self.outline.is_start(*it))?;
        Some((start, doorway))
    }

    /// When the form of a flow node is asked for, and where its fields go.
    fn asker(&self, place: Place) -> (Point, [View; 2]) {
        let (id, frame) = self.case_start_for(place).unwrap_or((place.id, place.own));
        ((id, place.ends), [View::of(frame); 2])
    }

    /// The part of its form that is asked for.
    pub(super) fn form(&mut self, place: Place<'g, 'a>) -> Form {
        let Some((site, written, form)) = &place.node.exchange.form else {
            return Form::default();
        };
        let starts_the_case = self.case_start_for(place).is_some()
            || (self.outline.scope(place.id) == self.outline.root
                && self.outline.is_start(place.id));
        let is_task =
            matches!(&place.node.kind, NodeKind::Activity(_)) && place.node.child().is_none();
        let why = match form {
            _ if !(starts_the_case || is_task) => "only a task or the start of a case asks for one",
            // Only with the flag is its file looked for.
            _ if !self.reading.infers_inputs => "--infer-inputs is not given",
            None => "its file is not given",
            Some(form) => {
                let mut form = form.clone();
                let dropped = form.fields.split_off(form.fields.len().min(MAX_FIELDS));
                let dropped = dropped.iter().map(|it| {
                    format!(
                        "has more than {MAX_FIELDS} fields, so `{}` is not asked for",
                        it.key
                    )
                });
                for omission in form.omissions.iter().cloned().chain(dropped) {
                    self.report
                        .assume(*site, Topic::Form, format!("its form {omission}"));
                }
                return form;
            }
        };
        self.report.assume(
            *site,
            Topic::Form,
            format!(
                "the fields of {} are not asked for, as {why}",
                quoted(written)
            ),
        );
        // What the form would have set is not known, whatever else sets it.
        for field in form
            .iter()
            .flat_map(|form| &form.fields)
            .filter(|_| starts_the_case || is_task)
        {
            let mapping = Mapping {
                value: Err("is not asked for".to_owned()),
                ..plain(*site, root_name(&field.key))
            };
            let (at, own) = self.asker(place);
            self.add(at, mapping, own, Purpose::Result);
        }
        Form::default()
    }

    pub(super) fn fields(&mut self, place: Place<'g, 'a>, form: &Form) {
        let (at, own) = self.asker(place);
        let site = place
            .node
            .exchange
            .form
            .as_ref()
            .map_or(place.node.site, |(site, ..)| *site);
        for field in &form.fields {
            self.add(
                at,
                plain(site, &field.key),
                own,
                Purpose::Input(field.ty.clone()),
            );
        }
        for field in &form.fields {
            let key = field.key.replace("[]", "");
            let value = key
                .split('.')
                .skip(1)
                .fold(Term::name(root_name(&key)), Term::field);
            let values = if field.ty.item().is_some() {
                value
            } else {
                Term::List(vec![value])
            };
            for (test, words) in &field.rules {
                let rule = plain(site, "").derived(
                    "",
                    values.clone().some(VALUE, test.clone().not()).not(),
                    &key,
                );
                self.add(at, rule, own, Purpose::Rule(format!("{key} {words}")));
            }
        }
    }
}
