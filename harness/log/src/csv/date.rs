//! Takes a written date and time apart. A date library's formats would have to be tried one by
//! one for each row, and could not say that the day and the month may be either way round.

use jiff::civil::Time;

const MONTHS: &str =
    "january february march april may june july august september october november december";
const WEEKDAYS: &str = "monday tuesday wednesday thursday friday saturday sunday";

/// A date and time as written. Whether the date exists is not checked yet.
pub(super) struct Written {
    pub(super) year: i16,
    pub(super) short_year: bool,
    pub(super) day: Day,
    pub(super) time: Time,
    /// Seconds ahead of UTC.
    pub(super) offset: Option<i64>,
}

#[derive(Clone, Copy)]
pub(super) enum Day {
    Known {
        month: i8,
        day: i8,
    },
    /// A day and a month, in the order they were written.
    Either(i8, i8),
}

pub(super) fn parse(text: &str) -> Option<Written> {
    let mut scanner = Scanner(text);
    scanner.name_among(WEEKDAYS);
    scanner.skip(", ");
    let (year, day) = scanner.date()?;
    scanner.skip("Tt_,: \u{a0}");
    let time = if scanner.0.is_empty() {
        Time::MIN
    } else {
        scanner.time()?
    };
    scanner.skip(" ");
    let offset = if scanner.0.is_empty() {
        None
    } else {
        Some(scanner.offset()?)
    };
    let number: i16 = year.parse().ok()?;
    let century = match (year.len(), number) {
        (4, _) => 0,
        (2, 69..) => 1900,
        (2, _) => 2000,
        _ => return None,
    };
    scanner.0.is_empty().then_some(Written {
        year: century + number,
        short_year: century != 0,
        day,
        time,
        offset,
    })
}

/// Reads a plain number, such as Unix time or a spreadsheet's day count, as units and billionths.
pub(super) fn parse_number(text: &str) -> Option<(i64, i32)> {
    let mut scanner = Scanner(text);
    let number = (scanner.digits(19).parse().ok()?, scanner.fraction()?);
    scanner.0.is_empty().then_some(number)
}

/// The text not read yet.
struct Scanner<'a>(&'a str);

impl<'a> Scanner<'a> {
    fn skip(&mut self, any_of: &str) {
        self.0 = self.0.trim_start_matches(|c| any_of.contains(c));
    }

    fn eat(&mut self, word: &str) -> bool {
        match self.0.split_at_checked(word.len()) {
            Some((start, rest)) if start.eq_ignore_ascii_case(word) => {
                self.0 = rest;
                true
            }
            _ => false,
        }
    }

    fn digits(&mut self, most: usize) -> &'a str {
        let count = self.0.bytes().take(most).take_while(u8::is_ascii_digit);
        let (digits, rest) = self.0.split_at(count.count());
        self.0 = rest;
        digits
    }

    fn two_digits(&mut self) -> Option<i8> {
        let digits = self.digits(2);
        digits.parse().ok().filter(|_| digits.len() == 2)
    }

    /// Reads one of `names`, or three or more of its first letters, and counts it from 1.
    fn name_among(&mut self, names: &str) -> Option<i8> {
        let length = self.0.bytes().take_while(u8::is_ascii_alphabetic).count();
        if length < 3 {
            return None;
        }
        let mut names = names.split(' ').zip(1..);
        names.find_map(|(name, number)| self.eat(name.get(..length)?).then_some(number))
    }

    /// Reads a date as the digits of its year and the rest.
    fn date(&mut self) -> Option<(&'a str, Day)> {
        const BETWEEN: &str = "-/., ";
        if let Some(month) = self.name_among(MONTHS) {
            self.skip(BETWEEN);
            let day = self.digits(2).parse().ok()?;
            self.skip(BETWEEN);
            return Some((self.digits(4), Day::Known { month, day }));
        }
        let first = self.digits(4);
        self.skip(BETWEEN);
        let named = self.name_among(MONTHS);
        let second = named.or_else(|| self.digits(2).parse().ok())?;
        self.skip(BETWEEN);
        let month = second;
        if first.len() == 4 {
            let day = self.digits(2).parse().ok()?;
            return Some((first, Day::Known { month, day }));
        }
        let first = first.parse().ok()?;
        let day = match named {
            Some(_) => Day::Known { month, day: first },
            None => Day::Either(first, second),
        };
        Some((self.digits(4), day))
    }

    fn time(&mut self) -> Option<Time> {
        let mut hour: i8 = self.digits(2).parse().ok()?;
        let mark = [":", "."].into_iter().find(|mark| self.eat(mark));
        let minute = self.two_digits()?;
        let has_seconds = match mark {
            Some(mark) => self.eat(mark),
            None => self.0.starts_with(|c: char| c.is_ascii_digit()),
        };
        let (second, nanos) = if has_seconds {
            (self.two_digits()?, self.fraction()?)
        } else {
            (0, 0)
        };
        self.skip(" \u{a0}\u{202f}");
        let halves = [("am", 0), ("a.m.", 0), ("pm", 12), ("p.m.", 12)];
        if let Some((_, hours)) = halves.into_iter().find(|(half, _)| self.eat(half)) {
            hour = (hour <= 12).then_some(hour % 12 + hours)?;
        }
        // A leap second sorts with the second before it.
        Time::new(hour, minute, second - i8::from(second == 60), nanos).ok()
    }

    /// Reads any decimal places, as billionths.
    fn fraction(&mut self) -> Option<i32> {
        if !(self.eat(".") || self.eat(",")) {
            return Some(0);
        }
        let digits = self.digits(9);
        self.skip("0123456789");
        let scale: i32 = (digits.len()..9).map(|_| 10).product();
        Some(digits.parse::<i32>().ok()? * scale)
    }

    fn offset(&mut self) -> Option<i64> {
        let is_utc = ["z", "utc", "gmt"].into_iter().any(|name| self.eat(name));
        let signs = [("+", 1), ("-", -1), ("\u{2212}", -1)];
        let seconds = match signs.into_iter().find(|(sign, _)| self.eat(sign)) {
            None => is_utc.then_some(0)?,
            Some((_, sign)) => {
                let hours: i64 = self.digits(2).parse().ok()?;
                self.eat(":");
                let minutes = i64::from(match self.0.bytes().next() {
                    Some(b'0'..=b'9') => self.two_digits()?,
                    _ => 0,
                });
                (hours < 24 && minutes < 60).then_some(sign * (hours * 60 + minutes) * 60)?
            }
        };
        // The name of a zone adds nothing to its offset.
        if self.0.starts_with('[') && self.0.ends_with(']') {
            self.0 = "";
        }
        Some(seconds)
    }
}
