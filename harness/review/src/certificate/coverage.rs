//! Which variables a certificate follows, and what keeps the checker from covering a model.
//!
//! `proofs/Instar/Certificate/Coverage.lean` decides that. This says it sooner, and in the diagram's words.

use std::collections::BTreeMap;

use alloy_primitives::U256;
use instar_core::encoding::{ElementRef, Model, NodeIndex, VariableIndex, VariableRef};
use instar_core::script::builtin::Builtin;
use instar_core::script::time::{NEVER, TimeOp};
use instar_core::script::{
    BinaryOp, Expr, ExprKind, Form, Parameter, Place, Script, Statement, Type, Value,
};
use instar_core::state::Case;
use instar_core::versions::{Admission, Version};
use instar_models::describe;
use instar_models::wire::{Json, list};

const LONGEST_WAIT: u64 = 1 << 36;
/// The most combinations of the inputs of one element.
const MAX_INPUTS: usize = 1 << 12;

/// How much a listed state says of a variable.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Sight {
    Exact,
    /// Whether its timer is stopped, running or spent.
    Due,
    Ignored,
}

/// The variables that are not followed exactly.
pub(super) struct Sights(BTreeMap<VariableRef, Sight>);

/// All of a type's values if they are few enough to try, and else its zero.
pub(super) fn tried_values(ty: &Type) -> Vec<Value> {
    let bytes = (0..=u8::MAX).map(U256::from);
    let words: Vec<U256> = match (ty.form(), ty) {
        (Form::Enum(members), _) => bytes.take(members.len()).collect(),
        (_, Type::Bool) => bytes.take(2).collect(),
        (_, Type::Uint(8)) => bytes.collect(),
        (_, Type::Int(8)) => bytes.map(|it| it.wrapping_sub(U256::from(128))).collect(),
        (_, Type::Bytes(1)) => bytes.map(|it| it << 248).collect(),
        _ => return vec![ty.zero()],
    };
    words.into_iter().map(Value::Word).collect()
}

fn is_wide(ty: &Type) -> bool {
    !matches!(ty.form(), Form::Enum(_)) && tried_values(ty).len() == 1
}

fn is_idle(due: U256) -> bool {
    due.is_zero() || due == U256::from(NEVER)
}

/// Each script of a model, with its node and the element that has it.
fn scripts(model: &Model) -> impl Iterator<Item = (NodeIndex, Option<ElementRef>, &Script)> {
    let initialisers = model
        .nodes()
        .filter_map(|(index, node)| Some((index, None, node.parts().data.initialiser.as_ref()?)));
    let own = model.elements();
    initialisers.chain(own.filter_map(|(at, row)| Some((at.node, Some(at), row.script.as_ref()?))))
}

/// Where an expression stands.
#[derive(Clone, Copy)]
struct Scope<'a> {
    model: &'a Model,
    node: NodeIndex,
    imports: &'a [Parameter],
}

impl Sights {
    /// Ignores each variable that may take its value from the sender, the clock or a wide input. The models share their indexes.
    pub(super) fn of(models: &[&Model]) -> Self {
        let nodes = || models.iter().flat_map(|model| model.nodes());
        let timers = nodes().flat_map(|(node, it)| {
            it.timers()
                .map(move |(_, variable)| (VariableRef { node, variable }, Sight::Due))
        });
        let mut sights = Self(timers.collect());
        loop {
            let mut found = Vec::from_iter(models.iter().flat_map(|it| sights.tainted(it)));
            for (node, it) in nodes() {
                let pairs = it.ties().outer.iter();
                let pairs =
                    pairs.map(|(&variable, outer)| [VariableRef { node, variable }, *outer]);
                let is_ignored = |it: &VariableRef| sights.0.get(it) == Some(&Sight::Ignored);
                for pair in Vec::from_iter(pairs)
                    .iter()
                    .filter(|it| it.iter().any(is_ignored))
                {
                    found.extend(pair);
                }
            }
            found.retain(|it| !sights.0.contains_key(it));
            if found.is_empty() {
                return sights;
            }
            sights
                .0
                .extend(found.into_iter().map(|it| (it, Sight::Ignored)));
        }
    }

