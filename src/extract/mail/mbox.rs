//! A mailbox of messages, each after a line that starts with "From ".

use super::mime;
use crate::extract::{
    context::Context,
    outcome::{DAMAGED, Outcome},
};

pub fn is_mbox(bytes: &[u8]) -> bool {
    let mut lines = bytes.splitn(2, |byte| *byte == b'\n');
    bytes.starts_with(b"From ") && lines.nth(1).is_some_and(mime::is_mail)
}

pub fn read(context: &mut Context, bytes: &[u8]) -> Outcome {
    // Not every program escapes "From " in a body, so a separator must be followed by headers.
    let separators = memchr::memmem::find_iter(bytes, b"\nFrom ").map(|at| at + 1);
    let ends = separators.filter(|at| bytes.get(*at..).is_some_and(is_mbox)).chain([bytes.len()]);
    let mut start = 0;
    for (index, end) in ends.enumerate() {
        let mut lines = bytes.get(start..end).unwrap_or_default().splitn(2, |byte| *byte == b'\n');
        context.text(&String::from_utf8_lossy(lines.next().unwrap_or_default()));
        context.part(format!("message {}", index + 1), |context| {
            mime::read(context, lines.next().unwrap_or_default())
        });
        start = end;
    }
    // Every line of a mailbox is ended, unless the file was cut short.
    if bytes.ends_with(b"\n") { Ok(()) } else { Err(DAMAGED) }
}
