//! FEEL and JUEL over the variables of the form in `mod.rs`. `depth` bounds how many more levels there may be.
//!
//! Constants and divisors are sums of powers of two, so that an evaluator in binary floating point is exact too.

use arbitrary::Unstructured;

use crate::Choose;

const NUMBERS: [&str; 8] = ["1", "0", "2", "3", "0.5", "2.25", "-1", "10"];
const STRINGS: [&str; 6] = ["a", "b", "", "ab", "é", "azzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzz"];

pub(super) struct Feel<'w, 'u> {
    pub(super) u: &'w mut Unstructured<'u>,
    /// The names of numbers, and those of strings.
    pub(super) numbers: Vec<String>,
    pub(super) strings: Vec<String>,
}

impl<'w, 'u> Feel<'w, 'u> {
    pub(super) fn new(u: &'w mut Unstructured<'u>) -> Self {
        let names = |names: &[&str]| names.iter().map(|it| (*it).to_owned()).collect();
        Self {
            u,
            numbers: names(&["price", "days", "order.total"]),
            strings: names(&["name"]),
        }
    }

    /// One of any type.
    pub(super) fn any(&mut self, depth: usize) -> String {
        let kinds = [
            Self::test,
            Self::number,
            Self::test,
            Self::number,
            Self::string,
            Self::numbers,
            Self::strings,
        ];
        self.u.pick(&kinds)(self, depth)
    }

    /// What `write` gives while a further name stands for a number, and that name.
    fn binding(&mut self, write: impl FnOnce(&mut Self) -> String) -> (String, String) {
        self.numbers.push(format!("x{}", self.numbers.len()));
        let text = write(self);
        (self.numbers.pop().unwrap_or_default(), text)
    }

    pub(super) fn number(&mut self, depth: usize) -> String {
        let Some(d) = depth.checked_sub(1) else {
            return if self.u.one_in(3) {
                self.u.pick(&NUMBERS).to_owned()
            } else {
                self.u.pick(&self.numbers)
            };
        };
        match self.u.below(14) {
            0 => self.number(0),
            1 | 2 => format!(
                "{} {} {}",
                self.number(d),
                self.u.pick(&["+", "-"]),
                self.number(d)
            ),
            3 => format!("({}) * {}", self.number(d), self.number(0)),
            4 => format!(
                "({}) / {}",
                self.number(d),
                self.u.pick(&["2", "4", "0.5", "-8"])
            ),
            5 => format!(
                "(if {} then {} else {})",
                self.test(d),
                self.number(d),
                self.number(d)
            ),
            6 => format!(
                "{}({})",
                self.u.pick(&["abs", "floor", "ceiling", "-"]),
                self.number(d)
            ),
            7 => format!(
                "modulo({}, {})",
                self.number(d),
                self.u.pick(&["2", "0.5", "-3"])
            ),
            8 => format!(
                "{}({}, {})",
                self.u.pick(&["decimal", "round half up"]),
                self.number(d),
                self.u.pick(&[0, 2])
            ),
            9 | 10 => format!(
                "{}({})",
                self.u.pick(&["sum", "count", "sum", "max", "min"]),
                self.numbers(d)
            ),
            11 => format!(
                "count({})",
                self.u.pick(&[Self::strings, Self::rows])(self, d)
            ),
            12 => format!(
                "{}({}, {})",
                self.u.pick(&["max", "min", "sum", "mean"]),
                self.number(d),
                self.number(d)
            ),
            _ => format!(
                "({})[{}]",
                self.numbers(d),
                self.u.pick(&["1", "-1", "1", "2"])
            ),
        }
    }

    pub(super) fn test(&mut self, depth: usize) -> String {
        let d = depth.saturating_sub(1);
        match self.u.below(if depth == 0 { 4 } else { 16 }) {
            0 => self.u.pick(&["rush", "order.paid"]).to_owned(),
            1 | 2 => format!(
                "{} {} {}",
                self.number(d),
                self.u.pick(&["<", "<=", ">", ">=", "=", "!="]),
                self.number(d)
            ),
            3 => format!(
                "{} {} {}",
                self.string(d),
                self.u.pick(&["=", "!="]),
                self.string(d)
            ),
            4 | 5 => format!(
                "({} {} {})",
                self.test(d),
                self.u.pick(&["and", "or"]),
                self.test(d)
            ),
            6 => format!("not({})", self.test(d)),
            7 => {
                // feelin swaps bounds that are the wrong way round, which DMN does not.
                let (number, low, width) = (self.number(d), self.number(0), self.u.below(4));
                format!("({number} between {low} and ({low} + {width}))")
            }
            8 => {
                let (low, high) = (
                    self.u.pick(&["[0", "(0", "]1", "[0.5"]),
                    self.u.pick(&["2]", "3)", "2[", "10]"]),
                );
                format!("({} in {low}..{high})", self.number(d))
            }
            9 => format!(
                "({} in {})",
                self.number(d),
                self.u.pick(&["(1, 2.25)", "(< 1, > 3)", "[0, 3]"])
            ),
            10 => format!("list contains({}, {})", self.numbers(d), self.number(d)),
            11 => format!("list contains({}, {})", self.strings(d), self.string(d)),
            12 => format!(
                "{}({}, {})",
                self.u.pick(&["contains", "starts with", "ends with"]),
                self.string(d),
                self.string(0)
            ),
            _ => {
                let (list, (name, test)) = (self.numbers(d), self.binding(|it| it.test(d)));
                format!(
                    "({} {name} in {list} satisfies {test})",
                    self.u.pick(&["some", "every"])
                )
            }
        }
    }

