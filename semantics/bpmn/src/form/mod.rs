//! The fields of a form: of form-js, and of Camunda 7's `formData`.

mod components;

use instar_core::script::{PLACES, Type, Value};
use rustc_hash::FxHashMap;
use serde_json::Value as Json;

pub use self::components::FormComponent;
use self::components::{is_set, settings};
use crate::expression::{Function, Language, Operator, Term};
use crate::xml::Tag;
use crate::{MAX_FILE_BYTES, Problem, Source};

/// What a rule calls the value of its field.
pub(super) const VALUE: &str = "#value";

/// The settings of a field that are executed, or that only say how it looks. Any other is an omission.
const KNOWN_SETTINGS: &str = "appearance components conditional dateLabel defaultValue description id key label layout \
    properties searchable serializeToString subtype timeInterval timeLabel timeSerializingFormat type use24h validate";

#[derive(Clone, Debug, Default)]
pub(super) struct Form {
    pub(super) fields: Vec<Field>,
    /// What it has that is not executed, in words that can follow "its form".
    pub(super) omissions: Vec<String>,
}

#[derive(Clone, Debug)]
pub(super) struct Field {
    /// Such as `order.amount`, or `rows[].price` for a column.
    pub(super) key: String,
    pub(super) ty: Type,
    /// What has to hold of its value, or of each item, with words that can follow its key.
    pub(super) rules: Vec<(Term, String)>,
}

/// A file without its byte order mark and the blanks at its start.
pub(super) fn content(bytes: &[u8]) -> &[u8] {
    bytes
        .strip_prefix("\u{feff}".as_bytes())
        .unwrap_or(bytes)
        .trim_ascii_start()
}

fn parse(bytes: &[u8]) -> Result<(String, Json), String> {
    if bytes.len() > MAX_FILE_BYTES {
        return Err(format!("it has more than {MAX_FILE_BYTES} bytes"));
    }
    let json: Json = serde_json::from_slice(content(bytes))
        .map_err(|error| format!("it is neither XML nor JSON: {error}"))?;
    let id = json["components"].as_array().and(json["id"].as_str());
    Ok((
        id.ok_or("it is JSON but no form, which has an `id` and `components`")?
            .to_owned(),
        json,
    ))
}

/// The id of the form in a file, if the file is one of form-js.
pub fn form_id(bytes: &[u8]) -> Option<String> {
    parse(bytes).ok().map(|(id, _)| id)
}

/// Adds the form in a file, under its id.
pub(super) fn add(source: &Source, forms: &mut FxHashMap<String, Form>) -> Result<(), Problem> {
    let (id, json) = parse(source.bytes).map_err(|why| Problem::new(source.name, why))?;
    let twice = Problem::new(source.name, format!("another file has the form {id:?} too"));
    let replaced = forms.insert(id, Form::of_json(&json));
    replaced.map_or(Ok(()), |_| Err(twice.remedy("leave one of the files out")))
}

impl Field {
    fn new(key: &str, ty: Type) -> Self {
        Self {
            key: key.to_owned(),
            ty,
            rules: Vec::new(),
        }
    }

    fn one_of(&mut self, options: &[Term]) {
        let shown = options.iter().map(|option| match option {
            Term::Text(text) => format!("{text:?}"),
            Term::Number(units) => Type::decimal(None).show(&Value::Word(units.into_raw())),
            _ => String::new(),
        });
        let words = format!("must be one of {}", Vec::from_iter(shown).join(", "));
        let test = Term::Call(
            Function::Has,
            vec![Term::List(options.to_vec()), Term::name(VALUE)],
        );
        self.rules.push((test, words));
    }

