//! From the text of a policy to statements that still use names.

use std::iter::repeat_n;

use alloy_primitives::Address;
use unicode_normalization::UnicodeNormalization;

use super::PolicyError;
use crate::access::Verb;
use crate::access::is_in_word;

const MAX_DEPTH: usize = 32;
const MAX_TERMS: usize = 32;
const KEYWORDS: [&str; 10] = [
    "is",
    "case-creator",
    "nominates",
    "releases",
    "in",
    "not",
    "and",
    "or",
    "endorsed-by",
    "endorsers",
];

/// The names of some sub-processes, and then that of a role.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Path {
    pub(super) scopes: Vec<String>,
    pub(super) role: String,
}

/// Alternatives of conjunctions.
pub(super) type Terms = Vec<Vec<Path>>;

pub(super) struct Written {
    pub(super) line: usize,
    pub(super) under: Vec<String>,
    pub(super) subject: Path,
    /// There is none for `is case-creator` and `is held by`.
    pub(super) grant: Option<Grant>,
    /// The accounts after `is held by`.
    pub(super) holders: Vec<Address>,
}

pub(super) struct Grant {
    pub(super) verb: Verb,
    pub(super) role: Path,
    /// With whether it is negated.
    pub(super) constraint: Option<(bool, Terms)>,
    pub(super) endorsers: Terms,
}

pub(super) fn parse(text: &str) -> Result<Vec<Written>, PolicyError> {
    let mut parser = Parser {
        tokens: tokens(text),
        next: 0,
    };
    let mut statements = parser.block()?;
    if parser.peek().is_some() {
        statements.append(&mut parser.block()?);
    }
    match parser.peek() {
        None => Ok(statements),
        Some(_) => Err(parser.expected("the end of the policy")),
    }
}

/// Words and single marks, each with its line. A `//` begins a comment.
fn tokens(text: &str) -> Vec<(usize, String)> {
    let mut tokens = Vec::new();
    let text = text.trim_start_matches('\u{feff}');
    let text: String = text.replace("\r\n", "\n").nfc().collect();
    for (number, line) in (1..).zip(text.split(['\n', '\r'])) {
        let mut rest = line.split("//").next().unwrap_or_default().trim_start();
        while let Some(first) = rest.chars().next() {
            let word = rest.find(|c| !is_in_word(c) && c != '-');
            let end = word.unwrap_or(rest.len()).max(first.len_utf8());
            tokens.push((number, rest[..end].to_owned()));
            rest = rest[end..].trim_start();
        }
    }
    tokens
}

struct Parser {
    tokens: Vec<(usize, String)>,
    next: usize,
}

impl Parser {
    fn peek(&self) -> Option<&str> {
        self.tokens.get(self.next).map(|(_, token)| token.as_str())
    }

    fn line(&self) -> usize {
        let token = self.tokens.get(self.next).or(self.tokens.last());
        token.map_or(1, |(line, _)| *line)
    }

    fn eat(&mut self, wanted: &str) -> bool {
        let is_there = (self.peek()).is_some_and(|token| token.eq_ignore_ascii_case(wanted));
        self.next += usize::from(is_there);
        is_there
    }

    fn expect(&mut self, wanted: &str) -> Result<(), PolicyError> {
        match self.eat(wanted) {
            true => Ok(()),
            false => Err(self.expected(&format!("`{wanted}`"))),
        }
    }

    fn expected(&self, what: &str) -> PolicyError {
        let found = (self.peek()).map_or("the end".to_owned(), |token| format!("{token:?}"));
        PolicyError::at(self.line(), format!("expected {what}, and found {found}"))
    }

    fn block(&mut self) -> Result<Vec<Written>, PolicyError> {
        self.expect("{")?;
        let mut statements = Vec::new();
        while !self.eat("}") {
            statements.push(self.statement()?);
            if !self.eat(";") && self.peek() != Some("}") {
                return Err(self.expected("`;` or `}`"));
            }
        }
        Ok(statements)
    }

