//! Which inputs a failed requirement reads, and its message as a form shows it.

use instar_core::encoding::{ElementRef, Model};
use instar_core::script::{self, ExprKind, Place, Script};
use instar_models::describe::Requirement;

use crate::failure::Invalid;

/// `script` is given if the requirement is in that of the step's own element.
pub(super) fn invalid(
    model: &Model,
    at: ElementRef,
    script: Option<&Script>,
    failed: &Requirement,
) -> Invalid {
    let test = failed.test.as_deref().unwrap_or_default();
    let (tested, mut message) = match &failed.message {
        Some(quoted) => {
            let unquoted = |_| quoted.trim_matches(['"', '\'']).to_owned();
            let message = serde_json::from_str(quoted).unwrap_or_else(unquoted);
            (format!("{} {test}", failed.lead), message)
        }
        None => {
            let plain = || format!("this must hold: {test}{}", failed.with_values());
            (
                test.to_owned(),
                comparison(test, failed).unwrap_or_else(plain),
            )
        }
    };
    let inputs = script.map_or(Vec::new(), |it| inputs_in(model, at, it, &tested));
    // A comparison and the rule of a form begin with a name, which the field has already.
    if let [only] = &inputs[..]
        && let Some(rest) = message.strip_prefix(&format!("{} must ", only.replace("[]", "")))
    {
        message = format!("must {rest}");
    }
    Invalid { inputs, message }
}

/// `units must be more than 0`, for a name that is compared with a number or with another name.
fn comparison(test: &str, failed: &Requirement) -> Option<String> {
    let [name, operator, bound] = Vec::from_iter(test.split_whitespace())[..] else {
        return None;
    };
    let relation = match operator {
        ">" => "be more than",
        ">=" => "be at least",
        "<" => "be less than",
        "<=" => "be at most",
        "==" => "be",
        "!=" => "not be",
        _ => return None,
    };
    let value = failed.values.get(bound).map_or(bound, String::as_str);
    Some(format!("{name} must {relation} {value}"))
}

/// The imports that a piece of a script's source names, or that are assigned to a variable which it names.
fn inputs_in(model: &Model, at: ElementRef, script: &Script, source: &str) -> Vec<String> {
    let words =
        Vec::from_iter(source.split(|it: char| !it.is_alphanumeric() && !"_$.".contains(it)));
    let is_named = |name: &str| {
        let name = name.replace("[]", "");
        words
            .iter()
            .any(|word| word.strip_suffix(".length").unwrap_or(word) == name)
    };
    let imports = script.imports.iter();
    let mut named = Vec::from_iter(imports.clone().map(|it| is_named(&it.name)));
    for statement in script
        .body
        .iter()
        .filter(|_| !imports.clone().any(|it| is_named(&it.name)))
    {
        if let script::Statement::Assign(Place::Variable(own), value) = statement
            && is_named(&model[at.node].variables()[usize::from(own.0)].name)
        {
            value.walk(&mut |it| {
                if let ExprKind::Read(Place::Local(number)) = it.kind
                    && let Some(is_named) = named.get_mut(usize::from(number))
                {
                    *is_named = true;
                }
            });
        }
    }
    let found = imports.zip(named).filter(|(_, is_named)| *is_named);
    found.map(|(it, _)| it.name.clone()).collect()
}
