//! The key and the parties of a start, which stand among its inputs: `start(amount=5,:key="PO-17",:Seller=@ann)`.

use instar_analysis::search::Target;
use instar_core::access::Policy;
use instar_core::script::{Type, Value};
use instar_core::step::{MAX_KEY_BYTES, Start};
use instar_models::accounts::{actor, read_actor};

use super::WrittenStep;
use super::roles::read_role;

const KEY: &str = "key";

impl WrittenStep {
    /// The start at one of its targets, with its key and its parties.
    pub fn start(&self, target: &Target, policy: Option<&Policy>) -> Result<Start, String> {
        with_settings(
            Start::new(target.at.element, target.inputs.encode()),
            policy,
            &self.settings,
        )
    }
}

fn with_settings(
    mut start: Start,
    policy: Option<&Policy>,
    settings: &[String],
) -> Result<Start, String> {
    for setting in settings {
        let expected = || format!("expected :{KEY}=TEXT or :ROLE=@ACTOR at \":{setting}\"");
        let (name, text) = setting.split_once('=').ok_or_else(expected)?;
        match (name.trim(), text.trim()) {
            (KEY, _) if !start.key.is_empty() => return Err("it has two keys".to_owned()),
            (KEY, text) => {
                start.key = Type::String
                    .parse(text)
                    .map_err(|error| format!("its key: {error}"))?
                    .text()
                    .to_vec();
                if start.key.is_empty() {
                    return Err(format!(
                        "its key is empty; give it up to {MAX_KEY_BYTES} bytes"
                    ));
                }
            }
            (role, text) => start.parties.push((
                read_role(policy, role)?,
                read_actor(text).ok_or_else(expected)?,
            )),
        }
    }
    Ok(start)
}

pub(super) fn settings(start: &Start, policy: Option<&Policy>) -> Vec<String> {
    let key = Type::String.show(&Value::Text(start.key[..].into()));
    let key = (!start.key.is_empty()).then(|| format!(":{KEY}={key}"));
    let parties = start.parties.iter().map(|(role, account)| {
        let is_plain =
            |name: &String| name != KEY && name.chars().all(|it| it.is_alphanumeric() || it == ' ');
        let name = policy.map(|it| it.name(*role)).filter(is_plain);
        format!(
            ":{}={}",
            name.unwrap_or(format!("#{}", role.0)),
            actor(*account)
        )
    });
    key.into_iter().chain(parties).collect()
}
