//! Reads properties as RuM and Declare4Py spell them, one by one or from a `.decl` file.

use std::collections::BTreeSet;
use std::fmt;
use std::path::Path;

use instar_analysis::property::Template;
use instar_models::{Error, files};
use instar_util::text::nearest;

/// Something that is claimed of every run of a model.
#[derive(Clone, Debug)]
pub struct Property {
    text: String,
    /// The file and line that it is from.
    place: Option<String>,
    pub(super) kind: Kind,
    /// What stands between its brackets.
    pub(super) arguments: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Declare(Template),
    Always,
    NoFailedAssert,
    Separation,
}

/// Those with a count have the one that is meant if none is written.
const KINDS: [(&str, Kind); 29] = {
    use Kind::Declare;
    use Template::*;
    [
        ("Existence", Declare(Existence(1))),
        ("Absence", Declare(Absence(1))),
        ("Exactly", Declare(Exactly(1))),
        ("Init", Declare(Init)),
        ("End", Declare(End)),
        ("Choice", Declare(Choice)),
        ("Exclusive Choice", Declare(ExclusiveChoice)),
        ("Responded Existence", Declare(RespondedExistence)),
        ("Co-Existence", Declare(CoExistence)),
        ("Response", Declare(Response)),
        ("Precedence", Declare(Precedence)),
        ("Succession", Declare(Succession)),
        ("Alternate Response", Declare(AlternateResponse)),
        ("Alternate Precedence", Declare(AlternatePrecedence)),
        ("Alternate Succession", Declare(AlternateSuccession)),
        ("Chain Response", Declare(ChainResponse)),
        ("Chain Precedence", Declare(ChainPrecedence)),
        ("Chain Succession", Declare(ChainSuccession)),
        ("Not Co-Existence", Declare(NotCoExistence)),
        ("Not Responded Existence", Declare(NotCoExistence)),
        ("Not Response", Declare(NotSuccession)),
        ("Not Precedence", Declare(NotSuccession)),
        ("Not Succession", Declare(NotSuccession)),
        ("Not Chain Response", Declare(NotChainSuccession)),
        ("Not Chain Precedence", Declare(NotChainSuccession)),
        ("Not Chain Succession", Declare(NotChainSuccession)),
        ("Always", Kind::Always),
        ("No Failed Assert", Kind::NoFailedAssert),
        ("Separation Of Duties", Kind::Separation),
    ]
};

impl Property {
    /// Reads one property, or all those of the `.decl` file that the text names, relative to `folder`.
    pub fn read(text: &str, folder: &Path) -> Result<Vec<Self>, Error> {
        if !text.to_lowercase().ends_with(".decl") {
            return Ok(vec![Self::one(text)?]);
        }
        let path = folder.join(text);
        Self::all(&path.display().to_string(), &files::read_text(&path)?)
    }

    /// Reads one property, and never a file.
    pub fn one(text: &str) -> Result<Self, Error> {
        Self::parse(text, None)
    }

    /// Reads the content of a `.decl` file, which errors call `name`.
    pub fn all(name: &str, content: &str) -> Result<Vec<Self>, Error> {
        let (mut properties, mut bound) = (Vec::new(), BTreeSet::new());
        for (number, line) in (1..).zip(content.lines().map(str::trim)) {
            let keyword = line
                .split_whitespace()
                .next()
                .unwrap_or_default()
                .to_lowercase();
            let attributes = line
                .split_once(':')
                .filter(|(names, _)| !names.contains(['[', '(']));
            let is_attribute =
                |name: &str| kind(name.trim()).is_err() || bound.contains(name.trim());
            // These declare activities and their attributes, and claim nothing.
            let declares = line.starts_with('#')
                || ["activity", "bind"].contains(&keyword.as_str())
                || attributes.is_some_and(|(names, values)| {
                    names.split(',').all(is_attribute) && !values.contains(['[', '|'])
                });
            if keyword == "bind" {
                bound.extend(line.split([':', ',']).skip(1).map(str::trim));
            }
            if !line.is_empty() && !declares {
                let mut property = Self::parse(line, Some(format!("{name}:{number}")))?;
                property.text = line.trim_end_matches(is_filler).to_owned();
                properties.push(property);
            }
        }
        match properties.is_empty() {
            true => Err(Error::new(format!("{name}: it has no constraint"))),
            false => Ok(properties),
        }
    }

