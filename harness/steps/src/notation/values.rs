//! Reads the inputs of a step: in order, or each by its name.

use alloy_primitives::hex;
use instar_analysis::search::Inputs;
use instar_core::encoding::Element;
use instar_core::script::{Parameter, Value, split_items};
use instar_util::text::nearest;

/// The items in the round brackets that a text begins with, and what follows those.
pub(super) fn split(text: &str) -> Result<(Vec<&str>, &str), String> {
    let Some(list) = text.strip_prefix('(') else {
        return Ok((Vec::new(), text));
    };
    if let Some((items, rest)) =
        split_items(list).and_then(|(items, rest)| Some((items, rest.strip_prefix(')')?)))
    {
        return Ok((items, rest));
    }
    // A string with no quotes may have a bracket that nothing matches.
    let masked = list.replace(['[', ']', '{', '}'], "_");
    let (items, rest) =
        split_items(&masked).ok_or("the inputs have no closing bracket or quote")?;
    let unmasked =
        |item: &str| &list[item.as_ptr().addr() - masked.as_ptr().addr()..][..item.len()];
    Ok((
        items.into_iter().map(unmasked).collect(),
        &unmasked(rest)[1..],
    ))
}

pub(super) fn encode(element: Option<&Element>, items: &[&str]) -> Result<Inputs, String> {
    if let [only] = items
        && let Some(bytes) = only.strip_prefix('=')
    {
        let bytes = hex::decode(bytes)
            .map_err(|error| format!("expected bytes in hex after `=`: {error}"))?;
        return Ok(Inputs::Encoded(bytes));
    }
    let imports = element.map_or(&[][..], Element::imports);
    let values = if items.iter().any(|item| is_named(imports, item)) {
        let pairs = items.iter().map(|item| {
            pair(item).ok_or(format!(
                "expected NAME=VALUE at {item:?}, as its other inputs have names"
            ))
        });
        by_name(imports, &pairs.collect::<Result<Vec<_>, _>>()?)?
    } else if imports.len() == items.len() {
        let values = imports
            .iter()
            .zip(items)
            .map(|(import, text)| value(import, text));
        values.collect::<Result<_, _>>()?
    } else {
        let given = items.len();
        return Err(format!(
            "{} and was given {given}; write them in brackets after its name",
            takes(imports)
        ));
    };
    Ok(Inputs::Values(values.into_iter().map(Some).collect()))
}

fn takes(imports: &[Parameter]) -> String {
    format!(
        "it takes the inputs ({})",
        Vec::from_iter(imports.iter().map(ToString::to_string)).join(", ")
    )
}

fn pair(item: &str) -> Option<(&str, &str)> {
    let (name, value) = item.split_once('=')?;
    (!name.is_empty() && !name.contains('"')).then_some((name.trim(), value.trim()))
}

/// The name of the list of rows that an import is a column of, and the field.
fn column(import: &Parameter) -> Option<(&str, &str)> {
    import.name.split_once("[].")
}

/// The names by which an input can be given.
pub(crate) fn input_names(import: &Parameter) -> impl Iterator<Item = &str> {
    [&import.name, import.name.trim_start_matches('_')]
        .into_iter()
        .chain(column(import).map(|(rows, _)| rows))
}

/// A string with no quotes may have a `=` too, but a name that is misspelt must not pass for one.
fn is_named(imports: &[Parameter], item: &str) -> bool {
    pair(item).is_some_and(|(name, value)| {
        let takes_text = imports.iter().any(|it| it.ty.parse(item).is_ok());
        !takes_text
            || value.starts_with('"')
            || nearest(name, imports.iter().flat_map(input_names)).is_some()
    })
}

fn value(import: &Parameter, text: &str) -> Result<Value, String> {
    import
        .ty
        .parse(text)
        .map_err(|error| format!("input {}: {error}", import.name))
}

