//! Gives rows all that `SPEC.md` allows of timers, operations on time and handlers that run side by side.

use alloy_primitives::U256;
use arbitrary::Unstructured;
use instar_core::encoding::{
    ArcIndex, Arcs, Catch, Code, Element, ElementIndex, Instances, Kind, Label, Model, NodeParts,
    Position, SubProcessKind, TaskKind, Ties, Trigger, VariableIndex,
};
use instar_core::script::time::{self, NEVER, TIME, TimeOp};
use instar_core::script::{
    BinaryOp, Expr, Parameter, Place, Script, Statement, Type, Value, build,
};
use instar_core::world::EPOCH;

use crate::Choose;
use crate::iso::Form;
use crate::ties::{any, script, variable};

const DAY: u64 = 86_400;
const READERS: [TimeOp; 4] = [
    TimeOp::Duration,
    TimeOp::Date,
    TimeOp::Repetitions,
    TimeOp::Period,
];

/// The model after so many additions. Each stays if the model is still well formed.
pub fn with_timers(u: &mut Unstructured<'_>, model: &Model, additions: usize) -> Model {
    let mut model = model.clone();
    for _ in 0..additions {
        let (mut nodes, mut ties) = (model.parts(), model.ties());
        let own = if u.one_in(2) { u.below(nodes.len()) } else { 0 };
        let mut maker = Maker {
            u,
            node: &mut nodes[own],
            ties: &mut ties[own],
        };
        let is_made = match maker.u.below(24) {
            0..7 => maker.time_an_event(),
            7..12 => maker.attach(),
            12..14 => maker.time_a_task(),
            14..17 => maker.multiply_a_handler(),
            17..20 => maker.read_the_clock(),
            20..23 => maker.ask_for_a_text(),
            _ => maker.read_texts_for_ever(),
        };
        model = is_made
            .and_then(|()| model.retied(nodes, ties).ok())
            .unwrap_or(model);
    }
    model
}

/// The model with a task for each operation that reads a text, if it has room for them.
pub(super) fn with_readers(u: &mut Unstructured<'_>, model: &Model) -> Model {
    let (mut nodes, mut ties) = (model.parts(), model.ties());
    let mut maker = Maker {
        u,
        node: &mut nodes[0],
        ties: &mut ties[0],
    };
    let with_them = maker
        .read_texts_for_ever()
        .and_then(|()| model.retied(nodes, ties).ok());
    with_them.unwrap_or_else(|| model.clone())
}

/// The model with room for few instances of each multiple handler, as no trace fills the room that the reader gives.
pub(super) fn with_small_handlers(u: &mut Unstructured<'_>, model: &Model) -> Model {
    let mut nodes = model.parts();
    let rows = nodes.iter_mut().flat_map(|node| &mut node.elements);
    for row in rows.filter(|row| row.is_multiple_handler()) {
        if let Kind::SubProcess { instances, .. } = &mut row.kind {
            *instances = Instances::Parallel(u.pick(&[1, 2]));
        }
    }
    (model.retied(nodes, model.ties())).expect("a handler may have any number of instances")
}

struct Maker<'m, 'u> {
    u: &'m mut Unstructured<'u>,
    node: &'m mut NodeParts,
    ties: &'m mut Ties,
}

impl Maker<'_, '_> {
    fn position(&mut self, is_wanted: impl Fn(&Element) -> bool) -> Option<usize> {
        let rows = &self.node.elements;
        any(self.u, (0..rows.len()).filter(|it| is_wanted(&rows[*it])))
    }

    fn label(&self, kind: char) -> Label {
        let number = self.node.elements.len() + self.node.arcs.len();
        Label::new(format!("{}_{kind}{number}", self.node.label.id))
    }

    fn declare(&mut self, prefix: &str, ty: Type) -> Option<VariableIndex> {
        let variables = &mut self.node.data.variables;
        let (index, name) = (variables.len(), format!("{prefix}{}", variables.len()));
        variables.push(Parameter { name, ty });
        index.try_into().ok().map(VariableIndex)
    }

    fn time_an_event(&mut self) -> Option<()> {
        let position = self.position(|row| matches!(row.kind, Kind::Catch(_)))?;
        let Kind::Catch(catch) = self.node.elements[position].kind else {
            return None;
        };
        self.make_timer(position, catch.position)
    }

