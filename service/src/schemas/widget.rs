//! How a form presents a value.

use serde::Serialize;
use utoipa::ToSchema;

/// What a form of the model says of a field.
#[derive(Clone, Default, Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Widget {
    /// Its place among the fields of its form, from 0.
    pub(crate) position: usize,
    pub(crate) label: Option<String>,
    /// The label of the list of rows that it is a column of.
    pub(crate) list: Option<String>,
    pub(crate) description: Option<String>,
    /// What stands before its value, such as a currency.
    pub(crate) prefix: Option<String>,
    pub(crate) suffix: Option<String>,
    pub(crate) decimals: Option<u64>,
    /// There is none where its type and its options say all.
    pub(crate) control: Option<Control>,
    pub(crate) options: Vec<Choice>,
    /// What it holds at first.
    pub(crate) default: Option<String>,
    pub(crate) required: bool,
    pub(crate) min: Option<String>,
    pub(crate) max: Option<String>,
    /// A number that it must be less than.
    pub(crate) below: Option<String>,
    pub(crate) min_length: Option<u32>,
    pub(crate) max_length: Option<u32>,
}

/// A way to enter a string. Dates and times are in ISO 8601.
#[derive(Clone, Copy, Serialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Control {
    Date,
    Time,
    DateTime,
    TextArea,
}

/// A value to pick.
#[derive(Clone, Serialize, ToSchema)]
pub(crate) struct Choice {
    pub(crate) value: String,
    pub(crate) label: String,
}
