//! Generates well-typed declarations, conditions, statements and annotations, as text.
//!
//! Nothing here fails. The first option of each choice is the simplest, and is the one taken when
//! the bytes run out. Most of what is generated runs without a fault, and initialisers always do.

mod expression;
mod literal;
mod statement;

use std::sync::Arc;

use arbitrary::{Arbitrary, Unstructured};
use instar_core::script::{EnumType, Parameter, Type};

use crate::dice::Choose;
pub use literal::value;
pub(crate) use literal::values;

/// The variables and enums of one process, and a source of code that uses them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Variables {
    enums: Vec<Arc<EnumType>>,
    variables: Vec<Parameter>,
    documentation: String,
    may_fail: bool,
    reads_clock: bool,
}

impl<'a> Arbitrary<'a> for Variables {
    fn arbitrary(u: &mut Unstructured<'a>) -> arbitrary::Result<Self> {
        let mut declare = |number| {
            let members = (0..u.pick(&[2, 3, 1, 5])).map(|member| format!("M{member}"));
            Arc::new(EnumType {
                name: format!("E{number}"),
                members: members.collect(),
            })
        };
        let enums = [declare(0), declare(1)];
        let enums = &enums[..u.below(3)];
        let mut lines: Vec<String> = (enums.iter())
            .map(|declared| {
                format!(
                    "enum {} {{ {} }}",
                    declared.name,
                    declared.members.join(", ")
                )
            })
            .collect();

        let mut writer = Writer::new(u, enums, &[]);
        for number in 0..=writer.u.below(6) {
            let (ty, name) = (writer.any_type(), format!("v{number}"));
            let visibility = writer
                .u
                .pick(&["", "", "", " private", " public", " internal"]);
            let initialiser = match writer.u.one_in(3) {
                true => format!(" = {}", writer.operand(&ty, 1).text),
                false => String::new(),
            };
            lines.push(format!(
                "{}{visibility} {name}{initialiser};",
                writer.spell(&ty)
            ));
            writer.names.push(Parameter { name, ty });
        }
        Ok(Self {
            enums: enums.to_vec(),
            variables: writer.names,
            documentation: lines.join("\n"),
            may_fail: true,
            reads_clock: false,
        })
    }
}

impl Variables {
    /// The documentation of a process that declares them. There is at least one variable.
    pub fn documentation(&self) -> &str {
        &self.documentation
    }

    /// The same variables, with code that never fails.
    pub fn infallible(self) -> Self {
        Self {
            may_fail: false,
            ..self
        }
    }

    /// The same variables, with code that may read `block.timestamp`.
    pub(crate) fn with_clock(self) -> Self {
        Self {
            reads_clock: true,
            ..self
        }
    }

    /// A condition, which is true about as often as it is false.
    pub fn condition(&self, u: &mut Unstructured<'_>) -> String {
        let mut writer = self.writer(u);
        let depth = writer.u.below(4);
        writer.test(depth).text
    }

    /// The statements of a script task.
    pub fn statements(&self, u: &mut Unstructured<'_>) -> String {
        self.writer(u).statements(2).join("\n")
    }

    /// `(exports) : (imports) -> { statements }`, with no role.
    pub fn annotation(&self, u: &mut Unstructured<'_>) -> String {
        let mut writer = self.writer(u);
        let mut exports = Vec::new();
        for Parameter { name, ty } in &self.variables {
            if writer.u.one_in(4) {
                exports.push(format!("{} {name}", writer.spell(ty)));
            }
        }
        let (mut imports, mut body) = (Vec::new(), Vec::new());
        for number in 0..writer.u.below(4) {
            let (mut ty, name) = (writer.any_type(), format!("p{number}"));
            // Most imports are stored, so that inputs steer the case.
            if !writer.u.one_in(4) {
                let variable = writer.u.pick(&self.variables);
                body.push(format!("{} = {name};", variable.name));
                ty = variable.ty;
            }
            imports.push(format!("{} {name}", writer.spell(&ty)));
            writer.names.push(Parameter { name, ty });
        }
        body.extend(writer.statements(2));
        format!(
            "({}) : ({}) -> {{ {} }}",
            exports.join(", "),
            imports.join(", "),
            body.join("\n")
        )
    }

    fn writer<'w, 'u>(&'w self, u: &'w mut Unstructured<'u>) -> Writer<'w, 'u> {
        let mut writer = Writer::new(u, &self.enums, &self.variables);
        writer.may_fail = writer.u.one_in(4) && self.may_fail;
        writer.reads_clock = self.reads_clock;
        writer
    }
}

/// Writes one text.
struct Writer<'w, 'u> {
    u: &'w mut Unstructured<'u>,
    enums: &'w [Arc<EnumType>],
    /// The variables, imports and locals in scope.
    names: Vec<Parameter>,
    /// Whether to write what can overflow, divide by zero or fail a `require`.
    may_fail: bool,
    reads_clock: bool,
}

impl<'w, 'u> Writer<'w, 'u> {
    fn new(u: &'w mut Unstructured<'u>, enums: &'w [Arc<EnumType>], names: &[Parameter]) -> Self {
        Self {
            u,
            enums,
            names: names.to_vec(),
            may_fail: false,
            reads_clock: false,
        }
    }

    fn risks_failing(&mut self) -> bool {
        self.may_fail && !self.u.one_in(4)
    }

    fn any_type(&mut self) -> Type {
        match self.u.below(10) {
            0 | 1 => Type::Bool,
            2 | 3 => Type::Int(self.bits()),
            4 => Type::Address,
            5 => Type::Bytes(self.bytes()),
            6 => Type::String,
            7 if !self.enums.is_empty() => Type::Enum(self.u.pick(self.enums)),
            _ => Type::Uint(self.bits()),
        }
    }

    /// Mostly the type of something in scope, so that code depends on the state.
    fn useful_type(&mut self) -> Type {
        match self.names.is_empty() || self.u.one_in(4) {
            true => self.any_type(),
            false => self.u.pick(&self.names).ty,
        }
    }

    fn bytes(&mut self) -> u8 {
        let any = self.u.int_in_range(1..=32).unwrap_or(1);
        self.u.pick(&[32, 1, 32, 1, 2, 20, any, any])
    }

    fn bits(&mut self) -> u16 {
        8 * u16::from(self.bytes())
    }

    fn spell(&mut self, ty: &Type) -> String {
        match ty {
            Type::Uint(256) if self.u.one_in(2) => "uint".to_owned(),
            Type::Int(256) if self.u.one_in(2) => "int".to_owned(),
            _ => ty.to_string(),
        }
    }
}
