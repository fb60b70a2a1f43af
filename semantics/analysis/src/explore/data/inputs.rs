//! The inputs and senders to try, which between them cover all that there are.

use alloy_primitives::{Address, I256, U256};
use indexmap::IndexSet;
use instar_core::encoding::{ElementRef, Model, NodeIndex, VariableIndex};
use instar_core::script::{Form, PLACES, Type, Value, ten_to};
use instar_core::state::Case;
use instar_core::step::DEFAULT_SENDER;
use instar_core::versions::Version;
use rustc_hash::FxBuildHasher;

use super::arithmetic::Arithmetic;
use super::classes::{Classes, Insight, Slot};
use super::magnitude::is_signed;
use super::{is_unknown, unknown};
use crate::search::{Candidates, neighbours};

/// The most combinations tried for one check-in. An import that would pass it is only tried unknown.
const MAX_COMBINATIONS: usize = 4096;

/// Which real values are tried beside an unknown one. They let a doubt be settled, at a cost in states.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::explore) enum Sampling {
    None,
    Zero,
    Many,
}

pub(in crate::explore) struct Data<'m> {
    pub(super) model: &'m Model,
    classes: Classes,
    candidates: Candidates,
    /// Whether something that the classes know nothing of may look at the values.
    are_kept: bool,
    pub(in crate::explore) sampling: Sampling,
    /// It is there if sums are followed.
    pub(in crate::explore) arithmetic: Option<Arithmetic<'m>>,
    /// Whether a sum or product of unknown 256-bit numbers is taken not to overflow.
    pub(in crate::explore) has_room: bool,
}

type Values = IndexSet<Value, FxBuildHasher>;

/// The values already picked for a step.
type Picked<'a> = &'a [(Slot, Value)];

impl<'m> Data<'m> {
    pub(in crate::explore) fn new(
        model: &'m Model,
        are_kept: bool,
        readers: &[&Version],
        sampling: Sampling,
    ) -> Self {
        Self {
            model,
            classes: Classes::of(model, readers),
            candidates: Candidates::of(model),
            are_kept: are_kept && readers.is_empty(),
            sampling,
            arithmetic: None,
            has_room: false,
        }
    }

    /// The inputs to try for `at` in instance `i`.
    pub(in crate::explore) fn inputs(
        &self,
        case: &Case,
        i: usize,
        at: ElementRef,
    ) -> Vec<Vec<Value>> {
        let mut combinations = vec![Vec::new()];
        for (local, import) in (0..).zip(self.model[at].imports()) {
            let slot = Slot::Local(at, local);
            let room = MAX_COMBINATIONS / combinations.len();
            let within_room = |picked: Picked| {
                let mut values = self.values(slot, &import.ty, case, i, picked);
                if values.len() > room {
                    values.truncate(room - 1);
                    values.insert(unknown(&import.ty));
                }
                values
            };
            // Only what is tested for equality depends on what has been picked.
            let insight = self.classes.get(slot).map(|class| class.insight());
            let shared = (insight != Some(Insight::Equality)).then(|| within_room(&[]));
            let extend = |picked: &Vec<(Slot, Value)>| {
                let values = shared.clone().unwrap_or_else(|| within_room(picked));
                let longer = |value| [&picked[..], &[(slot, value)]].concat();
                values.into_iter().map(longer).collect::<Vec<_>>()
            };
            combinations = combinations.iter().flat_map(extend).collect();
        }
        let values = |picked: Vec<(Slot, Value)>| picked.into_iter().map(|(_, v)| v).collect();
        combinations.into_iter().map(values).collect()
    }

    /// The senders to try with these inputs of `at`. `None` is an unknown one.
    pub(in crate::explore) fn senders(
        &self,
        case: &Case,
        at: Option<ElementRef>,
        inputs: &[Value],
    ) -> Vec<Option<Address>> {
        let locals = (0..).map_while(|local| Some(Slot::Local(at?, local)));
        let picked: Vec<_> = inputs
            .iter()
            .cloned()
            .zip(locals)
            .map(|(v, s)| (s, v))
            .collect();
        let values = self.values(Slot::Sender, &Type::Address, case, 0, &picked);
        let mut senders: Vec<_> = (values.into_iter())
            .map(|value| match value {
                Value::Word(word) => Some(Address::from_word(word.into())),
                Value::Text(_) => None,
            })
            // Nobody can send from the zero address.
            .filter(|sender| *sender != Some(Address::ZERO))
            .collect();
        senders.sort_by_key(|sender| *sender != Some(DEFAULT_SENDER));
        senders
    }

    /// Values of which an unknown variable behaves as exactly one, if there are few.
    pub(super) fn cases_of(&self, node: NodeIndex, variable: VariableIndex) -> Option<Values> {
        let (slot, ty) = (
            Slot::Variable(node, variable),
            &self.model[node].variables()[usize::from(variable.0)].ty,
        );
        match self.classes.get(slot)?.insight() {
            Insight::None => None,
            Insight::Constants | Insight::Intervals if !self.are_kept => {
                let values = self.values(slot, ty, &Case::NONE, 0, &[]);
                values.iter().all(|value| ty.holds(value)).then_some(values)
            }
            _ => self.every_value(ty),
        }
    }

