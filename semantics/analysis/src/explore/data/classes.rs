//! Groups the places between which values are copied or compared, and notes what is done with each group.

use indexmap::IndexSet;
use instar_core::encoding::{ElementIndex, ElementRef, Model, NodeIndex, VariableIndex};
use instar_core::script::builtin::INT;
use instar_core::script::{BinaryOp, Expr, ExprKind, Place, Script, Statement, Type, Value};
use instar_core::versions::Version;
use rustc_hash::FxHashMap;

/// Somewhere that a value comes from or is kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Slot {
    Sender,
    Variable(NodeIndex, VariableIndex),
    Local(ElementRef, u8),
}

/// What a model can tell about the values in a class.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Insight {
    /// Nothing: they are only stored.
    None,
    /// Which constant each equals.
    Constants,
    /// Between which constants each lies.
    Intervals,
    /// Which constant each equals, and which equal each other.
    Equality,
    /// Anything.
    Full,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Class {
    pub(super) constants: IndexSet<Value>,
    uses: IndexSet<Use>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Use {
    EqualToConstant,
    OrderedByConstant,
    EqualToAnother,
    /// It is converted to a wider type, or is given the result of a computation.
    Mixed,
    Operand,
}

impl Class {
    pub(super) fn insight(&self) -> Insight {
        let has = |usage| self.uses.contains(&usage);
        let is_paired = has(Use::EqualToAnother);
        if has(Use::Operand) || (is_paired && (has(Use::OrderedByConstant) || has(Use::Mixed))) {
            Insight::Full
        } else if is_paired {
            Insight::Equality
        } else if has(Use::OrderedByConstant) {
            Insight::Intervals
        } else if has(Use::EqualToConstant) {
            Insight::Constants
        } else {
            Insight::None
        }
    }
}

/// A union-find structure over the slots of a model.
#[derive(Default)]
pub(super) struct Classes {
    numbers: FxHashMap<Slot, usize>,
    leaders: Vec<usize>,
    classes: Vec<Class>,
}

impl Classes {
    /// The classes over a model and the later versions that share its indexes.
    pub(super) fn of(model: &Model, later: &[&Version]) -> Self {
        let mut classes = Self::default();
        classes.add_model(model);
        for version in later {
            classes.add_model(&version.model);
            for arrival in &version.arrivals {
                let slot = Slot::Variable(arrival.node, arrival.variable);
                classes.note(slot, None, Some(&Value::Word(arrival.value)));
            }
        }
        classes
    }

    fn add_model(&mut self, model: &Model) {
        for (node, rows) in model.nodes() {
            let element = ElementIndex::INITIALISER;
            self.script(ElementRef { node, element }, &rows.parts().data.initialiser);
            for (own, outer) in &rows.ties().outer {
                self.unite(
                    Slot::Variable(node, *own),
                    Slot::Variable(outer.node, outer.variable),
                );
            }
            let watchers = rows.elements().filter(|(_, row)| row.is_watcher());
            let exported = watchers.flat_map(|(_, row)| &row.exports);
            for read in rows.ties().counters.values().chain(exported) {
                self.note(Slot::Variable(node, *read), Some(Use::Operand), None);
            }
        }
        for (at, row) in model.elements() {
            self.script(at, &row.script);
            row.conditions()
                .for_each(|test| self.operand(at, &test.expr));
        }
    }

    /// Names the class of a slot. A slot that no script mentions has none.
    pub(super) fn number(&self, slot: Slot) -> Option<usize> {
        let mut number = *self.numbers.get(&slot)?;
        while self.leaders[number] != number {
            number = self.leaders[number];
        }
        Some(number)
    }

    pub(super) fn get(&self, slot: Slot) -> Option<&Class> {
        self.number(slot).map(|number| &self.classes[number])
    }

    fn add(&mut self, slot: Slot) -> usize {
        self.number(slot).unwrap_or_else(|| {
            let number = self.classes.len();
            self.numbers.insert(slot, number);
            self.leaders.push(number);
            self.classes.push(Class::default());
            number
        })
    }

    fn note(&mut self, slot: Slot, usage: Option<Use>, constant: Option<&Value>) {
        let number = self.add(slot);
        self.classes[number].uses.extend(usage);
        self.classes[number].constants.extend(constant.cloned());
    }

    fn unite(&mut self, a: Slot, b: Slot) {
        let (a, b) = (self.add(a), self.add(b));
        let (leader, follower) = (a.min(b), a.max(b));
        let absorbed = std::mem::take(&mut self.classes[follower]);
        self.leaders[follower] = leader;
        self.classes[leader].uses.extend(absorbed.uses);
        self.classes[leader].constants.extend(absorbed.constants);
    }

    fn script(&mut self, at: ElementRef, script: &Option<Script>) {
        for statement in script.iter().flat_map(|script| &script.body) {
            statement.walk(&mut |inner| match inner {
                Statement::Assign(place, expr) => self.assign(at, slot(at, *place), expr),
                Statement::If(test, ..) | Statement::Require(test) => self.operand(at, test),
            });
        }
    }

    fn assign(&mut self, at: ElementRef, target: Slot, expr: &Expr) {
        if let ExprKind::Literal(value) = &expr.kind {
            self.note(target, None, Some(value));
        } else if let Some(source) = self.source(at, expr) {
            self.unite(target, source);
        } else {
            self.note(target, Some(Use::Mixed), None);
            self.operand(at, expr);
        }
    }

    /// The slot whose very value the expression has.
    fn source(&mut self, at: ElementRef, expr: &Expr) -> Option<Slot> {
        match &expr.kind {
            ExprKind::Read(place) => Some(slot(at, *place)),
            ExprKind::Sender => Some(Slot::Sender),
            ExprKind::Convert(inner) if widens(&inner.ty, &expr.ty) => {
                let source = self.source(at, inner)?;
                self.note(source, Some(Use::Mixed), None);
                Some(source)
            }
            _ => None,
        }
    }

    fn operand(&mut self, at: ElementRef, expr: &Expr) {
        match &expr.kind {
            ExprKind::Read(place) => self.note(slot(at, *place), Some(Use::Operand), None),
            ExprKind::Sender => self.note(Slot::Sender, Some(Use::Operand), None),
            ExprKind::Binary(op, a, b) if self.comparison(at, *op, a, b).is_some() => {}
            _ => expr
                .operands()
                .for_each(|operand| self.operand(at, operand)),
        }
    }

    /// Notes a comparison that representatives can stand in for, if this is one.
    fn comparison(&mut self, at: ElementRef, op: BinaryOp, a: &Expr, b: &Expr) -> Option<()> {
        use BinaryOp::{Eq, Ge, Gt, Le, Lt, Ne};
        let (a, b, usage) = match (op, &a.kind, &b.kind) {
            // This is how Solidity compares strings.
            (Eq | Ne, ExprKind::Hash(a), ExprKind::Hash(b)) => (&**a, &**b, Use::EqualToConstant),
            (Eq | Ne, ..) => (a, b, Use::EqualToConstant),
            (Lt | Le | Gt | Ge, ..) if a.ty.bounds().is_some() => (a, b, Use::OrderedByConstant),
            _ => return None,
        };
        match (&a.kind, &b.kind) {
            (ExprKind::Literal(constant), _) => {
                let source = self.source(at, b)?;
                self.note(source, Some(usage), Some(constant));
            }
            (_, ExprKind::Literal(constant)) => {
                let source = self.source(at, a)?;
                self.note(source, Some(usage), Some(constant));
            }
            _ if usage == Use::EqualToConstant => {
                let (a, b) = (self.source(at, a)?, self.source(at, b)?);
                self.unite(a, b);
                self.note(a, Some(Use::EqualToAnother), None);
            }
            _ => return None,
        }
        Some(())
    }
}

fn slot(at: ElementRef, place: Place) -> Slot {
    match place {
        Place::Variable(variable) => Slot::Variable(at.node, variable),
        Place::Local(local) => Slot::Local(at, local),
    }
}

pub(super) fn widens(from: &Type, to: &Type) -> bool {
    (from.is_decimal() && (to.is_decimal() || *to == INT))
        || (from.is_text() && to.is_text())
        || matches!((from, to), (Type::Uint(a), Type::Uint(b)) | (Type::Int(a), Type::Int(b)) if a <= b)
}
