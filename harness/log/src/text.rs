//! Turns a log's bytes into UTF-8 in which every line ends with `\n`, a chunk at a time.

use std::io::{self, BufRead, Read};

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use quick_xml::events::Event;

use crate::error::{LogFault, quoted};
use crate::unpack::Bytes;

const CHUNK_BYTES: u64 = 256 << 10;
const MAX_FILE_BYTES: u64 = 64 << 30;
/// The parsers hold a whole row or tag in memory.
const MAX_ITEM_BYTES: usize = 16 << 20;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Format {
    Xes,
    Csv,
}

pub(super) struct Text<'a> {
    input: Bytes<'a>,
    format: Format,
    decoder: Decoder,
    /// The file does not say what it is in, and all of it so far was ASCII.
    encoding_is_open: bool,
    /// The line that made the reader fall back on Windows-1252.
    guessed_at: Option<u64>,
    raw: Vec<u8>,
    chunk: String,
    position: usize,
    lines_before: u64,
    file_bytes: u64,
    item_bytes: usize,
    after_return: bool,
    in_line: bool,
    last_chunk: bool,
    exhausted: bool,
}

impl<'a> Text<'a> {
    pub(super) fn open(mut input: Bytes<'a>, label: Option<&str>) -> Result<Self, LogFault> {
        let mut raw = Vec::new();
        read_chunk(&mut input, &mut raw)?;
        let encoding = stated_encoding(&raw, label)?;
        let (start, _) = encoding.unwrap_or(UTF_8).decode_with_bom_removal(&raw);
        let format = match start.trim_start().chars().next() {
            None => return Err(LogFault::new("the file is empty; save or export it again")),
            Some('<') => Format::Xes,
            Some(_) => Format::Csv,
        };
        let mut text = Self {
            input,
            format,
            decoder: encoding.unwrap_or(UTF_8).new_decoder_with_bom_removal(),
            encoding_is_open: encoding.is_none() && format == Format::Csv,
            guessed_at: None,
            raw,
            chunk: String::new(),
            position: 0,
            lines_before: 0,
            file_bytes: 0,
            item_bytes: 0,
            after_return: false,
            in_line: false,
            last_chunk: false,
            exhausted: false,
        };
        text.decode()?;
        Ok(text)
    }

    pub(super) fn format(&self) -> Format {
        self.format
    }

    /// The unread part of the current chunk; at first, the top of the file.
    pub(super) fn ahead(&self) -> &str {
        &self.chunk[self.position..]
    }

    /// The line of the next byte. It takes a scan of the chunk, so it is for messages.
    pub(super) fn line(&self) -> u64 {
        self.line_after(&self.chunk.as_bytes()[..self.position])
    }

    /// Tells the limit on a row or tag that the last one is over, and how much of the next may have been taken already.
    pub(super) fn begin_item(&mut self, taken: usize) {
        self.item_bytes = taken;
    }

    /// Whether a parser has asked for more than there is.
    pub(super) fn is_exhausted(&self) -> bool {
        self.exhausted
    }

    /// Whether the file's last line has been reached and had no line break of its own.
    pub(super) fn ends_mid_line(&self) -> bool {
        self.last_chunk && self.in_line
    }

    pub(super) fn warning(&self) -> Option<String> {
        self.guessed_at.map(|line| {
            format!(
                "line {line} is not UTF-8, so the file was read as Windows-1252; \
                 if it is in another code page, name that with --encoding"
            )
        })
    }

    fn line_after(&self, bytes: &[u8]) -> u64 {
        1 + self.lines_before + line_breaks(bytes)
    }

    fn advance(&mut self) -> Result<(), LogFault> {
        self.lines_before += line_breaks(self.chunk.as_bytes());
        self.item_bytes += self.chunk.len();
        self.chunk.clear();
        self.position = 0;
        if self.item_bytes > MAX_ITEM_BYTES {
            return Err(LogFault::new(format!(
                "a row or tag is longer than the limit of {} MiB; look for an unclosed quote",
                MAX_ITEM_BYTES >> 20
            )));
        }
        if self.file_bytes > MAX_FILE_BYTES {
            return Err(LogFault::new(format!(
                "the log is larger than the limit of {} GiB; split it by case",
                MAX_FILE_BYTES >> 30
            )));
        }
        read_chunk(&mut self.input, &mut self.raw)?;
        self.decode()
    }

