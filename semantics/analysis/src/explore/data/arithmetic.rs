//! Carries the order of unknown numbers from step to step, and finds the inputs that close a gap between two.

use indexmap::IndexSet;
use instar_core::encoding::{Model, Node, VariableIndex};
use instar_core::script::{BinaryOp, ExprKind, Form, Parameter, Type, Value};
use instar_core::state::{Case, Instance};

use super::classes::{Classes, Insight, Slot};
use super::linear::{Inequalities, Order, Symbol, Term, is_number};
use super::magnitude::widest;
use super::most_bits;
use crate::liveness::Variables;

/// The most constants of a model that its variables are ordered against.
const CONSTANTS: usize = 8;

pub(in crate::explore) struct Arithmetic<'m> {
    model: &'m Model,
    /// For each node, the numbers that it computes with.
    followed: Vec<Variables>,
    constants: IndexSet<i128>,
}

/// A variable that is followed, and has a term.
struct Held {
    index: u8,
    term: Term,
    bits: usize,
    is_known: bool,
}

impl<'m> Arithmetic<'m> {
    /// There is none if the model computes with no variable.
    pub(in crate::explore) fn of(model: &'m Model) -> Option<Self> {
        use BinaryOp::{Eq, Ge, Gt, Le, Lt, Ne};
        let classes = Classes::of(model, &[]);
        let (mut followed, mut constants) = (Vec::new(), IndexSet::from([0]));
        for (index, node) in model.nodes() {
            let is_operand = |v: &VariableIndex| {
                let class = classes.get(Slot::Variable(index, *v));
                class.is_some_and(|it| it.insight() == Insight::Full)
            };
            followed.push(Variables::from_iter(numbers(node).filter(is_operand)));
            node.walk(&mut |expr| {
                if let ExprKind::Binary(Eq | Ne | Lt | Le | Gt | Ge, ..) = expr.kind {
                    constants.extend(expr.operands().filter_map(|it| match &it.kind {
                        ExprKind::Literal(value) => Term::of(&it.ty, value)?.as_constant(),
                        _ => None,
                    }));
                }
            });
        }
        constants.truncate(CONSTANTS);
        (followed.iter().any(|own| !own.is_empty())).then_some(Self {
            model,
            followed,
            constants,
        })
    }

    fn held(&self, instance: &Instance) -> Vec<Held> {
        let held = |VariableIndex(index)| {
            let ty = &self.model[instance.node].variables()[usize::from(index)].ty;
            let value = &instance.variables[usize::from(index)];
            Some(Held {
                index,
                term: Term::of(ty, value)?,
                bits: most_bits(value).min(widest(ty)),
                is_known: matches!(value, Value::Word(_)),
            })
        };
        let followed = self.followed[usize::from(instance.node.0)];
        followed.iter().filter_map(held).collect()
    }

    /// The case as a step begins, with a symbol for each unknown number, and what is known of those.
    pub(in crate::explore) fn open(&self, case: &Case) -> (Case, Inequalities) {
        let (mut opened, mut known, mut first) = (case.clone(), Inequalities::default(), 0);
        for (instance, opened) in case.instances.iter().zip(&mut opened.instances) {
            let declared = self.model[instance.node].variables();
            let symbol = |index: u8| {
                let v = usize::from(index);
                matches!(instance.variables.get(v)?, Value::Text(_)).then_some(())?;
                Symbol::of_variable(first + v, &declared[v].ty).map(Term::symbol)
            };
            for VariableIndex(index) in self.followed[usize::from(instance.node.0)].iter() {
                let (value, Some(own)) = (&instance.variables[usize::from(index)], symbol(index))
                else {
                    continue;
                };
                opened.variables[usize::from(index)] = own.value(most_bits(value));
                for order in Order::all_in(value) {
                    let other = match order.other == index {
                        true => Some(Term::default()),
                        false => symbol(order.other),
                    };
                    match other {
                        Some(other) if order.is_at_least => known.add(&own, &other, order.constant),
                        Some(other) => known.add(&other, &own, order.constant.saturating_neg()),
                        None => {}
                    }
                }
            }
            first += declared.len();
        }
        (opened, known)
    }

    /// Puts in place of each term what is known of its order.
    pub(in crate::explore) fn close(&self, case: &mut Case, known: &Inequalities) {
        for instance in &mut case.instances {
            let held = self.held(instance);
            forget_in(self.model, instance);
            let of_variables = held.iter().filter(|it| it.is_known);
            let of_variables = of_variables.filter_map(|it| it.term.as_constant());
            let constants = self.constants.iter().copied().chain(of_variables);
            let around = |it: i128| [it.saturating_sub(1), it, it.saturating_add(1)];
            let limits = Vec::from_iter(constants.flat_map(around));
            for own in held.iter().filter(|it| !it.is_known) {
                let zero = Term::default();
                let order = |is_at_least, other, constant| Order {
                    is_at_least,
                    other,
                    constant,
                };
                let limits = || limits.iter().copied();
                let least = limits().filter(|it| known.show(&own.term, &zero, *it));
                let most = limits().filter(|it| known.show(&zero, &own.term, it.saturating_neg()));
                let mut orders = Vec::from_iter(least.max().map(|it| order(true, own.index, it)));
                orders.extend(most.min().map(|it| order(false, own.index, it)));
                for other in (held.iter()).filter(|it| !it.is_known && it.index != own.index) {
                    let mut gaps = [1, 0].into_iter();
                    let gap = gaps.find(|gap| known.show(&own.term, &other.term, *gap));
                    orders.extend(gap.map(|gap| order(true, other.index, gap)));
                }
                let value = &mut instance.variables[usize::from(own.index)];
                *value = Order::value(&orders, most_bits(value));
            }
        }
    }

