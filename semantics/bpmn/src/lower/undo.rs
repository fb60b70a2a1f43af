//! The scripts that keep and unwind the log of what can be compensated.
//!
//! A log is a string. An entry has the three bytes of an activity's mark, and one with a number of instances.

use alloy_primitives::U256;
use instar_core::encoding::Instances;
use instar_core::script::build::{
    Loops, conditional, convert, int, length, literal, read, truth, unary, zero,
};
use instar_core::script::builtin::{self, INT, word_at};
use instar_core::script::{
    BinaryOp, Condition, Expr, Place, Script, Statement, Type, UnaryOp, Value,
};

use super::cell::{Cell, Operand};
use super::draft::{Shape, Split, Ways};
use super::scope::Lowering;
use crate::dataflow;
use crate::graph::{FlowNode, Mark, Pick, ScopeId, Undo};

const ENTRY_BYTES: u64 = 4;
/// The most instances in one entry. One step has the budget to create so many.
const MAX_COUNT: u16 = 32;
const MARK: Type = Type::Bytes(3);
const REMEMBER: &str = "remember for compensation;";
const COUNT: Type = Type::Uint(8);

/// What an activity does before it begins, as each instance of a task is done, and once it has completed.
pub(super) type Hooks = [Option<Script>; 3];

/// A script that has one local.
fn script(body: Vec<Statement>, source: &str) -> Option<Script> {
    Some(Script {
        body,
        locals: 1,
        source: source.to_owned(),
        ..Script::default()
    })
}

fn constant(ty: Type, mark: Mark) -> Expr {
    literal(ty, Value::Word(U256::from_be_slice(&mark) << 232))
}

/// Adds to a log so many pieces, each of which has a size and a word by its index. It sets local 0.
fn append(log: &Cell, pieces: Expr, piece: impl FnOnce(Expr) -> [Expr; 2]) -> Vec<Statement> {
    use BinaryOp::{Add, Lt, Mul, Sub};
    let ((name, round), own) = (Loops::default().fresh(), read(Place::Local(0), INT));
    let (is_own, offset) = (
        round.clone().with(Lt, own.clone()),
        round.clone().with(Mul, 32),
    );
    let [size, word] = piece(round.with(Sub, own.clone()));
    let size = conditional(
        is_own.clone(),
        length(log.get()).with(Sub, offset.clone()),
        size,
    );
    let word = conditional(is_own, word_at(log.get(), offset), word);
    vec![
        Statement::Assign(Place::Local(0), words(length(log.get()))),
        log.set(builtin::join(
            Type::String,
            name,
            own.with(Add, pieces),
            size,
            word,
        )),
    ]
}

fn words(bytes: Expr) -> Expr {
    bytes.with(BinaryOp::Add, 31).with(BinaryOp::Div, 32)
}

fn append_entry(log: &Cell, mark: Mark) -> Vec<Statement> {
    let entry = Value::Word(U256::from_be_slice(&[&mark[..], &[1]].concat()) << 224);
    append(log, int(1), |_| [int(4), literal(Type::Bytes(32), entry)])
}

fn append_log(log: &Cell, other: &Cell) -> Vec<Statement> {
    append(log, words(length(other.get())), |index| {
        let offset = index.with(BinaryOp::Mul, 32);
        [
            length(other.get()).with(BinaryOp::Sub, offset.clone()),
            word_at(other.get(), offset),
        ]
    })
}

/// Adds the entries for so many instances.
fn append_entries(log: &Cell, mark: Mark, count: Expr) -> Vec<Statement> {
    use BinaryOp::{Add, BitOr, Div, Lt, Mul, Shl, Sub};
    let (most, count) = (u64::from(MAX_COUNT), convert(count, &INT));
    append(
        log,
        count.clone().with(Add, most - 1).with(Div, most),
        |index| {
            let left = count.with(Sub, index.with(Mul, most));
            let own = conditional(left.clone().with(Lt, most), left, int(MAX_COUNT.into()));
            let byte = convert(
                convert(own, &Type::Uint(256)).with(Shl, 224),
                &Type::Bytes(32),
            );
            [int(4), constant(Type::Bytes(32), mark).with(BitOr, byte)]
        },
    )
}

fn mark_at(log: &Cell, offset: Expr) -> Expr {
    convert(word_at(log.get(), offset), &MARK)
}

