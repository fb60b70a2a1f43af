//! A log's text, of which some can be taken ahead of the parser and given back.

use std::io::{self, BufRead, Read};

use crate::text::{Text, line_breaks};

const WINDOW_BYTES: usize = 2 << 20;

pub(super) struct Window<'t, 'a> {
    text: &'t mut Text<'a>,
    /// What was given back, which the parser reads first.
    held: String,
    position: usize,
    /// What stopped the reading ahead. The parser meets it after all that came before.
    failure: Option<io::Error>,
    exhausted: bool,
}

impl<'t, 'a> Window<'t, 'a> {
    pub(super) fn new(text: &'t mut Text<'a>) -> Self {
        Self {
            text,
            held: String::new(),
            position: 0,
            failure: None,
            exhausted: false,
        }
    }

    /// Whether the parser has read all that was given back.
    pub(super) fn is_clear(&self) -> bool {
        self.position == self.held.len()
    }

    /// Moves the next part of the text to the end of `taken`.
    pub(super) fn take_into(&mut self, taken: &mut String) {
        let enough = taken.len() + WINDOW_BYTES;
        while taken.len() < enough && self.failure.is_none() {
            self.text.begin_item(0);
            match self.text.fill_buf() {
                Ok([]) => break,
                Ok(_) => {
                    taken.push_str(self.text.ahead());
                    self.text.consume(self.text.ahead().len());
                }
                Err(error) => self.failure = Some(error),
            }
        }
    }

    /// `rest` is the end of what was taken.
    pub(super) fn give_back(&mut self, rest: String) {
        (self.held, self.position) = (rest, 0);
    }

    pub(super) fn begin_item(&mut self) {
        self.text.begin_item(self.held.len() - self.position);
    }

    /// Whether the parser has asked for more than there is.
    pub(super) fn is_exhausted(&self) -> bool {
        self.exhausted
    }

    /// The line that the parser is on.
    pub(super) fn line(&self) -> u64 {
        let unread = line_breaks(&self.held.as_bytes()[self.position..]);
        // At the end of the text the next line is one that the file does not have.
        self.text.line() - unread - u64::from(self.exhausted)
    }
}

impl BufRead for Window<'_, '_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if !self.is_clear() {
            return Ok(&self.held.as_bytes()[self.position..]);
        }
        self.failure.take().map_or(Ok(()), Err)?;
        let bytes = self.text.fill_buf()?;
        self.exhausted = bytes.is_empty();
        Ok(bytes)
    }

    fn consume(&mut self, count: usize) {
        match self.is_clear() {
            true => self.text.consume(count),
            false => self.position += count,
        }
    }
}

impl Read for Window<'_, '_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}
