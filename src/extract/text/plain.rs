//! Plain text, and the encoded files that can be pasted into it.

use mail_parser::decoders::base64::base64_decode;

use super::{encoding, escapes};
use crate::extract::{
    context::{Context, named},
    outcome::{DAMAGED, ENCRYPTED, Outcome},
};

const ARMOR: [&str; 2] = ["-----BEGIN PGP MESSAGE-----", "-----BEGIN AGE ENCRYPTED FILE-----"];

pub fn read(context: &mut Context, text: &str) -> Outcome {
    read_lines(context, text);
    let start = text.trim_start();
    if start.starts_with("BEGIN:V") {
        read_card(context, text);
    } else if start.starts_with(['{', '[']) && text.contains('\\') {
        context.text(&escapes::without_backslashes(text));
    }
    if ["Encoding: quoted-printable", "ENCODING=QUOTED-PRINTABLE"].iter().any(|sign| text.contains(sign)) {
        context.text(&encoding::decode(&escapes::quoted_printable(text.as_bytes()), None).text);
    }
    check_armor(text)
}

/// A calendar or a contact.
fn read_card(context: &mut Context, text: &str) {
    for line in escapes::unfolded(text).lines() {
        match line.split_once(':') {
            Some((name, value)) if name.to_ascii_uppercase().contains("ENCODING=B") => {
                read_base64(context, value)
            }
            _ => context.text(&escapes::without_backslashes(line)),
        }
    }
}

/// Writes the text, and reads any uuencoded or Base64 file in it.
fn read_lines(context: &mut Context, text: &str) {
    let mut written = 0;
    let mut lines = text.split_inclusive('\n');
    let mut at = 0;
    let mut expects_base64 = false;
    while let Some(line) = lines.next() {
        let start = at;
        at += line.len();
        let line = line.trim_end();
        // As in a bounce that quotes a whole message.
        expects_base64 |= line.eq_ignore_ascii_case("Content-Transfer-Encoding: base64");
        let file = if let Some(name) = uuencoded_name(line) {
            let body: Vec<_> = lines.clone().take_while(|line| is_uuencoded(line)).collect();
            if body.len() > 1 && lines.clone().nth(body.len()).is_none_or(|line| line.trim() != "end") {
                context.gap(DAMAGED);
            }
            Some((name, body.iter().flat_map(|line| uudecode(line)).collect(), body))
        } else if expects_base64 && line.is_empty() {
            expects_base64 = false;
            let body: Vec<_> = lines.clone().take_while(|line| is_base64(line.trim_end())).collect();
            base64_decode(body.concat().as_bytes()).map(|bytes| ("", bytes, body))
        } else {
            None
        };
        if let Some((name, bytes, body)) = file.filter(|(_, _, body)| body.concat().len() > 16) {
            context.text(text.get(written..start + line.len()).unwrap_or_default());
            context.file(named("attachment", name), &bytes);
            at += lines.by_ref().take(body.len()).map(str::len).sum::<usize>();
            written = at;
        }
    }
    context.text(text.get(written..).unwrap_or_default());
}

/// Fails if the text has an encrypted block.
pub fn check_armor(text: &str) -> Outcome {
    if ARMOR.iter().any(|start| text.contains(start)) { Err(ENCRYPTED) } else { Ok(()) }
}

pub fn is_base64(text: &str) -> bool {
    !text.is_empty() && text.as_bytes().iter().all(is_base64_digit)
}

pub fn is_base64_digit(byte: &u8) -> bool {
    matches!(byte, b'A'..=b'Z' | b'a'..=b'z' | b'0'..=b'9' | b'+' | b'/' | b'=')
}

/// Reads the file in a `data:` URL. False if it is some other URL.
pub fn read_data_url(context: &mut Context, url: &str) -> bool {
    let Some((_, data)) = url.strip_prefix("data:").and_then(|rest| rest.split_once(";base64,")) else {
        return false;
    };
    read_base64(context, &data.replace("%0A", "").replace("%0D", "").replace("%3D", "="));
    true
}

pub fn read_base64(context: &mut Context, data: &str) {
    context.part(named("embedded file", ""), |context| {
        context.parse(&base64_decode(data.as_bytes()).ok_or(DAMAGED)?)
    });
}

fn uuencoded_name(line: &str) -> Option<&str> {
    let (mode, name) = line.strip_prefix("begin ")?.split_once(' ')?;
    (matches!(mode.len(), 3 | 4) && u16::from_str_radix(mode, 8).is_ok()).then_some(name)
}

fn is_uuencoded(line: &str) -> bool {
    let line = line.trim_end_matches(['\r', '\n']).as_bytes();
    let is_full = |length: &u8| line.len() > (usize::from(six_bits(*length)) * 4).div_ceil(3);
    line.first().is_some_and(is_full) && line.iter().all(|byte| (b' '..=b'`').contains(byte))
}

fn six_bits(byte: u8) -> u8 {
    byte.wrapping_sub(b' ') & 0x3F
}

fn uudecode(line: &str) -> Vec<u8> {
    let mut digits = line.bytes().map(six_bits);
    let length = digits.next().unwrap_or_default().into();
    let digits: Vec<_> = digits.chain([0; 3]).collect();
    let groups = digits.as_chunks().0.iter();
    groups.flat_map(|[a, b, c, d]| [a << 2 | b >> 4, b << 4 | c >> 2, c << 6 | d]).take(length).collect()
}
