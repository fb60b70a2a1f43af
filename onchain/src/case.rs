//! Steps and queries on a running case.

use alloy_primitives::{Address, B256, Log, U256};
use alloy_sol_types::{SolCall, SolEvent};
use instar_core::encoding::{Arcs, ElementIndex, Elements, NodeIndex};
use instar_core::script::Value;
use instar_core::state::{Case, Instance, Parent};
use instar_core::step::{Refusal, Stop};
use instar_core::versions::Repair;

use crate::bindings::{self, IData, InstanceView, Marking};
use crate::deployment::{ask, version_number};
use crate::outcome::{stop_of, words};
use crate::{Call, Chain, Error, Sent};

const CHECKED_IN: [B256; 2] = [
    IData::CheckedIn::SIGNATURE_HASH,
    IData::CheckedInWith::SIGNATURE_HASH,
];

/// Completes a waiting element of the instance whose contract is `instance`.
pub fn check_in(
    chain: &mut (impl Chain + ?Sized),
    instance: Address,
    sender: Address,
    element: ElementIndex,
    inputs: &[u8],
    decisions: &[Arcs],
) -> Result<Sent, Error> {
    let receipt = Call::check_in(sender, instance, element, inputs, decisions).send(chain)?;
    Sent::of(&receipt, "check-in", |log| {
        tells_of(log, sender, element, inputs, decisions).then_some(log.address)
    })
}

/// Whether the event says what was sent. Cases are rebuilt from these.
fn tells_of(
    log: &Log,
    sender: Address,
    element: ElementIndex,
    inputs: &[u8],
    decisions: &[Arcs],
) -> bool {
    const BIRTH: usize = 168;
    let logged = log
        .data
        .data
        .first_chunk::<32>()
        .map_or(U256::ZERO, |word| U256::from_be_bytes(*word));
    let step =
        logged >> BIRTH << BIRTH | U256::from(element.0) << 160 | U256::from_be_slice(&sender[..]);
    log.data
        == match inputs.is_empty() && decisions.is_empty() {
            true => IData::CheckedIn { step }.encode_log_data(),
            false => IData::CheckedInWith {
                step,
                inputs: inputs.to_vec().into(),
                decisions: words(decisions),
            }
            .encode_log_data(),
        }
}

/// Sends the root of a case what a child would send it, from `sender`, which is no live instance.
/// The contract should refuse that as it refuses a child that has ended.
pub fn check_in_not_live(
    chain: &mut (impl Chain + ?Sized),
    root: Address,
    sender: Address,
    element: ElementIndex,
    inputs: &[u8],
    decisions: &[Arcs],
) -> Result<Sent, Error> {
    let call = IData::checkInAtCall {
        // The first slot that a child takes, and so the likeliest to be held by a live one.
        seat: 1,
        sender,
        element: U256::from(element.0),
        inputs: inputs.to_vec().into(),
        decisions: words(decisions),
    };
    let call = Call::of(sender, root, &call);
    send_step(chain, call, "check-in", &CHECKED_IN)
}

/// Lets the case with this root move to a later version, and do what that has enabled.
pub fn resume(
    chain: &mut (impl Chain + ?Sized),
    root: Address,
    sender: Address,
    decisions: &[Arcs],
) -> Result<Sent, Error> {
    let call = Call::resume(sender, root, decisions);
    send_step(chain, call, "resume", &[IData::Resumed::SIGNATURE_HASH])
}

pub(crate) fn repair_call(repair: &Repair, decisions: &[Arcs]) -> IData::repairCall {
    let marking = |(tokens, cancelled): &(Arcs, Elements)| Marking {
        tokens: tokens.word(),
        cancelled: cancelled.word(),
    };
    IData::repairCall {
        wanted: bindings::Repair {
            version: U256::from(repair.version),
            fingerprint: repair.fingerprint.0,
            movesOn: repair.moves_on,
            markings: repair.markings.iter().map(marking).collect(),
        },
        decisions: words(decisions),
    }
}

