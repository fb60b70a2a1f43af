//! Accounts by name, so that a run with several parties needs no addresses.

use alloy_primitives::{Address, keccak256};
use instar_core::step::DEFAULT_SENDER;

/// The account that deploys a model on an in-process chain, and so governs it.
pub const GOVERNOR: Address = instar_onchain::Platform::DEFAULT_SENDER;

/// The first byte of an address whose other bytes spell a name.
const NAMED: u8 = 0xac;

/// The account that stands for a name on an in-process chain. Nobody has its key.
pub fn account(name: &str) -> Address {
    let mut address = Address::ZERO;
    address[0] = NAMED;
    match (name, address.get_mut(1..=name.len())) {
        ("governor", _) => return GOVERNOR,
        (_, Some(room)) if is_plain(name) => room.copy_from_slice(name.as_bytes()),
        _ => return Address::from_word(keccak256(name)),
    }
    address
}

fn is_plain(name: &str) -> bool {
    !name.is_empty()
        && name
            .chars()
            .all(|it| it.is_alphanumeric() || "_-.".contains(it))
}

/// Reads `@name` or an address.
pub fn read_actor(text: &str) -> Option<Address> {
    match text.strip_prefix('@') {
        Some(name) => is_plain(name).then(|| account(name)),
        None => text.parse().ok(),
    }
}

/// An account as [`read_actor`] takes it.
pub fn actor(address: Address) -> String {
    let name = str::from_utf8(&address[1..])
        .unwrap_or_default()
        .trim_end_matches('\0');
    match address {
        GOVERNOR => "@governor".to_owned(),
        _ if is_plain(name) && account(name) == address => format!("@{name}"),
        _ => address.to_string(),
    }
}

/// The sender that a step names, and the rest of the step.
pub fn read_sender(text: &str) -> (Option<Address>, &str) {
    (text.split_once(':'))
        .and_then(|(account, rest)| Some((Some(read_actor(account)?), rest)))
        .unwrap_or((None, text))
}

/// What comes before a step that this account sends.
pub fn sender(account: Address) -> String {
    sender_unless(account, DEFAULT_SENDER)
}

/// The same, where `usual` sends unless another is named.
pub fn sender_unless(account: Address, usual: Address) -> String {
    match account == usual {
        true => String::new(),
        false => actor(account) + ":",
    }
}
