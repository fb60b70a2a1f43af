//! Carries the variables of a node over to its next version, by name and type.

use alloy_primitives::{Address, U256};
use instar_core::encoding::{
    Branches, Element, MAX_INDEX, Node, NodeIndex, NodeParts, Ties, VariableIndex,
};
use instar_core::script::{
    Declarations, Expr, ExprKind, Parameter, Place, Script, Statement, Type, Value,
};
use instar_core::versions::Arrival;

use super::difference::{Difference, FirstValue};
use super::places::{OutOfIndexes, Places};

/// Ends the name of a variable that only keeps its index. No script can write such a name.
const RETIRED: &str = "#retired";

/// Whether a change has removed the variable, so that it is there only to keep its index.
pub fn is_retired(variable: &Parameter) -> bool {
    variable.name.ends_with(RETIRED)
}

/// The name, the type, and what it stands for. A string or a list cannot be given an arrival value,
/// so one that returns takes a fresh index and not its stale text.
fn keys(
    node: &NodeParts,
    outer: impl Fn(VariableIndex) -> Option<NodeIndex>,
) -> impl Iterator<Item = (&str, &Type, Option<NodeIndex>)> {
    let indexed = (0..=u8::MAX).map(VariableIndex).zip(&node.data.variables);
    indexed.map(move |(index, variable)| {
        let name = variable.name.strip_suffix(RETIRED);
        let name = name.filter(|_| !variable.ty.is_text());
        (name.unwrap_or(&variable.name), &variable.ty, outer(index))
    })
}

/// The data of a new node, at the indexes of the old one.
pub(super) struct Carried {
    /// By index in the new node.
    indexes: Vec<VariableIndex>,
    pub(super) data: Declarations,
    pub(super) arrivals: Vec<Arrival>,
    pub(super) differences: Vec<Difference>,
}

impl Carried {
    /// `place_of` gives the index that a node of the new model is to have.
    pub(super) fn of(
        node: NodeIndex,
        (old, old_ties): (&NodeParts, &Ties),
        new: &Node,
        place_of: &dyn Fn(NodeIndex) -> NodeIndex,
    ) -> Result<Self, OutOfIndexes> {
        let places = Places::of(
            keys(old, |own| Some(old_ties.outer.get(&own)?.node)),
            keys(new.parts(), |own| Some(place_of(new.outer(own)?.node))),
        );
        let new = new.parts();
        let (before, after) = (&old.data.variables, &new.data.variables);
        places.check(&new.label, "variables", MAX_INDEX)?;
        let index = |place: &usize| VariableIndex(u8::try_from(*place).expect("it was checked"));
        let mut carried = Self {
            indexes: places.of_new.iter().map(index).collect(),
            data: new.data.clone(),
            arrivals: Vec::new(),
            differences: Vec::new(),
        };
        let mut variables = before.clone();
        for variable in variables.iter_mut().filter(|v| !is_retired(v)) {
            variable.name.push_str(RETIRED);
        }
        for (variable, place) in after.iter().zip(places.of_new) {
            match variables.get_mut(place) {
                Some(kept) => *kept = variable.clone(),
                None => variables.push(variable.clone()),
            }
        }
        let mut initialiser = new.data.initialiser.clone();
        (initialiser.iter_mut()).for_each(|script| carried.statements(&mut script.body));
        (carried.data.variables, carried.data.initialiser) = (variables, initialiser);
        carried.compare(node, &old.data);
        Ok(carried)
    }

    fn compare(&mut self, node: NodeIndex, old: &Declarations) {
        let in_use = |data: &Declarations| -> Vec<VariableIndex> {
            let indexed = (0..=u8::MAX).map(VariableIndex).zip(&data.variables);
            (indexed.filter(|(_, v)| !is_retired(v)).map(|(i, _)| i)).collect()
        };
        let (before, after) = (in_use(old), in_use(&self.data));
        let mut gone: Vec<_> = before.iter().filter(|v| !after.contains(v)).collect();
        for &variable in after.iter().filter(|v| !before.contains(v)) {
            let first = first_value(&self.data, variable);
            let value = match first {
                FirstValue::Constant(word) => word,
                FirstValue::Zero | FirstValue::ZeroInstead => U256::ZERO,
            };
            if !value.is_zero() || usize::from(variable.0) < old.variables.len() {
                self.arrivals.push(Arrival {
                    node,
                    variable,
                    value,
                });
            }
            let name = &self.data.variables[usize::from(variable.0)].name;
            let namesake =
                (gone.iter()).position(|v| old.variables[usize::from(v.0)].name == *name);
            self.differences.push(match namesake {
                Some(position) => Difference::VariableRetyped {
                    node,
                    old: *gone.remove(position),
                    variable,
                    first,
                },
                None => Difference::VariableAdded {
                    node,
                    variable,
                    first,
                },
            });
        }
        let removed = |&variable| Difference::VariableRemoved { node, variable };
        self.differences.extend(gone.into_iter().map(removed));
        let mut kept = before.iter().filter(|v| after.contains(v));
        if kept.any(|v| initialiser_of(old, *v) != initialiser_of(&self.data, *v)) {
            self.differences.push(Difference::InitialiserChanged(node));
        }
    }

    /// Makes the row's script, conditions and exports name the new indexes.
    pub(super) fn rewrite(&self, row: &mut Element) {
        row.exports.iter_mut().for_each(|v| self.variable(v));
        if let Some(script) = &mut row.script {
            self.statements(&mut script.body);
        }
        if let Some(Branches::Conditional(branches)) = row.choice.as_mut().map(|c| &mut c.branches)
        {
            (branches.iter_mut())
                .for_each(|(_, condition)| condition.expr.relocate(&mut |it| self.place(it)));
        }
    }

    /// Where a variable of the new node goes.
    pub(super) fn index(&self, variable: VariableIndex) -> VariableIndex {
        self.indexes[usize::from(variable.0)]
    }

    fn variable(&self, variable: &mut VariableIndex) {
        *variable = self.index(*variable);
    }

    fn place(&self, place: &mut Place) {
        if let Place::Variable(variable) = place {
            self.variable(variable);
        }
    }

    fn statements(&self, statements: &mut [Statement]) {
        (statements.iter_mut()).for_each(|it| it.relocate(&mut |place| self.place(place)));
    }
}

fn initialiser_of(data: &Declarations, variable: VariableIndex) -> Option<&Expr> {
    let statements = data.initialiser.iter().flat_map(|script| &script.body);
    statements.rev().find_map(|statement| match statement {
        Statement::Assign(Place::Variable(own), expr) if *own == variable => Some(expr),
        _ => None,
    })
}

fn first_value(data: &Declarations, variable: VariableIndex) -> FirstValue {
    let Some(expr) = initialiser_of(data, variable) else {
        return FirstValue::Zero;
    };
    let mut is_constant = true;
    expr.walk(&mut |e| is_constant &= !matches!(e.kind, ExprKind::Read(_) | ExprKind::Sender));
    let alone = Script {
        body: vec![Statement::Assign(
            Place::Variable(VariableIndex(0)),
            expr.clone(),
        )],
        ..Script::default()
    };
    let mut result = [expr.ty.zero()];
    if !is_constant || alone.run(&mut result, &[], Address::ZERO).is_err() {
        return FirstValue::ZeroInstead;
    }
    match result {
        [value] if value == expr.ty.zero() => FirstValue::Zero,
        [Value::Word(word)] => FirstValue::Constant(word),
        [Value::Text(_)] => FirstValue::ZeroInstead,
    }
}
