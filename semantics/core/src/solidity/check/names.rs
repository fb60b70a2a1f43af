//! Declares names and looks them up.

use std::sync::Arc;

use solar_parse::ast::{self, ElementaryType, Ident, ItemEnum, TypeKind};

use super::{Checked, Checker};
use crate::encoding::VariableIndex;
use crate::script::{Declarations, EnumType, Parameter, Place, Type};
use crate::solidity::ScriptError;
use crate::solidity::ScriptErrorKind::{EnclosingVariable, UnknownName, Unsupported};

const MAX_IMPORTS: usize = 16;
const MAX_LOCALS: usize = 255;
const MAX_MEMBERS: usize = 256;

/// Names that Solidity reserves, or that would hide something the subset needs.
const RESERVED: [&str; 9] = [
    "_",
    "abi",
    "assert",
    "keccak256",
    "msg",
    "require",
    "revert",
    "super",
    "this",
];

/// The rest of Solidity's globals, which a declaration may hide.
const GLOBALS: [&str; 15] = [
    "addmod",
    "blobhash",
    "block",
    "blockhash",
    "ecrecover",
    "erc7201",
    "gasleft",
    "mulmod",
    "now",
    "ripemd160",
    "selfdestruct",
    "sha256",
    "sha3",
    "suicide",
    "tx",
];

