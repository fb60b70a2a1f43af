//! From the numbers of a raw element update to a row.

use instar_core::encoding::{
    Arcs, Branches, Catch, Choice, Code, Element, ElementIndex, Gateway, Instances, Kind, Label,
    Position, TaskKind, Trigger,
};
use instar_core::script::{Parameter, Type, Value};
use serde::Deserialize;
use utoipa::ToSchema;

use crate::failure::{Failure, Result};
use crate::schemas::{Account, Scalar};

/// The bits of `typeInfo` in `SPEC.md` that say how an element chooses.
const EXCLUSIVE_CHOICE: u32 = 1 << 17;
const INCLUSIVE_CHOICE: u32 = 1 << 18;
const OPEN: u32 = 1 << 19;

/// It follows from whether a sub-process has been linked.
const UNLINKED: u32 = 1 << 23;

/// In a gateway, it follows from `preC`.
const JOIN: u32 = 1 << 3;

/// A row. Its script, exports and conditions stay as they are, as far as it can still have them.
#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub(super) struct Row {
    /// The index of an element, or the next free one.
    #[schema(minimum = 1, maximum = 255)]
    pub(super) e_ind: u8,
    /// Its incoming arcs, as a number with a bit for each. Bit 0 is unused.
    pre_c: Scalar,
    /// Its outgoing arcs likewise.
    post_c: Scalar,
    /// As `SPEC.md` lays it out. Caterpillar's values are read too.
    type_info: u32,
    /// The activity of a boundary event.
    #[schema(maximum = 255)]
    attached_to: Option<u8>,
    /// The name of the message or signal, or the code of the error or escalation.
    event_code: Option<String>,
    /// For a multi-instance activity.
    #[schema(maximum = 65535)]
    count_instances: Option<u16>,
    /// Makes the change even if it leaves cases inconsistent.
    #[serde(default)]
    pub(super) force: bool,
    pub(super) sender: Option<Account>,
}

impl Row {
    pub(super) fn replacing(&self, old: Option<&Element>) -> Result<Element> {
        let fresh = Element::new(Label::new(format!("#element{}", self.e_ind)), Kind::Vacant);
        let old = old.unwrap_or(&fresh);
        let mut row = Element {
            pre: arcs("preC", &self.pre_c)?,
            post: arcs("postC", &self.post_c)?,
            ..Element::new(old.label.clone(), Kind::Vacant)
        };
        let is_meant = |kind: &Kind| {
            let own = Element::new(Label::default(), *kind).type_info();
            let join = if matches!(kind, Kind::Gateway(_)) {
                JOIN
            } else {
                0
            };
            (own ^ self.type_info) & !(EXCLUSIVE_CHOICE | INCLUSIVE_CHOICE | OPEN | UNLINKED | join)
                == 0
        };
        let kind = self.kinds(old).into_iter().find(is_meant).ok_or_else(|| {
            let message = "those type bits make no kind of element that an update can set; \
                           a boundary event also needs an activity to be attached to";
            Failure::unusable("malformed", message)
        })?;
        row.kind = waiting_by_nature(kind);
        row.choice = self.choice(&row, old)?;
        if row.waits() || matches!(row.kind, Kind::Task { .. }) {
            row.script.clone_from(&old.script);
        }
        if row.waits() {
            row.exports.clone_from(&old.exports);
        }
        Ok(row)
    }

    /// Every kind that the other fields allow, so that `typeInfo` is read by the code that writes it.
    fn kinds(&self, old: &Element) -> Vec<Kind> {
        let times = self.count_instances.unwrap_or(old.instances().times());
        let (old_code, old_position) = match old.kind {
            Kind::Throw { code, .. } => (code, Position::Intermediate),
            Kind::Catch(catch) => (catch.code, catch.position),
            _ => (Code::NONE, Position::Intermediate),
        };
        let code = self.event_code.as_deref().map_or(old_code, Code::of);
        let mut positions = vec![Position::Intermediate];
        for interrupting in [false, true] {
            positions.extend(match (self.attached_to.map(ElementIndex), old_position) {
                (Some(host), _) | (_, Position::Boundary { host, .. }) => {
                    Some(Position::Boundary { host, interrupting })
                }
                (_, Position::HandlerTrigger { host, entry, .. }) => {
                    Some(Position::HandlerTrigger {
                        host,
                        entry,
                        interrupting,
                    })
                }
                _ => None,
            });
        }
        let instances = [
            Instances::One,
            Instances::Parallel(times),
            Instances::Sequential(times),
        ];
        Kind::all_with(&instances, &positions, code)
    }

    fn choice(&self, row: &Element, old: &Element) -> Result<Option<Choice>> {
        let has = |bit: u32| self.type_info & bit != 0;
        // Caterpillar has no bits for a choice: its gateways choose whenever they split.
        let splits_as = |gateway| row.kind == Kind::Gateway(gateway) && row.post.len() > 1;
        let exclusive = match (has(EXCLUSIVE_CHOICE), has(INCLUSIVE_CHOICE)) {
            (true, true) => {
                let message = "those type bits make both an exclusive and an inclusive choice";
                return Err(Failure::unusable("malformed", message));
            }
            (false, false) if splits_as(Gateway::Exclusive) => true,
            (false, false) if splits_as(Gateway::Inclusive) => false,
            (false, false) => return Ok(None),
            (exclusive, _) => exclusive,
        };
        let has_conditions = old.choice.is_some() && old.open_choice().is_none();
        match &old.choice {
            Some(choice) if row.post == old.post && !(has_conditions && has(OPEN)) => {
                Ok(Some(Choice {
                    exclusive,
                    ..choice.clone()
                }))
            }
            _ if has_conditions && !has(OPEN) => {
                let message = "the element's conditions are for its old outgoing arcs; \
                               propose a model, or set type bit 19 to let the sender decide";
                Err(Failure::unusable("malformed", message))
            }
            _ => Ok(Some(Choice {
                exclusive,
                default: None,
                branches: Branches::Open {
                    arcs: row.post.iter().collect(),
                    reason: "a raw update gave it no conditions".to_owned(),
                },
            })),
        }
    }
}

/// Caterpillar has no bit for waiting: these tasks and events always do.
fn waiting_by_nature(mut kind: Kind) -> Kind {
    match &mut kind {
        Kind::Task {
            kind: TaskKind::User | TaskKind::Service | TaskKind::Receive,
            waits,
            ..
        }
        | Kind::Catch(Catch {
            trigger: Trigger::Message | Trigger::Timer | Trigger::Conditional,
            waits,
            ..
        }) => *waits = true,
        _ => {}
    }
    kind
}

fn arcs(name: &str, mask: &Scalar) -> Result<Arcs> {
    let word = Parameter {
        name: name.to_owned(),
        ty: Type::Uint(256),
    };
    match mask.value_for(&word).map_err(Failure::bad_inputs)? {
        Value::Word(word) if !word.bit(0) => Ok(Arcs::from_word(word)),
        _ => Err(Failure::unusable(
            "malformed",
            format!("{name} has bit 0, and arcs count from 1"),
        )),
    }
}
