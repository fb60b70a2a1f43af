//! The pieces of JSON that several routes share.

mod act;
mod impact;
mod migration;
mod property;
mod tag;
mod values;
mod widget;

pub(crate) use act::Act;
pub(crate) use impact::{HeldCases, Impact, PolicyReach, Safety, StateImpact};
pub(crate) use migration::Migration;
pub(crate) use property::{PropertyImpact, PropertyVerdict, properties};
pub(crate) use tag::Tag;
pub(crate) use values::{Field, Scalar};
pub(crate) use widget::{Choice, Control, Widget};

use std::fmt;

use alloy_primitives::{Address, B256};
use instar_core::encoding::{self, ArcIndex, ElementRef, Model};
use instar_core::{access, versions};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

/// The address of an account or a contract.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[schema(value_type = String, pattern = "^0x[0-9a-fA-F]{40}$")]
pub(crate) struct Account(pub(crate) Address);

/// A Keccak-256 hash.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[schema(value_type = String, pattern = "^0x[0-9a-fA-F]{64}$")]
pub(crate) struct Hash(pub(crate) B256);

impl fmt::Display for Account {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:#x}", self.0)
    }
}

pub(crate) fn accounts<'a>(addresses: impl IntoIterator<Item = &'a Address>) -> Vec<Account> {
    addresses.into_iter().copied().map(Account).collect()
}

/// The body of a write that needs nothing else.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Signed {
    /// One of the service's accounts. The default is the first.
    pub(crate) sender: Option<Account>,
}

/// What a request sent.
#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Receipt {
    /// There is none if the chain already had what was asked for.
    pub(crate) transaction_hash: Option<Hash>,
    /// With that of any transactions that prepared it.
    pub(crate) gas: u64,
}

/// A contract that was made.
#[derive(Serialize, ToSchema)]
pub(crate) struct Created {
    pub(crate) contract: Account,
    pub(crate) gas: u64,
}

/// Something in a diagram.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub(crate) struct Label {
    /// Its BPMN id. One with `#` is not drawn.
    pub(crate) id: String,
    /// Its name, or else its id.
    pub(crate) name: String,
}

impl From<&encoding::Label> for Label {
    fn from(label: &encoding::Label) -> Self {
        Self {
            id: label.id.clone(),
            name: label.text().to_owned(),
        }
    }
}

/// What is wrong or odd in a model or a policy.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub(crate) struct Problem {
    pub(crate) message: String,
    /// What to do about it, with which `message` ends.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) remedy: Option<String>,
    pub(crate) line: Option<usize>,
    /// The BPMN id of the element.
    pub(crate) element: Option<String>,
}

impl Problem {
    pub(crate) fn new(message: impl fmt::Display) -> Self {
        Self {
            message: message.to_string(),
            remedy: None,
            line: None,
            element: None,
        }
    }
}

impl From<&instar_bpmn::Problem> for Problem {
    fn from(problem: &instar_bpmn::Problem) -> Self {
        let message = match &problem.remedy {
            Some(remedy) => format!("{}; {remedy}", problem.message),
            None => problem.message.clone(),
        };
        Self {
            message,
            remedy: problem.remedy.clone(),
            line: problem.line,
            element: problem.element.clone(),
        }
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (self.line.iter()).try_for_each(|line| write!(f, "line {line}: "))?;
        (self.element.iter()).try_for_each(|element| write!(f, "{element}: "))?;
        f.write_str(&self.message)
    }
}

/// Something in a file that bears on behaviour and is not executed as drawn.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub(crate) struct Assumption {
    /// The BPMN id of the element.
    element: String,
    /// What it is about, such as `timer`.
    kind: String,
    /// What the file says, and what is done instead.
    text: String,
}

impl Assumption {
    pub(crate) fn all(found: &[instar_bpmn::Assumption]) -> Vec<Self> {
        let one = |it: &instar_bpmn::Assumption| Self {
            element: it.element.clone(),
            kind: it.kind.to_owned(),
            text: it.text.clone(),
        };
        found.iter().map(one).collect()
    }
}

/// An open split, at which the sender decides.
#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct Split {
    #[serde(flatten)]
    label: Label,
    /// Whether a decision is one flow. If not, it is the default alone or any of the others.
    exclusive: bool,
    branches: Vec<Branch>,
}

/// A flow out of an open split.
#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct Branch {
    id: String,
    /// Its name, or else that of its target.
    name: String,
    default: bool,
}

impl Split {
    /// Its branches that are among these flows.
    pub(crate) fn among(self, flows: &[&encoding::Label]) -> Vec<Label> {
        let taken =
            (self.branches.into_iter()).filter(|it| flows.iter().any(|flow| flow.id == it.id));
        taken
            .map(|Branch { id, name, .. }| Label { id, name })
            .collect()
    }

    pub(crate) fn at(model: &Model, at: ElementRef) -> Option<Self> {
        let (node, row) = (model.node(at.node)?, model.element(at)?);
        let choice = row.open_choice()?;
        let branch = |arc: ArcIndex| {
            let flow = node.arc(arc)?;
            let target = node.elements().find(|(_, row)| row.pre.contains(arc));
            let target = target.map_or(flow, |(_, row)| &row.label);
            Some(Branch {
                id: flow.id.clone(),
                name: flow.name.as_deref().unwrap_or(target.text()).to_owned(),
                default: choice.default == Some(arc),
            })
        };
        Some(Self {
            label: (&row.label).into(),
            exclusive: choice.exclusive,
            branches: choice.arcs().filter_map(branch).collect(),
        })
    }
}

/// Which running cases move to a version: those that are safe, none, or all.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Admission {
    Guarded,
    NewCases,
    Raw,
}

impl From<&versions::Admission> for Admission {
    fn from(admission: &versions::Admission) -> Self {
        match admission {
            versions::Admission::Guarded(_) => Self::Guarded,
            versions::Admission::NewCasesOnly => Self::NewCases,
            versions::Admission::Raw => Self::Raw,
        }
    }
}

/// Who may change a model.
#[derive(Serialize, Deserialize, ToSchema)]
pub(crate) struct Council {
    pub(crate) governors: Vec<Account>,
    /// How many of them must agree.
    #[schema(maximum = 32)]
    pub(crate) threshold: u8,
}

impl From<&access::Council> for Council {
    fn from(council: &access::Council) -> Self {
        Self {
            governors: accounts(&council.governors),
            threshold: council.threshold,
        }
    }
}

impl From<&Council> for access::Council {
    fn from(council: &Council) -> Self {
        Self {
            governors: council.governors.iter().map(|it| it.0).collect(),
            threshold: council.threshold,
        }
    }
}

/// What a repair does to its case.
#[derive(Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct RepairSummary {
    pub(crate) p_case: Account,
    pub(crate) case_number: usize,
    pub(crate) before: Marking,
    pub(crate) after: Marking,
}

/// Where a case stands.
#[derive(Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Marking {
    pub(crate) version: usize,
    pub(crate) model_hash: Hash,
    /// The ids of the flows with a token, over the whole tree.
    pub(crate) tokens: Vec<String>,
    pub(crate) waiting: Vec<Label>,
}
