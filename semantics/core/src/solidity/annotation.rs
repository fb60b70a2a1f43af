//! A task's documentation: `@ Role @ (exports) : (imports) -> { statements }`.

use solar_parse::ast::{self, Ident, StmtKind};
use solar_parse::token::{Delimiter, TokenKind};

use super::syntax::{self, Parser};
use super::{Scope, lexical, prose};
use crate::encoding::VariableIndex;
use crate::script::Script;
use crate::solidity::check::Checker;
use crate::solidity::{ScriptError, ScriptErrorKind};

const SHAPE: &str =
    "an annotation is `@ Role @ (exports) : (imports) -> { statements }`, with no other text";

/// What the documentation of a task or event says. Prose says nothing.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Annotation {
    /// Who does the task.
    pub role: Option<String>,
    /// The variables that a check-out returns, in written order.
    pub exports: Vec<VariableIndex>,
    /// The imports and statements, unless there are neither.
    pub script: Option<Script>,
}

impl Scope<'_> {
    /// Reads the documentation of a task or event.
    pub fn annotation(&self, text: &str) -> Result<Annotation, ScriptError> {
        let (role, rest) = split_role(text).map_or((None, text), |(role, rest)| (Some(role), rest));
        let mut annotation = if prose::resembles_annotation(rest) {
            syntax::parse(text, text.len() - rest.len(), |parser| {
                self.data_part(text, parser)
            })?
        } else {
            Annotation::default()
        };
        if let Some(role) = role.filter(|role| role.contains(lexical::is_deceptive)) {
            let message = format!("the role {role:?} holds an invisible character; remove it");
            return Err(ScriptErrorKind::Syntax.at(text, text.len() - rest.len(), message));
        }
        annotation.role = role.map(str::to_owned);
        Ok(annotation)
    }

    fn data_part(&self, text: &str, parser: &mut Parser<'_>) -> Result<Annotation, ScriptError> {
        let written_exports = parameters(parser)?;
        parser.expect(TokenKind::Colon, SHAPE)?;
        let written_imports = parameters(parser)?;
        parser.expect(TokenKind::Arrow, SHAPE)?;
        if !parser.token().is_open_delim(Delimiter::Brace) {
            parser.expect(TokenKind::OpenDelim(Delimiter::Brace), SHAPE)?;
        }
        let StmtKind::Block(block) = parser.run(|solar| solar.parse_stmt())?.kind else {
            unreachable!("a statement that begins with a brace is a block");
        };
        parser.expect_end(SHAPE)?;

        let mut checker = Checker::new(*self, text);
        let mut exports = Vec::new();
        for (ty, name) in &written_exports {
            exports.push(checker.export(ty, *name, &exports)?);
        }
        for (ty, name) in &written_imports {
            checker.import(ty, *name)?;
        }
        let body = checker.block(block.stmts)?;
        let braces = block.span.to_range();
        let script = checker.into_script(body, braces.start + 1..braces.end - 1);
        Ok(Annotation {
            role: None,
            exports,
            script: Some(script).filter(|it| !it.imports.is_empty() || !it.body.is_empty()),
        })
    }
}

/// The role that documentation begins with, if it has one.
pub fn role_in(text: &str) -> Option<&str> {
    split_role(text).map(|(role, _)| role)
}

/// The role that a text begins with, and the rest. "@ann asks @bob" has none.
fn split_role(text: &str) -> Option<(&str, &str)> {
    let (role, rest) = text.trim_start().strip_prefix('@')?.split_once('@')?;
    let role = role.trim();
    let is_role = !role.is_empty() && !role.contains('\n');
    (is_role && !rest.starts_with(char::is_alphanumeric)).then_some((role, rest))
}

fn parameters<'a>(parser: &mut Parser<'a>) -> Result<Vec<(ast::Type<'a>, Ident)>, ScriptError> {
    parser.expect(TokenKind::OpenDelim(Delimiter::Parenthesis), SHAPE)?;
    let mut list = Vec::new();
    while !parser.eat(TokenKind::CloseDelim(Delimiter::Parenthesis)) {
        if !list.is_empty() {
            parser.expect(TokenKind::Comma, "a list is `(type name, type name)`")?;
        }
        let ty = parser.run(|solar| solar.parse_type())?;
        parser.eat_word(&["memory", "calldata"]);
        list.push((ty, parser.run(|solar| solar.parse_ident())?));
    }
    Ok(list)
}
