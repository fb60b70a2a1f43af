//! The XES and CSV readers refuse a file clearly, or give a consistent log.

#![no_main]

use std::io::Read;

use flate2::Compression;
use flate2::read::GzEncoder;
use instar_differential::fuzz::readers;
use instar_fuzz::{examples, seed};

libfuzzer_sys::fuzz_target!(init: seed("log", examples("logs").flat_map(forms)), |bytes: &[u8]| {
    readers::log(bytes);
});

/// The beginning of a log: as it is, with semicolons, in UTF-16, and gzipped.
fn forms(log: String) -> [Vec<u8>; 4] {
    let text: String = match log.contains("</event>") {
        true => (log.split_inclusive("</event>").take(3))
            .chain(["</trace></log>"])
            .collect(),
        false => log.split_inclusive('\n').take(8).collect(),
    };
    let wide = "\u{feff}".encode_utf16().chain(text.encode_utf16());
    let mut gzipped = Vec::new();
    (GzEncoder::new(text.as_bytes(), Compression::fast()).read_to_end(&mut gzipped))
        .expect("memory can be read");
    [
        text.clone().into(),
        text.replace(',', ";").into(),
        wide.flat_map(u16::to_le_bytes).collect(),
        gzipped,
    ]
}
