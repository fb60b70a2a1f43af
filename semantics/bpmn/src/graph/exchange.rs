//! What Camunda's extensions say that an activity or an event does with data.

use serde_json::Value as Json;

use super::scopes::Reader;
use super::unexecuted::written;
use super::{NodeKind, Text, Work};
use crate::assumption::{Topic, quoted};
use crate::expression::{Language, Term, Unfit};
use crate::form::Form;
use crate::problem::Location;
use crate::report::Report;
use crate::xml::{Tag, Vocabulary};

#[derive(Default)]
pub(crate) struct Exchange<'a> {
    /// Whether it is written for Camunda 8.
    pub(crate) is_zeebe: bool,
    /// How its form is named, and the form unless that is in none of the files.
    pub(crate) form: Option<(Location<'a>, String, Option<Form>)>,
    pub(crate) inputs: Vec<Mapping<'a>>,
    pub(crate) outputs: Vec<Mapping<'a>>,
    /// `camunda:in` and `camunda:out`.
    pub(crate) passed: Vec<Mapping<'a>>,
    pub(crate) returned: Vec<Mapping<'a>>,
    /// Whether a call passes every variable on, and whether it takes every one back.
    pub(crate) passes_all: bool,
    pub(crate) returns_all: bool,
    /// What its script, its decision or its worker sets.
    pub(crate) results: Vec<Mapping<'a>>,
    pub(crate) repetition: Repetition<'a>,
}

/// What a multi-instance activity does by data.
#[derive(Default)]
pub(crate) struct Repetition<'a> {
    /// Its target is the name of the element, if it has one.
    pub(crate) collection: Option<Mapping<'a>>,
    pub(crate) cardinality: Option<Mapping<'a>>,
    /// From the output element to the output collection.
    pub(crate) output: Option<Mapping<'a>>,
    pub(crate) completion: Option<Mapping<'a>>,
}

/// Sets a variable, or a field of one, to the value of an expression.
#[derive(Clone)]
pub(crate) struct Mapping<'a> {
    pub(crate) target: String,
    pub(crate) value: Result<Term, Unfit>,
    pub(crate) language: Language,
    pub(crate) topic: Topic,
    pub(crate) site: Location<'a>,
    /// The expression as it is written.
    pub(crate) source: String,
}

impl<'a> Mapping<'a> {
    fn new(
        site: Location<'a>,
        topic: Topic,
        target: Option<&str>,
        language: Language,
        source: &str,
    ) -> Self {
        Self {
            target: target.unwrap_or_default().to_owned(),
            value: language.parse(source),
            language,
            topic,
            site,
            source: source.to_owned(),
        }
    }

    /// Without its `=`, Zeebe takes a source for a string.
    fn of_zeebe(site: Location<'a>, topic: Topic, target: Option<&str>, source: &str) -> Self {
        let mapping = Self::new(site, topic, target, Language::Feel, source);
        match source.starts_with('=') {
            true => mapping,
            false => Self {
                value: Ok(Term::Text(source.to_owned())),
                ..mapping
            },
        }
    }

    /// For what only an engine can work out.
    fn opaque(site: Location<'a>, target: &str, tag: &Tag, why: &str) -> Self {
        Self {
            value: Err(why.to_owned()),
            source: written(tag),
            ..Self::new(site, Topic::Mapping, Some(target), Language::Juel, "")
        }
    }

    /// A bare name counts as an expression too, as Camunda 7 has it for a collection.
    fn of_text(text: Text<'a>) -> Self {
        let language = Language::of(text.text, text.language).unwrap_or(Language::Feel);
        Self::new(text.site, Topic::Repetition, None, language, text.text)
    }
}

pub(super) fn read<'a>(
    reader: &mut Reader<'_, 'a>,
    tag: &'a Tag,
    kind: &NodeKind<'a>,
) -> Exchange<'a> {
    let mut reading = Reading {
        site: reader.file.site(tag),
        exchange: Exchange::default(),
        is_call: matches!(kind, NodeKind::Activity(it) if matches!(it.work, Work::Call(_))),
        reader,
    };
    if !matches!(
        kind,
        NodeKind::Activity(_) | NodeKind::Event(_) | NodeKind::Handler(Some(_))
    ) {
        return reading.exchange;
    }
    for extension in extensions(tag) {
        if reading.extension(extension) {
            reading.reader.claimed.tag(extension);
        }
    }
    reading.attributes(tag, kind);
    if let (Some(marker), NodeKind::Activity(_)) =
        (tag.child("multiInstanceLoopCharacteristics"), kind)
    {
        reading.repetition(marker);
    }
    reading.exchange
}

