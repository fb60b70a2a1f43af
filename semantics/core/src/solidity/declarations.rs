//! A process's documentation: its variables and enums.

use std::sync::Arc;

use solar_parse::ast::{self, Ident, ItemEnum, ItemKind};
use solar_parse::token::TokenKind;

use super::syntax::{self, Parser};
use super::{Scope, prose};
use crate::encoding::{MAX_INDEX, VariableIndex};
use crate::script::{Declarations, Parameter, Script};
use crate::solidity::ScriptError;
use crate::solidity::ScriptErrorKind::{Syntax, Unsupported};
use crate::solidity::check::Checker;

const VISIBILITIES: [&str; 3] = ["public", "private", "internal"];
const MUTABILITIES: [&str; 2] = ["constant", "immutable"];

/// The words that begin an item other than a variable. Prose can pass for a `using` or a `pragma`.
const ITEMS: [&str; 7] = [
    "enum",
    "struct",
    "event",
    "function",
    "modifier",
    "constructor",
    "contract",
];

/// What the documentation of a process or sub-process turns out to be.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Documentation {
    /// Declarations.
    Declarations(Declarations),
    /// Words for people, or nothing.
    Prose,
    /// Not declarations, though it looks as if it was meant to be.
    Mistyped(ScriptError),
    /// Declarations that are ill typed or outside the subset.
    Invalid(ScriptError),
}

/// Declarations that have been parsed and not yet checked.
#[derive(Default)]
struct Written<'a> {
    enums: Vec<ItemEnum<'a>>,
    variables: Vec<Variable<'a>>,
    /// The first word outside the subset, such as `struct` or `constant`.
    unsupported: Option<Ident>,
}

struct Variable<'a> {
    ty: ast::Type<'a>,
    name: Ident,
    initialiser: Option<&'a ast::Expr<'a>>,
    /// Whether it is just two words, as "Order process;" is.
    bare: bool,
}

impl Declarations {
    /// Reads the documentation of a process or sub-process. `enclosing` is innermost first.
    pub fn read(text: &str, enclosing: &[&Self]) -> Documentation {
        let parsed = syntax::parse(text, 0, |parser| {
            Ok(Written::parse(parser)?.judge(text, enclosing))
        });
        parsed.unwrap_or_else(|error| {
            let enums = enclosing.iter().flat_map(|scope| &scope.enums);
            let enums: Vec<&str> = enums.map(|declared| declared.name.as_str()).collect();
            if !prose::resembles_declarations(text, &enums) {
                Documentation::Prose
            } else if error.kind == Syntax {
                Documentation::Mistyped(error)
            } else {
                Documentation::Invalid(error)
            }
        })
    }
}

impl<'a> Written<'a> {
    fn parse(parser: &mut Parser<'a>) -> Result<Self, ScriptError> {
        let mut written = Self::default();
        while !parser.at_end() {
            match (parser.token().ident()).filter(|word| ITEMS.contains(&word.as_str())) {
                Some(word) => match parser
                    .run(|solar| solar.parse_item())?
                    .map(|item| item.kind)
                {
                    Some(ItemKind::Enum(declared)) => {
                        written.enums.push(declared);
                        // Solidity has no `;` here, but the paper's reader cuts at them.
                        parser.eat(TokenKind::Semi);
                    }
                    _ => written.unsupported = written.unsupported.or(Some(word)),
                },
                None => written.parse_variable(parser)?,
            }
        }
        Ok(written)
    }

    fn parse_variable(&mut self, parser: &mut Parser<'a>) -> Result<(), ScriptError> {
        let ty = parser.run(|solar| solar.parse_type())?;
        let before = parser.eat_word(&MUTABILITIES);
        let visibility = parser.eat_word(&VISIBILITIES);
        let after = parser.eat_word(&MUTABILITIES);
        self.unsupported = self.unsupported.or(before).or(after);
        let name = parser.run(|solar| solar.parse_ident())?;
        let mut initialiser = None;
        if parser.eat(TokenKind::Eq) {
            initialiser = Some(&*parser.run(|solar| solar.parse_expr())?);
        }
        let bare = visibility.is_none() && initialiser.is_none();
        self.variables.push(Variable {
            ty,
            name,
            initialiser,
            bare,
        });
        parser.expect(
            TokenKind::Semi,
            "a declaration is `type name;` or `type name = value;`",
        )
    }

    fn judge(&self, text: &str, enclosing: &[&Declarations]) -> Documentation {
        let mut data = Declarations::default();
        for written in &self.enums {
            match Checker::new(
                Scope {
                    data: &data,
                    enclosing,
                },
                text,
            )
            .enum_type(written)
            {
                Ok(declared) => data.enums.push(Arc::new(declared)),
                Err(error) => return Documentation::Invalid(error),
            }
        }
        let checker = Checker::new(
            Scope {
                data: &data,
                enclosing,
            },
            text,
        );
        let unknown = |variable: &Variable<'_>| match variable.ty.is_custom() {
            true => checker.ty(&variable.ty).err(),
            false => None,
        };
        let is_prose = |variable: &Variable<'_>| variable.bare && unknown(variable).is_some();
        if self.enums.is_empty()
            && self.unsupported.is_none()
            && self.variables.iter().all(is_prose)
            && (self.variables.is_empty() || !prose::resembles_declarations(text, &[]))
        {
            return Documentation::Prose;
        }
        if let Some(word) = self.unsupported {
            let message =
                format!("`{word}` is not supported; declare only plain variables and enums");
            return Documentation::Invalid(Unsupported.at(
                text,
                word.span.lo().to_usize(),
                message,
            ));
        }
        if let Some(error) = self.variables.iter().find_map(unknown) {
            return Documentation::Mistyped(error);
        }
        (self.declare_variables(data, text, enclosing))
            .map_or_else(Documentation::Invalid, Documentation::Declarations)
    }

    fn declare_variables(
        &self,
        mut data: Declarations,
        text: &str,
        enclosing: &[&Declarations],
    ) -> Result<Declarations, ScriptError> {
        let (mut body, mut lines) = (Vec::new(), Vec::new());
        for (
            position,
            Variable {
                ty,
                name,
                initialiser,
                ..
            },
        ) in self.variables.iter().enumerate()
        {
            let Some(index) = u8::try_from(position).ok().filter(|_| position < MAX_INDEX) else {
                let message =
                    format!("there are over {MAX_INDEX} variables; move some to a sub-process");
                return Err(Unsupported.at(text, name.span.lo().to_usize(), message));
            };
            let mut checker = Checker::new(
                Scope {
                    data: &data,
                    enclosing,
                },
                text,
            );
            let variable: Parameter = checker.variable(ty, *name)?;
            if let Some(value) = initialiser {
                body.push(checker.initialiser(VariableIndex(index), &variable.ty, value)?);
                lines.push(format!("{name} = {};", &text[value.span.to_range()]));
            }
            data.variables.push(variable);
        }
        data.initialiser = (!body.is_empty()).then(|| Script {
            body,
            source: lines.join("\n"),
            ..Script::default()
        });
        Ok(data)
    }
}