    pub(super) fn string(&mut self, depth: usize) -> String {
        let d = depth.saturating_sub(1);
        match self.u.below(if depth == 0 { 2 } else { 6 }) {
            0 => self.u.pick(&self.strings),
            1 | 2 => format!("\"{}\"", self.u.pick(&STRINGS)),
            3 => format!("{} + {}", self.string(d), self.string(d)),
            4 => format!(
                "(if {} then {} else {})",
                self.test(d),
                self.string(d),
                self.string(d)
            ),
            _ => format!("({})[{}]", self.strings(d), self.u.pick(&["1", "-1"])),
        }
    }

    pub(super) fn numbers(&mut self, depth: usize) -> String {
        let d = depth.saturating_sub(1);
        match self.u.below(if depth == 0 { 2 } else { 8 }) {
            0 => "rows.cost".to_owned(),
            1 => format!("[{}, {}]", self.number(d), self.number(0)),
            2 => format!("{}.cost", self.rows(depth)),
            3 => format!(
                "({})[item {} {}]",
                self.numbers(d),
                self.u.pick(&[">", "<=", "!="]),
                self.number(0)
            ),
            4 => format!("append({}, {})", self.numbers(d), self.number(d)),
            5 => format!("concatenate({}, {})", self.numbers(d), self.numbers(d)),
            6 => format!(
                "(if {} then {} else {})",
                self.test(d),
                self.numbers(d),
                self.numbers(d)
            ),
            _ => {
                let (list, (name, item)) = (self.numbers(d), self.binding(|it| it.number(d)));
                format!("(for {name} in {list} return {item})")
            }
        }
    }

    pub(super) fn strings(&mut self, depth: usize) -> String {
        let d = depth.saturating_sub(1);
        match self.u.below(if depth == 0 { 2 } else { 6 }) {
            0 | 2 => "tags".to_owned(),
            1 => format!("{}.label", self.rows(depth)),
            3 => format!("[{}, {}]", self.string(0), self.string(0)),
            4 => format!("({})[item != {}]", self.strings(d), self.string(0)),
            _ => format!("append({}, {})", self.strings(d), self.string(0)),
        }
    }

    pub(super) fn rows(&mut self, depth: usize) -> String {
        match self.u.below(if depth == 0 { 1 } else { 4 }) {
            1 => format!("rows[cost > {}]", self.number(0)),
            2 => format!("rows[item.label = {}]", self.string(0)),
            3 => format!(
                "rows[label != {} and item.cost <= {}]",
                self.string(0),
                self.number(0)
            ),
            _ => "rows".to_owned(),
        }
    }
}

fn juel_number(u: &mut Unstructured<'_>, depth: usize) -> String {
    let d = depth.saturating_sub(1);
    match u.below(if depth == 0 { 2 } else { 6 }) {
        0 => u
            .pick(&["price", "days", "order.total", "tags.size()"])
            .to_owned(),
        1 => u.pick(&NUMBERS).to_owned(),
        2 => format!(
            "({} ? {} : {})",
            juel(u, d),
            juel_number(u, d),
            juel_number(u, d)
        ),
        3 => "rows[0].cost".to_owned(),
        _ => format!(
            "{} {} {}",
            juel_number(u, d),
            u.pick(&["+", "-", "*", "/", "%", "div", "mod"]),
            juel_number(u, d)
        ),
    }
}

pub(super) fn juel(u: &mut Unstructured<'_>, depth: usize) -> String {
    let d = depth.saturating_sub(1);
    match u.below(if depth == 0 { 4 } else { 7 }) {
        0 => u
            .pick(&["rush", "empty name", "empty tags", "tags.contains(name)"])
            .to_owned(),
        1 | 2 => format!(
            "{} {} {}",
            juel_number(u, d),
            u.pick(&["<", "ge", "==", "ne", ">"]),
            juel_number(u, d)
        ),
        3 => format!(
            "name {} '{}'",
            u.pick(&["==", "!=", "eq"]),
            u.pick(&STRINGS)
        ),
        4 => format!("{}({})", u.pick(&["!", "not "]), juel(u, d)),
        _ => format!(
            "{} {} {}",
            juel(u, d),
            u.pick(&["&&", "||", "and", "or"]),
            juel(u, d)
        ),
    }
}