fn extensions(tag: &Tag) -> impl Iterator<Item = &Tag> {
    tag.all("extensionElements").flat_map(|it| &it.content)
}

struct Reading<'x, 'r, 'a> {
    reader: &'x mut Reader<'r, 'a>,
    site: Location<'a>,
    is_call: bool,
    exchange: Exchange<'a>,
}

impl<'a> Reading<'_, '_, 'a> {
    /// Tells whether that is all there is to say of it.
    fn extension(&mut self, tag: &'a Tag) -> bool {
        let (site, exchange) = (self.site.line(tag.line), &mut self.exchange);
        exchange.is_zeebe |= tag.vocabulary == Vocabulary::Zeebe;
        match (tag.vocabulary, tag.name.as_str()) {
            (Vocabulary::Camunda, "formData") if !tag.content.is_empty() => {
                exchange.form = Some((site, written(tag), Some(Form::of_form_data(tag))));
            }
            (Vocabulary::Zeebe, "formDefinition") => {
                let embedded = tag
                    .get("formKey")
                    .and_then(|key| key.strip_prefix("camunda-forms:bpmn:"));
                let form = match embedded {
                    Some(id) => self.reader.file.embedded_form(id),
                    None => tag
                        .get("formId")
                        .and_then(|id| self.reader.forms.get(id).cloned()),
                };
                exchange.form = Some((site, written(tag), form));
            }
            (Vocabulary::Camunda, "inputOutput") | (Vocabulary::Zeebe, "ioMapping") => {
                for inner in &tag.content {
                    let site = site.line(inner.line);
                    let source = inner.get("source").unwrap_or_default();
                    let mapping = match tag.vocabulary {
                        Vocabulary::Zeebe => {
                            Mapping::of_zeebe(site, Topic::Mapping, inner.get("target"), source)
                        }
                        _ => parameter(site, inner),
                    };
                    let is_input = inner.name.starts_with("input");
                    (if is_input {
                        &mut exchange.inputs
                    } else {
                        &mut exchange.outputs
                    })
                    .push(mapping);
                }
            }
            (Vocabulary::Camunda, name @ ("in" | "out"))
                if self.is_call && tag.flag("local") != Some(true) =>
            {
                let (all, list) = match name {
                    "in" => (&mut exchange.passes_all, &mut exchange.passed),
                    _ => (&mut exchange.returns_all, &mut exchange.returned),
                };
                let named = tag.get("source").map(|name| (name, Ok(Term::name(name))));
                let computed = tag
                    .get("sourceExpression")
                    .map(|text| (text, Language::Juel.parse(text)));
                let Some((source, value)) = named.or(computed) else {
                    *all |= tag.get("variables") == Some("all");
                    return tag.get("variables") == Some("all");
                };
                let mapping = Mapping::new(
                    site,
                    Topic::Mapping,
                    tag.get("target"),
                    Language::Juel,
                    source,
                );
                list.push(Mapping { value, ..mapping });
            }
            (Vocabulary::Zeebe, "calledElement") if self.is_call => {
                exchange.passes_all = tag.flag("propagateAllParentVariables") != Some(false);
                exchange.returns_all = tag.flag("propagateAllChildVariables") != Some(false);
            }
            (Vocabulary::Zeebe, "script") => {
                let source = tag.get("expression").unwrap_or_default();
                (exchange.results).push(Mapping::of_zeebe(
                    site,
                    Topic::Script,
                    tag.get("resultVariable"),
                    source,
                ));
            }
            (Vocabulary::Zeebe, "calledDecision") => {
                let result = tag.get("resultVariable");
                exchange
                    .results
                    .extend(result.map(|it| Mapping::opaque(site, it, tag, "is a decision")));
                return false;
            }
            (Vocabulary::Zeebe, "taskHeaders") => {
                for header in &tag.content {
                    let (site, report) = (site.line(header.line), &mut self.reader.report);
                    (exchange.results).extend(connector_results(site, header, report));
                }
                return false;
            }
            _ => return false,
        }
        true
    }

    fn attributes(&mut self, tag: &'a Tag, kind: &NodeKind<'a>) {
        if let Some(id) = self.reader.claimed.attribute(tag, "formRef") {
            let form = self.reader.forms.get(id).cloned();
            self.exchange.form = Some((self.site, format!("formRef=\"{id}\""), form));
        }
        let Some(target) = self.reader.claimed.attribute(tag, "resultVariable") else {
            return;
        };
        let script = match kind {
            NodeKind::Activity(activity) if let Work::Script(text) = activity.work => text,
            _ => None,
        };
        let is_juel = |text: &Text| {
            text.language
                .is_some_and(|it| it.eq_ignore_ascii_case("juel"))
        };
        let language = script.and_then(|text| {
            Language::of(text.text, text.language).or(is_juel(&text).then_some(Language::Juel))
        });
        self.exchange.results.push(match script.zip(language) {
            Some((text, language)) => {
                Mapping::new(text.site, Topic::Script, Some(target), language, text.text)
            }
            None => Mapping {
                source: format!("resultVariable=\"{target}\""),
                ..Mapping::opaque(self.site, target, tag, "is worked out by an engine")
            },
        });
    }