    fn statement(&mut self) -> Result<Written, PolicyError> {
        let (line, mut under) = (self.line(), Vec::new());
        if self.eat("under") {
            let Path { scopes, role } = self.path()?;
            under = [scopes, vec![role]].concat();
            self.expect(",")?;
        }
        let subject = self.path()?;
        let mut holders = Vec::new();
        let grant = if self.eat("is") {
            if self.eat("held") {
                self.expect("by")?;
                while holders.is_empty() || self.eat("or") {
                    holders.push(self.account()?);
                }
            } else if !self.eat("case-creator") {
                return Err(self.expected("`case-creator` or `held by`"));
            }
            None
        } else if self.eat("nominates") {
            Some(self.grant(Verb::Nominate)?)
        } else if self.eat("releases") {
            Some(self.grant(Verb::Release)?)
        } else {
            return Err(self.expected("`is case-creator`, `nominates` or `releases`"));
        };
        Ok(Written {
            line,
            under,
            subject,
            grant,
            holders,
        })
    }

    /// Mixed case has to be a checksum, as a mistyped holder could not be put right in any case that has started.
    fn account(&mut self) -> Result<Address, PolicyError> {
        let read = |text: &str| {
            let digits = text.strip_prefix("0x")?;
            match digits == digits.to_lowercase() {
                true => text.parse().ok(),
                false => Address::parse_checksummed(text, None).ok(),
            }
        };
        let account = self.peek().and_then(read).filter(|it| !it.is_zero());
        let account = account.ok_or_else(|| {
            self.expected("an account: 0x and 40 hex digits, in lower case or with their checksum")
        })?;
        self.next += 1;
        Ok(account)
    }

    fn grant(&mut self, verb: Verb) -> Result<Grant, PolicyError> {
        let (role, mut constraint, mut endorsers) = (self.path()?, None, Vec::new());
        let is_negated = self.eat("not");
        if self.eat("in") {
            constraint = Some((is_negated, self.set(0)?));
        } else if is_negated {
            return Err(self.expected("`in`"));
        }
        self.eat(",");
        if self.eat("endorsed-by") || self.eat("endorsers") {
            endorsers = self.set(0)?;
        }
        Ok(Grant {
            verb,
            role,
            constraint,
            endorsers,
        })
    }

    /// `and` binds tighter than `or`.
    fn set(&mut self, depth: usize) -> Result<Terms, PolicyError> {
        let mut terms = self.conjunction(depth)?;
        while self.eat("or") {
            terms.append(&mut self.conjunction(depth)?);
            self.limit(terms.len())?;
        }
        Ok(terms)
    }

    fn conjunction(&mut self, depth: usize) -> Result<Terms, PolicyError> {
        let mut terms = self.operand(depth)?;
        while self.eat("and") {
            let others = self.operand(depth)?;
            self.limit(terms.len() * others.len())?;
            let copies = terms
                .into_iter()
                .flat_map(|term| repeat_n(term, others.len()));
            let joined = copies.zip(others.iter().cycle()).map(|(mut term, other)| {
                term.extend_from_slice(other);
                term
            });
            terms = joined.collect();
        }
        Ok(terms)
    }

    fn operand(&mut self, depth: usize) -> Result<Terms, PolicyError> {
        if !self.eat("(") {
            return Ok(vec![vec![self.path()?]]);
        }
        if depth == MAX_DEPTH {
            let message = format!("parentheses are nested more than {MAX_DEPTH} deep");
            return Err(PolicyError::at(self.line(), message));
        }
        let terms = self.set(depth + 1)?;
        self.expect(")")?;
        Ok(terms)
    }

    fn limit(&self, terms: usize) -> Result<(), PolicyError> {
        let message =
            format!("a set has more than {MAX_TERMS} alternatives once it is multiplied out");
        (terms <= MAX_TERMS)
            .then_some(())
            .ok_or_else(|| PolicyError::at(self.line(), message))
    }

    fn path(&mut self) -> Result<Path, PolicyError> {
        let (mut scopes, mut role) = (Vec::new(), self.name()?);
        while self.eat(".") {
            scopes.push(std::mem::replace(&mut role, self.name()?));
        }
        Ok(Path { scopes, role })
    }

    fn name(&mut self) -> Result<String, PolicyError> {
        let is_name = |token: &&str| token.chars().all(is_in_word) && !KEYWORDS.contains(token);
        let name = self.peek().filter(is_name).map(str::to_owned);
        let name = name.ok_or_else(|| self.expected("a name of letters, digits and `_`"))?;
        self.next += 1;
        Ok(name)
    }
}
