//! Settles whether a point or a comma marks the decimals of an attribute, without guessing.

use std::str::FromStr;

use crate::error::{LogFault, quoted};

/// What stands before the decimals of a number. The other mark may group its thousands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DecimalMark {
    /// `40,000.5`
    Point,
    /// `40.000,5`
    Comma,
}

use DecimalMark::{Comma, Point};

impl FromStr for DecimalMark {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text {
            "point" | "." => Ok(Point),
            "comma" | "," => Ok(Comma),
            _ => Err("expected point or comma".to_owned()),
        }
    }
}

impl DecimalMark {
    /// The number with no grouping and with a point, if the text is one under this mark.
    pub(super) fn read(self, text: &str) -> Option<String> {
        let (mark, other) = if self == Point {
            ('.', ',')
        } else {
            (',', '.')
        };
        let is_digits = |part: &str| !part.is_empty() && part.bytes().all(|it| it.is_ascii_digit());
        let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
        let (whole, decimals) = unsigned
            .split_once(mark)
            .map_or((unsigned, None), |(a, b)| (a, Some(b)));
        let groups = Vec::from_iter(whole.split([other, ' ', '\u{a0}', '\u{202f}', '\'', '’']));
        let is_grouped = match groups[..] {
            // In India all groups but the last have two digits.
            [first, ref middle @ .., last] => {
                let all_have = |digits| middle.iter().all(|group| group.len() == digits);
                first.len() <= 3
                    && !first.starts_with('0')
                    && last.len() == 3
                    && (all_have(3) || all_have(2))
            }
            _ => true,
        };
        let sign = &text[..text.len() - unsigned.len()];
        let fraction = decimals
            .map(|digits| format!(".{digits}"))
            .unwrap_or_default();
        (is_grouped && groups.iter().copied().chain(decimals).all(is_digits))
            .then(|| format!("{sign}{}{fraction}", groups.concat()))
    }
}

/// A value of XML Schema's `double`, written so that its point cannot be taken for a grouping.
pub(super) fn unmistakable(double: &str) -> String {
    match (Point.read(double), Comma.read(double)) {
        (Some(one), Some(other)) if one != other => one + "0",
        _ => double.to_owned(),
    }
}

/// The mark under which all the values of an attribute are to be read.
pub(super) fn settle<'a>(
    name: &str,
    values: impl Iterator<Item = &'a str>,
    chosen: Option<DecimalMark>,
) -> Result<DecimalMark, LogFault> {
    let (mut point, mut comma, mut either) = (None, None, None);
    for value in values {
        match (Point.read(value), Comma.read(value)) {
            (Some(_), None) => _ = point.get_or_insert(value),
            (None, Some(_)) => _ = comma.get_or_insert(value),
            (Some(one), Some(other)) if one != other => {
                _ = either.get_or_insert((value, one, other))
            }
            _ => {}
        }
    }
    let why = match (chosen, point.map(quoted), comma.map(quoted), either) {
        (Some(Point), _, Some(value), _) => {
            format!("{value}, which has no decimal point; try --decimal-mark comma")
        }
        (Some(Comma), Some(value), ..) => {
            format!("{value}, which has no decimal comma; try --decimal-mark point")
        }
        (Some(mark), ..) => return Ok(mark),
        (None, Some(point), Some(comma), _) => {
            format!("both {point} and {comma}; write its numbers alike")
        }
        (None, None, Some(_), _) => return Ok(Comma),
        (None, Some(_), None, _) | (None, None, None, None) => return Ok(Point),
        (None, None, None, Some((value, one, other))) => {
            let short = |number: &str| number.strip_suffix(".000").unwrap_or(number).to_owned();
            format!(
                "{}, which may be {} or {}; give --decimal-mark point or --decimal-mark comma",
                quoted(value),
                short(&one),
                short(&other)
            )
        }
    };
    Err(LogFault::new(format!("{} has {why}", quoted(name))))
}