    fn repetition(&mut self, marker: &'a Tag) {
        let (site, file, repetition) = (
            self.site.line(marker.line),
            self.reader.file,
            &mut self.exchange.repetition,
        );
        let of_text = |name| file.expression(marker, name, site).map(Mapping::of_text);
        repetition.completion = of_text("completionCondition");
        repetition.cardinality = of_text("loopCardinality");
        if let Some(text) = self.reader.claimed.attribute(marker, "collection") {
            let element = self.reader.claimed.attribute(marker, "elementVariable");
            let language = None;
            repetition.collection = Some(Mapping {
                target: element.unwrap_or_default().to_owned(),
                ..Mapping::of_text(Text {
                    text,
                    site,
                    language,
                })
            });
        }
        for tag in extensions(marker)
            .filter(|it| it.vocabulary == Vocabulary::Zeebe && it.name == "loopCharacteristics")
        {
            let mapping = |target, source| {
                Some(Mapping::of_zeebe(
                    site.line(tag.line),
                    Topic::Repetition,
                    tag.get(target),
                    tag.get(source)?,
                ))
            };
            repetition.collection = mapping("inputElement", "inputCollection");
            repetition.output = mapping("outputCollection", "outputElement");
            self.exchange.is_zeebe = true;
            self.reader.claimed.tag(tag);
        }
    }
}

/// A `camunda:inputParameter` or `outputParameter`.
fn parameter<'a>(site: Location<'a>, tag: &Tag) -> Mapping<'a> {
    let mapping = Mapping::new(
        site,
        Topic::Mapping,
        tag.get("name"),
        Language::Juel,
        tag.text.trim(),
    );
    match tag.content.first() {
        None => mapping,
        Some(inner) => Mapping {
            value: structured(inner),
            source: written(inner),
            ..mapping
        },
    }
}

fn structured(tag: &Tag) -> Result<Term, Unfit> {
    let value = |tag: &Tag| {
        tag.content
            .first()
            .map_or_else(|| Language::Juel.parse(tag.text.trim()), structured)
    };
    let key = |entry: &Tag| entry.get("key").unwrap_or_default().to_owned();
    match (
        tag.name.as_str(),
        tag.get("scriptFormat")
            .map(str::to_ascii_lowercase)
            .as_deref(),
    ) {
        ("list", _) => Ok(Term::List(
            tag.content
                .iter()
                .map(structured)
                .collect::<Result<_, _>>()?,
        )),
        ("map", _) => {
            let entries = tag
                .content
                .iter()
                .map(|entry| Ok((key(entry), value(entry)?)));
            entries.collect::<Result<_, Unfit>>().map(Term::Context)
        }
        ("value", _) | ("script", Some("juel")) => value(tag),
        ("script", Some("feel")) => Language::Feel.parse(tag.text.trim()),
        (_, format) => Err(format!("is a script in {:?}", format.unwrap_or_default())),
    }
}

/// The variables that a header has a connector set.
fn connector_results<'a>(
    site: Location<'a>,
    header: &Tag,
    report: &mut Report,
) -> Vec<Mapping<'a>> {
    let value = header.get("value").unwrap_or_default();
    let targets = match (header.get("key"), Language::Feel.parse(value)) {
        (Some("resultVariable"), _) if !value.is_empty() => vec![value.to_owned()],
        (Some("resultExpression"), Ok(Term::Context(entries))) => {
            entries.into_iter().map(|(key, _)| key).collect()
        }
        (Some("resultExpression"), _) if !matches!(value.trim(), "" | "=") => {
            let text = format!(
                "it is not known which variables the result expression {} sets, so it sets none",
                quoted(value)
            );
            report.assume(site, Topic::Mapping, text);
            Vec::new()
        }
        _ => Vec::new(),
    };
    let result =
        |target: &String| Mapping::opaque(site, target, header, "is worked out by a connector");
    targets.iter().map(result).collect()
}

impl super::document::File<'_> {
    fn embedded_form(&self, id: &str) -> Option<Form> {
        let mut forms = self.root.all("process").flat_map(extensions);
        let tag = forms.find(|it| it.name == "userTaskForm" && it.get("id") == Some(id))?;
        Some(Form::of_json(
            &serde_json::from_str::<Json>(&tag.text).ok()?,
        ))
    }
}