    fn values(&self, slot: Slot, ty: &Type, case: &Case, i: usize, picked: Picked) -> Values {
        let class = self.classes.get(slot);
        let insight = class.map_or(Insight::None, |class| class.insight());
        if (insight == Insight::Full
            || (is_small(ty) && (self.are_kept || insight != Insight::None)))
            && let Some(all) = self.every_value(ty)
        {
            return all;
        }
        let constants = class.iter().flat_map(|class| &class.constants).cloned();
        let mut values = Values::default();
        match insight {
            Insight::None => {}
            Insight::Constants => values.extend(constants),
            Insight::Intervals => {
                values.insert(ty.zero());
                values.extend(constants.flat_map(|constant| around(ty, constant.word())));
            }
            Insight::Equality => {
                values.extend(constants.chain([ty.zero()]));
                values.extend(self.in_use(slot, case, picked));
            }
            Insight::Full => values.extend(self.samples(ty, case, i)),
        }
        values.retain(|value| ty.holds(value));
        if matches!(insight, Insight::Constants | Insight::Equality) {
            let mut others = (0..=u16::MAX).map(|n| nth_value(ty, n));
            let other = others.find(|value| ty.holds(value) && !values.contains(value));
            values.insert(other.unwrap_or_else(|| unknown(ty)));
        }
        if let (Some(arithmetic), Insight::Full, Slot::Local(_, local)) =
            (&self.arithmetic, insight, slot)
        {
            values.insert(unknown(ty));
            values.extend(arithmetic.aimed(case, (local, ty), self.has_room));
        }
        if self.are_kept || matches!(insight, Insight::None | Insight::Full) {
            values.insert(unknown(ty));
        }
        values
    }

    fn every_value(&self, ty: &Type) -> Option<Values> {
        let numbers = match ty {
            Type::Bool => 0..2,
            _ if let Form::Enum(members) = ty.form() => 0..i64::try_from(members.len()).ok()?,
            Type::Uint(8) if self.sampling == Sampling::Many => 0..256,
            Type::Int(8) if self.sampling == Sampling::Many => -128..128,
            _ => return None,
        };
        Some(
            numbers
                .map(|n| Value::Word(I256::unchecked_from(n).into_raw()))
                .collect(),
        )
    }

    /// The values that the class of `slot` holds now.
    fn in_use(&self, slot: Slot, case: &Case, picked: Picked) -> Vec<Value> {
        let held = case.instances.iter().flat_map(|instance| {
            let slots =
                (0..=u8::MAX).map(|index| Slot::Variable(instance.node, VariableIndex(index)));
            slots.zip(&instance.variables)
        });
        let class = self.classes.number(slot);
        held.chain(picked.iter().map(|(slot, value)| (*slot, value)))
            .filter(|(other, _)| self.classes.number(*other) == class)
            .map(|(_, value)| value.clone())
            .collect()
    }

    fn samples(&self, ty: &Type, case: &Case, i: usize) -> Vec<Value> {
        match self.sampling {
            Sampling::None => Vec::new(),
            Sampling::Zero => vec![nth_value(ty, 0)],
            Sampling::Many => {
                let instance = case.instances.get(i);
                let node = instance.map_or(NodeIndex::ROOT, |instance| instance.node);
                let variables = instance.map_or(&[][..], |instance| &instance.variables);
                let known = self.candidates.known(self.model, node, variables);
                let mut values = known.values(ty, DEFAULT_SENDER);
                values.extend(ty.bounds().into_iter().flat_map(<[Value; 2]>::from));
                values.retain(|value| !is_unknown(ty, value));
                values
            }
        }
    }
}

fn is_small(ty: &Type) -> bool {
    *ty == Type::Bool || matches!(ty.form(), Form::Enum(_))
}

/// A constant and its neighbours. Below the least unsigned constant, zero serves.
fn around(ty: &Type, constant: U256) -> impl Iterator<Item = Value> + use<> {
    let [same, above, below] = neighbours(ty, constant);
    let words = [same, above]
        .into_iter()
        .chain(is_signed(ty).then_some(below));
    words.map(Value::Word)
}

/// Distinct values that read well in a witness. A narrow type does not hold them all.
fn nth_value(ty: &Type, n: u16) -> Value {
    let number = U256::from(n);
    match ty {
        Type::String => Value::Text("x".repeat(n.into()).as_bytes().into()),
        Type::Address => Value::Word(U256::from_be_slice(DEFAULT_SENDER.as_slice()) + number),
        Type::Bytes(bytes) => Value::Word(number << (256 - 8 * usize::from(*bytes))),
        _ if ty.is_decimal() => Value::Word(number * ten_to(PLACES)),
        _ if let Some(item) = ty.item() => {
            (item.pack(&vec![item.zero(); n.into()])).unwrap_or_else(|| ty.zero())
        }
        _ => Value::Word(number),
    }
}
