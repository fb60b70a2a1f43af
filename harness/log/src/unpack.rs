//! Undoes gzip, within limits, and names the containers that are not logs.

use std::io::{self, Cursor, Read};

use flate2::read::MultiGzDecoder;

use crate::error::LogFault;

/// Real logs shrink some 10 to 100 times. The format allows about 1,030.
const MAX_RATIO: u64 = 500;
/// The ratio of a file that unpacks to less than this does not matter.
const ANY_RATIO_BYTES: u64 = 64 << 20;

const GZIP: &[u8] = b"\x1f\x8b";
const FOREIGN: [(&[u8], &str); 10] = [
    (GZIP, "gzipped twice; unpack it once"),
    (
        b"PK\x03\x04",
        "a zip archive or a workbook; unpack it, or save the sheet as CSV",
    ),
    (b"\xd0\xcf\x11\xe0", "a workbook; save the sheet as CSV"),
    (
        b"SQLite f",
        "an SQLite database, as an OCEL log is; flatten it on one object type, and export XES or CSV",
    ),
    (b"PAR1\x15", "a Parquet table; export it as CSV"),
    (b"\xfd7zXZ\0", "packed with xz; unpack it"),
    (b"\x28\xb5\x2f\xfd", "packed with zstd; unpack it"),
    (b"BZh91AY", "packed with bzip2; unpack it"),
    (b"\xff\xfe\0\0", "in UTF-32; save it as UTF-8"),
    (b"\0\0\xfe\xff", "in UTF-32; save it as UTF-8"),
];

pub(super) type Bytes<'a> = Box<dyn Read + 'a>;

/// The bytes of the log itself.
pub(super) fn open(input: Bytes<'_>) -> Result<Bytes<'_>, LogFault> {
    let (mut magic, mut input) = peek(input)?;
    if magic.starts_with(GZIP) {
        (magic, input) = peek(Box::new(Gunzip {
            decoder: MultiGzDecoder::new(input.take(u64::MAX)),
            unpacked: 0,
        }))?;
    }
    match FOREIGN.iter().find(|(mark, _)| magic.starts_with(mark)) {
        Some((_, what)) => Err(LogFault::new(format!("the file is {what}"))),
        None => Ok(input),
    }
}

fn peek(mut input: Bytes<'_>) -> Result<(Vec<u8>, Bytes<'_>), LogFault> {
    let mut magic = Vec::new();
    let read = input.by_ref().take(8).read_to_end(&mut magic);
    read.map_err(|error| LogFault::from_io(&error))?;
    Ok((magic.clone(), Box::new(Cursor::new(magic).chain(input))))
}

struct Gunzip<'a> {
    /// The `Take` is there to count the packed bytes.
    decoder: MultiGzDecoder<io::Take<Bytes<'a>>>,
    unpacked: u64,
}

impl Read for Gunzip<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.decoder.read(buffer).map_err(explain)?;
        self.unpacked += count as u64;
        let packed = u64::MAX - self.decoder.get_ref().limit();
        if self.unpacked > ANY_RATIO_BYTES && self.unpacked / MAX_RATIO > packed {
            return Err(LogFault::new(format!(
                "the file unpacks to over {MAX_RATIO} times its size, which is the limit; \
                 if it really is a log, unpack it first"
            ))
            .into());
        }
        Ok(count)
    }
}

fn explain(error: io::Error) -> io::Error {
    let cause = match error.kind() {
        io::ErrorKind::UnexpectedEof => "cut short".to_owned(),
        io::ErrorKind::InvalidInput | io::ErrorKind::InvalidData => format!("damaged ({error})"),
        _ => return error,
    };
    LogFault::new(format!("the gzip data is {cause}; copy the file again")).into()
}