    fn time_a_task(&mut self) -> Option<()> {
        let position = self.position(|row| matches!(row.kind, Kind::Task { .. }))?;
        self.make_timer(position, Position::Intermediate)
    }

    /// Adds a boundary timer, which leads on as its host does, back to it, or nowhere.
    fn attach(&mut self) -> Option<()> {
        let is_host =
            |row: &Element| matches!(row.kind, Kind::Task { .. } | Kind::SubProcess { .. });
        let host = self.position(is_host)?;
        let Element { pre, post, .. } = self.node.elements[host];
        let timer = Element {
            post: self.u.pick(&[post, pre, Arcs::EMPTY]),
            ..Element::new(self.label('T'), Kind::Link)
        };
        self.node.elements.push(timer);
        let boundary = Position::Boundary {
            host: ElementIndex((host + 1).try_into().ok()?),
            interrupting: self.u.one_in(2),
        };
        self.make_timer(self.node.elements.len() - 1, boundary)
    }

    fn make_timer(&mut self, row: usize, position: Position) -> Option<()> {
        let element = ElementIndex((row + 1).try_into().ok()?);
        let counter = match self.ties.counters.get(&element) {
            Some(counter) => *counter,
            // Other scripts may then read and write it.
            None if self.u.one_in(8) => variable(self.u, self.node, &TIME)?,
            None => self.declare("due", TIME)?,
        };
        let mut script = script(self.u, self.node, false)
            .filter(|_| self.u.one_in(6))
            .unwrap_or_default();
        script.body.extend(self.setting(counter)?);
        let row = &mut self.node.elements[row];
        row.kind = Kind::Catch(Catch {
            position,
            trigger: Trigger::Timer,
            code: Code::NONE,
            waits: true,
        });
        row.script = Some(script);
        self.ties.counters.insert(element, counter);
        Some(())
    }

    /// The statements of a timer that occurs once, for ever, or so many times.
    fn setting(&mut self, counter: VariableIndex) -> Option<Vec<Statement>> {
        let is_zero = |variable| build::binary(BinaryOp::Eq, read(variable), seconds(0));
        let first = |then, otherwise| Statement::If(is_zero(counter), vec![then], vec![otherwise]);
        Some(match self.u.below(6) {
            0..3 => vec![first(
                set(counter, self.moment()),
                set(counter, seconds(NEVER)),
            )],
            3 | 4 => vec![set(counter, self.moment())],
            _ => {
                let (left, cycle) = (self.declare("left", TIME)?, self.text(Form::Cycle));
                let fewer = build::binary(BinaryOp::Sub, read(left), seconds(1));
                let next = TimeOp::After.of(TimeOp::Period.of(cycle.clone()));
                let next = build::conditional(is_zero(left), seconds(NEVER), next);
                let all = set(left, TimeOp::Repetitions.of(cycle));
                vec![first(all, set(left, fewer)), set(counter, next)]
            }
        })
    }

    fn moment(&mut self) -> Expr {
        match self.u.below(16) {
            0..9 => TimeOp::After.of(self.span()),
            9..11 => TimeOp::NotBefore.of(TimeOp::Date.of(self.text(Form::Date))),
            11 => TimeOp::NotBefore.of(self.span()),
            12 => TimeOp::Date.of(self.text(Form::Date)),
            13 | 14 => {
                let op = self.u.pick(&[BinaryOp::Add, BinaryOp::Add, BinaryOp::Sub]);
                build::binary(op, time::timestamp(), build::convert(self.span(), &TIME))
            }
            _ => seconds(self.u.pick(&[0, 1, EPOCH + DAY, NEVER - 1, NEVER])),
        }
    }

    /// Of any unsigned type.
    fn span(&mut self) -> Expr {
        match self.u.below(16) {
            0..6 => seconds(self.u.pick(&[DAY, 2 * DAY, DAY, DAY / 2, 1, 0])),
            6..11 => TimeOp::Duration.of(self.text(Form::Duration)),
            11 => time::lateness(),
            12 => {
                let beyond = [U256::MAX, U256::ONE << 64, U256::from(NEVER - EPOCH)];
                build::literal(Type::Uint(256), Value::Word(self.u.pick(&beyond)))
            }
            _ => (self.read_any(|it| matches!(it.ty, Type::Uint(_)))).unwrap_or(seconds(DAY)),
        }
    }

