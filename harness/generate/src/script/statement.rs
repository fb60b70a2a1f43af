//! Statements. `depth` bounds how many more blocks may nest.

use instar_core::script::{Parameter, Type};

use super::Writer;
use crate::dice::Choose;

impl Writer<'_, '_> {
    /// The statements of one block.
    pub(super) fn statements(&mut self, depth: usize) -> Vec<String> {
        let outer = self.names.len();
        let statements = (0..self.u.below(3 + depth))
            .map(|_| self.statement(depth))
            .collect();
        self.names.truncate(outer);
        statements
    }

    fn statement(&mut self, depth: usize) -> String {
        let Parameter { name, ty } = self.u.pick(&self.names);
        let size = self.u.below(4);
        match self.u.below(16) {
            5 => format!("delete {name};"),
            6 | 7 => self.local(size),
            8 if depth > 0 => self.block(depth),
            9 | 10 if depth > 0 => self.branch(depth),
            11 | 12 if self.may_fail => self.check(size),
            13.. if matches!(ty, Type::Uint(_) | Type::Int(_) | Type::Bytes(_)) => {
                self.update(&name, &ty, size)
            }
            _ => format!("{name} = {};", self.operand(&ty, size).text),
        }
    }

    fn local(&mut self, size: usize) -> String {
        let (ty, name) = (self.useful_type(), format!("l{}", self.names.len()));
        let location = if ty == Type::String {
            self.u.pick(&[" memory", ""])
        } else {
            ""
        };
        let value = match self.u.one_in(4) {
            true => String::new(),
            false => format!(" = {}", self.operand(&ty, size).text),
        };
        let text = format!("{}{location} {name}{value};", self.spell(&ty));
        self.names.push(Parameter { name, ty });
        text
    }

    fn block(&mut self, depth: usize) -> String {
        format!("{{ {} }}", self.statements(depth - 1).join(" "))
    }

    fn branch(&mut self, depth: usize) -> String {
        let text = format!("if ({}) {}", self.test(1).text, self.block(depth));
        match self.u.below(4) {
            2 => format!("{text} else {}", self.block(depth)),
            3 if depth > 1 => format!("{text} else {}", self.branch(depth - 1)),
            _ => text,
        }
    }

    fn check(&mut self, size: usize) -> String {
        let test = self.test(size).text;
        match self.u.below(5) {
            0 => format!("require({test});"),
            1 => format!("require({test}, \"refused\");"),
            2 => format!("assert({test});"),
            3 => format!("if ({test}) revert();"),
            _ => format!("if ({test}) revert(\"refused\");"),
        }
    }

    fn update(&mut self, name: &str, ty: &Type, size: usize) -> String {
        let op = match !matches!(ty, Type::Bytes(_)) && self.risks_failing() {
            true => self.u.pick(&["++", "--", "+", "-", "*", "/", "%"]),
            false => self.u.pick(&["&", "|", "^", "<<", ">>"]),
        };
        match op {
            "++" | "--" if self.u.one_in(2) => format!("{op}{name};"),
            "++" | "--" => format!("{name}{op};"),
            "<<" | ">>" => format!("{name} {op}= {};", self.count(size).text),
            _ => format!("{name} {op}= {};", self.operand(ty, size).text),
        }
    }
}
