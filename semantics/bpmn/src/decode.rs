//! From bytes to text, by the byte-order mark or else the XML declaration.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use quick_xml::Reader;
use quick_xml::events::Event;

use crate::{MAX_FILE_BYTES, Problem, Source};

const SAVE_AS_UTF8: &str = "save it as UTF-8, or name its encoding in the XML declaration";

/// The text of a file, with every line ending as `\n`.
pub fn text(source: &Source) -> Result<String, Problem> {
    if source.bytes.len() > MAX_FILE_BYTES {
        let message = format!("the file is larger than {} MiB", MAX_FILE_BYTES >> 20);
        return Err(Problem::new(source.name, message)
            .remedy("remove embedded pictures, or move called processes to further files"));
    }
    let (encoding, mark) = match source.bytes {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => return Err(unknown(source, "UTF-32")),
        [1..=0x7f, 0, ..] => (UTF_16LE, 0),
        [0, 1..=0x7f, ..] => (UTF_16BE, 0),
        bytes => Encoding::for_bom(bytes).map_or_else(|| Ok((declared(source)?, 0)), Ok)?,
    };
    let (text, malformed) = encoding.decode_without_bom_handling(&source.bytes[mark..]);
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    if malformed {
        let before = text.split(char::REPLACEMENT_CHARACTER).next();
        let line = 1 + before.map_or(0, |before| before.matches('\n').count());
        let message = format!("the file is not {} text", encoding.name());
        return Err(Problem::new(source.name, message)
            .line(line)
            .remedy(SAVE_AS_UTF8));
    }
    Ok(text)
}

fn declared(source: &Source) -> Result<&'static Encoding, Problem> {
    let bytes = source.bytes.trim_ascii_start();
    let head = String::from_utf8_lossy(&bytes[..bytes.len().min(256)]);
    let Ok(Event::Decl(declaration)) = Reader::from_str(&head).read_event() else {
        return Ok(UTF_8);
    };
    let Some(Ok(label)) = declaration.encoding() else {
        return Ok(UTF_8);
    };
    match Encoding::for_label_no_replacement(label.as_bytes()) {
        // The declaration was legible as ASCII, so a claim to be UTF-16 is left from an earlier save.
        Some(encoding) => Ok(encoding.output_encoding()),
        None if bytes.is_ascii() && !bytes.contains(&0x1b) => Ok(UTF_8),
        None => Err(unknown(source, &label)),
    }
}

fn unknown(source: &Source, encoding: &str) -> Problem {
    Problem::new(
        source.name,
        format!("the encoding {encoding:?} is not supported"),
    )
    .line(1)
    .remedy("save the file as UTF-8")
}
