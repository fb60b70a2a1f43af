//! Calls of `setElement` that are malformed in a way that no row of the oracle can be.

use alloy_primitives::{Bytes, U256};
use alloy_sol_types::SolCall;
use instar_core::encoding::{Arcs, Code, Element, ElementIndex, Instances, Kind, Position};
use instar_generate::{Choose, Unstructured};
use instar_onchain::bindings::Details;
use instar_onchain::bindings::IFlow::setElementCall;

/// The chain works this bit of a sub-process out for itself.
const UNLINKED: u32 = 1 << 23;
/// A page begins with two words for its program's header, and then has its constants and its code.
const HEADER: usize = 64;
/// Where a header has its number of imports, and the ref to its code.
const IMPORTS: usize = 6;
const CODE: usize = 7;
/// The opcodes that name a variable.
const NAMES_A_VARIABLE: [u8; 3] = [0x01, 0x07, 0x10];

/// `data` is the call for a row that the oracle accepts.
pub(super) fn call(u: &mut Unstructured<'_>, data: &[u8], row: &Element) -> Option<setElementCall> {
    let mut call = setElementCall::abi_decode(data).ok()?;
    let more = &mut call.more;
    let has_program = !more.script.is_empty() || !more.conditions.is_empty();
    match u.below(12) {
        11 => call.eInd += U256::from(256),
        10 if row.post.len() > 2 => {
            more.branches = more.branches.slice(..more.branches.len().min(1));
            let others = row.post.iter().filter(|it| !more.branches.contains(&it.0));
            more.fallBack = others.collect::<Arcs>().word();
        }
        9 if !more.conditions.is_empty() => more.conditions = Bytes::new(),
        9 if !more.script.is_empty() => more.conditions = more.script.clone(),
        8 if has_program => {
            let page = program(u, more);
            *page = page.slice(..u.pick(&[page.len() - 1, HEADER, 9]));
        }
        7 if has_program => {
            let page = program(u, more);
            *page = naming_no_variable(page)?;
        }
        6 if !more.conditions.is_empty() => {
            let mut conditions = more.conditions.to_vec();
            conditions[IMPORTS] = 1;
            more.conditions = conditions.into();
        }
        5 if !more.script.is_empty() => {
            let mut script = more.script.to_vec();
            script[IMPORTS] = 17;
            more.script = script.into();
        }
        // Its conditions then name an arc that is no branch.
        4 if !more.conditions.is_empty() && more.branches.len() > 1 => {
            call.postC.set_bit(more.branches[0].into(), false);
            more.branches = more.branches.slice(1..);
        }
        _ => call.typeInfo = U256::from(no_kind(u, row)?),
    }
    Some(call)
}

/// The script or the conditions, of which it has at least one.
fn program<'d>(u: &mut Unstructured<'_>, more: &'d mut Details) -> &'d mut Bytes {
    match more.conditions.is_empty() || (!more.script.is_empty() && u.one_in(2)) {
        true => &mut more.script,
        false => &mut more.conditions,
    }
}

/// The page with another field in the first instruction that has one.
fn naming_no_variable(page: &[u8]) -> Option<Bytes> {
    let (mut page, start) = (
        page.to_vec(),
        u16::from_be_bytes([page[CODE + 1], page[CODE + 2]]),
    );
    let code = page.get_mut(start.into()..)?.chunks_exact_mut(4);
    // It ends with `STOP`, or goes on elsewhere.
    let mut code = code.take_while(|it| ![0x00, 0x43].contains(&it[0]));
    // No variable is shifted by all but one of a word's bits and has them all.
    code.find(|it| NAMES_A_VARIABLE.contains(&it[0]))?[2..].fill(0xff);
    Some(page.into())
}

/// Its `typeInfo` with a bit or two flipped, unless a row with its other fields can have that.
fn no_kind(u: &mut Unstructured<'_>, row: &Element) -> Option<u32> {
    let flips = (0..u.pick(&[1, 1, 2])).map(|_| 1 << u.below(25));
    let spoilt = flips.fold(row.type_info(), |bits, flip: u32| bits ^ flip);
    let (host, entry) = (ElementIndex(1), ElementIndex(1));
    let positions = [false, true].map(|interrupting| {
        [
            Position::Intermediate,
            Position::Boundary { host, interrupting },
            Position::HandlerTrigger {
                host,
                entry,
                interrupting,
            },
        ]
    });
    let instances = [
        Instances::One,
        Instances::Parallel(2),
        Instances::Sequential(2),
    ];
    let mut other = Element {
        script: None,
        ..row.clone()
    };
    for kind in Kind::all_with(&instances, positions.as_flattened(), Code::NONE) {
        let ignored = if matches!(kind, Kind::Unlinked { .. }) {
            UNLINKED
        } else {
            0
        };
        for exclusive in [false, true] {
            other.kind = kind;
            other
                .choice
                .iter_mut()
                .for_each(|it| it.exclusive = exclusive);
            if other.type_info() | ignored == spoilt | ignored {
                return None;
            }
        }
    }
    Some(spoilt)
}
