//! Reads text from a file or standard input, either whole or one line at a time.

use std::{
    fmt::Display,
    fs::File,
    io::{self, BufRead, BufReader, Read},
    path::Path,
    sync::mpsc,
    thread,
};

use encoding_rs::UTF_8;
use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::{
    error::{Error, Result},
    model::{
        ParseError,
        limits::COMMAND_BYTES,
        text::{self, Charset},
    },
};

const PARCEL_LINES: usize = 512;
/// Checkpoints are small, but a proof carries its event, and a certificate lists every record.
const DOCUMENT_BYTES: u64 = 1 << 30;
/// DOS programs end a file with Ctrl-Z.
const END_OF_FILE: char = '\u{1a}';

/// A line's number, and its parsed value.
pub type Numbered<T> = (usize, Result<T>);

pub fn label(path: &Path) -> String {
    if path == "-" { "standard input".into() } else { path.display().to_string() }
}

fn open(path: &Path) -> io::Result<Box<dyn Read + Send>> {
    Ok(if path == "-" { Box::new(io::stdin()) } else { Box::new(File::open(path)?) })
}

/// Streams UTF-8 or UTF-16 as UTF-8. Invalid UTF-8 passes through, for the caller to report.
pub fn stream(path: &Path) -> io::Result<BufReader<impl Read + Send + use<>>> {
    let mut source = open(path)?;
    let mut start = Vec::new();
    source.by_ref().take(4).read_to_end(&mut start)?;
    let mut decoder = DecodeReaderBytesBuilder::new();
    decoder.encoding(text::unmarked_utf16(&start)).bom_override(true).strip_bom(true).utf8_passthru(true);
    Ok(BufReader::with_capacity(1 << 18, decoder.build(io::Cursor::new(start).chain(source))))
}

/// Reads the whole input, and fails if it is longer than `limit`.
pub fn read_bytes(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let too_large = || Error::unreadable(path, format_args!("it is larger than {} MiB", limit >> 20));
    let size = path.metadata().ok().filter(|_| path != "-").map_or(0, |file| file.len());
    if size > limit {
        return Err(too_large());
    }
    let mut bytes = Vec::new();
    // Growing by doubling would take three times its size.
    let _ = bytes.try_reserve_exact(if size == 0 { limit } else { size } as usize + 1);
    let read = open(path).and_then(|source| source.take(limit + 1).read_to_end(&mut bytes));
    let length = read.map_err(|cause| Error::unreadable(path, cause))?;
    if length as u64 > limit { Err(too_large()) } else { Ok(bytes) }
}

pub fn read_document(path: &Path) -> Result<String> {
    let bytes = read_bytes(path, DOCUMENT_BYTES)?;
    text::unicode(&bytes).map(Into::into).map_err(|cause| Error::unreadable(path, cause))
}

pub fn parse_document<T: std::str::FromStr<Err = ParseError>>(path: &Path) -> Result<T> {
    read_document(path)?.parse().map_err(|cause| Error::Input(format!("{}: {cause}", label(path))))
}

/// Parses the lines that are not blank, on a second thread. A batch ends early where the input
/// pauses, so that a program that writes a line and waits gets its answer.
pub fn batches<T: Send + 'static>(
    path: &Path,
    parse: fn(&str) -> Result<T, ParseError>,
) -> Result<mpsc::Receiver<Vec<Numbered<T>>>> {
    let mut source = stream(path).map_err(|cause| Error::unreadable(path, cause))?;
    let label = label(path);
    let failed = move |number, cause: &dyn Display| Error::Input(format!("{label}, line {number}: {cause}"));
    let (sender, receiver) = mpsc::sync_channel(32);
    let read = move || {
        let mut number = 0;
        let mut bytes = Vec::new();
        let mut batch = Vec::new();
        loop {
            match read_line(&mut source, &mut bytes) {
                Ok(0) => break,
                Ok(_) => {}
                Err(cause) => {
                    batch.push((number + 1, Err(failed(number + 1, &cause))));
                    break;
                }
            }
            // A bare carriage return also ends a line.
            for line in bytes.trim_ascii_end().split(|byte| *byte == b'\r') {
                number += 1;
                let parsed = parse_line(line, parse).map_err(|cause| failed(number, &cause));
                batch.extend(parsed.transpose().map(|parsed| (number, parsed)));
            }
            let is_ready = batch.len() >= PARCEL_LINES || source.buffer().is_empty();
            if is_ready && sender.send(std::mem::take(&mut batch)).is_err() {
                return;
            }
        }
        let _ = sender.send(batch);
    };
    thread::Builder::new().spawn(read).map_err(|cause| Error::storage("start a thread", cause))?;
    Ok(receiver)
}

fn read_line(source: &mut impl BufRead, line: &mut Vec<u8>) -> io::Result<usize> {
    line.clear();
    let length = source.take(COMMAND_BYTES as u64 + 2).read_until(b'\n', line)?;
    if line.trim_ascii_end().len() > COMMAND_BYTES || (length > COMMAND_BYTES + 1 && !line.ends_with(b"\n")) {
        let why = "longer than 16 MiB, so reading stops here; large content goes in a `file`";
        return Err(io::Error::other(why));
    }
    Ok(length)
}

/// None for a blank line. Each line is decoded, since joining files leaves their byte-order marks in the middle.
fn parse_line<T>(line: &[u8], parse: fn(&str) -> Result<T, ParseError>) -> Result<Option<T>, ParseError> {
    let decoded = text::decode(line, Charset::Exactly(UTF_8)).ok().filter(|(line, _)| !line.contains('\0'));
    let (line, _) = decoded.ok_or_else(|| ParseError("it is not UTF-8; save the file as UTF-8".into()))?;
    let line = line.trim_matches(|c: char| c.is_whitespace() || c == END_OF_FILE);
    (!line.is_empty()).then(|| parse(line)).transpose()
}