    /// Decodes `raw` into the empty `chunk`.
    fn decode(&mut self) -> Result<(), LogFault> {
        self.file_bytes += self.raw.len() as u64;
        self.last_chunk = self.raw.is_empty();
        if self.encoding_is_open && !self.raw.is_ascii() {
            self.settle_encoding()?;
        }
        let room = self
            .decoder
            .max_utf8_buffer_length_without_replacement(self.raw.len());
        self.chunk.reserve(room.expect("a chunk is small"));
        let (result, _) = self.decoder.decode_to_string_without_replacement(
            &self.raw,
            &mut self.chunk,
            self.last_chunk,
        );
        self.unify_line_breaks();
        if result != DecoderResult::InputEmpty {
            let encoding = self.decoder.encoding().name();
            let message = if self.last_chunk {
                format!("the file ends within a {encoding} character; copy it again")
            } else {
                format!("the text is not valid {encoding}; name its encoding with --encoding")
            };
            return Err(LogFault::new(message).at(self.line_after(self.chunk.as_bytes())));
        }
        if !self.chunk.is_empty() {
            self.in_line = !self.chunk.ends_with('\n');
        }
        if self.ends_mid_line() {
            self.chunk.push('\n');
        }
        Ok(())
    }

    /// Decides by the first chunk that is not ASCII. Unless it looks like Western text in a code
    /// page, the file is held to UTF-8, and a byte that is not will be an error.
    fn settle_encoding(&mut self) -> Result<(), LogFault> {
        self.encoding_is_open = false;
        // A character may straddle the end of the chunk.
        let rest = self.input.by_ref().take(3).read_to_end(&mut self.raw);
        rest.map_err(|error| LogFault::from_io(&error))?;
        if looks_western(&self.raw) {
            self.decoder = WINDOWS_1252.new_decoder_without_bom_handling();
            let valid = Encoding::utf8_valid_up_to(&self.raw);
            self.guessed_at = Some(self.line_after(&self.raw[..valid]));
        }
        Ok(())
    }

    fn unify_line_breaks(&mut self) {
        let ends_with_return = self.chunk.ends_with('\r');
        if self.after_return && self.chunk.starts_with('\n') {
            self.chunk.remove(0);
        }
        self.after_return = ends_with_return;
        if self.chunk.contains('\r') {
            self.chunk = self.chunk.replace("\r\n", "\n").replace('\r', "\n");
        }
    }
}

impl BufRead for Text<'_> {
    #[inline]
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.position == self.chunk.len() {
            if self.last_chunk {
                self.exhausted = true;
                break;
            }
            self.advance()?;
        }
        Ok(&self.chunk.as_bytes()[self.position..])
    }

    #[inline]
    fn consume(&mut self, count: usize) {
        self.position += count;
    }
}

impl Read for Text<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}

pub(super) fn line_breaks(bytes: &[u8]) -> u64 {
    memchr::memchr_iter(b'\n', bytes).count() as u64
}

/// Accents in Windows-1252 seldom make valid UTF-8 by chance, and they come singly, where other
/// scripts' code pages have whole words beyond ASCII.
fn looks_western(bytes: &[u8]) -> bool {
    let beyond_ascii = bytes.iter().filter(|byte| !byte.is_ascii()).count();
    let invalid: usize = bytes.utf8_chunks().map(|part| part.invalid().len()).sum();
    let words = bytes.split(u8::is_ascii).filter(|run| run.len() >= 4);
    let in_words: usize = words.map(<[u8]>::len).sum();
    invalid * 2 > beyond_ascii && in_words * 2 < beyond_ascii
}

fn read_chunk(input: &mut Bytes<'_>, raw: &mut Vec<u8>) -> Result<(), LogFault> {
    raw.clear();
    match input.take(CHUNK_BYTES).read_to_end(raw) {
        Ok(_) => Ok(()),
        Err(error) => Err(LogFault::from_io(&error)),
    }
}

/// The encoding given by the byte-order mark, the user, the zeros of UTF-16 or the XML declaration.
fn stated_encoding(
    start: &[u8],
    label: Option<&str>,
) -> Result<Option<&'static Encoding>, LogFault> {
    let chosen = label.map(encoding_named).transpose()?;
    let marked = Encoding::for_bom(start).map(|(encoding, _)| encoding);
    Ok(match (marked.or(chosen), start) {
        (Some(encoding), _) => Some(encoding),
        (None, [1..=255, 0, ..]) => Some(UTF_16LE),
        (None, [0, 1..=255, ..]) => Some(UTF_16BE),
        (None, _) => declared_encoding(start)?,
    })
}

fn declared_encoding(start: &[u8]) -> Result<Option<&'static Encoding>, LogFault> {
    let mut reader = quick_xml::Reader::from_reader(start.trim_ascii_start());
    if let Ok(Event::Decl(declaration)) = reader.read_event()
        && let Some(Ok(label)) = declaration.encoding()
    {
        // A declaration that is legible as ASCII is not in UTF-16, whatever it says.
        return Ok(Some(encoding_named(&label)?.output_encoding()));
    }
    Ok(None)
}

fn encoding_named(label: &str) -> Result<&'static Encoding, LogFault> {
    Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(|| {
        LogFault::new(format!(
            "the encoding {} is unknown; give --encoding a name such as utf-8 or windows-1252",
            quoted(label)
        ))
    })
}

/// What pandas, and so pm4py, writes where there is no value.
pub(super) fn is_missing(value: &str) -> bool {
    matches!(value, "nan" | "NaN")
}
