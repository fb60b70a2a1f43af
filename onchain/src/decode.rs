//! Reads the calldata of a proposal back into what it proposes.

use alloy_primitives::{B256, U256};
use alloy_sol_types::{SolCall, SolInterface};
use instar_core::access::Council;
use instar_core::encoding::{
    ArcIndex, Arcs, Branches, Choice, Code, Element, ElementIndex, ElementRef, Elements, Instances,
    Kind, Label, Model, NodeIndex, Position, VariableIndex,
};
use instar_core::versions::{Change, Fingerprint, Repair};

use crate::bindings::IFlow::{IFlowCalls, setElementCall};
use crate::bindings::{self, Details, IData, Parts};
use crate::edit::set_element;
use crate::outcome::sets;

/// `setElement` ignores whether a sub-process is linked.
const UNLINKED: u32 = 1 << 23;

/// What a proposal orders.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum DecodedProposal {
    /// A whole version, made from the source with this hash.
    Publish(B256),
    /// One of the paper's operations.
    Edit(Change),
    /// Other shared contracts.
    Upgrade(Parts),
    /// Other governors.
    Governors(Council),
    /// A repair, with its decisions.
    Repair(Repair, Vec<Arcs>),
}

impl DecodedProposal {
    /// Reads a call to the IFlow of `node`, or to a case, of a model whose last version is `last`.
    ///
    /// Compiled scripts and conditions cannot be read back, so a row may have only those that its node already has.
    pub fn read(last: &Model, node: NodeIndex, data: &[u8]) -> Option<Self> {
        if let Ok(call) = IData::repairCall::abi_decode(data) {
            return Some(Self::Repair(
                repair_of(&call.wanted)?,
                sets(&call.decisions),
            ));
        }
        let at = |element: U256| {
            Some(ElementRef {
                node,
                element: ElementIndex(element.try_into().ok()?),
            })
        };
        Some(match IFlowCalls::abi_decode(data).ok()? {
            IFlowCalls::publish(call) => Self::Publish(call.draft.source),
            IFlowCalls::upgrade(call) => Self::Upgrade(call.parts),
            IFlowCalls::setGovernors(call) => Self::Governors(Council {
                governors: call.governors,
                threshold: call.threshold,
            }),
            IFlowCalls::setElement(call) => {
                let at = at(call.eInd)?;
                Self::Edit(Change::SetElement(at, Box::new(row(last, at, &call)?)))
            }
            IFlowCalls::linkSubprocess(call) => Self::Edit(Change::Link {
                at: at(call.eInd)?,
                child: NodeIndex(call.child),
                entry: ElementIndex(call.entry),
                times: call.times,
                attached: Elements::from_word(call.attached),
            }),
            IFlowCalls::unlinkSubprocess(call) => Self::Edit(Change::Unlink(at(call.eInd)?)),
            IFlowCalls::setFactory(call) => Self::Edit(Change::SetFactory(node, call.factory)),
            IFlowCalls::addNode(_) => Self::Edit(Change::AddNode),
            _ => return None,
        })
    }
}

pub(crate) fn repair_of(wanted: &bindings::Repair) -> Option<Repair> {
    let marking = |it: &bindings::Marking| {
        (
            Arcs::from_word(it.tokens),
            Elements::from_word(it.cancelled),
        )
    };
    Some(Repair {
        version: wanted.version.try_into().ok()?,
        fingerprint: Fingerprint(wanted.fingerprint),
        moves_on: wanted.movesOn,
        markings: wanted.markings.iter().map(marking).collect(),
    })
}

/// The row that encodes to this call. Trying each candidate keeps the encoding in one place.
fn row(last: &Model, at: ElementRef, call: &setElementCall) -> Option<Element> {
    let (more, old) = (&call.more, last.element(at));
    let label = old.map_or_else(
        || Label::new(format!("#element{}", at.element.0)),
        |old| old.label.clone(),
    );
    let bare = Element {
        pre: Arcs::from_word(call.preC),
        post: Arcs::from_word(call.postC),
        exports: more.exports.iter().copied().map(VariableIndex).collect(),
        ..Element::new(label, Kind::Vacant)
    };
    let rows = old
        .into_iter()
        .chain(last.node(at.node)?.elements().map(|(_, row)| row));
    let encoded = |row: Element| Some((set_element(last, at, &row).ok()?.more, row));

    let scripts = std::iter::once(None).chain(rows.clone().map(|row| row.script.clone()));
    let (_, bare) = (scripts.filter_map(|script| {
        encoded(Element {
            script,
            ..bare.clone()
        })
    }))
    .find(|(details, _)| details.script == more.script)?;
    let with_choices = (choices(rows, more).into_iter())
        .filter_map(|choice| {
            encoded(Element {
                choice,
                ..bare.clone()
            })
        })
        .filter(|(details, _)| details.conditions == more.conditions);
    let (kinds, type_info) = (kinds(more), u32::try_from(call.typeInfo).ok()?);
    let mut candidates = with_choices.flat_map(|(_, row)| {
        kinds.iter().map(move |&kind| Element {
            kind,
            ..row.clone()
        })
    });
    candidates.find(|row| row.type_info() | UNLINKED == type_info | UNLINKED)
}

/// No choice, an open one, and one with the conditions of each of the rows.
fn choices<'a>(rows: impl Iterator<Item = &'a Element>, more: &Details) -> Vec<Option<Choice>> {
    let arcs: Vec<ArcIndex> = more.branches.iter().copied().map(ArcIndex).collect();
    let conditional = rows.filter_map(|row| match &row.choice.as_ref()?.branches {
        Branches::Conditional(branches) => {
            let conditions = branches.iter().map(|(_, condition)| condition.clone());
            Some(Branches::Conditional(
                arcs.iter().copied().zip(conditions).collect(),
            ))
        }
        Branches::Open { .. } => None,
    });
    let open = Branches::Open {
        arcs: arcs.clone(),
        reason: "an operation set it with no conditions".to_owned(),
    };
    let default = Arcs::from_word(more.fallBack).iter().next();
    let both = |branches: Branches| {
        [true, false].map(|exclusive| {
            Some(Choice {
                exclusive,
                branches: branches.clone(),
                default,
            })
        })
    };
    std::iter::once(None)
        .chain(conditional.chain([open]).flat_map(both))
        .collect()
}

/// Every kind that a row with these details can have.
fn kinds(more: &Details) -> Vec<Kind> {
    let (host, entry, code) = (
        ElementIndex(more.host),
        ElementIndex(more.entry),
        Code(more.code),
    );
    let mut positions = vec![Position::Intermediate];
    for interrupting in [true, false] {
        positions.push(Position::Boundary { host, interrupting });
        positions.push(Position::HandlerTrigger {
            host,
            entry,
            interrupting,
        });
    }
    let times = more.times;
    let instances = [
        Instances::One,
        Instances::Parallel(times),
        Instances::Sequential(times),
    ];
    Kind::all_with(&instances, &positions, code)
}
