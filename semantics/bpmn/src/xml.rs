//! From text to a tree of XML elements. No entity is expanded but XML's own five.

use std::error::Error;

use quick_xml::escape::resolve_xml_entity;
use quick_xml::events::{BytesRef, BytesStart, Event};
use quick_xml::name::{NamespaceError, NamespaceResolver, ResolveResult};
use quick_xml::{NsReader, XmlVersion};
use unicode_normalization::UnicodeNormalization;

use crate::Problem;

const MAX_DEPTH: usize = 128;
const MAX_TAGS: usize = 500_000;

/// An XML element.
#[derive(Debug)]
pub struct Tag {
    /// Its name, without a prefix.
    pub(super) name: String,
    pub(super) vocabulary: Vocabulary,
    pub(super) line: usize,
    /// The text directly inside it.
    pub(super) text: String,
    /// The line on which that text begins.
    pub(super) text_line: usize,
    /// What is inside it, in any namespace.
    pub(super) content: Vec<Tag>,
    pub(super) attributes: Vec<Attribute>,
}

#[derive(Debug)]
pub(super) struct Attribute {
    pub(super) vocabulary: Vocabulary,
    /// With its prefix, unless that is BPMN's.
    pub(super) key: String,
    pub(super) value: String,
}

/// Whose namespace a name is in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Vocabulary {
    /// One of BPMN's models, or none.
    Bpmn,
    /// That of Camunda 7, or of an engine that shares its descent from Activiti.
    Camunda,
    Zeebe,
    Other,
}

impl Vocabulary {
    fn of(namespace: &str) -> Self {
        const ENGINES: [&str; 6] = [
            "activiti.org/bpmn",
            "camunda.org/schema/1.0/bpmn",
            "cibseven.org/schema/1.0/bpmn",
            "flowable.org/bpmn",
            "fluxnova.finos.org/schema/1.0/bpmn",
            "operaton.org/schema/1.0/bpmn",
        ];
        // Tools also write BPMN's with `https`, and with the dates of its drafts.
        match namespace
            .trim_end_matches('/')
            .split_once("omg.org/spec/BPMN/")
        {
            Some((_, rest)) if rest.ends_with("/MODEL") || rest == "2.0" => Self::Bpmn,
            _ if namespace.contains("camunda.org/schema/zeebe/") => Self::Zeebe,
            _ if ENGINES.iter().any(|engine| namespace.ends_with(engine)) => Self::Camunda,
            _ => Self::Other,
        }
    }
}

impl Tag {
    /// Its name, without a prefix.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The text directly inside it.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// Its children in any namespace.
    pub fn content(&self) -> &[Self] {
        &self.content
    }

    /// The value of an attribute, unless it is blank.
    pub fn get(&self, name: &str) -> Option<&str> {
        let attribute = self.attributes.iter().find(|it| it.key == name)?;
        Some(attribute.value.trim()).filter(|value| !value.is_empty())
    }

    /// The value of an `xsd:boolean` attribute.
    pub fn flag(&self, name: &str) -> Option<bool> {
        let value = self.get(name)?;
        Some(value == "1" || value.eq_ignore_ascii_case("true"))
    }

    /// The value of an attribute that people type: on one line, singly spaced and in NFC.
    pub fn words(&self, name: &str) -> Option<String> {
        let words: Vec<_> = self.get(name)?.split_whitespace().collect();
        Some(words.join(" ").nfc().collect())
    }

    pub(super) fn is_bpmn(&self) -> bool {
        self.vocabulary == Vocabulary::Bpmn
    }

    /// Its BPMN children.
    pub fn children(&self) -> impl Iterator<Item = &Self> {
        self.content.iter().filter(|child| child.is_bpmn())
    }

    /// Its BPMN children with this name.
    pub(super) fn all<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Self> {
        self.children().filter(move |child| child.name == name)
    }

    /// Its first BPMN child with this name.
    pub fn child(&self, name: &str) -> Option<&Self> {
        self.children().find(|child| child.name == name)
    }

    /// Calls `visit` on it and on all inside it, but for vendors' extensions.
    pub(super) fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Self)) {
        if self.name != "extensionElements" {
            visit(self);
            self.content.iter().for_each(|child| child.walk(visit));
        }
    }
}

