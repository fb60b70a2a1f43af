//! What two ABIs of one contract differ in.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::Value;

use super::report::{Difference, DifferenceKind};
use crate::abi::{Item, list};

/// What callers and readers of logs rely on. The names of parameters are not part of it.
struct Promise {
    name: String,
    /// Its name and types, with what is returned or indexed.
    text: String,
    only_reads: bool,
    takes_ether: bool,
}

/// By kind and signature.
type Promises = BTreeMap<(DifferenceKind, String), Promise>;

pub(super) fn compare(old: &Value, new: &Value) -> Result<Vec<Difference>, serde_json::Error> {
    let (old, mut new) = (promises(old)?, promises(new)?);
    let mut differences = Vec::new();
    let matched = Vec::from_iter(old.iter().map(|(key, was)| (key.0, was, new.remove(key))));
    for (kind, was, same_signature) in matched {
        let is = same_signature.or_else(|| {
            let is_namesake = |key: &(_, _), is: &mut Promise| key.0 == kind && is.name == was.name;
            new.extract_if(.., is_namesake).next().map(|(_, is)| is)
        });
        let (breaking, change) = match is {
            // An error that is gone only stops being raised.
            None => (kind != DifferenceKind::Error, "is removed".to_owned()),
            Some(is) if is.text != was.text => (true, format!("becomes {}", is.text)),
            Some(is) if was.only_reads && !is.only_reads => (true, "may now write".to_owned()),
            Some(is) if was.takes_ether && !is.takes_ether => (true, "refuses ether".to_owned()),
            Some(_) => continue,
        };
        let text = format!("{kind} {} {change}", was.text);
        differences.push(Difference::new(kind, breaking, text));
    }
    let added = |((kind, _), is): ((DifferenceKind, _), Promise)| {
        Difference::new(kind, false, format!("{kind} {} is added", is.text))
    };
    differences.extend(new.into_iter().map(added));
    Ok(differences)
}

fn promises(abi: &Value) -> Result<Promises, serde_json::Error> {
    let promise = |item: Item| {
        let only_reads = item.only_reads();
        let (kind, name) = match item.kind.as_str() {
            "function" => (DifferenceKind::Function, item.name),
            "fallback" | "receive" => (DifferenceKind::Function, item.kind),
            "event" => (DifferenceKind::Event, item.name),
            "error" => (DifferenceKind::Error, item.name),
            _ => return None,
        };
        let mut text = format!("{name}{}", list(&item.inputs));
        let signature = text.replace(" indexed", "");
        if !item.outputs.is_empty() {
            text += &format!(" returns {}", list(&item.outputs));
        }
        text.extend(item.anonymous.then_some(" anonymous"));
        let promise = Promise {
            name,
            text,
            only_reads,
            takes_ether: item.state_mutability == "payable",
        };
        Some(((kind, signature), promise))
    };
    let items = Vec::<Item>::deserialize(abi)?;
    Ok(items.into_iter().filter_map(promise).collect())
}
