//! Reads a scenario: a keyword at the start of each line.

use std::path::Path;

use instar_models::{Error, files};

use super::{Expectation, Line, Scenario, Setup, Statement, shown};

/// A word processor's quotes. A step would take them for part of a string.
pub(crate) const CURLY_QUOTES: [char; 3] = ['“', '”', '„'];

impl Scenario {
    pub(crate) fn read(path: &Path) -> Result<Self, Error> {
        Self::parse(path, &files::read_text(path)?)
    }

    pub(crate) fn parse(path: &Path, text: &str) -> Result<Self, Error> {
        let mut scenario = Self {
            path: path.to_owned(),
            setup: Setup::default(),
            lines: Vec::new(),
        };
        let fault = |number, why: &str| Error::new(format!("{}:{number}: {why}", shown(path)));
        for (number, line) in (1..).zip(text.lines().map(str::trim)) {
            if !line.is_empty() && !line.starts_with('#') {
                (scenario.add(number, line)).map_err(|why| fault(number, &why))?;
            }
        }
        let is_bare =
            |line: &&Line| matches!(&line.statement, Statement::Refuse(_, why) if why.is_empty());
        match scenario.lines.iter().find(is_bare) {
            Some(line) => Err(fault(
                line.number,
                "say on the next line why it is refused, as in `because not-enabled`",
            )),
            None if scenario.lines.is_empty() => {
                Err(fault(1, "it has no step; begin with `do start`"))
            }
            None => Ok(scenario),
        }
    }

    fn add(&mut self, number: usize, text: &str) -> Result<(), String> {
        let (keyword, rest) = first_word(text);
        let keyword = keyword.to_lowercase();
        // A reason quotes the diagram, which may have any character.
        if keyword != "because" && has_curly_quote(rest) {
            return Err(
                "write straight quotes (\") for the curly ones; if a name has them, write its id"
                    .to_owned(),
            );
        }
        let is_setup = ["from", "follow", "map", "set"].contains(&keyword.as_str());
        if is_setup && !self.lines.is_empty() {
            return Err(format!("`{keyword}` belongs before the first step"));
        }
        let has_begun = (self.lines.iter()).any(|it| matches!(it.statement, Statement::Do(_)));
        let statement = match keyword.as_str() {
            "do" | "refuse" | "expect" | "because" | "from" | "follow" | "map" | "set"
                if rest.is_empty() =>
            {
                return Err(format!("something is missing after `{keyword}`"));
            }
            "do" => Statement::Do(rest.to_owned()),
            "refuse" => Statement::Refuse(rest.to_owned(), Vec::new()),
            "expect" if has_begun => Statement::Expect(Expectation::read(rest)?),
            "expect" => return Err("there is no case yet; begin with `do start`".to_owned()),
            "because" => {
                let Some(Statement::Refuse(_, reasons)) =
                    self.lines.last_mut().map(|it| &mut it.statement)
                else {
                    return Err("`because` belongs after `refuse`".to_owned());
                };
                reasons.push(rest.to_owned());
                return Ok(());
            }
            _ if is_setup => return self.setup.add(&keyword, rest),
            _ => {
                return Err(format!(
                    "a line begins with do, expect, refuse, because or #, and this one with {keyword:?}"
                ));
            }
        };
        self.lines.push(Line {
            number,
            text: format!("{keyword} {rest}"),
            statement,
        });
        Ok(())
    }
}

impl Setup {
    fn add(&mut self, keyword: &str, rest: &str) -> Result<(), String> {
        match (keyword, rest) {
            ("from", _) if self.from.is_none() => self.from = Some(rest.into()),
            ("map", _) if self.map.is_none() => self.map = Some(rest.into()),
            ("follow", "tasks" | "flows") => self.follows_tasks = rest == "tasks",
            ("follow", _) => return Err("expected `follow tasks` or `follow flows`".to_owned()),
            ("set", _) => {
                let (name, value) = rest.split_once('=').ok_or("expected `set NAME = VALUE`")?;
                self.values
                    .push(format!("{}={}", name.trim(), value.trim()));
            }
            _ => return Err(format!("`{keyword}` is given twice")),
        }
        Ok(())
    }
}

pub(super) fn first_word(text: &str) -> (&str, &str) {
    let (word, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
    (word, rest.trim())
}

/// Whether there is one outside straight quotes.
fn has_curly_quote(text: &str) -> bool {
    let plain = text.replace("\\\\", "").replace("\\\"", "");
    let has_pair = |part: &str| part.contains('‘') && part.contains('’');
    let mut outside = plain.split('"').step_by(2);
    outside.any(|part| part.contains(CURLY_QUOTES) || has_pair(part))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &str) -> Result<Vec<Statement>, String> {
        let scenario = Scenario::parse(Path::new("s"), text).map_err(|it| it.to_string())?;
        Ok(scenario.lines.into_iter().map(|it| it.statement).collect())
    }

    #[test]
    fn spacing_and_case_do_not_matter() {
        let plain = parse("do A(\"“x”\")\nrefuse B\nbecause ended\nexpect waiting C, D");
        let typed = parse(
            "# a\n\n Do\tA(\"“x”\") \n\tREFUSE\u{a0}B\n  Because  ended\nExpect Waiting\tC,D",
        );
        assert_eq!((plain.as_ref().map(Vec::len), &typed), (Ok(3), &plain));
    }

    #[test]
    fn a_fault_names_its_line() {
        for (text, start) in [
            ("do A\ndo B(“x”)", "s:2: write straight quotes"),
            ("do B(‘x’)", "s:1: write straight quotes"),
            ("do A\nrefuse B\ndo C", "s:2: say on the next line why"),
            ("do A\nbecause ended", "s:2: `because` belongs after"),
            ("expect ended", "s:1: there is no case yet"),
            ("do A\nfrom old.bpmn", "s:2: `from` belongs before"),
            ("do A\nexpect ended soon", "s:2: expected `waiting"),
            ("Approve", "s:1: a line begins with"),
            ("do", "s:1: something is missing"),
            ("# nothing", "s:1: it has no step"),
        ] {
            let why = parse(text).expect_err(text);
            assert!(why.starts_with(start), "{why}");
        }
    }
}
