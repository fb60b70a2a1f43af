//! Which inputs a failed requirement reads, and its message as a form shows it.

use instar_core::encoding::{ElementRef, Model};
use instar_core::script::{self, ExprKind, Place, Script};

use crate::failure::Invalid;

/// `words` are a requirement's message in quotes, or else its condition in backticks and the values in that.
/// `script` is given if the requirement is in that of the step's own element.
pub(super) fn invalid(
    model: &Model,
    at: ElementRef,
    script: Option<&Script>,
    words: &str,
) -> Invalid {
    let condition = words
        .strip_prefix('`')
        .map(|it| it.rsplit_once('`').unwrap_or((it, "")));
    let (tested, mut message) = match condition {
        Some((test, values)) => (
            test,
            comparison(test, values).unwrap_or_else(|| format!("this must hold: {test}{values}")),
        ),
        None => {
            let before = script
                .and_then(|it| it.source.split_once(words))
                .map_or("", |it| it.0);
            let unquoted = || words.trim_matches(['"', '\'']).to_owned();
            let message = serde_json::from_str(words).unwrap_or_else(|_| unquoted());
            (before.rsplit(';').next().unwrap_or_default(), message)
        }
    };
    let inputs = script.map_or(Vec::new(), |it| inputs_in(model, at, it, tested));
    // A comparison and the rule of a form begin with a name, which the field has already.
    if let [only] = &inputs[..]
        && let Some(rest) = message.strip_prefix(&format!("{} must ", only.replace("[]", "")))
    {
        message = format!("must {rest}");
    }
    Invalid { inputs, message }
}

/// `units must be more than 0`, for a name that is compared with a number or with a name among `values`.
fn comparison(test: &str, values: &str) -> Option<String> {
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
    let value = values
        .split_once(&format!(" {bound} = "))
        .and_then(|it| it.1.split(", ").next());
    Some(format!("{name} must {relation} {}", value.unwrap_or(bound)))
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