/// Whether a mark is one of these. The tree is balanced, as expressions may not nest deeply.
fn is_among(mark: &Expr, marks: &[Mark]) -> Expr {
    match marks {
        [] => truth(false),
        [only] => mark.clone().with(BinaryOp::Eq, constant(MARK, *only)),
        _ => {
            let (first, second) = marks.split_at(marks.len() / 2);
            is_among(mark, first).with(BinaryOp::Or, is_among(mark, second))
        }
    }
}

/// The offset of the last entry with one of the marks. It is far below zero if there is none.
fn search(log: &Cell, marks: &[Mark]) -> Expr {
    let (name, round) = Loops::default().fresh();
    let offset = round.with(BinaryOp::Mul, ENTRY_BYTES);
    let none = unary(UnaryOp::Negate, int(4));
    let term = conditional(is_among(&mark_at(log, offset.clone()), marks), offset, none);
    builtin::max(
        name,
        length(log.get()).with(BinaryOp::Div, ENTRY_BYTES),
        term,
    )
}

/// The log without the entry at an offset.
fn without(log: &Cell, at: Expr, pick: &Pick) -> Expr {
    use BinaryOp::{And, Div, Eq, Gt, Mul, Or, Sub};
    let (name, round) = Loops::default().fresh();
    if pick.takes_all {
        let (offset, words) = (round.with(Mul, 32), words(at.clone()));
        return builtin::join(
            Type::String,
            name,
            words,
            at.with(Sub, offset.clone()),
            word_at(log.get(), offset),
        );
    }
    let offset = round.with(Mul, ENTRY_BYTES);
    let is_left_over = is_among(&mark_at(log, offset.clone()), &pick.leftovers);
    let is_dropped = (offset.clone().with(Gt, at.clone()).with(And, is_left_over))
        .with(Or, offset.clone().with(Eq, at));
    let (count, size) = (
        length(log.get()).with(Div, ENTRY_BYTES),
        conditional(is_dropped, int(0), int(4)),
    );
    builtin::join(Type::String, name, count, size, word_at(log.get(), offset))
}

