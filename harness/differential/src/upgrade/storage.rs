//! Whether what one build stored is where another looks for it, by solc's `storageLayout`.

use std::collections::BTreeMap;
use std::fmt;

use serde::Deserialize;
use serde::de::Error as _;
use serde_json::{Error, Value};

use super::report::{Difference, DifferenceKind};

#[derive(Deserialize)]
struct Layout {
    storage: Vec<Variable>,
    /// `null` for a contract that has no variable.
    types: Option<BTreeMap<String, Type>>,
}

/// A state variable or a member of a struct.
#[derive(Deserialize)]
struct Variable {
    label: String,
    #[serde(flatten)]
    place: StoragePosition,
    #[serde(rename = "type")]
    ty: String,
}

#[derive(Deserialize, PartialEq)]
struct StoragePosition {
    slot: String,
    offset: u8,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Type {
    encoding: String,
    label: String,
    number_of_bytes: String,
    members: Option<Vec<Variable>>,
    base: Option<String>,
    key: Option<String>,
    value: Option<String>,
}

struct Comparison<'l> {
    old: &'l Layout,
    new: &'l Layout,
    /// The pairs of types that are being compared. A struct can hold a mapping to itself.
    within: Vec<(&'l str, &'l str)>,
    differences: Vec<Difference>,
}

pub(super) fn compare(old: &Value, new: &Value) -> Result<Vec<Difference>, Error> {
    let (old, new) = (Layout::deserialize(old)?, Layout::deserialize(new)?);
    let mut comparison = Comparison {
        old: &old,
        new: &new,
        within: Vec::new(),
        differences: Vec::new(),
    };
    comparison.variables("", &old.storage, &new.storage)?;
    Ok(comparison.differences)
}

impl<'l> Comparison<'l> {
    fn variables(
        &mut self,
        prefix: &str,
        old: &'l [Variable],
        new: &'l [Variable],
    ) -> Result<(), Error> {
        let is_new = |it: &Variable| old.iter().all(|was| was.label != it.label);
        let mut unclaimed = Vec::from_iter(new);
        for was in old {
            let path = format!("{prefix}{}", was.label);
            let position = (unclaimed.iter().position(|is| is.label == was.label))
                .or_else(|| (unclaimed.iter()).position(|is| is.place == was.place && is_new(is)));
            let Some(is) = position.map(|position| unclaimed.remove(position)) else {
                self.note(true, format!("{path} is removed from {}", was.place));
                continue;
            };
            if is.label != was.label {
                self.note(false, format!("{path} is renamed to {}", is.label));
            } else if is.place != was.place {
                let (from, to) = (&was.place, &is.place);
                self.note(true, format!("{path} moves from {from} to {to}"));
            }
            self.types(&path, &was.ty, &is.ty)?;
        }
        for is in unclaimed {
            self.note(
                false,
                format!("{prefix}{} is added at {}", is.label, is.place),
            );
        }
        Ok(())
    }

    fn types(&mut self, path: &str, old: &'l str, new: &'l str) -> Result<(), Error> {
        if self.within.contains(&(old, new)) {
            return Ok(());
        }
        self.within.push((old, new));
        let (was, is) = (self.old.ty(old)?, self.new.ty(new)?);
        let inner = format!("{path}[]");
        if was.encoding != is.encoding {
            self.retyped(path, was, is);
        } else if let (Some(old), Some(new)) = (&was.members, &is.members) {
            self.variables(&format!("{path}."), old, new)?;
        } else if let (Some(old), Some(new)) = (&was.base, &is.base) {
            let (from, to) = (self.old.ty(old)?.size()?, self.new.ty(new)?.size()?);
            if from != to {
                let text = format!("each element of {path} takes {to} bytes, not {from}");
                self.note(true, text);
            } else if is.size()? < was.size()? {
                self.retyped(path, was, is);
            }
            self.types(&inner, old, new)?;
        } else if let (Some(old), Some(new)) = (was.mapping(), is.mapping()) {
            self.types(&format!("the key of {path}"), old.0, new.0)?;
            self.types(&inner, old.1, new.1)?;
        } else if (was.family(), was.size()?) != (is.family(), is.size()?) {
            self.retyped(path, was, is);
        }
        self.within.pop();
        Ok(())
    }

    fn retyped(&mut self, path: &str, was: &Type, is: &Type) {
        let text = match was.label == is.label {
            true => format!(
                "the size of {path} was {} and is {}",
                was.number_of_bytes, is.number_of_bytes
            ),
            false => format!("{path} was {} and is {}", was.label, is.label),
        };
        self.note(true, text);
    }

    fn note(&mut self, breaking: bool, text: String) {
        let text = format!("storage: {text}");
        (self.differences).push(Difference::new(DifferenceKind::Storage, breaking, text));
    }
}

impl Layout {
    fn ty(&self, id: &str) -> Result<&Type, Error> {
        let found = self.types.as_ref().and_then(|types| types.get(id));
        found.ok_or_else(|| Error::custom(format!("it does not describe the type {id}")))
    }
}

impl Type {
    fn size(&self) -> Result<alloy_primitives::U256, Error> {
        self.number_of_bytes.parse().map_err(Error::custom)
    }

    fn mapping(&self) -> Option<(&str, &str)> {
        Some((self.key.as_deref()?, self.value.as_deref()?))
    }

    /// Types of one family and size are stored alike, whatever they are called.
    fn family(&self) -> &str {
        match self.label.split_once(' ') {
            Some(("address" | "contract", _)) => "address",
            Some(("enum", _)) => "enum",
            _ => &self.label,
        }
    }
}

impl fmt::Display for StoragePosition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.offset {
            0 => write!(f, "slot {}", self.slot),
            offset => write!(f, "slot {}, byte {offset}", self.slot),
        }
    }
}