    /// Adds a constraint, and tells whether it is one that can be tested.
    fn constrain(&mut self, name: &str, setting: &str) -> bool {
        let (value, bound) = (
            Term::name(VALUE),
            Term::number(setting).ok().filter(|_| self.ty.is_decimal()),
        );
        let rule = match (name, bound) {
            ("required", _) if self.ty == Type::String => (
                Term::Call(Function::IsEmpty, vec![value]).not(),
                "must not be empty".to_owned(),
            ),
            ("required", _) => return true,
            ("min", Some(bound)) => (
                bound.with(Operator::AtMost, value),
                format!("must be at least {setting}"),
            ),
            ("max", Some(bound)) => (
                value.with(Operator::AtMost, bound),
                format!("must be at most {setting}"),
            ),
            _ => return false,
        };
        self.rules.push(rule);
        true
    }
}

impl Form {
    pub(super) fn of_json(json: &Json) -> Self {
        let mut form = Self::default();
        for component in FormComponent::all(json) {
            form.add_component(&component);
        }
        form
    }

    fn add_component(&mut self, component: &FormComponent) {
        let FormComponent { key, json, .. } = component;
        match component.lists[..] {
            [] => {}
            [list] if !is_set(&list["path"]) => {
                return (self.omissions)
                    .push("has a list with no path, which is not asked for".to_owned());
            }
            [list] if list["allowAddRemove"] == false => self.omissions.push(format!(
                "lets nobody add or remove rows of `{}`, which is not tested",
                key.split("[]").next().unwrap_or_default()
            )),
            [_] => {}
            _ => {
                return (self.omissions)
                    .push("has a list within a row, which is not asked for".to_owned());
            }
        }
        if json["disabled"] == true || json["type"] == "button" {
            return;
        }
        match json["readonly"] == true {
            true => self.skip_read_only(key, is_set(&json["defaultValue"])),
            false => self.add_field(component),
        }
    }

    /// An engine stores the default of a field that nobody may edit.
    fn skip_read_only(&mut self, key: &str, has_default: bool) {
        let omission = format!("has a default for the read-only field `{key}`, which is not set");
        self.omissions.extend(has_default.then_some(omission));
    }

    fn add_field(&mut self, component: &FormComponent) {
        let (key, is_hidden_at_times) = (&component.key, component.is_hidden_at_times);
        let (is_choice, component) = (component.is_choice(), component.json);
        let kind = component["type"].as_str().unwrap_or_default();
        let options = options(component).filter(|_| is_choice);
        let is_numeric = options
            .iter()
            .flatten()
            .any(|it| matches!(it, Term::Number(_)));
        let places = component["decimalDigits"]
            .as_u64()
            .and_then(|it| it.try_into().ok());
        let (ty, is_list) = match kind {
            "checkbox" => (Type::Bool, false),
            "number" if component["serializeToString"] != true => {
                (Type::decimal(places.or(Some(PLACES))), false)
            }
            _ if is_choice => {
                let ty = if is_numeric {
                    Type::decimal(Some(PLACES))
                } else {
                    Type::String
                };
                (ty, kind.ends_with("list"))
            }
            "datetime" | "filepicker" | "number" | "textarea" | "textfield" => {
                (Type::String, false)
            }
            _ => {
                return self.omissions.push(format!(
                    "has the field `{key}` of type `{kind}`, which is not asked for"
                ));
            }
        };
        if is_list && key.contains("[]") {
            return self.omissions.push(format!(
                "has the list `{key}` within a row, which is not asked for"
            ));
        }
        let mut field = Field::new(key, ty);
        if is_hidden_at_times {
            self.omissions.push(format!(
                "hides the field `{key}` at times, and it is always asked for and never validated"
            ));
        } else {
            let is_executed = |name: &str| match name {
                "decimalDigits" => field.ty.is_decimal(),
                "values" | "valuesExpression" | "valuesKey" => options.is_some() || !is_choice,
                _ => KNOWN_SETTINGS.split(' ').any(|it| it == name),
            };
            let others = settings(component).filter(|(name, _)| !is_executed(name));
            let mut untested = Vec::from_iter(others);
            let is_required = is_set(&component["validate"]["required"]);
            let blank =
                (!is_list && !is_required && !is_numeric).then(|| Term::Text(String::new()));
            options
                .into_iter()
                .for_each(|all| field.one_of(&[all, Vec::from_iter(blank.clone())].concat()));
            for (name, setting) in settings(&component["validate"]) {
                let is_for_each = !is_list && (kind != "checkbox" || name != "required");
                if !(is_for_each && field.constrain(name, &setting)) {
                    untested.push((name, setting));
                }
            }
            self.omissions
                .extend(untested.iter().map(|(name, setting)| {
                    format!("has the rule `{name}: {setting}` for `{key}`, which is not tested")
                }));
        }
        if is_list || key.contains("[]") {
            field.ty = field.ty.list();
        }
        self.fields.push(field);
    }

