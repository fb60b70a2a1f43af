//! What a model's files say of how to present its data. The encoding has only names and types.

use instar_bpmn::{FormComponent, Source, Tag};
use rustc_hash::FxHashMap;
use serde_json::Value as Json;

use crate::schemas::{Choice, Control, Field, Widget};

/// The fields of a form, each under the name of its import.
type Form = Vec<(String, Widget)>;

#[derive(Default)]
pub(crate) struct Forms {
    /// With the id of the element that has it, and whether that is a start event.
    forms: Vec<(String, bool, Form)>,
    /// By the id of a multi-instance activity, the variable whose items it goes through.
    collections: FxHashMap<String, String>,
}

impl Forms {
    pub(crate) fn read(files: &[Source]) -> Self {
        let mut linked = FxHashMap::default();
        let mut documents = Vec::new();
        for file in files {
            match instar_bpmn::form_id(file.bytes) {
                Some(id) => _ = linked.insert(id, of_json(&String::from_utf8_lossy(file.bytes))),
                None => documents.extend(instar_bpmn::tags(file).ok()),
            }
        }
        let tags = Vec::from_iter(documents.iter().flat_map(descendants));
        for tag in tags.iter().filter(|it| it.name() == "userTaskForm") {
            let key = format!("camunda-forms:bpmn:{}", tag.get("id").unwrap_or_default());
            linked.insert(key, of_json(tag.text()));
        }
        let mut forms = Self::default();
        for (id, tag) in tags.iter().filter_map(|it| Some((it.get("id")?, *it))) {
            let definition = extension(tag, "formDefinition");
            let link = (definition.and_then(|it| it.get("formKey").or(it.get("formId"))))
                .or(tag.get("camunda:formRef"));
            let form = (link.and_then(|it| linked.get(it).cloned()))
                .or_else(|| extension(tag, "formData").map(of_form_data));
            let is_start = tag.name() == "startEvent";
            (forms.forms).extend(form.map(|form| (id.to_owned(), is_start, form)));
            (forms.collections).extend(collection(tag).map(|it| (id.to_owned(), it.to_owned())));
        }
        forms
    }

    /// The variable or the expression whose items a multi-instance activity goes through.
    pub(crate) fn collection(&self, activity: &str) -> Option<&str> {
        self.collections.get(activity).map(String::as_str)
    }

    /// Values, as any form has them.
    pub(crate) fn values(&self, mut fields: Vec<Field>) -> Vec<Field> {
        for field in &mut fields {
            field.form = self.find(&field.name, |_, _| true);
        }
        fields
    }

    /// The imports of an element, as its own form has them. Another form lends only its words.
    /// The start of a collaboration asks for the forms of its pools' start events.
    pub(crate) fn inputs(
        &self,
        element: &str,
        is_start: bool,
        mut fields: Vec<Field>,
    ) -> Vec<Field> {
        let words = |it: Widget| Widget {
            label: it.label,
            list: it.list,
            prefix: it.prefix,
            suffix: it.suffix,
            decimals: it.decimals,
            ..Widget::default()
        };
        let has_own = self.forms.iter().any(|(id, ..)| id == element);
        let is_own = |id: &str, starts: bool| id == element || (is_start && starts && !has_own);
        for field in &mut fields {
            let other = || self.find(&field.name, |_, _| true).map(words);
            field.form = self.find(&field.name, is_own).or_else(other);
        }
        fields
    }

    fn find(&self, name: &str, is_meant: impl Fn(&str, bool) -> bool) -> Option<Widget> {
        let meant = self
            .forms
            .iter()
            .filter(|(id, starts, _)| is_meant(id, *starts));
        let mut fields = meant.flat_map(|(.., form)| form.iter().enumerate());
        let (position, (_, widget)) = fields.find(|(_, (key, _))| key == name)?;
        Some(Widget {
            position,
            ..widget.clone()
        })
    }
}

/// The reader of XML bounds how deep this goes.
fn descendants(tag: &Tag) -> Vec<&Tag> {
    let inner = tag.content().iter().flat_map(descendants);
    std::iter::once(tag).chain(inner).collect()
}

fn named<'t>(tag: &'t Tag, name: &'static str) -> impl Iterator<Item = &'t Tag> {
    tag.content().iter().filter(move |it| it.name() == name)
}

fn extension<'t>(tag: &'t Tag, name: &'static str) -> Option<&'t Tag> {
    named(tag.child("extensionElements")?, name).next()
}

