//! Walks the JSON of a form-js form, for the reader and for whoever shows the form.

use serde_json::Value as Json;

/// A component of a form-js form that has a key, with what the groups and lists around it add.
#[derive(Clone, Debug)]
pub struct FormComponent<'j> {
    /// Such as `order.amount`, or `rows[].price` for a column.
    pub key: String,
    /// As it is written.
    pub json: &'j Json,
    /// The dynamic lists that it is in, from the outermost.
    pub lists: Vec<&'j Json>,
    /// Whether it, or something around it, has a condition that hides it.
    pub is_hidden_at_times: bool,
}

impl<'j> FormComponent<'j> {
    /// Those of a form, in its order.
    pub fn all(form: &'j Json) -> Vec<Self> {
        let root = Self {
            key: String::new(),
            json: form,
            lists: Vec::new(),
            is_hidden_at_times: false,
        };
        root.descendants()
    }

    /// Whether its value is picked from options. A field of another kind ignores any that it has.
    pub fn is_choice(&self) -> bool {
        ["checklist", "radio", "select", "taglist"]
            .iter()
            .any(|it| self.json["type"] == *it)
    }

    /// `serde_json` bounds how deep this goes.
    fn descendants(&self) -> Vec<Self> {
        let of = |json: &'j Json| {
            let mut child = Self {
                json,
                ..self.clone()
            };
            child.is_hidden_at_times |= is_set(&json["conditional"]["hide"]);
            let path = json["path"].as_str().unwrap_or_default();
            if json["type"] == "dynamiclist" {
                child.key += &format!("{path}[].");
                child.lists.push(json);
            } else if let Some(key) = json["key"].as_str() {
                child.key += key;
                return vec![child];
            } else if !path.is_empty() {
                child.key += &format!("{path}.");
            }
            child.descendants()
        };
        let children = self.json["components"].as_array().into_iter().flatten();
        children.flat_map(of).collect()
    }
}

pub(super) fn is_set(setting: &Json) -> bool {
    !setting.is_null() && *setting != false && *setting != "" && *setting != Json::Array(Vec::new())
}

/// The settings of an object that say something, each with its value as text.
pub(super) fn settings(object: &Json) -> impl Iterator<Item = (&str, String)> {
    let all = object.as_object().into_iter().flatten();
    all.filter(|(_, it)| is_set(it)).map(|(name, it)| {
        let text = it.as_str().map_or_else(|| it.to_string(), str::to_owned);
        (name.as_str(), text)
    })
}
