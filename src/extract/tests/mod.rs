//! Tests of the parsers, which run in this process, and of the handling of the child process.

mod containers;
mod mail;
mod mailbox;
mod office;
mod outlook;
mod pages;
mod process;
mod text;

use std::io::{Cursor, Write};

use zip::{ZipWriter, write::SimpleFileOptions};

use super::{
    context::{Context, Parser},
    detect,
    limits::Limits,
    outcome::Extracted,
};
use crate::model::ReadFailure;

fn read(bytes: impl AsRef<[u8]>) -> Extracted {
    read_with(bytes.as_ref(), Limits::default(), detect::read)
}

fn read_with(bytes: &[u8], limits: Limits, parser: Parser) -> Extracted {
    let mut pieces = Vec::new();
    let last = Context::run(bytes, limits, parser, &mut |more| pieces.push(more));
    pieces.push(last);
    Extracted {
        text: pieces.iter().map(|piece| piece.text.as_str()).collect(),
        gaps: pieces.into_iter().flat_map(|piece| piece.gaps).collect(),
    }
}

fn words(text: &str) -> String {
    let words: Vec<_> = text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
    format!(" {} ", words.join(" "))
}

impl Extracted {
    #[track_caller]
    fn has(&self, phrases: &[&str]) -> &Self {
        for phrase in phrases {
            assert!(words(&self.text).contains(&words(phrase)), "{phrase:?} is not in {self:?}");
        }
        self
    }

    #[track_caller]
    fn is_whole(&self) {
        assert_eq!(self.gaps, []);
    }

    #[track_caller]
    fn fails(&self, failure: ReadFailure) {
        assert!(self.gaps.iter().any(|gap| gap.failure == failure), "no {failure:?} in {self:?}");
    }
}

/// Wherever the file is cut after its first `start` bytes, either there is a gap or no text is lost.
#[track_caller]
fn no_cut_is_silent(bytes: &[u8], start: usize) {
    let whole = words(&read(bytes).text);
    for length in (start..bytes.len()).step_by(bytes.len() / 60 + 1) {
        let cut = read(&bytes[..length]);
        assert!(!cut.gaps.is_empty() || words(&cut.text) == whole, "cut at {length}: {cut:?}");
    }
}

fn zip(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in members {
        writer.start_file(*name, SimpleFileOptions::default()).unwrap();
        writer.write_all(bytes).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

fn compound(streams: &[(&str, &[u8])]) -> Vec<u8> {
    let mut file = cfb::CompoundFile::create(Cursor::new(Vec::new())).unwrap();
    for (path, bytes) in streams {
        if let Some((folder, _)) = path.rsplit_once('/') {
            file.create_storage_all(folder).unwrap();
        }
        file.create_stream(path).unwrap().write_all(bytes).unwrap();
    }
    file.flush().unwrap();
    file.into_inner().into_inner()
}

fn wide(text: &str) -> Vec<u8> {
    text.encode_utf16().flat_map(u16::to_le_bytes).collect()
}

/// Little-endian numbers of one width.
fn numbers(width: usize, values: &[usize]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()[..width].to_vec()).collect()
}

fn base64(bytes: &[u8]) -> String {
    base64::Engine::encode(&base64::prelude::BASE64_STANDARD, bytes)
}