impl Checker<'_> {
    /// The type that `written` names.
    pub(in crate::solidity) fn ty(&self, written: &ast::Type<'_>) -> Checked<Type> {
        const TYPES: &str = "use bool, uintN, intN, address, bytesN, string, a declared enum, or T[] of one of those";
        let unsupported = |what: &str| {
            let construct = format!("the {what} {}", self.quote(written.span));
            Err(self.unsupported(written.span, &construct, TYPES))
        };
        match &written.kind {
            TypeKind::Elementary(ElementaryType::Bool) => Ok(Type::Bool),
            TypeKind::Elementary(ElementaryType::UInt(size)) => Ok(Type::Uint(size.bits())),
            TypeKind::Elementary(ElementaryType::Int(size)) => Ok(Type::Int(size.bits())),
            TypeKind::Elementary(ElementaryType::Address(false)) => Ok(Type::Address),
            TypeKind::Elementary(ElementaryType::FixedBytes(size)) => Ok(Type::Bytes(size.bytes())),
            TypeKind::Elementary(ElementaryType::String) => Ok(Type::String),
            TypeKind::Elementary(_) | TypeKind::Function(_) | TypeKind::Mapping(_) => {
                unsupported("type")
            }
            TypeKind::Array(array) => match self.ty(&array.element)? {
                item if array.size.is_none() && item.item().is_none() => Ok(item.list()),
                _ => unsupported("array type"),
            },
            TypeKind::Custom(path) => match path.get_ident().and_then(|name| self.find_enum(*name))
            {
                Some(declared) => Ok(Type::Enum(declared.clone())),
                None => {
                    let message = format!("{} is not a type; {TYPES}", self.quote(written.span));
                    Err(self.error(UnknownName, written.span, message))
                }
            },
        }
    }

    /// Checks the declaration of an enum.
    pub(in crate::solidity) fn enum_type(&self, written: &ItemEnum<'_>) -> Checked<EnumType> {
        let name = written.name;
        self.check_name(name, self.scope.data.enums.iter().map(|other| &other.name))?;
        if !(1..=MAX_MEMBERS).contains(&written.variants.len()) {
            let message = format!("the enum `{name}` must have from 1 to {MAX_MEMBERS} members");
            return Err(self.ill_typed(name.span, message));
        }
        let mut members = Vec::new();
        for member in written.variants.iter() {
            self.check_name(*member, &members)?;
            members.push(member.to_string());
        }
        Ok(EnumType {
            name: name.to_string(),
            members,
        })
    }

    /// Checks the declaration of a variable.
    pub(in crate::solidity) fn variable(
        &self,
        ty: &ast::Type<'_>,
        name: Ident,
    ) -> Checked<Parameter> {
        self.parameter(
            ty,
            name,
            self.scope.data.variables.iter().map(|other| &other.name),
        )
    }

    /// The variable that an export names.
    pub(in crate::solidity) fn export(
        &self,
        ty: &ast::Type<'_>,
        name: Ident,
        earlier: &[VariableIndex],
    ) -> Checked<VariableIndex> {
        let written = self.ty(ty)?;
        let (index, declared) = self.find_variable(name).ok_or_else(|| self.unknown(name))?;
        if *declared != written {
            let message = format!("`{name}` is exported as {written}; write its type, {declared}");
            return Err(self.ill_typed(name.span, message));
        }
        if earlier.contains(&index) {
            return Err(
                self.ill_typed(name.span, format!("`{name}` is exported twice; remove one"))
            );
        }
        Ok(index)
    }

    /// Declares the next import.
    pub(in crate::solidity) fn import(&mut self, ty: &ast::Type<'_>, name: Ident) -> Checked<()> {
        if self.imports == MAX_IMPORTS {
            let message = format!("there are over {MAX_IMPORTS} imports; split the task in two");
            return Err(self.error(Unsupported, name.span, message));
        }
        self.imports += 1;
        self.declare_local(ty, name).map(drop)
    }

    pub(super) fn declare_local(&mut self, ty: &ast::Type<'_>, name: Ident) -> Checked<Place> {
        let siblings = self.visible[self.block_start..].iter();
        let local = self.parameter(ty, name, siblings.map(|index| &self.local(*index).name))?;
        let count = self.locals.len();
        let Some(index) = u8::try_from(count).ok().filter(|_| count < MAX_LOCALS) else {
            let message = format!("there are over {MAX_LOCALS} locals and imports; reuse some");
            return Err(self.error(Unsupported, name.span, message));
        };
        self.locals.push(local);
        self.visible.push(index);
        Ok(Place::Local(index))
    }

    /// The local or variable with this name.
    pub(super) fn place(&self, name: Ident) -> Checked<(Place, Type)> {
        let mut locals = self.visible.iter().rev();
        if let Some(&index) = locals.find(|index| self.local(**index).name == name.as_str()) {
            return Ok((Place::Local(index), self.local(index).ty.clone()));
        }
        let (index, ty) = self.find_variable(name).ok_or_else(|| self.unknown(name))?;
        Ok((Place::Variable(index), ty.clone()))
    }

    pub(super) fn find_enum(&self, name: Ident) -> Option<&Arc<EnumType>> {
        let scopes = std::iter::once(&self.scope.data).chain(self.scope.enclosing);
        (scopes.flat_map(|scope| &scope.enums)).find(|declared| declared.name == name.as_str())
    }

    fn find_variable(&self, name: Ident) -> Option<(VariableIndex, &Type)> {
        let mut variables = (0..=u8::MAX).zip(&self.scope.data.variables);
        let (index, found) = variables.find(|(_, variable)| variable.name == name.as_str())?;
        Some((VariableIndex(index), &found.ty))
    }

    fn local(&self, index: u8) -> &Parameter {
        &self.locals[usize::from(index)]
    }

    fn unknown(&self, name: Ident) -> ScriptError {
        let declares =
            |scope: &&Declarations| scope.variables.iter().any(|it| it.name == name.as_str());
        if self.find_enum(name).is_some() {
            let message =
                format!("`{name}` is an enum; name one of its members, as in `{name}.Member`");
            self.ill_typed(name.span, message)
        } else if self.scope.enclosing.iter().any(declares) {
            let message = format!(
                "`{name}` is a variable of an enclosing process, which is out of reach here; \
                 declare one in the sub-process's documentation"
            );
            self.error(EnclosingVariable, name.span, message)
        } else if RESERVED.contains(&name.as_str()) || GLOBALS.contains(&name.as_str()) {
            let remedy =
                "a script sees only its variables, its imports, `msg.sender` and `block.timestamp`";
            self.unsupported(name.span, &format!("this use of `{name}`"), remedy)
        } else {
            let message = format!(
                "`{name}` is not declared; correct the name, or declare it before this use, \
                 in the documentation of its process"
            );
            self.error(UnknownName, name.span, message)
        }
    }

    fn parameter<'n>(
        &self,
        ty: &ast::Type<'_>,
        name: Ident,
        taken: impl IntoIterator<Item = &'n String>,
    ) -> Checked<Parameter> {
        let ty = self.ty(ty)?;
        self.check_name(name, taken)?;
        if self.find_enum(name).is_some() {
            return Err(self.ill_typed(
                name.span,
                format!("`{name}` is an enum; choose another name"),
            ));
        }
        Ok(Parameter {
            name: name.to_string(),
            ty,
        })
    }

    fn check_name<'n>(
        &self,
        name: Ident,
        taken: impl IntoIterator<Item = &'n String>,
    ) -> Checked<()> {
        let word = name.as_str();
        let problem = if taken.into_iter().any(|other| other == word) {
            "is declared twice"
        } else if RESERVED.contains(&word) || is_fixed_point_type(word) {
            "has a meaning in Solidity"
        } else if word.contains('$') && !word.strip_prefix("$loop").is_some_and(is_digits) {
            "holds a `$`, which is kept for generated names"
        } else {
            return Ok(());
        };
        Err(self.ill_typed(
            name.span,
            format!("`{name}` {problem}; choose another name"),
        ))
    }
}

/// `ufixed128x18` and the like are keywords to solc and names to `solar-parse`.
fn is_fixed_point_type(word: &str) -> bool {
    let size = word.strip_prefix("ufixed").or(word.strip_prefix("fixed"));
    (size.and_then(|size| size.split_once('x'))).is_some_and(|(m, n)| is_digits(m) && is_digits(n))
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}
