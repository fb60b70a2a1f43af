//! What a node means by an error. Clients agree on few codes, so their words have to be read too.

use std::time::Duration;

use alloy_primitives::Bytes;
use serde_json::Value;

use crate::Exit;

/// The backend has not caught up yet: geth, reth and anvil.
const BEHIND: [&str; 6] = [
    "indexing is in progress",
    "header not found",
    "unknown block",
    "block not found",
    "beyond current head",
    "blockoutofrange",
];
/// Some providers name the batch when it is their rate limit that it exceeds.
const TOO_FAST: [&str; 5] = [
    "rate limit",
    "rate exceeded",
    "too many requests",
    "request limit",
    "per second",
];
/// The request asks for too much. Infura gives that the code of its rate limit.
const TOO_MUCH: [&str; 5] = ["range", "results", "response size", "too large", "batch"];
const TOO_SLOW: [&str; 2] = ["timeout", "timed out"];
/// How providers say that they are busy, or that a plan is used up for now.
const BUSY: [&str; 2] = ["credits limited", "maximum number of concurrent requests"];
const BUSY_CODES: [i64; 4] = [429, 1008, -32005, -32055];
const NO_CREDITS: i64 = -32012;
/// How the EVM stops a call, in the words of geth, revm, Besu, Nethermind and ganache, less their spaces.
const HALTS: [&str; 12] = [
    "outofgas",
    "invalidopcode",
    "invalidfeopcode",
    "opcodenotfound",
    "invalidjump",
    "notactivated",
    "stackunderflow",
    "stackoverflow",
    "stacklimit",
    "returndataoutofbounds",
    "vmexecutionerror",
    "vmexception",
];

/// Why a request has no answer.
#[derive(Clone, Debug)]
pub(super) struct Failure {
    pub(super) kind: Kind,
    pub(super) message: String,
    /// How a call ended, if it was the call that failed and not the node.
    pub(super) exit: Option<Exit>,
    /// How long the provider has asked to be left alone.
    pub(super) pause: Option<Duration>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// It may work later. Whether the node acted on it is not known.
    Passing,
    /// The node understood it, and said no.
    Declined,
    /// The node will not take it in this size or form.
    Oversized,
    /// Nothing else will work either.
    Fatal,
}

impl Failure {
    pub(super) fn new(kind: Kind, message: impl Into<String>) -> Self {
        Self {
            kind,
            message: message.into(),
            exit: None,
            pause: None,
        }
    }

    /// From the `error` of an answer to this method.
    pub(super) fn of_error(method: &str, error: &Value) -> Self {
        let message = error["message"]
            .as_str()
            .or(error.as_str())
            .unwrap_or("it gave no reason");
        let (data, code) = (&error["data"], error["code"].as_i64().unwrap_or_default());
        let words = format!("{message} {}", data.as_str().unwrap_or_default()).to_lowercase();
        let says = |phrases: &[&str]| phrases.iter().any(|it| words.contains(it));
        let is_busy =
            BUSY_CODES.contains(&code) || says(&BUSY) || (code == NO_CREDITS && says(&["credits"]));

        // An allowance is what the sender can pay for, or what a block holds.
        let is_halt =
            HALTS.iter().any(|it| words.replace(' ', "").contains(it)) && !says(&["allowance"]);
        let exit = match says(&["revert"]) {
            true => Some(Exit::Reverted(revert_data(data).unwrap_or_default())),
            false => is_halt.then(|| Exit::Halted(message.to_owned())),
        };
        let kind = match () {
            // Besu refuses a transaction that is too large for a block with the code of a rate limit.
            () if exit.is_some() || says(&["gas limit"]) => Kind::Declined,
            () if says(&BEHIND) || says(&TOO_FAST) => Kind::Passing,
            () if says(&TOO_MUCH) || (says(&TOO_SLOW) && method == "eth_getLogs") => {
                Kind::Oversized
            }
            () if says(&TOO_SLOW) || is_busy => Kind::Passing,
            () => Kind::Declined,
        };
        let seconds = data["rate"]["backoff_seconds"]
            .as_f64()
            .or(data["backoff_seconds"].as_f64());
        Self {
            exit,
            pause: seconds.and_then(|it| Duration::try_from_secs_f64(it).ok()),
            ..Self::new(kind, message)
        }
    }

    /// From an HTTP status that is no success, and what the body said if that was JSON-RPC.
    pub(super) fn of_status(status: u16, said: Option<Self>) -> Self {
        let kind = match status {
            408 | 429 | 500.. => Kind::Passing,
            400 | 413 => Kind::Oversized,
            _ => Kind::Fatal,
        };
        let hint = if kind == Kind::Fatal {
            "; check the URL and its API key"
        } else {
            ""
        };
        match said {
            Some(said) if said.kind != Kind::Declined || said.exit.is_some() || status == 400 => {
                said
            }
            Some(said) => Self::new(
                kind,
                format!("HTTP status {status}, {}{hint}", said.message),
            ),
            None => Self::new(kind, format!("HTTP status {status}{hint}")),
        }
    }
}

/// Nethermind puts a word before it, and ganache and Hardhat an object around it.
fn revert_data(data: &Value) -> Option<Bytes> {
    match data {
        Value::String(text) => text[text.find("0x")?..].parse().ok(),
        Value::Object(fields) => ["data", "result", "originalError"]
            .iter()
            .find_map(|it| revert_data(fields.get(*it)?)),
        _ => None,
    }
}