/// The root element of `text`, whose lines end in `\n`.
pub(super) fn parse(file: &str, text: &str) -> Result<Tag, Problem> {
    if !text.trim_start().starts_with('<') {
        let what = if text.trim().is_empty() {
            "empty"
        } else {
            "not XML"
        };
        return Err(Problem::new(file, format!("the file is {what}"))
            .remedy("export the model as BPMN 2.0 XML"));
    }
    let mut reader = NsReader::from_str(text);
    reader.config_mut().expand_empty_elements = true;
    let mut lines = Lines {
        text,
        offset: 0,
        line: 1,
    };
    let mut open: Vec<Tag> = Vec::new();
    let mut root = None;
    let mut tags = 0;
    loop {
        let line = lines.at(reader.buffer_position());
        let malformed = |cause: &dyn std::fmt::Display| {
            Problem::new(file, format!("malformed XML: {cause}"))
                .line(line)
                .remedy("correct it, or export the model again")
        };
        let event = reader.read_event().map_err(|error| match error {
            quick_xml::Error::Namespace(NamespaceError::TooManyBindings(most)) => Problem::new(
                file,
                format!("more than {most} XML namespaces are declared"),
            )
            .line(line)
            .remedy("remove the xmlns attributes that nothing uses"),
            error => malformed(&error),
        });
        let text = match event? {
            Event::Start(_) if root.is_some() => return Err(malformed(&"a second root element")),
            Event::Start(start) => {
                tags += 1;
                check_limits(file, line, open.len(), tags)?;
                let mut tag =
                    tag(&start, reader.resolver(), line).map_err(|error| malformed(&error))?;
                tag.text_line = lines.at(reader.buffer_position());
                open.push(tag);
                continue;
            }
            Event::End(_) => {
                let closed = open.pop();
                match open.last_mut() {
                    Some(parent) => parent.content.extend(closed),
                    None => root = closed,
                }
                continue;
            }
            Event::Eof => {
                return root.ok_or_else(|| match open.last() {
                    Some(tag) => malformed(&format!("the file ends inside <{}>", tag.name)),
                    None => malformed(&"there is no element"),
                });
            }
            Event::Text(text) => text.into_inner(),
            Event::CData(text) => text.into_inner(),
            Event::GeneralRef(name) => reference(&name).map_err(|error| malformed(&error))?.into(),
            Event::Empty(_)
            | Event::Comment(_)
            | Event::Decl(_)
            | Event::PI(_)
            | Event::DocType(_) => continue,
        };
        if let Some(tag) = open.last_mut() {
            tag.text.push_str(&text);
        }
    }
}

fn check_limits(file: &str, line: usize, depth: usize, tags: usize) -> Result<(), Problem> {
    let message = if depth >= MAX_DEPTH {
        format!("XML elements are nested more than {MAX_DEPTH} deep")
    } else if tags > MAX_TAGS {
        format!("the file has more than {MAX_TAGS} XML elements")
    } else {
        return Ok(());
    };
    Err(Problem::new(file, message)
        .line(line)
        .remedy("move a part of the model to a called process in a further file"))
}

fn tag(start: &BytesStart, names: &NamespaceResolver, line: usize) -> Result<Tag, Box<dyn Error>> {
    let (namespace, name) = names.resolve_element(start.name());
    let mut attributes = Vec::new();
    for attribute in start.attributes() {
        let attribute = attribute?;
        let (namespace, local) = names.resolve_attribute(attribute.key);
        let vocabulary = match namespace {
            ResolveResult::Bound(namespace) => Vocabulary::of(namespace.0),
            ResolveResult::Unbound => Vocabulary::Bpmn,
            ResolveResult::Unknown(_) => Vocabulary::Other,
        };
        let key = match vocabulary {
            Vocabulary::Bpmn => local.into_inner(),
            _ => attribute.key.into_inner(),
        };
        attributes.push(Attribute {
            vocabulary,
            key: key.to_owned(),
            value: attribute
                .normalized_value(XmlVersion::Implicit1_0)?
                .into_owned(),
        });
    }
    let vocabulary = match namespace {
        ResolveResult::Bound(namespace) => Vocabulary::of(namespace.0),
        ResolveResult::Unbound => Vocabulary::Bpmn,
        // Skipping the element as a vendor's could drop a part of the process.
        ResolveResult::Unknown(prefix) => {
            return Err(format!("the prefix {prefix:?} is not declared").into());
        }
    };
    Ok(Tag {
        name: name.into_inner().to_owned(),
        vocabulary,
        line,
        text: String::new(),
        text_line: line,
        content: Vec::new(),
        attributes,
    })
}

fn reference(name: &BytesRef) -> Result<String, Box<dyn Error>> {
    if let Some(letter) = name.resolve_char_ref()? {
        return Ok(letter.into());
    }
    let name: &str = name;
    let text =
        resolve_xml_entity(name).ok_or_else(|| format!("the entity &{name}; is not expanded"))?;
    Ok(text.to_owned())
}

/// Finds the lines of ascending offsets in one pass.
struct Lines<'a> {
    text: &'a str,
    offset: usize,
    line: usize,
}

impl Lines<'_> {
    fn at(&mut self, offset: u64) -> usize {
        let offset = usize::try_from(offset).unwrap_or(usize::MAX);
        let passed = self
            .text
            .as_bytes()
            .get(self.offset..offset)
            .unwrap_or_default();
        self.line += passed.iter().filter(|&&byte| byte == b'\n').count();
        self.offset += passed.len();
        self.line
    }
}
