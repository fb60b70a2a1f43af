//! Short ways to write models and scripts by hand.

use alloy_primitives::U256;
use instar_core::encoding::*;
use instar_core::script::*;

pub(crate) const START: Kind = Kind::Start(Trigger::None);
pub(crate) const END: Kind = throw(Trigger::None, Code::NONE);
pub(crate) const TASK: Kind = task(true, Instances::One);
pub(crate) const AUTO: Kind = task(false, Instances::One);
pub(crate) const XOR: Kind = Kind::Gateway(Gateway::Exclusive);
pub(crate) const AND: Kind = Kind::Gateway(Gateway::Parallel);
pub(crate) const OR: Kind = Kind::Gateway(Gateway::Inclusive);
pub(crate) const UINT: Type = Type::Uint(256);

pub(crate) const fn task(waits: bool, instances: Instances) -> Kind {
    Kind::Task {
        kind: TaskKind::User,
        waits,
        instances,
    }
}

pub(crate) const fn throw(trigger: Trigger, code: Code) -> Kind {
    Kind::Throw {
        end: false,
        trigger,
        code,
    }
}

/// A sub-process that begins at element 1 of its node.
pub(crate) fn sub(child: u16, instances: Instances) -> Kind {
    Kind::SubProcess {
        kind: SubProcessKind::Embedded,
        child: NodeIndex(child),
        entry: ElementIndex(1),
        instances,
    }
}

pub(crate) fn handler(child: u16) -> Kind {
    Kind::SubProcess {
        kind: SubProcessKind::Handler,
        child: NodeIndex(child),
        entry: ElementIndex(1),
        instances: Instances::One,
    }
}

pub(crate) fn catch(position: Position, trigger: Trigger, code: Code) -> Kind {
    Kind::Catch(Catch {
        position,
        trigger,
        code,
        waits: trigger == Trigger::Message,
    })
}

pub(crate) fn boundary(host: u8, interrupting: bool) -> Position {
    Position::Boundary {
        host: ElementIndex(host),
        interrupting,
    }
}

pub(crate) fn trigger_of(host: u8, interrupting: bool) -> Position {
    Position::HandlerTrigger {
        host: ElementIndex(host),
        entry: ElementIndex(1),
        interrupting,
    }
}

pub(crate) fn arcs(indexes: &[u8]) -> Arcs {
    indexes.iter().copied().map(ArcIndex).collect()
}

pub(crate) fn at(node: u16, element: u8) -> ElementRef {
    ElementRef {
        node: NodeIndex(node),
        element: ElementIndex(element),
    }
}

pub(crate) fn row(pre: &[u8], kind: Kind, post: &[u8]) -> Element {
    Element {
        pre: arcs(pre),
        post: arcs(post),
        ..Element::new(Label::new("element"), kind)
    }
}

pub(crate) trait Refine {
    fn open(self, exclusive: bool, branches: &[u8], default: Option<u8>) -> Self;
    fn when(self, exclusive: bool, branches: Vec<(u8, Expr)>, default: Option<u8>) -> Self;
    fn runs(self, imports: &[Type], body: Vec<Statement>) -> Self;
    fn exporting(self, variables: &[u8]) -> Self;
}

impl Refine for Element {
    fn open(self, exclusive: bool, branches: &[u8], default: Option<u8>) -> Self {
        let branches = Branches::Open {
            arcs: arcs(branches).iter().collect(),
            reason: String::new(),
        };
        choosing(self, exclusive, branches, default)
    }

    fn when(self, exclusive: bool, branches: Vec<(u8, Expr)>, default: Option<u8>) -> Self {
        let branch = |(arc, expr)| {
            (
                ArcIndex(arc),
                Condition {
                    expr,
                    source: String::new(),
                },
            )
        };
        let branches = Branches::Conditional(branches.into_iter().map(branch).collect());
        choosing(self, exclusive, branches, default)
    }

    fn runs(mut self, imports: &[Type], body: Vec<Statement>) -> Self {
        self.script = Some(script(imports, body));
        self
    }