    /// Inputs that a sender can work out from the case, such as `due - paid`. Each is surely of the type.
    ///
    /// With `has_room`, a number of 256 bits is taken to be far from its limits.
    pub(super) fn aimed(&self, case: &Case, input: (u8, &Type), has_room: bool) -> Vec<Value> {
        let ((position, ty), (case, known)) = (input, self.open(case));
        let zero = Term::default();
        let held = Vec::from_iter(case.instances.iter().flat_map(|it| self.held(it)));
        let of_constant = |it: &i128| (Term::constant(*it), 128 - it.leading_zeros() as usize);
        let goals = held.iter().map(|it| (it.term.clone(), it.bits));
        let has_room = has_room && (widest(ty) == 256 || ty.is_decimal());
        // A decimal with few places is rounded up to the next that there is.
        let rounding = Symbol::of_input(256 + usize::from(position), &Type::Uint(256))
            .filter(|_| matches!(ty.form(), Form::Decimal(Some(_))))
            .map_or_else(Term::default, Term::symbol);
        let mut aimed = Vec::new();
        for (goal, bits) in goals.chain(self.constants.iter().map(of_constant)) {
            let beyond = goal.plus(1, &Term::constant(1)).filter(|_| has_room);
            for goal in [goal].into_iter().chain(beyond) {
                for from in held.iter().map(|it| &it.term).chain([&zero]) {
                    let is_of_type = match ty {
                        Type::Uint(width) => {
                            bits <= usize::from(*width)
                                && known.show(&goal, from, 0)
                                && known.show(from, &zero, 0)
                        }
                        _ => has_room && is_number(ty),
                    };
                    let gap = goal.minus(from).and_then(|it| it.plus(1, &rounding));
                    aimed.extend(gap.filter(|_| is_of_type).map(|it| it.value(widest(ty))));
                }
            }
        }
        aimed
    }
}

/// Gives a symbol to each unknown input. Tells whether any was aimed, and so has a term already.
pub(in crate::explore) fn name_inputs(imports: &[Parameter], inputs: &mut [Value]) -> bool {
    let mut is_aimed = false;
    for (position, (import, value)) in imports.iter().zip(inputs).enumerate() {
        if let (Value::Text(_), Some(symbol)) = (&value, Symbol::of_input(position, &import.ty)) {
            match Term::of(&import.ty, value) {
                Some(_) => is_aimed = true,
                None => *value = Term::symbol(symbol).value(most_bits(value)),
            }
        }
    }
    is_aimed
}

/// Whether the numbers of an instance are as `general` says of its unknown ones.
pub(crate) fn is_in_order(model: &Model, general: &Instance, instance: &Instance) -> bool {
    let node = &model[general.node];
    let number = |index: u8| {
        let v = usize::from(index);
        Term::of(&node.variables()[v].ty, instance.variables.get(v)?)?.as_constant()
    };
    numbers(node).all(|VariableIndex(index)| {
        let holds = |order: Order| {
            let other = if order.other == index {
                0
            } else {
                number(order.other)?
            };
            let (own, limit) = (number(index)?, other.checked_add(order.constant)?);
            Some(if order.is_at_least {
                own >= limit
            } else {
                own <= limit
            })
        };
        let (said, own) = (
            &general.variables[usize::from(index)],
            &instance.variables[usize::from(index)],
        );
        let is_small = !matches!(node.variables()[usize::from(index)].ty, Type::Uint(_))
            || most_bits(own) <= most_bits(said);
        is_small && Order::all_in(said).all(|order| holds(order) == Some(true))
    })
}

/// Leaves of each unknown number only how many bits it has.
pub(in crate::explore) fn forget_order(model: &Model, case: &mut Case) {
    (case.instances.iter_mut()).for_each(|instance| forget_in(model, instance));
}

fn forget_in(model: &Model, instance: &mut Instance) {
    for VariableIndex(index) in numbers(&model[instance.node]) {
        if let Some(value @ Value::Text(_)) = instance.variables.get_mut(usize::from(index)) {
            *value = Order::value(&[], most_bits(value));
        }
    }
}

/// The variables that are numbers. A timer's unknown value is a zone.
fn numbers(node: &Node) -> impl Iterator<Item = VariableIndex> {
    let declared = (0..=u8::MAX).map(VariableIndex).zip(node.variables());
    (declared.filter(|(v, it)| is_number(&it.ty) && node.timers().all(|(_, own)| own != *v)))
        .map(|(v, _)| v)
}

/// Whether the model adds or multiplies numbers of 256 bits.
pub fn has_wide_arithmetic(model: &Model) -> bool {
    let mut has = false;
    for (_, node) in model.nodes() {
        node.walk(&mut |expr| {
            has |= matches!(expr.kind, ExprKind::Binary(op, ..) if needs_room(op, &expr.ty));
        });
    }
    has
}

/// Whether it can fail only by a result beyond 256 bits.
pub(super) fn needs_room(op: BinaryOp, ty: &Type) -> bool {
    use BinaryOp::{Add, Mul, Sub};
    matches!(
        (op, ty),
        (Add | Mul, Type::Uint(256)) | (Add | Sub | Mul, Type::Int(256))
    )
}