impl<'a> Lowering<'_, 'a> {
    fn log(&mut self, holder: ScopeId) -> Cell {
        let id = &self.context.graph.scopes[holder].label.id;
        self.cell(holder, &format!("#{id}.undo"), &Type::String)
    }

    /// Where the instances of a sub-process leave their logs until all have completed.
    fn unfinished_log(&mut self, holder: ScopeId, node: &FlowNode) -> Cell {
        self.cell(
            holder,
            &format!("#{}.instances.undo", node.site.id),
            &Type::String,
        )
    }

    /// The mark and the count of the entry that a pick has taken.
    fn picked(&mut self, pick: &str, part: &str, ty: &Type) -> Cell {
        self.cell(self.id, &format!("#{pick}.{part}"), ty)
    }

    pub(super) fn undo_hooks(&mut self, node: &FlowNode<'a>) -> Hooks {
        match node.undo {
            Some(Undo::Enter {
                log,
                mark,
                counts: true,
            }) => {
                let (log, count) = (self.log(log), dataflow::completed(self.id, node));
                let count = self.cell(count.holder, &count.name, &count.ty);
                [
                    None,
                    None,
                    script(append_entries(&log, mark, count.get()), REMEMBER),
                ]
            }
            Some(Undo::Enter { log, mark, .. }) => {
                let enter = script(append_entry(&self.log(log), mark), REMEMBER);
                if node.is_multiple() {
                    [None, None, enter]
                } else {
                    [None, enter, None]
                }
            }
            Some(Undo::HandOver { log, .. }) if node.is_multiple() => {
                let (log, own) = (self.log(log), self.unfinished_log(self.id, node));
                let hand_over = [append_log(&log, &own), vec![own.clear()]].concat();
                [
                    script(vec![own.clear()], ""),
                    None,
                    script(hand_over, REMEMBER),
                ]
            }
            Some(Undo::Pick(ref pick)) => [None, self.pick(node, pick), None],
            Some(Undo::Call {
                ref pick,
                instances,
                ..
            }) => {
                self.repeat_call(node, pick, instances);
                Hooks::default()
            }
            _ => Hooks::default(),
        }
    }

    /// What an instance of this scope does with its log when it has completed.
    pub(super) fn handing_over(&mut self) -> Option<Script> {
        let around = self.scope.parent?;
        let node = self.context.graph.scopes[around]
            .nodes
            .get(self.scope.site.id)?;
        let Some(Undo::HandOver { log, mark }) = node.undo else {
            return None;
        };
        let to = if node.is_multiple() {
            self.unfinished_log(around, node)
        } else {
            self.log(log)
        };
        let mut body = append_log(&to, &self.log(self.id));
        body.extend(mark.into_iter().flat_map(|mark| append_entry(&to, mark)));
        script(body, REMEMBER)
    }

    /// The flows from a pick to its calls, each with its mark.
    fn calls(&self, node: &FlowNode<'a>) -> Vec<(String, Option<Mark>)> {
        let flows = node.outgoing.iter().filter(|flow| !flow.is_default);
        let mark = |id| match self.scope.nodes[id].undo {
            Some(Undo::Call { mark, .. }) => Some(mark),
            _ => None,
        };
        flows
            .map(|flow| (flow.label.id.clone(), mark(flow.target)))
            .collect()
    }

    fn pick(&mut self, node: &FlowNode<'a>, pick: &Pick) -> Option<Script> {
        use BinaryOp::{Add, Ne, Sub};
        let (log, next) = (self.log(pick.log), self.picked(node.site.id, "next", &MARK));
        let marks = self.calls(node).into_iter().filter_map(|(_, mark)| mark);
        let found = match pick.takes_all {
            true => length(log.get()).with(Sub, ENTRY_BYTES),
            false => search(&log, &Vec::from_iter(marks.chain(pick.barrier))),
        };
        let at = read(Place::Local(0), INT);
        let mut body = vec![
            Statement::Assign(Place::Local(0), found),
            next.set(mark_at(&log, at.clone())),
        ];
        let stop = |barrier| {
            Statement::If(
                is_among(&next.get(), &[barrier]),
                vec![next.clear()],
                Vec::new(),
            )
        };
        body.extend(pick.barrier.map(stop));
        let counts = |it: &FlowNode| matches!(it.undo, Some(Undo::Call { instances, .. }) if instances != Instances::One);
        if node
            .outgoing
            .iter()
            .any(|flow| counts(&self.scope.nodes[flow.target]))
        {
            let byte = convert(word_at(log.get(), at.clone().with(Add, 3)), &Type::Bytes(1));
            body.push(
                self.picked(node.site.id, "count", &COUNT)
                    .set(convert(byte, &COUNT)),
            );
        }
        let take = log.set(without(&log, at, pick));
        body.push(Statement::If(
            next.get().with(Ne, zero(&MARK)),
            vec![take],
            Vec::new(),
        ));
        script(body, "take what is to be compensated next;")
    }

    /// The choice of a pick among its calls.
    pub(super) fn split_by_mark(&mut self, node: &FlowNode<'a>) -> Split {
        let next = self.picked(node.site.id, "next", &MARK);
        let way = |(flow, mark): (String, Option<Mark>)| {
            let source = match flow.rsplit_once("#for#") {
                Some((_, activity)) => format!("{activity} is to be compensated"),
                None => "nothing is left to compensate".to_owned(),
            };
            let expr = is_among(&next.get(), &[mark.unwrap_or_default()]);
            (flow, Condition { expr, source })
        };
        let default = node.outgoing.iter().find(|flow| flow.is_default);
        Split {
            exclusive: true,
            ways: Ways::Conditional(self.calls(node).into_iter().map(way).collect()),
            default: default.map(|flow| flow.label.id.clone()),
        }
    }

    /// A handler runs once for each instance of its activity, and in the same way.
    fn repeat_call(&mut self, node: &FlowNode<'a>, pick: &str, instances: Instances) {
        let most = match instances {
            Instances::One => return,
            Instances::Parallel(_) => Instances::Parallel(MAX_COUNT),
            Instances::Sequential(_) => Instances::Sequential(MAX_COUNT),
        };
        let count = self.picked(pick, "count", &COUNT);
        let row = self.draft.row(node.site.id);
        if let Shape::SubProcess(.., instances) = &mut row.shape {
            *instances = most;
        }
        row.counter = Some(count.index);
    }
}