    fn exporting(mut self, variables: &[u8]) -> Self {
        self.exports = variables.iter().copied().map(VariableIndex).collect();
        self
    }
}

fn choosing(
    mut element: Element,
    exclusive: bool,
    branches: Branches,
    default: Option<u8>,
) -> Element {
    element.choice = Some(Choice {
        exclusive,
        branches,
        default: default.map(ArcIndex),
    });
    element
}

pub(crate) fn node(elements: impl IntoIterator<Item = Element>) -> NodeParts {
    node_with(&[], elements)
}

pub(crate) fn node_with(
    variables: &[Type],
    elements: impl IntoIterator<Item = Element>,
) -> NodeParts {
    let elements: Vec<Element> = elements.into_iter().collect();
    let last = elements
        .iter()
        .map(|e| (e.pre | e.post).word().bit_len())
        .max();
    NodeParts {
        label: Label::new("node"),
        arcs: vec![Label::new("arc"); last.unwrap_or(0).saturating_sub(1)],
        elements,
        data: Declarations {
            variables: parameters(variables),
            ..Declarations::default()
        },
    }
}

/// A start event and then these, one after another: element n + 1 lies between arcs n and n + 1.
pub(crate) fn line(kinds: &[Kind]) -> Vec<Element> {
    let rows = (1..).zip(kinds).map(|(n, kind)| row(&[n], *kind, &[n + 1]));
    let mut rows: Vec<Element> = std::iter::once(row(&[], START, &[1])).chain(rows).collect();
    rows.last_mut().expect("there is a start event").post = Arcs::EMPTY;
    rows
}

fn parameters(types: &[Type]) -> Vec<Parameter> {
    let parameter = |ty: &Type| Parameter {
        name: String::new(),
        ty: ty.clone(),
    };
    types.iter().map(parameter).collect()
}

/// A script with one local besides its imports.
pub(crate) fn script(imports: &[Type], body: Vec<Statement>) -> Script {
    let locals = u8::try_from(imports.len() + 1).expect("imports are few");
    Script {
        imports: parameters(imports),
        locals,
        body,
        source: String::new(),
    }
}

pub(crate) fn expr(ty: &Type, kind: ExprKind) -> Expr {
    Expr {
        ty: ty.clone(),
        kind,
    }
}

pub(crate) fn word(number: u64) -> Value {
    Value::Word(U256::from(number))
}

pub(crate) fn text(text: &str) -> Value {
    Value::Text(text.as_bytes().into())
}

pub(crate) fn number(number: u64) -> Expr {
    expr(&UINT, ExprKind::Literal(word(number)))
}

pub(crate) fn truth(holds: bool) -> Expr {
    expr(&Type::Bool, ExprKind::Literal(word(holds.into())))
}

pub(crate) fn variable(ty: &Type, index: u8) -> Expr {
    expr(ty, ExprKind::Read(Place::Variable(VariableIndex(index))))
}

pub(crate) fn local(ty: &Type, index: u8) -> Expr {
    expr(ty, ExprKind::Read(Place::Local(index)))
}

pub(crate) fn binary(op: BinaryOp, a: Expr, b: Expr) -> Expr {
    use BinaryOp::{Eq, Ge, Gt, Le, Lt, Ne};
    let compares = matches!(op, Eq | Ne | Lt | Le | Gt | Ge);
    let ty = if compares { Type::Bool } else { a.ty.clone() };
    expr(&ty, ExprKind::Binary(op, a.into(), b.into()))
}

pub(crate) fn assign(index: u8, value: Expr) -> Statement {
    Statement::Assign(Place::Variable(VariableIndex(index)), value)
}

/// Statements that copy each import to the variable with the same index.
pub(crate) fn keep(imports: &[Type]) -> Vec<Statement> {
    (0..)
        .zip(imports)
        .map(|(n, ty)| assign(n, local(ty, n)))
        .collect()
}

pub(crate) fn enumeration(members: usize) -> Type {
    Type::Enum(
        EnumType {
            name: "E".into(),
            members: vec![String::new(); members],
        }
        .into(),
    )
}