    fn tainted(&self, model: &Model) -> Vec<VariableRef> {
        let mut found = Vec::new();
        for (node, _, script) in scripts(model) {
            let imports = &script.imports;
            let mut visit = |statement: &Statement| {
                if let Statement::Assign(Place::Variable(variable), value) = statement
                    && self
                        .unfollowed(
                            Scope {
                                model,
                                node,
                                imports,
                            },
                            value,
                        )
                        .is_some()
                {
                    found.push(VariableRef {
                        node,
                        variable: *variable,
                    });
                }
            };
            script.body.iter().for_each(|it| it.walk(&mut visit));
        }
        found
    }

    fn at(&self, node: NodeIndex, variable: VariableIndex) -> Sight {
        let sight = self.0.get(&VariableRef { node, variable });
        sight.copied().unwrap_or(Sight::Exact)
    }

    /// The variable in words, unless it is followed exactly.
    fn inexact(&self, model: &Model, node: NodeIndex, variable: VariableIndex) -> Option<String> {
        let declared = &model[node].variables()[usize::from(variable.0)];
        let origin = "a value from the sender, the time or an input with over 256 values";
        match self.at(node, variable) {
            Sight::Exact => None,
            Sight::Due => Some("the time".to_owned()),
            Sight::Ignored if declared.is_hidden() => Some(origin.to_owned()),
            Sight::Ignored => Some(format!("`{}`, which can hold {origin}", declared.name)),
        }
    }

    /// The first thing that it reads and that is not followed exactly, in words.
    fn unfollowed(&self, scope: Scope, expr: &Expr) -> Option<String> {
        match (expr.builtin(), &expr.kind) {
            (Some(Builtin::Time(..)), _) => Some("the time".to_owned()),
            (_, ExprKind::Sender) => Some("the sender".to_owned()),
            (_, ExprKind::Read(Place::Variable(it))) => self.inexact(scope.model, scope.node, *it),
            (_, ExprKind::Read(Place::Local(k))) => {
                let import = scope
                    .imports
                    .get(usize::from(*k))
                    .filter(|it| is_wide(&it.ty))?;
                Some(format!(
                    "the input `{}`, which has over 256 values",
                    import.name
                ))
            }
            _ => expr.operands().find_map(|it| self.unfollowed(scope, it)),
        }
    }

    /// Fails with the first thing in the model that the checker does not cover.
    pub(super) fn cover(&self, model: &Model) -> Result<(), String> {
        let refuse = |place: String, why: String| {
            Err(format!("the checker does not cover {place}, as {why}"))
        };
        for (at, row) in model.elements() {
            let (node, imports) = (at.node, row.imports());
            let sizes = imports.iter().map(|it| tried_values(&it.ty).len());
            let mut conditions = row.conditions();
            let counter = model[node]
                .counter(at.element)
                .filter(|_| row.is_multiple());
            let watched = row.exports.iter().copied().filter(|_| row.is_watcher());
            let why = if let Some(list) = imports.iter().find(|it| it.ty.item().is_some()) {
                format!("its input `{}` is a list", list.name)
            } else if sizes.fold(1, usize::saturating_mul) > MAX_INPUTS {
                format!("its inputs have over {MAX_INPUTS} combinations")
            } else if let Some(it) = conditions
                .find_map(|it| {
                    self.unfollowed(
                        Scope {
                            model,
                            node,
                            imports: &[],
                        },
                        &it.expr,
                    )
                })
                .or_else(|| {
                    counter
                        .into_iter()
                        .chain(watched)
                        .find_map(|it| self.inexact(model, node, it))
                })
            {
                format!("what it does depends on {it}")
            } else {
                continue;
            };
            return refuse(describe::element(model, at), why);
        }
        for (node, at, script) in scripts(model) {
            let (scope, mut first) = (
                Scope {
                    model,
                    node,
                    imports: &script.imports,
                },
                None,
            );
            for statement in &script.body {
                statement.walk(&mut |it| first = first.take().or_else(|| self.obstacle(scope, it)));
            }
            if let Some(why) = first {
                let initialisers = || format!("the initialisers of {}", model[node].label());
                return refuse(
                    at.map_or_else(initialisers, |at| describe::element(model, at)),
                    why,
                );
            }
        }
        Ok(())
    }

