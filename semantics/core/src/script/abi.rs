//! Values as `abi.encode` writes them: the inputs of a check-in and the result of a check-out.

use alloy_primitives::U256;

use super::{Type, Value};

const WORD: usize = 32;

/// What `abi.encode` gives for these values.
pub fn encode_values(values: &[Value]) -> Vec<u8> {
    let word = |number: usize| U256::from(number).to_be_bytes::<WORD>();
    let (mut head, mut tail) = (Vec::new(), Vec::new());
    for value in values {
        match value {
            Value::Word(value) => head.extend(value.to_be_bytes::<WORD>()),
            Value::Text(text) => {
                head.extend(word(values.len() * WORD + tail.len()));
                tail.extend(word(text.len()));
                tail.extend(text.iter());
                tail.resize(tail.len().next_multiple_of(WORD), 0);
            }
        }
    }
    head.extend(tail);
    head
}

/// The encoding of each way to take one value from each list. The first list changes fastest.
pub fn encode_combinations(lists: &[Vec<Value>]) -> impl Iterator<Item = Vec<u8>> {
    (0..).map_while(move |mut number: usize| {
        let pick = |list: &Vec<Value>| {
            let value = list.get(number.checked_rem(list.len())?).cloned();
            number /= list.len();
            value
        };
        let values: Vec<Value> = lists.iter().map(pick).collect::<Option<_>>()?;
        (number == 0).then(|| encode_values(&values))
    })
}

/// The values of these types for which [`encode_values`] gives exactly `bytes`, if there are any.
pub fn decode_values<'a>(
    types: impl IntoIterator<Item = &'a Type>,
    bytes: &[u8],
) -> Option<Vec<Value>> {
    let word_at = |at: usize| Some(U256::from_be_slice(bytes.get(at..)?.get(..WORD)?));
    let decode = |(position, ty): (usize, &Type)| {
        let head = word_at(position * WORD)?;
        if !ty.is_text() {
            return Some(Value::Word(head)).filter(|value| ty.holds(value));
        }
        let offset = usize::try_from(head).ok()?;
        let length = usize::try_from(word_at(offset)?).ok()?;
        let text = Value::Text(bytes.get(offset + WORD..)?.get(..length)?.into());
        ty.holds(&text).then_some(text)
    };
    let values: Vec<Value> = (types.into_iter().enumerate().map(decode)).collect::<Option<_>>()?;
    (encode_values(&values) == bytes).then_some(values)
}