    fn parse(text: &str, place: Option<String>) -> Result<Self, Error> {
        let mut property = Self {
            text: text.to_owned(),
            place,
            kind: Kind::Always,
            arguments: String::new(),
        };
        let (name, rest) = text.split_once('[').unwrap_or((text, "]"));
        property.kind = kind(name.trim()).map_err(|why| property.error(&why))?;
        // An invariant may have bars and brackets of its own.
        let end = match property.kind {
            Kind::Always => rest.rfind(']'),
            _ => rest.split('|').next().and_then(|it| it.rfind(']')),
        };
        let end = end.ok_or_else(|| property.error("its `[` is not closed"))?;
        let conditions = rest[end + 1..].trim_matches(is_filler);
        if !conditions.is_empty() {
            return Err(property.error(&format!(
                "conditions on data and time are not evaluated, and it has `{conditions}`; \
                 remove that, or write an invariant such as `Always[paid <= amount]`"
            )));
        }
        property.arguments = rest[..end].trim().to_owned();
        match (property.kind, property.arguments.is_empty()) {
            (Kind::NoFailedAssert, false) => Err(property.error("it takes nothing in brackets")),
            (Kind::NoFailedAssert, true) | (_, false) => Ok(property),
            (_, true) => Err(property.error(
                "say in brackets what it is about, as in `Precedence[Deliver, Pay]` or `Always[paid <= amount]`",
            )),
        }
    }

    pub(super) fn needs_a_policy(&self) -> Error {
        self.error("it needs a policy; name one with --policy")
    }

    /// An error that names it.
    pub fn error(&self, why: &str) -> Error {
        let place = String::from_iter(self.place.iter().map(|it| format!("{it}: ")));
        Error::new(format!("{place}property {:?}: {why}", self.text))
    }
}

/// What an empty list of conditions is made of.
fn is_filler(it: char) -> bool {
    it == '|' || it.is_whitespace()
}

/// Case, spaces and hyphens do not count.
fn kind(name: &str) -> Result<Kind, String> {
    let plain = |name: &str| {
        name.replace(|it: char| it.is_whitespace() || "-_".contains(it), "")
            .to_lowercase()
    };
    let stem = name.trim_end_matches(|it: char| it.is_ascii_digit());
    let Some((_, kind)) = KINDS.iter().find(|(own, _)| plain(own) == plain(stem)) else {
        let hint = match nearest(stem, KINDS.iter().map(|(own, _)| *own)) {
            Some(own) => format!("did you mean {own:?}?"),
            None => "write one such as `Precedence[Deliver, Pay]`, or name a .decl file".to_owned(),
        };
        return Err(format!("there is no template {name:?}; {hint}"));
    };
    let digits = &name[stem.len()..];
    let count = |least: u16| {
        let count = digits.parse().ok().filter(|it| *it >= least);
        count.ok_or_else(|| format!("its count must be from {least} to {}", u16::MAX))
    };
    Ok(Kind::Declare(match kind {
        _ if digits.is_empty() => return Ok(*kind),
        Kind::Declare(Template::Existence(_)) => Template::Existence(count(1)?),
        Kind::Declare(Template::Absence(_)) => Template::Absence(count(1)?),
        Kind::Declare(Template::Exactly(_)) => Template::Exactly(count(0)?),
        _ => return Err("only Existence, Absence and Exactly take a count".to_owned()),
    }))
}

impl fmt::Display for Property {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}