/// Sends a step, whose log ends with one of the `events` if it is done.
pub(crate) fn send_step(
    chain: &mut (impl Chain + ?Sized),
    call: Call,
    what: &'static str,
    events: &[B256],
) -> Result<Sent, Error> {
    Sent::of(&call.send(chain)?, what, |log| {
        (events.contains(log.topics().first()?)).then_some(log.address)
    })
}

/// The ABI encoding of the exports of an element, or why the instance will not give them.
pub fn check_out(
    chain: &mut (impl Chain + ?Sized),
    instance: Address,
    element: ElementIndex,
) -> Result<Result<Vec<u8>, Refusal>, Error> {
    let element = U256::from(element.0);
    let query = IData::checkOutCall { element }.abi_encode();
    let exit = chain.call(instance, query.into())?;
    if let Some(Stop::Refused(refusal)) = stop_of(&exit) {
        return Ok(Err(refusal));
    }
    match IData::checkOutCall::abi_decode_returns(&exit.output()?) {
        Ok(exports) => Ok(Ok(exports.into())),
        Err(_) => Err(Error::Undecodable(instance, "no exports")),
    }
}

/// The numbers of the version that the case with this root records, and of the one on which its next
/// step would run. A case that has ended takes no step, and so stays where it is.
pub fn read_versions(
    chain: &mut (impl Chain + ?Sized),
    root: Address,
) -> Result<(usize, usize), Error> {
    let versions = ask(chain, root, &IData::getVersionsCall)?;
    let number = |word| version_number(root, word);
    Ok((number(versions.recorded)?, number(versions.afterMove)?))
}

/// The recorded state of the case with this root, and the contract of each of its instances.
pub fn read_case(
    chain: &mut (impl Chain + ?Sized),
    root: Address,
) -> Result<(Case, Vec<Address>), Error> {
    let output = (chain.call(root, IData::getCaseCall::SELECTOR.into())?).output()?;
    let views = IData::getCaseCall::abi_decode_returns(&output).ok();
    let views = views.filter(|views| !views.is_empty());
    let views = views.ok_or(Error::Undecodable(root, "no list of instances"))?;
    let accounts = views.iter().map(|view| view.account).collect();
    let instances: Result<_, _> = views.into_iter().enumerate().map(instance).collect();
    let instances = instances.map_err(|what| Error::Undecodable(root, what))?;
    Ok((Case { instances }, accounts))
}

pub(crate) fn instance((position, view): (usize, InstanceView)) -> Result<Instance, &'static str> {
    let parent = Parent {
        instance: narrow(view.parent)?,
        element: ElementIndex(narrow(view.element)?),
    };
    if position > 0 && parent.instance >= position {
        return Err("an instance that is older than its parent");
    }
    let running = Elements::from_word(view.running);
    if running.len() != view.counts.len() {
        return Err("counts that do not match the running elements");
    }
    let counts = (running.iter().zip(view.counts))
        .filter(|(_, count)| !count.is_zero())
        .map(|(element, count)| Ok((element, narrow(count)?)));

    let mut texts = view.texts.iter().map(|text| Value::Text(text[..].into()));
    let variables = view.words.iter().enumerate().map(|(index, word)| {
        if view.strings.bit(index) {
            texts.next().ok_or("a string with no text")
        } else {
            Ok(Value::Word(*word))
        }
    });
    Ok(Instance {
        node: NodeIndex(narrow(view.node)?),
        parent: (position > 0).then_some(parent),
        tokens: Arcs::from_word(view.tokens),
        running,
        counts: counts.collect::<Result<_, &str>>()?,
        variables: variables.collect::<Result<_, _>>()?,
    })
}

fn narrow<T: TryFrom<U256>>(word: U256) -> Result<T, &'static str> {
    T::try_from(word).map_err(|_| "an index or a count that is out of range")
}