/// A value for each import, from the texts that are given by name. Rows are JSON objects in a list.
fn by_name(imports: &[Parameter], given: &[(&str, &str)]) -> Result<Vec<Value>, String> {
    for (position, (name, _)) in given.iter().enumerate() {
        let mut named = imports
            .iter()
            .filter(|it| input_names(it).any(|it| it == *name));
        let is_repeat = |import| {
            given[..position]
                .iter()
                .any(|(other, _)| input_names(import).any(|it| it == *other))
        };
        match named.next() {
            None => return Err(format!("it has no input {name:?}; {}", takes(imports))),
            Some(import) if is_repeat(import) => {
                return Err(format!("input {name} is given twice"));
            }
            Some(_) => {}
        }
    }
    let one = |import: &Parameter| {
        let found = input_names(import).find_map(|name| given.iter().find(|(own, _)| *own == name));
        let (name, text) =
            found.ok_or_else(|| format!("input {} is missing; {}", import.name, takes(imports)))?;
        input(imports, import, name, text).map_err(|why| format!("input {name}: {why}"))
    };
    imports.iter().map(one).collect()
}

/// The value of one of the imports, from a text that is given by this name.
pub(crate) fn input(
    imports: &[Parameter],
    import: &Parameter,
    name: &str,
    text: &str,
) -> Result<Value, String> {
    let Some((rows, field)) = column(import).filter(|(rows, _)| *rows == name) else {
        return import.ty.parse(text).map_err(|error| error.to_string());
    };
    let fields = Vec::from_iter(
        imports
            .iter()
            .filter_map(column)
            .filter(|it| it.0 == rows)
            .map(|it| it.1),
    );
    let cells = format!("[{}]", cells(text, field, &fields)?.join(","));
    import
        .ty
        .parse(&cells)
        .map_err(|error| format!("{field}: {error}"))
}

fn enclosed<'t>(text: &'t str, open: char, close: &str) -> Option<Vec<&'t str>> {
    let (items, rest) = split_items(text.strip_prefix(open)?)?;
    (rest == close).then_some(items)
}

/// The texts of an object's fields, by their paths. They stay texts, so that no number is rounded.
fn flatten<'t>(
    object: &'t str,
    prefix: &str,
    known: &[&str],
    into: &mut Vec<(String, &'t str)>,
) -> Result<(), String> {
    let expected = || {
        format!(
            "expected a row such as {{\"{}\":…}} at {object:?}",
            known[0]
        )
    };
    for entry in enclosed(object, '{', "}").ok_or_else(expected)? {
        let (key, text) = entry
            .strip_prefix('"')
            .and_then(|it| it.split_once('"'))
            .ok_or_else(expected)?;
        let (path, text) = (
            format!("{prefix}{key}"),
            text.trim_start()
                .strip_prefix(':')
                .ok_or_else(expected)?
                .trim(),
        );
        if into.iter().any(|(other, _)| *other == path) {
            return Err(format!("a row has the field {path:?} twice"));
        } else if known.contains(&path.as_str()) {
            into.push((path, text));
        } else if known.iter().any(|it| it.starts_with(&format!("{path}."))) {
            flatten(text, &format!("{path}."), known, into)?;
        } else {
            return Err(format!(
                "a row has no field {path:?}, only {}",
                known.join(", ")
            ));
        }
    }
    Ok(())
}

/// One field of each row.
fn cells<'t>(rows: &'t str, field: &str, known: &[&str]) -> Result<Vec<&'t str>, String> {
    let rows = enclosed(rows, '[', "]").ok_or("expected rows in [ ], with commas between")?;
    let cell = |(number, row): (usize, &'t str)| {
        let mut fields = Vec::new();
        flatten(row, "", known, &mut fields)?;
        let found = fields
            .into_iter()
            .find(|(path, text)| path == field && *text != "null");
        found
            .map(|(_, text)| text)
            .ok_or(format!("row {number} lacks its {field}"))
    };
    (1..).zip(rows).map(cell).collect()
}
