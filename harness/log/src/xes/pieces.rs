//! Reads runs of whole traces on several threads.
//!
//! The text is cut after what looks like a trace's end tag. If a piece begins between two traces and parses to its end,
//! the next one begins between two traces too. A piece that does not is left to the parser of the whole file, which gives
//! any error its line.

use instar_util::parallel;
use memchr::memmem;
use quick_xml::Reader;
use quick_xml::events::Event as Xml;
use rustc_hash::FxHashMap;

use super::cases::Cases;
use super::document::{Document, Sink, TraceFacts};
use super::keys::{EventReader, Values};
use super::plain;
use super::window::Window;
use crate::Settings;
use crate::error::LogFault;

const PIECE_BYTES: usize = 64 << 10;

/// The cases of one piece.
#[derive(Default)]
struct Piece {
    /// Its distinct events, in order of first appearance.
    events: Vec<Values>,
    positions: FxHashMap<Vec<u8>, usize>,
    key: Vec<u8>,
    /// Each with its events as positions.
    cases: Vec<(TraceFacts, Vec<usize>)>,
    current: Vec<usize>,
}

impl Sink for Piece {
    fn event(&mut self, event: &mut EventReader) -> Result<(), LogFault> {
        event.write_key(&mut self.key);
        let position = self.positions.get(&self.key).copied().unwrap_or_else(|| {
            self.positions.insert(self.key.clone(), self.events.len());
            self.events.push(event.values());
            self.events.len() - 1
        });
        self.current.push(position);
        Ok(())
    }

    fn case(&mut self, facts: TraceFacts) {
        self.cases.push((facts, std::mem::take(&mut self.current)));
    }
}

impl Piece {
    fn read(text: &str, options: &Settings, event: &EventReader) -> Option<Self> {
        let begin = || Document::between_traces(options, event.clone(), Self::default());
        let mut document = begin();
        let read = plain::read(text, |tag| match tag {
            Some(tag) => document.enter(&tag).ok(),
            None => document.leave().ok(),
        });
        if read.is_some() {
            return document.is_between_traces().then_some(document.sink);
        }
        let mut document = begin();
        let mut reader = Reader::from_str(text);
        reader.config_mut().trim_text_start = true;
        loop {
            match reader.read_event().ok()? {
                Xml::Eof => return document.is_between_traces().then_some(document.sink),
                xml => document.take(&xml).ok()?,
            }
        }
    }

    /// If this fails it has added no case, and only events that would be added again in the same order.
    fn add_to(self, cases: &mut Cases<'_>, event: &mut EventReader) -> Option<()> {
        let id = |values| cases.identify(event.with(values)).ok();
        let ids: Vec<_> = self.events.into_iter().map(id).collect::<Option<_>>()?;
        for (facts, events) in self.cases {
            cases.extend(events.into_iter().filter_map(|position| ids[position]));
            cases.case(facts);
        }
        Some(())
    }
}

/// Reads on from the end of a trace for as long as it can. `end_tag` is how the file writes that.
pub(super) fn read(
    window: &mut Window<'_, '_>,
    end_tag: &str,
    options: &Settings,
    event: &EventReader,
    cases: &mut Cases<'_>,
) {
    let (mut text, mut next, mut scratch) = (String::new(), String::new(), event.clone());
    window.take_into(&mut text);
    loop {
        let cuts = cuts(&text, end_tag);
        let &[_, .., last] = &cuts[..] else {
            return window.give_back(text);
        };
        text[last..].clone_into(&mut next);
        let piece =
            |number: usize| Piece::read(&text[cuts[number]..cuts[number + 1]], options, event);
        let pieces = parallel::spread_during(
            || window.take_into(&mut next),
            cuts.len() - 1,
            options.jobs,
            || piece,
        );
        for (piece, &start) in pieces.into_iter().zip(&cuts) {
            if piece
                .filter(|_| cases.check().is_ok())
                .and_then(|it| it.add_to(cases, &mut scratch))
                .is_none()
            {
                return window.give_back(text[start..last].to_owned() + &next);
            }
        }
        std::mem::swap(&mut text, &mut next);
    }
}

/// Where each piece begins, and then where the last one ends.
fn cuts(text: &str, end_tag: &str) -> Vec<usize> {
    let last =
        memmem::rfind(text.as_bytes(), end_tag.as_bytes()).map_or(0, |at| at + end_tag.len());
    let after = |&start: &usize| {
        let from = last.min(start + PIECE_BYTES);
        let found = memmem::find(&text.as_bytes()[from..last], end_tag.as_bytes());
        (start < last).then(|| found.map_or(last, |at| from + at + end_tag.len()))
    };
    std::iter::successors(Some(0), after).collect()
}