    fn text(&mut self, form: Form) -> Expr {
        let known = self.read_any(|it| it.ty == Type::String && it.name.starts_with(form.name()));
        known.filter(|_| self.u.one_in(2)).unwrap_or_else(|| {
            string(match self.u.one_in(8) {
                true => form.any(self.u),
                false => form.everyday(self.u).into_bytes(),
            })
        })
    }

    fn read_any(&mut self, is_wanted: impl Fn(&Parameter) -> bool) -> Option<Expr> {
        let variables = (0..=u8::MAX).zip(&self.node.data.variables);
        let (index, variable) = any(self.u, variables.filter(|(_, it)| is_wanted(it)))?;
        let place = Place::Variable(VariableIndex(index));
        Some(build::read(place, variable.ty.clone()))
    }

    fn multiply_a_handler(&mut self) -> Option<()> {
        let is_handler = |row: &Element| matches!(row.kind, Kind::SubProcess { kind, .. } if kind == SubProcessKind::Handler);
        let position = self.position(is_handler)?;
        if let Kind::SubProcess { instances, .. } = &mut self.node.elements[position].kind {
            *instances = Instances::Parallel(self.u.pick(&[2, 2, 3, 1, 0, 256, u16::MAX]));
        }
        Some(())
    }

    /// Has any script store a time.
    fn read_the_clock(&mut self) -> Option<()> {
        let value = match self.u.below(4) {
            0 => time::timestamp(),
            1 => time::lateness(),
            _ => self.moment(),
        };
        let statement = set(variable(self.u, self.node, &TIME)?, value);
        let is_task = |row: &Element| matches!(row.kind, Kind::Task { .. });
        let script = match self.position(|row| row.script.is_some() || is_task(row)) {
            Some(row) if !self.u.one_in(6) => &mut self.node.elements[row].script,
            _ => &mut self.node.data.initialiser,
        };
        script.get_or_insert_default().body.push(statement);
        Some(())
    }

    /// Has a task store a text, which later timers may read.
    fn ask_for_a_text(&mut self) -> Option<()> {
        let position = self.position(|row| matches!(row.kind, Kind::Task { waits: true, .. }))?;
        let form = self.u.pick(&Form::ALL);
        let stored = self.declare(form.name(), Type::String)?;
        let first = set(stored, string(form.everyday(self.u).into_bytes()));
        let initialiser = self.node.data.initialiser.get_or_insert_default();
        initialiser.body.push(first);
        self.node.elements[position].script = Some(asking(form, |text| set(stored, text)));
        Some(())
    }

    /// Adds a task for each operation that reads a text. They can be done again and again, beside the rest.
    fn read_texts_for_ever(&mut self) -> Option<()> {
        let start = self.position(|row| matches!(row.kind, Kind::Start(_)))?;
        self.node.arcs.push(self.label('A'));
        let arc = Arcs::only(ArcIndex(self.node.arcs.len().try_into().ok()?));
        self.node.elements[start].post |= arc;
        let result = self.declare("read", TIME)?;
        for op in READERS {
            let kind = Kind::Task {
                kind: TaskKind::User,
                waits: true,
                instances: Instances::One,
            };
            self.node.elements.push(Element {
                pre: arc,
                post: arc,
                script: Some(asking(Form::read_by(op), |text| set(result, op.of(text)))),
                ..Element::new(self.label('R'), kind)
            });
        }
        Some(())
    }
}

/// A script that imports a text of this form.
fn asking(form: Form, statement: impl FnOnce(Expr) -> Statement) -> Script {
    Script {
        imports: vec![Parameter {
            name: form.name().to_owned(),
            ty: Type::String,
        }],
        locals: 1,
        body: vec![statement(build::read(Place::Local(0), Type::String))],
        ..Script::default()
    }
}

fn seconds(number: u64) -> Expr {
    build::literal(TIME, Value::Word(U256::from(number)))
}

fn string(bytes: Vec<u8>) -> Expr {
    build::literal(Type::String, Value::Text(bytes.into()))
}

fn read(variable: VariableIndex) -> Expr {
    build::read(Place::Variable(variable), TIME)
}

fn set(variable: VariableIndex, value: Expr) -> Statement {
    Statement::Assign(Place::Variable(variable), value)
}
