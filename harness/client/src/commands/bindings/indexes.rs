//! The indexes that one version gives the ids and names of its diagram.

use std::collections::BTreeMap;

use instar_analysis::change::is_retired;
use instar_core::access::Policy;
use instar_core::encoding::{Arcs, ElementRef, Model, Node, NodeIndex, VariableIndex};
use instar_core::script::{Form, PLACES, Parameter};
use serde::Serialize;

#[derive(Clone, Debug, Serialize)]
pub(super) struct Indexes {
    pub(super) starts: BTreeMap<String, Step>,
    pub(super) steps: BTreeMap<String, Step>,
    /// For each flow out of an open split, the decision that takes it, in hex.
    pub(super) flows: BTreeMap<String, String>,
    pub(super) processes: BTreeMap<String, Process>,
    pub(super) roles: BTreeMap<String, u8>,
}

/// A start event of the root, or an element that is checked in.
#[derive(Clone, Debug, Serialize)]
pub(super) struct Step {
    name: String,
    node: u16,
    element: u8,
    inputs: Vec<Field>,
    exports: Vec<Field>,
}

#[derive(Clone, Debug, Serialize)]
pub(super) struct Process {
    node: u16,
    variables: Vec<Field>,
}

#[derive(Clone, Debug, Serialize)]
struct Field {
    name: String,
    /// That of Solidity, `enum` or `decimal`. For a list, that of its items.
    r#type: String,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    list: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    members: Option<Vec<String>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    places: Option<u8>,
    /// Its position among the variables of its node.
    #[serde(skip_serializing_if = "Option::is_none")]
    index: Option<u8>,
}

impl Indexes {
    pub(super) fn of(model: &Model, policy: Option<&Policy>) -> Self {
        let performed = |waits: bool| {
            let rows = model.elements().filter(|(at, _)| model.is_performed(*at));
            let rows = rows.filter(|(_, row)| row.waits() == waits);
            keyed(rows.map(|(at, row)| (&*row.label.id, at.node, Step::new(model, at))))
        };
        let splits = model
            .elements()
            .filter(|(_, it)| it.open_choice().is_some());
        let flows = splits.flat_map(|(at, row)| {
            (row.post - row.plain()).iter().filter_map(move |arc| {
                let decision = format!("{:#x}", (row.plain() | Arcs::only(arc)).word());
                Some((&*model[at.node].arc(arc)?.id, at.node, decision))
            })
        });
        let processes = (model.nodes())
            .map(|(index, node)| (&*node.label().id, index, Process::new(index, node)));
        let roles = policy.into_iter().flat_map(Policy::named_roles);
        Self {
            starts: performed(false),
            steps: performed(true),
            flows: keyed(flows),
            processes: keyed(processes),
            roles: roles.map(|(role, name)| (name.into(), role.0)).collect(),
        }
    }
}

/// By id. Where several nodes have one id, each has `@` and its node after that, so that none is taken for another.
fn keyed<'m, T>(all: impl Iterator<Item = (&'m str, NodeIndex, T)>) -> BTreeMap<String, T> {
    let (all, mut uses) = (Vec::from_iter(all), BTreeMap::<&str, usize>::new());
    (all.iter()).for_each(|(id, ..)| *uses.entry(id).or_default() += 1);
    let entry = |(id, node, value): (&str, NodeIndex, T)| match uses[id] {
        1 => (id.to_owned(), value),
        _ => (format!("{id}@{}", node.0), value),
    };
    all.into_iter().map(entry).collect()
}

impl Step {
    fn new(model: &Model, at: ElementRef) -> Self {
        let (row, variables) = (&model[at], model[at.node].variables());
        let exports = row.exports.iter().map(|it| &variables[usize::from(it.0)]);
        Self {
            name: row.label.text().to_owned(),
            node: at.node.0,
            element: at.element.0,
            inputs: row.imports().iter().map(Field::new).collect(),
            exports: exports.map(Field::new).collect(),
        }
    }
}

impl Process {
    fn new(index: NodeIndex, node: &Node) -> Self {
        let all = (0..=u8::MAX).zip(node.variables());
        let shown = all.filter(|(index, it)| node.shows(VariableIndex(*index)) && !is_retired(it));
        let field = |(index, variable)| Field {
            index: Some(index),
            ..Field::new(variable)
        };
        Self {
            node: index.0,
            variables: shown.map(field).collect(),
        }
    }
}

impl Field {
    fn new(Parameter { name, ty, .. }: &Parameter) -> Self {
        let item = ty.item();
        let single = item.as_ref().unwrap_or(ty);
        let (r#type, members, places) = match single.form() {
            Form::Enum(members) => ("enum".to_owned(), Some(members.to_vec()), None),
            Form::Decimal(places) => ("decimal".to_owned(), None, Some(places.unwrap_or(PLACES))),
            _ => (single.to_string(), None, None),
        };
        Self {
            name: name.clone(),
            r#type,
            list: item.is_some(),
            members,
            places,
            index: None,
        }
    }
}
