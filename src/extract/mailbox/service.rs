//! The child's side. Each request is followed by content in frames, and so is each answer. Either may be empty.

use std::{
    ffi::OsString,
    fs::File,
    io::{self, BufRead, Read, Write},
};

use serde::{Deserialize, Serialize};

use super::{
    internet,
    item::{Description, MailFormat, ShownMail},
    outlook::{
        self,
        pst::{DataFile, Listing},
    },
    spool,
};
use crate::extract::{
    limits::Limits,
    mail::pst::store::Source,
    process::protocol::{self, Frames},
};

const LONGEST_BODY: usize = 1_000_000;

#[derive(Serialize, Deserialize)]
pub enum Request {
    /// Answered by `Option<Description>`.
    Describe,
    /// Answered by `Option<ShownMail>`.
    Show,
    /// Answered by the name as an `Option<String>`, and the bytes.
    Attachment(usize),
    /// Opens a PST. Answered by `Result<Listing, String>`.
    List(OsString),
    /// Reads an item of a PST. Answered by `Result<Description, String>`, and the bytes of a `.msg`.
    Export(OsString, usize),
}

/// Answers requests until the input ends.
pub fn serve(input: &mut impl BufRead, output: &mut impl Write, limits: Limits) -> io::Result<()> {
    let mut data_file = None;
    while !input.fill_buf()?.is_empty() {
        let request = protocol::receive(input)?;
        let mut content = Frames::new(&mut *input);
        let mut reply = Vec::new();
        let mut bytes = Vec::new();
        match request {
            Request::Describe => protocol::send(&mut reply, &describe(&mut content, limits)?)?,
            Request::Show => protocol::send(&mut reply, &show(&read_all(&mut content)?, limits))?,
            Request::Attachment(index) => {
                let found = attachment(&read_all(&mut content)?, index, limits);
                protocol::send(
                    &mut reply,
                    &found.map(|(name, found)| {
                        bytes = found;
                        name
                    }),
                )?;
            }
            Request::List(path) => {
                let opened = open(&path, limits);
                protocol::send(
                    &mut reply,
                    &opened.map(|(file, listing)| {
                        data_file = Some(file);
                        listing
                    }),
                )?;
            }
            Request::Export(path, id) => {
                // A child that replaces one that crashed has not opened the file yet.
                let file = data_file.take().map_or_else(|| open(&path, limits).map(|(file, _)| file), Ok);
                let item = file.and_then(|file| data_file.insert(file).export(id));
                protocol::send(
                    &mut reply,
                    &item.map(|(description, msg)| {
                        bytes = msg;
                        description
                    }),
                )?;
            }
        }
        io::copy(&mut content, &mut io::sink())?;
        let mut bytes = bytes.as_slice();
        while !protocol::next_frame(&mut reply, &mut bytes)? {
            output.write_all(&reply)?;
            reply.clear();
        }
        output.write_all(&reply)?;
    }
    Ok(())
}

fn open(path: &OsString, limits: Limits) -> Result<(DataFile<'static>, Listing), String> {
    DataFile::open(Source::File(File::open(path).map_err(|error| error.to_string())?), limits)
}

fn read_all(mut content: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    content.read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// `None` for a compound file that is not an Outlook item. Internet mail is read as a stream.
pub fn describe(content: &mut dyn Read, limits: Limits) -> io::Result<Option<Description>> {
    let start = spool::head(&mut *content, 4)?;
    let content = start.chain(content);
    Ok(match MailFormat::of(&start) {
        MailFormat::Internet => Some(internet::describe(content, limits)?),
        MailFormat::Outlook => outlook::describe(&read_all(content.take(limits.size))?, limits),
    })
}

pub fn show(bytes: &[u8], limits: Limits) -> Option<ShownMail> {
    let (envelope, body, sizes) = match MailFormat::of(bytes) {
        MailFormat::Internet => internet::show(bytes, limits)?,
        MailFormat::Outlook => outlook::show(bytes, limits)?,
    };
    let mut body = body.replace("\r\n", "\n").replace('\r', "\n");
    let is_cut = body.len() > LONGEST_BODY;
    body.truncate(body.floor_char_boundary(LONGEST_BODY));
    Some(ShownMail { envelope, body, is_cut, sizes })
}

pub fn attachment(bytes: &[u8], index: usize, limits: Limits) -> Option<(String, Vec<u8>)> {
    match MailFormat::of(bytes) {
        MailFormat::Internet => internet::attachment(bytes, index, limits),
        MailFormat::Outlook => outlook::attachment(bytes, index, limits),
    }
}
