//! From receipts to the outcomes of `SPEC.md`.

use alloy_primitives::{Address, Log, U256};
use alloy_sol_types::{SolEvent, SolInterface};
use instar_core::encoding::{Arcs, Code, ElementIndex, ElementRef, NodeIndex};
use instar_core::script::ScriptFault;
use instar_core::step::{Emitted, Outcome, Refusal, Stop};

use crate::bindings::IData::{CaseMoved, Collision, IDataErrors, MessageSent, Repaired};
use crate::bindings::IFlow::Enacted;
use crate::{Error, Exit, Receipt};

/// What came of a step or a change on the chain.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Sent {
    /// Its log, or why it changed nothing.
    pub outcome: Outcome,
    /// All the gas that its sender paid for.
    pub gas: u64,
    /// The root of the case, if it was a step and was done.
    pub case: Option<Address>,
    /// The version that it logged the case as having moved to.
    pub moved_to: Option<usize>,
}

impl Sent {
    /// Reads a receipt. A step that is done ends with an `event`, from which `root_of` tells the case.
    /// Some chains add logs of their own after that.
    pub(crate) fn of(
        receipt: &Receipt,
        event: &'static str,
        root_of: impl Fn(&Log) -> Option<Address>,
    ) -> Result<Self, Error> {
        let (outcome, case) = match stop_of(&receipt.exit) {
            Some(stop) => (Err(stop), None),
            None => {
                receipt.check()?;
                let mut logs = receipt.logs.iter();
                let root = logs
                    .by_ref()
                    .rev()
                    .find_map(root_of)
                    .ok_or(Error::NotLogged(event))?;
                // A factory may log anything, so only the root is believed.
                let own = logs.filter(|log| log.address == root);
                let asides = [[CaseMoved::SIGNATURE_HASH], [Enacted::SIGNATURE_HASH]];
                let own = own.filter(|log| asides.iter().all(|aside| log.topics() != aside));
                let log: Option<_> = own.map(emitted).collect();
                let log = log.ok_or(Error::Undecodable(root, "an unknown event"))?;
                (Ok(log), Some(root))
            }
        };
        let own = receipt.logs.iter().filter(|log| Some(log.address) == case);
        let moved = own
            .filter_map(|log| CaseMoved::decode_log(log).ok())
            .next_back();
        Ok(Self {
            outcome,
            gas: receipt.gas,
            case,
            moved_to: moved.map(|event| event.number.saturating_to()),
        })
    }

    /// Reads the receipt of a proposal, which is a step if it is a repair.
    pub(crate) fn of_proposal(receipt: &Receipt, to: Address) -> Result<Self, Error> {
        let repaired = |log: &Log| {
            (log.address == to && log.topics() == [Repaired::SIGNATURE_HASH]).then_some(to)
        };
        match receipt.logs.iter().find_map(repaired) {
            Some(_) => Self::of(receipt, "repair", repaired),
            None => Self::of_model::<Enacted>(receipt, "proposal"),
        }
    }

    /// Reads the receipt of a transaction on a model, which logs an `Event` if it is done.
    pub(crate) fn of_model<Event: SolEvent>(
        receipt: &Receipt,
        event: &'static str,
    ) -> Result<Self, Error> {
        let is_expected = |log: &Log| log.topics() == [Event::SIGNATURE_HASH];
        let outcome = stop_of(&receipt.exit).map_or(Ok(Vec::new()), Err);
        if outcome.is_ok() {
            receipt.check()?;
            if !receipt.logs.iter().any(is_expected) {
                return Err(Error::NotLogged(event));
            }
        }
        Ok(Self {
            outcome,
            gas: receipt.gas,
            case: None,
            moved_to: None,
        })
    }
}

/// Why a step or a check-out was stopped, if `SPEC.md` has a word for it.
pub(crate) fn stop_of(exit: &Exit) -> Option<Stop> {
    let Exit::Reverted(data) = exit else {
        return None;
    };
    // The decoder would overlook bytes after the end.
    let error = IDataErrors::abi_decode_validate(data).ok();
    let refusal = match error.filter(|error| error.abi_encode() == data[..])? {
        IDataErrors::OutOfBudget(_) => return Some(Stop::OutOfBudget),
        IDataErrors::Ended(_) => Refusal::Ended,
        IDataErrors::DecisionLeftOver(_) => Refusal::DecisionLeftOver,
        IDataErrors::NotDue(_) => Refusal::NotDue,
        IDataErrors::NotGovernor(_) => Refusal::NotGovernor,
        IDataErrors::Malformed(_) => Refusal::Malformed,
        IDataErrors::Unapproved(_) => Refusal::Unapproved,
        IDataErrors::NotParticipant(_) => Refusal::NotParticipant,
        IDataErrors::NoPolicy(_) => Refusal::NoPolicy,
        IDataErrors::WrongStanding(_) => Refusal::WrongStanding,
        IDataErrors::NotPermitted(_) => Refusal::NotPermitted,
        IDataErrors::NotEndorser(_) => Refusal::NotEndorser,
        IDataErrors::NotPerformer(at) => Refusal::NotPerformer(place(at.node, at.element)?),
        IDataErrors::Stale(_) => Refusal::Stale,
        IDataErrors::Unlinked(at) => Refusal::Unlinked(place(at.node, at.element)?),
        IDataErrors::NotAStart(at) => Refusal::NotAStart(place(at.node, at.element)?),
        IDataErrors::NotWaiting(at) => Refusal::NotWaiting(place(at.node, at.element)?),
        IDataErrors::NotEnabled(at) => Refusal::NotEnabled(place(at.node, at.element)?),
        IDataErrors::BadInputs(at) => Refusal::BadInputs(place(at.node, at.element)?),
        IDataErrors::NoBranch(at) => Refusal::NoBranch(place(at.node, at.element)?),
        IDataErrors::DecisionMissing(at) => Refusal::DecisionMissing(place(at.node, at.element)?),
        IDataErrors::DecisionInvalid(at) => Refusal::DecisionInvalid(place(at.node, at.element)?),
        IDataErrors::ScriptFailed(at) => {
            let fault =
                [ScriptFault::Require, ScriptFault::Arithmetic].get(usize::from(at.fault))?;
            Refusal::ScriptFailed(place(at.node, at.element)?, *fault)
        }
    };
    Some(refusal.into())
}

pub(crate) fn emitted(log: &Log) -> Option<Emitted> {
    if let Ok(message) = MessageSent::decode_log_data(log) {
        return Some(Emitted::Message(Code(message.code)));
    }
    let collision = Collision::decode_log_data(log).ok()?;
    Some(Emitted::Collision {
        at: place(collision.node, collision.element)?,
        arcs: Arcs::from_word(collision.arcs),
    })
}

fn place(node: U256, element: U256) -> Option<ElementRef> {
    Some(ElementRef {
        node: NodeIndex(node.try_into().ok()?),
        element: ElementIndex(element.try_into().ok()?),
    })
}

pub(crate) fn words(decisions: &[Arcs]) -> Vec<U256> {
    decisions.iter().map(|arcs| arcs.word()).collect()
}

pub(crate) fn sets(words: &[U256]) -> Vec<Arcs> {
    words.iter().copied().map(Arcs::from_word).collect()
}

impl Exit {
    /// Why a transaction was stopped, if `SPEC.md` has a word for it.
    #[doc(hidden)]
    pub fn stop(&self) -> Option<Stop> {
        stop_of(self)
    }
}
