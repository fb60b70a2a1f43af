//! Variables, inputs and their values as JSON.

use instar_analysis::change::is_retired;
use instar_core::encoding::{Node, VariableIndex};
use instar_core::script::{Form, Parameter, Type, Value};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Widget;

/// A `bool` is a boolean, a list an array, and any other value a string, so that no decimal is rounded. An input may also be an integer of 64 bits.
#[derive(Debug, Serialize, Deserialize, ToSchema)]
#[serde(
    untagged,
    expecting = "expected a boolean, a string, an array, or an integer of 64 bits; write larger ones and decimals as strings"
)]
pub(crate) enum Scalar {
    Boolean(bool),
    Integer(i64),
    Text(String),
    #[schema(no_recursion)]
    List(Vec<Scalar>),
}

impl Scalar {
    fn of(ty: &Type, value: &Value) -> Self {
        match (ty, value) {
            (Type::Bool, Value::Word(word)) => Self::Boolean(!word.is_zero()),
            (Type::Address, _) => Self::Text(ty.show(value).to_lowercase()),
            (_, Value::Text(bytes)) if let Some(item) = ty.item() => Self::List(
                item.unpack(bytes)
                    .iter()
                    .flatten()
                    .map(|it| Self::of(&item, it))
                    .collect(),
            ),
            (_, Value::Text(text)) => Self::Text(String::from_utf8_lossy(text).into_owned()),
            _ => Self::Text(ty.show(value)),
        }
    }

    pub(crate) fn value_for(
        &self,
        Parameter { name, ty, .. }: &Parameter,
    ) -> Result<Value, String> {
        let parsed = match (self, ty) {
            // Quotes in it are the user's own.
            (Self::Text(text), Type::String) => Ok(Value::Text(text.as_bytes().into())),
            (Self::Text(text), _) => ty.parse(text),
            (Self::List(_), Type::String) => {
                return Err(format!("{name}: expected a string, and not an array"));
            }
            _ => ty.parse(&serde_json::json!(self).to_string()),
        };
        parsed.map_err(|error| format!("{name}: {error}"))
    }
}

/// A variable or an import.
#[derive(Serialize, ToSchema)]
pub(crate) struct Field {
    pub(crate) name: String,
    /// Its Solidity type, `decimal`, `decimal(PLACES)`, or one of those and `[]`.
    r#type: String,
    /// The members, if it is an enum or a list of one.
    members: Option<Vec<String>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) value: Option<Scalar>,
    /// There is none unless a form of the model has a field with its name.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) form: Option<Widget>,
}

impl Field {
    pub(crate) fn new(Parameter { name, ty, .. }: &Parameter, value: Option<&Value>) -> Self {
        Self {
            name: name.clone(),
            r#type: ty.to_string(),
            members: match ty.item().as_ref().unwrap_or(ty).form() {
                Form::Enum(members) => Some(members.to_vec()),
                _ => None,
            },
            value: value.map(|value| Scalar::of(ty, value)),
            form: None,
        }
    }

    /// The variables of a node that people are shown, with these values if there are any.
    pub(crate) fn of_node(node: &Node, values: &[Value]) -> Vec<Self> {
        let all = (0..=u8::MAX).zip(node.variables());
        let shown = all.filter(|(index, it)| node.shows(VariableIndex(*index)) && !is_retired(it));
        shown
            .map(|(index, it)| Self::new(it, values.get(usize::from(index))))
            .collect()
    }

    pub(crate) fn without_values(parameters: &[Parameter]) -> Vec<Self> {
        parameters.iter().map(|it| Self::new(it, None)).collect()
    }
}