fn collection(activity: &Tag) -> Option<&str> {
    let repetition = activity.child("multiInstanceLoopCharacteristics")?;
    let of_zeebe =
        extension(repetition, "loopCharacteristics").and_then(|it| it.get("inputCollection"));
    let written = of_zeebe.or(repetition.get("camunda:collection"))?;
    Some(written.trim_matches(['=', '$', '#', '{', '}', ' ']))
}

fn of_json(text: &str) -> Form {
    let json = serde_json::from_str(text.trim_start_matches('\u{feff}'));
    let json = json.unwrap_or(Json::Null);
    let components = FormComponent::all(&json).into_iter();
    components.map(|it| (it.key.clone(), widget(&it))).collect()
}

/// A setting as text, unless it is empty, an expression or a template.
fn literal(setting: &Json) -> Option<String> {
    match setting {
        Json::String(text) if text.is_empty() || text.starts_with('=') || text.contains("{{") => {
            None
        }
        Json::String(text) => Some(text.clone()),
        Json::Number(_) | Json::Bool(_) => Some(setting.to_string()),
        _ => None,
    }
}

fn widget(field: &FormComponent) -> Widget {
    let component = field.json;
    // A field that its form hides at times is always asked for here, so it must be free to stay empty.
    let rule =
        |name: &str| literal(&component["validate"][name]).filter(|_| !field.is_hidden_at_times);
    let choice = |it: &Json| {
        let value = literal(&it["value"])?;
        let label = literal(&it["label"]).unwrap_or_else(|| value.clone());
        Some(Choice { value, label })
    };
    let is_listed = ["valuesKey", "valuesExpression"]
        .iter()
        .all(|it| component[it].is_null());
    let options = component["values"]
        .as_array()
        .filter(|_| is_listed && field.is_choice());
    Widget {
        label: (["label", "dateLabel", "timeLabel"].iter()).find_map(|it| literal(&component[it])),
        list: field.lists.last().and_then(|it| literal(&it["label"])),
        description: literal(&component["description"]),
        prefix: literal(&component["appearance"]["prefixAdorner"]),
        suffix: literal(&component["appearance"]["suffixAdorner"]),
        decimals: component["decimalDigits"].as_u64(),
        control: match (component["type"].as_str(), component["subtype"].as_str()) {
            (Some("datetime"), Some("time")) => Some(Control::Time),
            (Some("datetime"), Some("datetime")) => Some(Control::DateTime),
            (Some("datetime"), _) => Some(Control::Date),
            (Some("textarea"), _) => Some(Control::TextArea),
            _ => None,
        },
        options: options.into_iter().flatten().filter_map(choice).collect(),
        default: literal(&component["defaultValue"]),
        required: rule("required").is_some_and(|it| it == "true"),
        min: rule("min"),
        max: rule("max"),
        min_length: rule("minLength").and_then(|it| it.parse().ok()),
        max_length: rule("maxLength").and_then(|it| it.parse().ok()),
        ..Widget::default()
    }
}

/// A form of Camunda 7, whose `max` excludes its bound.
fn of_form_data(data: &Tag) -> Form {
    let literal = |text: Option<&str>| {
        let is_plain = |it: &&str| !it.contains("${") && !it.contains("#{");
        text.filter(is_plain).map(str::to_owned)
    };
    let field = |tag: &Tag| {
        let constraint = |name: &str| {
            let mut all = named(tag, "validation").flat_map(Tag::content);
            all.find(|it| it.get("name") == Some(name))
        };
        let rule = |name: &str| literal(constraint(name)?.get("config"));
        let choice = |it: &Tag| {
            let value = it.get("id")?.to_owned();
            let label = it.words("name").unwrap_or_else(|| value.clone());
            Some(Choice { value, label })
        };
        let kind = tag.get("type");
        let widget = Widget {
            label: literal(tag.get("label")),
            control: (kind == Some("date")).then_some(Control::Date),
            options: named(tag, "value").filter_map(choice).collect(),
            default: literal(tag.get("defaultValue")),
            // An enum has no blank among its values, and a boolean that is false counts as given.
            required: kind == Some("enum")
                || (constraint("required").is_some() && kind != Some("boolean")),
            min: rule("min"),
            below: rule("max"),
            min_length: rule("minlength").and_then(|it| it.parse().ok()),
            max_length: rule("maxlength").and_then(|it| it.parse().ok()),
            ..Widget::default()
        };
        Some((tag.get("id")?.to_owned(), widget))
    };
    named(data, "formField").filter_map(field).collect()
}
