//! Reads files of one item a line, however they were saved.

use std::{
    fs::File,
    io::{self, BufRead, BufReader, Read},
    path::Path,
    sync::mpsc,
    thread,
};

use encoding_rs::{UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::{
    error::{Error, Result},
    model::{ParseError, limits::COMMAND_BYTES},
};

const PARCEL_LINES: usize = 512;
/// Checkpoints are small, but a proof carries its event, and a certificate lists every record.
const DOCUMENT_BYTES: u64 = 1 << 30;

/// A line's number, and what it says.
pub type Numbered<T> = (usize, Result<T>);

pub fn label(path: &Path) -> String {
    if path == "-" { "standard input".into() } else { path.display().to_string() }
}

/// The file as UTF-8. UTF-16 is told by its byte-order mark, or by the zero in its first character.
fn open(path: &Path) -> Result<Box<dyn Read + Send>> {
    let unreadable = |cause| Error::unreadable(path, cause);
    let mut source: Box<dyn Read + Send> =
        if path == "-" { Box::new(io::stdin()) } else { Box::new(File::open(path).map_err(unreadable)?) };
    let mut start = Vec::new();
    source.by_ref().take(4).read_to_end(&mut start).map_err(unreadable)?;
    let encoding = match start.as_slice() {
        [0xFF, 0xFE, 0, 0] | [0, 0, ..] => {
            return Err(Error::unreadable(path, "it is UTF-32, or not text; save it as UTF-8"));
        }
        [0xFF, 0xFE, ..] | [_, 0, ..] => Some(UTF_16LE),
        [0xFE, 0xFF, ..] | [0, _, ..] => Some(UTF_16BE),
        _ => None,
    };
    let whole = io::Cursor::new(start).chain(source);
    Ok(match encoding {
        Some(_) => Box::new(DecodeReaderBytesBuilder::new().encoding(encoding).build(whole)),
        None => Box::new(whole),
    })
}

pub fn read_document(path: &Path) -> Result<String> {
    let too_large = || Error::unreadable(path, "it is larger than 1 GiB");
    let size = path.metadata().ok().filter(|_| path != "-").map_or(0, |file| file.len());
    if size > DOCUMENT_BYTES {
        return Err(too_large());
    }
    let mut text = String::new();
    // Growing by doubling would take three times its size.
    let _ = text.try_reserve_exact(size as usize + 1);
    open(path)?
        .take(DOCUMENT_BYTES + 1)
        .read_to_string(&mut text)
        .map_err(|cause| Error::unreadable(path, cause))?;
    if text.len() as u64 > DOCUMENT_BYTES { Err(too_large()) } else { Ok(text) }
}

pub fn parse_document<T: std::str::FromStr<Err = ParseError>>(path: &Path) -> Result<T> {
    read_document(path)?
        .trim_start_matches('\u{feff}')
        .parse()
        .map_err(|cause| Error::Input(format!("{}: {cause}", label(path))))
}

/// Parses the lines that are not blank, on a second thread. A parcel ends early where the input
/// pauses, so that a program that writes a line and waits gets its answer.
pub fn parcels<T: Send + 'static>(
    path: &Path,
    parse: fn(&str) -> Result<T, ParseError>,
) -> Result<mpsc::Receiver<Vec<Numbered<T>>>> {
    let (mut source, label) = (BufReader::with_capacity(1 << 18, open(path)?), label(path));
    let (sender, receiver) = mpsc::sync_channel(32);
    let read = move || {
        let (mut number, mut bytes, mut parcel) = (0, Vec::new(), Vec::new());
        let at_fault =
            |number, cause: &dyn std::fmt::Display| Error::Input(format!("{label}, line {number}: {cause}"));
        loop {
            bytes.clear();
            let ended = match source.by_ref().take(COMMAND_BYTES as u64 + 2).read_until(b'\n', &mut bytes) {
                Ok(_)
                    if bytes.trim_ascii_end().len() > COMMAND_BYTES
                        || (bytes.len() > COMMAND_BYTES + 1 && !bytes.ends_with(b"\n")) =>
                {
                    Some(Some(at_fault(
                        number + 1,
                        &"longer than 16 MiB, so reading stops here; large content goes in a `file`",
                    )))
                }
                Ok(count) => (count == 0).then_some(None),
                Err(cause) => Some(Some(at_fault(number + 1, &cause))),
            };
            if let Some(failure) = ended {
                parcel.extend(failure.map(|error| (number + 1, Err(error))));
                return drop(sender.send(parcel));
            }
            // A bare carriage return also ends a line.
            for line in bytes.trim_ascii_end().split(|byte| *byte == b'\r') {
                number += 1;
                match str::from_utf8(line).map(|text| {
                    text.trim_matches(|c: char| c.is_whitespace() || c == '\u{feff}' || c == '\u{1a}')
                }) {
                    Ok("") => {}
                    Ok(text) => parcel.push((number, parse(text).map_err(|cause| at_fault(number, &cause)))),
                    Err(cause) => parcel.push((
                        number,
                        Err(at_fault(
                            number,
                            &format!("byte {} is not UTF-8; save the file as UTF-8", cause.valid_up_to() + 1),
                        )),
                    )),
                }
            }
            if (parcel.len() >= PARCEL_LINES || source.buffer().is_empty())
                && sender.send(std::mem::take(&mut parcel)).is_err()
            {
                return;
            }
        }
    };
    thread::Builder::new().spawn(read).map_err(|cause| Error::storage("start a thread", cause))?;
    Ok(receiver)
}
