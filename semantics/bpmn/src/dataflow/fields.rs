//! The statements that ask for the fields of a form, and test its rules.

use super::frames::View;
use super::gather::{Gatherer, Place, plain, root_name};
use super::statement::Purpose;
use crate::assumption::{Topic, quoted};
use crate::expression::Term;
use crate::form::{Form, VALUE};
use crate::graph::{Mapping, NodeKind};

/// With its other inputs, a step can have no more.
const MAX_FIELDS: usize = 16;

impl<'g, 'a> Gatherer<'_, 'g, 'a> {
    /// The part of its form that is asked for.
    pub(super) fn form(&mut self, place: Place<'g, 'a>) -> Form {
        let Some((site, written, form)) = &place.node.exchange.form else {
            return Form::default();
        };
        let starts_the_case =
            self.outline.scope(place.id) == self.outline.root && self.outline.is_start(place.id);
        let is_task =
            matches!(&place.node.kind, NodeKind::Activity(_)) && place.node.child().is_none();
        let why = match form {
            _ if !(starts_the_case || is_task) => "only a task or the start of a case asks for one",
            None => "its file is not given",
            Some(_) if !self.reading.infers_inputs => "--infer-inputs is not given",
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
            self.add(
                (place.id, place.ends),
                mapping,
                [View::of(place.own); 2],
                Purpose::Result,
            );
        }
        Form::default()
    }

    pub(super) fn fields(&mut self, place: Place<'g, 'a>, form: &Form) {
        let (at, own) = ((place.id, place.ends), [View::of(place.own); 2]);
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