    fn obstacle(&self, scope: Scope, statement: &Statement) -> Option<String> {
        let is_due = |variable| self.at(scope.node, variable) == Sight::Due;
        let read = || self.unfollowed(scope, statement.expr());
        match statement {
            Statement::Assign(Place::Variable(it), time) if is_due(*it) => {
                let why = "its time is no fixed duration, date or number of repetitions";
                (!is_fixed_time(time)).then(|| why.to_owned())
            }
            Statement::Assign(Place::Variable(_), value) if is_total(value) => None,
            Statement::Assign(..) => read().map(|it| format!("it computes with {it}")),
            Statement::If(test, ..) if compared_with_zero(test).is_some_and(is_due) => None,
            Statement::If(..) | Statement::Require(_) => read().map(|it| format!("it tests {it}")),
        }
    }

    /// The same for what a version reads and writes as a case moves.
    pub(super) fn cover_move(&self, version: &Version) -> Result<(), String> {
        if let Admission::Guarded(guard) = &version.admission {
            for (node, it) in &guard.nodes {
                let read =
                    (it.observed.iter()).find_map(|it| self.inexact(&version.model, *node, it));
                read.map_or(Ok(()), |it| {
                    Err(format!(
                        "the checker does not cover a guard that reads {it}"
                    ))
                })?;
            }
        }
        let mut arrivals = version.arrivals.iter();
        match arrivals.any(|it| self.at(it.node, it.variable) == Sight::Due && !is_idle(it.value)) {
            true => Err("the checker does not cover a move that gives a timer its time".to_owned()),
            false => Ok(()),
        }
    }

    /// Makes a case the state that stands for it.
    pub(super) fn blur(&self, model: &Model, case: &mut Case) {
        for (at, sight) in &self.0 {
            let index = usize::from(at.variable.0);
            let instances = case.instances.iter_mut().filter(|it| it.node == at.node);
            for value in instances.filter_map(|it| it.variables.get_mut(index)) {
                match sight {
                    Sight::Due if !is_idle(value.word()) => *value = Value::Word(U256::ONE),
                    Sight::Ignored => *value = model[at.node].variables()[index].ty.zero(),
                    Sight::Due | Sight::Exact => {}
                }
            }
        }
    }

    pub(super) fn on_wire(&self, model: &Model) -> Json {
        list(model.nodes(), |(node, it)| {
            list((0..=u8::MAX).take(it.variables().len()), |variable| {
                Json::from(match self.at(node, VariableIndex(variable)) {
                    Sight::Exact => "exact",
                    Sight::Due => "due",
                    Sight::Ignored => "ignored",
                })
            })
        })
    }
}

fn constant(expr: &Expr) -> Option<U256> {
    match expr.kind {
        ExprKind::Literal(Value::Word(word)) => Some(word),
        _ => None,
    }
}

fn is_fixed_time(expr: &Expr) -> bool {
    match expr.builtin() {
        Some(Builtin::Time(TimeOp::After | TimeOp::NotBefore, Some(time))) => {
            constant(time).is_some_and(|it| it < U256::from(LONGEST_WAIT))
        }
        _ => constant(expr).is_some_and(is_idle),
    }
}

fn compared_with_zero(test: &Expr) -> Option<VariableIndex> {
    match &test.kind {
        ExprKind::Binary(BinaryOp::Eq, left, right)
            if let ExprKind::Read(Place::Variable(variable)) = left.kind =>
        {
            constant(right)?.is_zero().then_some(variable)
        }
        _ => None,
    }
}

/// Whether it neither fails nor pays, whatever it reads.
fn is_total(expr: &Expr) -> bool {
    use BinaryOp::{And, Eq, Ge, Gt, Le, Lt, Ne, Or};
    let is_itself = match (expr.builtin(), &expr.kind) {
        (Some(operation), _) => matches!(operation, Builtin::Time(TimeOp::Timestamp, _)),
        (_, ExprKind::Unary(..)) => false,
        (_, ExprKind::Binary(op, ..)) => [And, Or, Eq, Ne, Lt, Le, Gt, Ge].contains(op),
        (_, ExprKind::Convert(_)) => !matches!(expr.ty.form(), Form::Enum(_)),
        _ => true,
    };
    is_itself && expr.operands().all(is_total)
}
