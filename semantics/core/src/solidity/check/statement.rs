//! Checks statements, and reduces them to assignments, `if` and `require`.

use alloy_primitives::U256;
use solar_parse::ast::{
    self, BinOp, BinOpKind, CallArgs, DataLocation, ExprKind as Written, Span, Stmt, StmtKind,
    UnOpKind, VariableDefinition,
};

use super::array::Slot;
use super::call::{is_name, positional};
use super::constant::Constant;
use super::operand::Operand;
use super::{Checked, Checker};
use crate::encoding::VariableIndex;
use crate::script::build::{read, zero};
use crate::script::{Expr, Place, Statement, Type};
use crate::solidity::ScriptErrorKind::Syntax;

impl Checker<'_> {
    /// Checks statements that have a scope of their own.
    pub(in crate::solidity) fn block(&mut self, written: &[Stmt<'_>]) -> Checked<Vec<Statement>> {
        let outer_start = std::mem::replace(&mut self.block_start, self.visible.len());
        let mut body = Vec::new();
        for statement in written {
            if let StmtKind::Block(inner) = &statement.kind {
                body.extend(self.block(inner.stmts)?);
            } else {
                self.depth += 1;
                body.push(self.statement(statement)?);
                self.depth -= 1;
            }
        }
        self.visible.truncate(self.block_start);
        self.block_start = outer_start;
        Ok(body)
    }

    /// Checks the initialiser of a variable that is not yet in scope.
    pub(in crate::solidity) fn initialiser(
        &mut self,
        variable: VariableIndex,
        ty: &Type,
        value: &ast::Expr<'_>,
    ) -> Checked<Statement> {
        self.depth = 1;
        Ok(Statement::Assign(
            Place::Variable(variable),
            self.expression(value, ty)?,
        ))
    }

    fn statement(&mut self, written: &Stmt<'_>) -> Checked<Statement> {
        const LOOP: &str = "draw the loop in the diagram";
        const BRANCH: &str = "use `if` and `else`";
        const FAIL: &str = "use `require` or `revert(\"reason\")`";
        let (construct, remedy) = match &written.kind {
            StmtKind::DeclSingle(local) => return self.declaration(local),
            StmtKind::Expr(expr) => return self.effect(expr),
            StmtKind::If(test, then, otherwise) => {
                let (test, then) = (self.condition(test)?, self.branch(then)?);
                let otherwise = otherwise.as_ref().map(|it| self.branch(it)).transpose()?;
                return Ok(Statement::If(test, then, otherwise.unwrap_or_default()));
            }
            StmtKind::For { .. } => ("a `for` loop", LOOP),
            StmtKind::While(..) => ("a `while` loop", LOOP),
            StmtKind::DoWhile(..) => ("a `do` loop", LOOP),
            StmtKind::Break => ("`break`", BRANCH),
            StmtKind::Continue => ("`continue`", BRANCH),
            StmtKind::Return(_) => ("`return`", BRANCH),
            StmtKind::Try(_) => ("`try`", FAIL),
            StmtKind::Revert(..) => ("`revert` with a custom error", FAIL),
            StmtKind::Emit(..) => ("`emit`", "draw a message throw event"),
            StmtKind::Assembly(_) => ("`assembly`", "write it in Solidity"),
            StmtKind::UncheckedBlock(_) => ("`unchecked`", "remove the word"),
            StmtKind::DeclMulti(..) => ("a tuple declaration", "declare one local at a time"),
            StmtKind::Placeholder | StmtKind::Block(_) => ("the placeholder `_`", "remove it"),
        };
        Err(self.unsupported(written.span, construct, remedy))
    }

    fn branch(&mut self, written: &Stmt<'_>) -> Checked<Vec<Statement>> {
        if matches!(written.kind, StmtKind::DeclSingle(_)) {
            let message = "a declaration cannot be a whole branch; put it in braces";
            return Err(self.error(Syntax, written.span, message));
        }
        self.block(std::slice::from_ref(written))
    }

    fn declaration(&mut self, local: &VariableDefinition<'_>) -> Checked<Statement> {
        let ty = self.ty(&local.ty)?;
        let name = (local.name)
            .ok_or_else(|| self.error(Syntax, local.span, "a local has no name; give it one"))?;
        match (local.data_location, ty.is_text()) {
            (None, true) => self.missing_locations.push(local.ty.span.hi().to_usize()),
            (None, false) | (Some(DataLocation::Memory), true) => {}
            (Some(location), _) => {
                let construct = format!("`{location}` on a local of type {ty}");
                return Err(self.unsupported(local.span, &construct, "remove the word"));
            }
        }
        let value = match &local.initializer {
            Some(value) => self.expression(value, &ty)?,
            None => zero(&ty),
        };
        Ok(Statement::Assign(
            self.declare_local(&local.ty, name)?,
            value,
        ))
    }

    /// Checks an expression that stands as a statement.
    fn effect(&mut self, whole: &ast::Expr<'_>) -> Checked<Statement> {
        let written = whole.peel_parens();
        let span = written.span;
        match &written.kind {
            Written::Delete(_) | Written::Call(..) if span != whole.span => {
                let message = "only an assignment can be a statement in parentheses; remove them";
                Err(self.ill_typed(whole.span, message))
            }
            Written::Assign(target, None, value) => {
                let target = self.target(target)?;
                let value = self.expression(value, &target.read().ty)?;
                Ok(target.assign(value))
            }
            Written::Assign(target, Some(op), value) => {
                let value = self.operand(value)?;
                self.update(span, target, *op, value)
            }
            Written::Unary(op, target) if op.kind.has_side_effects() => {
                let kind = match op.kind {
                    UnOpKind::PreInc | UnOpKind::PostInc => BinOpKind::Add,
                    _ => BinOpKind::Sub,
                };
                let one = Operand::Number(Constant::new(U256::ONE, U256::ONE, None));
                self.update(span, target, BinOp { span, kind }, one)
            }
            Written::Delete(target) => {
                let target = self.target(target)?;
                let value = zero(&target.read().ty);
                Ok(target.assign(value))
            }
            Written::Call(callee, arguments)
                if let Written::Member(base, member) = &callee.kind
                    && let ("push", Some(given @ ([] | [_]))) | ("pop", Some(given @ [])) =
                        (member.as_str(), positional(arguments)) =>
            {
                match member.as_str() {
                    "push" => self.push(span, base, given.first().map(|value| &**value)),
                    _ => self.pop(span, base),
                }
            }
            Written::Call(callee, arguments)
                if ["require", "assert", "revert"]
                    .iter()
                    .any(|name| is_name(callee, name)) =>
            {
                self.check(callee, arguments).map(Statement::Require)
            }
            _ => {
                self.operand(written)?;
                let construct = format!("{}, a statement with no effect,", self.quote(span));
                Err(self.unsupported(span, &construct, "assign its value with `=`, or remove it"))
            }
        }
    }

    fn update(
        &mut self,
        span: Span,
        target: &ast::Expr<'_>,
        op: BinOp,
        value: Operand,
    ) -> Checked<Statement> {
        let target = self.target(target)?;
        let old = target.read();
        let ty = old.ty.clone();
        let new = self.binary(span, op, Operand::Typed(old), value)?;
        Ok(target.assign(self.finish(span, new, &ty)?))
    }

    fn target(&mut self, written: &ast::Expr<'_>) -> Checked<Target> {
        match &written.peel_parens().kind {
            Written::Index(base, index) => self.slot(written.span, base, index).map(Target::Item),
            _ => self
                .named(written)
                .map(|(place, ty)| Target::Whole(place, ty)),
        }
    }

    pub(super) fn named(&mut self, written: &ast::Expr<'_>) -> Checked<(Place, Type)> {
        if let Written::Ident(name) = written.peel_parens().kind {
            return self.place(name);
        }
        self.operand(written)?;
        let message = format!(
            "{} cannot be assigned to; name a variable",
            self.quote(written.span)
        );
        Err(self.ill_typed(written.span, message))
    }

    /// What must hold for a `require`, `assert` or `revert` to pass.
    fn check(&mut self, callee: &ast::Expr<'_>, arguments: &CallArgs<'_>) -> Checked<Expr> {
        let (test, message) = match positional(arguments) {
            Some(message @ ([] | [_])) if is_name(callee, "revert") => {
                (zero(&Type::Bool), message.first())
            }
            Some([test]) => (self.condition(test)?, None),
            Some([test, message]) if is_name(callee, "require") => {
                (self.condition(test)?, Some(message))
            }
            _ => {
                let message = "the arguments are wrong; write `require(test)`, `require(test, \"reason\")`, \
                               `assert(test)`, `revert()` or `revert(\"reason\")`";
                return Err(self.ill_typed(arguments.span, message));
            }
        };
        if let Some(message) = message {
            if !matches!(message.peel_parens().kind, Written::Lit(..)) {
                return Err(self.unsupported(
                    message.span,
                    "a computed reason",
                    "give a string literal",
                ));
            }
            self.expression(message, &Type::String)?;
        }
        Ok(test)
    }
}

/// What is assigned to.
enum Target {
    Whole(Place, Type),
    Item(Slot),
}

impl Target {
    fn read(&self) -> Expr {
        match self {
            Self::Whole(place, ty) => read(*place, ty.clone()),
            Self::Item(slot) => slot.read(),
        }
    }

    fn assign(self, value: Expr) -> Statement {
        match self {
            Self::Whole(place, _) => Statement::Assign(place, value),
            Self::Item(slot) => slot.assign(value),
        }
    }
}