    pub(super) fn of_form_data(tag: &Tag) -> Self {
        let mut form = Self::default();
        for written in tag.content.iter().filter(|it| it.name == "formField") {
            let (key, kind) = (
                written.get("id").unwrap_or_default(),
                written.get("type").unwrap_or("string"),
            );
            let inner =
                |name: &'static str| written.content.iter().filter(move |it| it.name == name);
            let constraints = Vec::from_iter(inner("validation").flat_map(|it| &it.content));
            let ty = match kind {
                _ if constraints
                    .iter()
                    .any(|it| it.get("name") == Some("readonly")) =>
                {
                    form.skip_read_only(key, written.get("defaultValue").is_some());
                    continue;
                }
                "boolean" => Type::Bool,
                "long" => Type::decimal(Some(0)),
                "date" | "enum" | "string" => Type::String,
                _ => {
                    form.omissions.push(format!(
                        "has the field `{key}` of type `{kind}`, which is not asked for"
                    ));
                    continue;
                }
            };
            let mut field = Field::new(key, ty);
            if kind == "enum" {
                let values = inner("value").filter_map(|it| it.get("id"));
                field.one_of(&Vec::from_iter(values.map(|id| Term::Text(id.to_owned()))));
            }
            for constraint in constraints {
                let [name, setting] =
                    ["name", "config"].map(|it| constraint.get(it).unwrap_or_default());
                // Camunda 7's `max` excludes its bound.
                if name == "max"
                    && let Ok(bound) = Term::number(setting)
                    && field.ty.is_decimal()
                {
                    field.rules.push((
                        Term::name(VALUE).with(Operator::Less, bound),
                        format!("must be less than {setting}"),
                    ));
                } else if !field.constrain(name, setting) {
                    form.omissions.push(format!(
                        "has the rule `{name}: {setting}` for `{key}`, which is not tested"
                    ));
                }
            }
            form.fields.push(field);
        }
        form
    }
}

/// The values to pick from, if the form itself lists them.
fn options(component: &Json) -> Option<Vec<Term>> {
    let constant = |term: Term| match term {
        Term::Context(entries) => entries
            .into_iter()
            .find_map(|(key, value)| (key == "value").then_some(value)),
        other => Some(other),
    };
    let all: Vec<Term> = match component["valuesExpression"].as_str() {
        Some(text) => match Language::Feel.parse(text).ok()? {
            Term::List(items) => items.into_iter().map(constant).collect::<Option<_>>()?,
            _ => return None,
        },
        None if component.get("valuesKey").is_some() => return None,
        None => {
            let option = |it: &Json| match &it["value"] {
                Json::String(text) => Some(Term::Text(text.clone())),
                other => Term::number(&other.to_string()).ok(),
            };
            component["values"]
                .as_array()?
                .iter()
                .map(option)
                .collect::<Option<_>>()?
        }
    };
    let are_all = |test: fn(&Term) -> bool| all.iter().all(test);
    let is_plain =
        are_all(|it| matches!(it, Term::Text(_))) || are_all(|it| matches!(it, Term::Number(_)));
    (is_plain && !all.is_empty()).then_some(all)
}
