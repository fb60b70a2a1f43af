//! The words, literals and marks of both languages.

use super::term::{MAX_DEPTH, too_large};
use super::{Language, Term, Unfit};

const PAIRS: [&str; 8] = ["==", "!=", "<=", ">=", "&&", "||", "..", "**"];
const MAX_TEXT_BYTES: usize = 1024;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Token<'t> {
    /// A word or a mark.
    Plain(&'t str),
    /// A number, a string, or a name in backticks.
    Value(Term),
    End,
}

/// Reads a text token by token.
#[derive(Clone)]
pub(super) struct Tokens<'t> {
    language: Language,
    pub(super) next: Token<'t>,
    /// The text of `next`, and what follows that.
    written: &'t str,
    pub(super) rest: &'t str,
    depth: usize,
}

pub(super) fn is_word(text: &str) -> bool {
    text.starts_with(|first: char| first.is_alphabetic() || "_$".contains(first))
}

impl<'t> Tokens<'t> {
    pub(super) fn new(language: Language, text: &'t str) -> Result<Self, Unfit> {
        let mut tokens = Self {
            language,
            next: Token::End,
            written: "",
            rest: text,
            depth: 0,
        };
        tokens.advance()?;
        Ok(tokens)
    }

    /// The next token if it is a word or a mark, and else nothing.
    pub(super) fn peek(&self) -> &'t str {
        match self.next {
            Token::Plain(text) => text,
            _ => "",
        }
    }

    pub(super) fn advance(&mut self) -> Result<Token<'t>, Unfit> {
        let text = self.skip_blanks();
        let word = |text: &str| text.find(|it: char| !it.is_alphanumeric() && !"_$".contains(it));
        let (token, length) = match text.chars().next() {
            None => (Token::End, 0),
            Some(quote @ '"') => self.string(text, quote)?,
            Some(quote @ '\'') if self.language == Language::Juel => self.string(text, quote)?,
            Some('`') if let Some(end) = text[1..].find('`') => {
                (Token::Value(Term::name(&text[1..=end])), end + 2)
            }
            _ if let length @ 1.. = number_length(text) => {
                (Token::Value(Term::number(&text[..length])?), length)
            }
            Some(first) => {
                let is_pair = PAIRS.iter().any(|pair| text.starts_with(pair));
                let length = if is_pair {
                    2
                } else {
                    word(text).unwrap_or(text.len())
                };
                let length = length.max(first.len_utf8());
                (Token::Plain(&text[..length]), length)
            }
        };
        (self.written, self.rest) = text.split_at(length);
        Ok(std::mem::replace(&mut self.next, token))
    }

    fn skip_blanks(&self) -> &'t str {
        let mut text = self.rest.trim_start();
        loop {
            let end = match text.get(..2).filter(|_| self.language == Language::Feel) {
                Some("//") => "\n",
                Some("/*") => "*/",
                _ => break,
            };
            text = text[2..]
                .split_once(end)
                .map_or("", |(_, rest)| rest.trim_start());
        }
        text
    }

    fn string(&self, text: &str, quote: char) -> Result<(Token<'t>, usize), Unfit> {
        let (mut letters, mut string) = (text.char_indices().skip(1), String::new());
        while let Some((at, letter)) = letters.next().filter(|_| string.len() <= MAX_TEXT_BYTES) {
            if letter == quote {
                return Ok((Token::Value(Term::Text(string)), at + 1));
            } else if letter != '\\' {
                string.push(letter);
                continue;
            }
            string.push(match (letters.next(), self.language) {
                (Some((_, plain @ ('"' | '\'' | '\\'))), _) => plain,
                (Some((_, 'n')), Language::Feel) => '\n',
                (Some((_, 'r')), Language::Feel) => '\r',
                (Some((_, 't')), Language::Feel) => '\t',
                _ => return Err("has an escape in a string that Instar does not read".to_owned()),
            });
        }
        Err(format!(
            "has a string that does not end within {MAX_TEXT_BYTES} bytes"
        ))
    }

    pub(super) fn eat(&mut self, wanted: &str) -> Result<bool, Unfit> {
        let is_there = self.peek() == wanted;
        if is_there {
            self.advance()?;
        }
        Ok(is_there)
    }

    pub(super) fn expect(&mut self, wanted: &str) -> Result<(), Unfit> {
        match self.eat(wanted)? {
            true => Ok(()),
            false => Err(self.unexpected(&format!("`{wanted}`"))),
        }
    }

    pub(super) fn name(&mut self) -> Result<String, Unfit> {
        let name = match &self.next {
            Token::Plain(word) if is_word(word) => (*word).to_owned(),
            Token::Value(Term::Name(name)) => name.clone(),
            _ => return Err(self.unexpected("a name")),
        };
        self.advance().map(|_| name)
    }

    pub(super) fn unexpected(&self, expected: &str) -> Unfit {
        match self.next {
            Token::End => format!("ends where Instar expects {expected}"),
            _ => format!("has `{}` where Instar expects {expected}", self.written),
        }
    }

    /// Reads something that may hold more of its kind.
    pub(super) fn nested(
        &mut self,
        read: impl FnOnce(&mut Self) -> Result<Term, Unfit>,
    ) -> Result<Term, Unfit> {
        if self.depth == MAX_DEPTH {
            return Err(too_large());
        }
        self.depth += 1;
        let term = read(self);
        self.depth -= 1;
        term?.bounded()
    }

    /// Reads items with commas between them, and then the closing mark.
    pub(super) fn list<T>(
        &mut self,
        close: &str,
        mut item: impl FnMut(&mut Self) -> Result<T, Unfit>,
    ) -> Result<Vec<T>, Unfit> {
        let mut items = Vec::new();
        while !self.eat(close)? {
            if !items.is_empty() {
                self.expect(",")?;
            }
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Reads operands with any of these operators between them, which group to the left.
    pub(super) fn chain(
        &mut self,
        operators: &[(&str, super::Operator)],
        operand: impl Fn(&mut Self) -> Result<Term, Unfit>,
    ) -> Result<Term, Unfit> {
        let mut term = operand(self)?;
        while let Some((_, operator)) = operators.iter().find(|(mark, _)| *mark == self.peek()) {
            self.advance()?;
            term = term.with(*operator, operand(self)?).bounded()?;
        }
        Ok(term)
    }
}

/// How much of a text is a number: digits, a fraction, an exponent.
fn number_length(text: &str) -> usize {
    let digits = |from: usize| from + text[from..].bytes().take_while(u8::is_ascii_digit).count();
    let after = |from: usize, marks: &[&str]| {
        let ends = marks.iter().filter(|mark| text[from..].starts_with(**mark));
        let mut ends = ends.map(|mark| (from + mark.len(), digits(from + mark.len())));
        ends.find(|(start, end)| end > start)
            .map_or(from, |(_, end)| end)
    };
    match after(digits(0), &["."]) {
        0 => 0,
        end => after(end, &["e", "E", "e-", "E-", "e+", "E+"]),
    }
}
