//! Rich Text Format. A group counts as text unless it is known to hold something else.

use std::{collections::HashMap, mem};

use super::packager;
use super::{
    encoding,
    paragraph::{Paragraph, Run},
};
use crate::extract::{
    bytes::{Bytes, bitmap_file},
    context::{Context, named},
    outcome::{DAMAGED, Outcome, TOO_DEEP},
};

const DEEPEST: usize = 10_000;
const IGNORED: &[&str] = &[
    "atndate",
    "atnid",
    "atnref",
    "atrfend",
    "atrfstart",
    "bkmkend",
    "bkmkstart",
    "blipuid",
    "colorschememapping",
    "colortbl",
    "datafield",
    "datastore",
    "defchp",
    "defpap",
    "fontemb",
    "generator",
    "htmltag",
    "latentstyles",
    "listoverridetable",
    "listtable",
    "mhtmltag",
    "nonshppict",
    "objclass",
    "panose",
    "passwordhash",
    "pgdsctbl",
    "pntxta",
    "pntxtb",
    "rsidtbl",
    "sn",
    "stylesheet",
    "svb",
    "themedata",
    "wgrffmtfilter",
    "xmlnstbl",
];
/// Groups that are not part of the sentence around them, though they are not marked with `\*`.
const ASIDES: &[&str] = &[
    "author",
    "category",
    "comment",
    "company",
    "doccomm",
    "footer",
    "footerf",
    "footerl",
    "footerr",
    "footnote",
    "header",
    "headerf",
    "headerl",
    "headerr",
    "keywords",
    "listtext",
    "manager",
    "operator",
    "pntext",
    "propname",
    "shptxt",
    "staticval",
    "subject",
    "sv",
    "tc",
    "title",
    "xe",
];

#[derive(Clone, Copy, Default, PartialEq)]
enum Destination {
    #[default]
    Text,
    Ignored,
    Fonts,
    /// A bare bitmap has no file header.
    Picture {
        is_bare_bitmap: bool,
    },
    Object,
}

#[derive(Clone, Copy, Default)]
struct Group {
    destination: Destination,
    /// Whether this group began the current [`Target`].
    has_target: bool,
    run: Run,
    font: i32,
    /// How many characters follow a Unicode character as its substitute.
    substitutes: usize,
}

/// Where the content of a group goes.
#[derive(Default)]
struct Target {
    paragraph: Paragraph,
    binary: Vec<u8>,
    half_byte: Option<u8>,
}

#[derive(Default)]
struct Parser {
    group: Group,
    outer_groups: Vec<Group>,
    target: Target,
    outer_targets: Vec<Target>,
    code_page: Option<usize>,
    font_code_pages: HashMap<i32, usize>,
    default_font: i32,
    /// Characters wait here, since one can take several bytes or units.
    bytes: Vec<u8>,
    units: Vec<u16>,
    to_skip: usize,
}

pub fn is_rtf(bytes: &[u8]) -> bool {
    bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(bytes).trim_ascii_start().starts_with(b"{\\rtf")
}

pub fn read(context: &mut Context, bytes: &[u8]) -> Outcome {
    let mut parser = Parser { group: Group { substitutes: 1, ..Group::default() }, ..Parser::default() };
    let outcome = parser.parse(context, bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(bytes));
    parser.flush();
    parser.target.paragraph.finish(context);
    parser.outer_targets.iter_mut().for_each(|target| target.paragraph.finish(context));
    outcome
}

impl Parser {
    fn parse(&mut self, context: &mut Context, mut rest: &[u8]) -> Outcome {
        while let Some(byte) = rest.split_off_first() {
            match byte {
                b'{' if self.outer_groups.len() > DEEPEST => return Err(TOO_DEEP),
                b'{' => {
                    self.flush();
                    self.outer_groups.push(self.group);
                    self.group.has_target = false;
                }
                b'}' => self.close(context),
                b'\\' => rest = self.control(context, rest)?,
                b'\r' | b'\n' | 0 => {}
                _ => self.byte(*byte),
            }
        }
        if self.outer_groups.is_empty() { Ok(()) } else { Err(DAMAGED) }
    }

    /// Handles what follows a backslash, and returns the rest.
    fn control<'a>(&mut self, context: &mut Context, bytes: &'a [u8]) -> Outcome<&'a [u8]> {
        let (word, rest) = bytes.split_at(bytes.iter().take_while(|byte| byte.is_ascii_alphabetic()).count());
        if word.is_empty() {
            let (symbol, rest) = rest.split_first().ok_or(DAMAGED)?;
            match symbol {
                b'\'' => {
                    let digits = String::from_utf8_lossy(rest.span(0, 2)?);
                    self.byte(u8::from_str_radix(&digits, 16).unwrap_or(b' '));
                    return rest.after(2);
                }
                b'*' => self.begin(self.group.destination),
                b'\r' | b'\n' => self.word(context, "par", None),
                b'~' => self.byte(b' '),
                b'_' => self.byte(b'-'),
                b'-' => {}
                _ => self.byte(*symbol),
            }
            return Ok(rest);
        }
        let sign = usize::from(matches!(rest, [b'-', b'0'..=b'9', ..]));
        let (number, rest) =
            rest.split_at(sign + rest.iter().skip(sign).take_while(|b| b.is_ascii_digit()).count());
        let number = String::from_utf8_lossy(number).parse::<i32>().ok();
        let rest = rest.strip_prefix(b" ").unwrap_or(rest);
        if word == b"bin" {
            let (binary, rest) = rest.split_at_checked(number.unwrap_or(0).max(0) as usize).ok_or(DAMAGED)?;
            self.target.binary.extend(binary);
            return Ok(rest);
        }
        self.word(context, &String::from_utf8_lossy(word), number);
        Ok(rest)
    }

    fn word(&mut self, context: &mut Context, word: &str, number: Option<i32>) {
        let value = number.unwrap_or(1);
        if word == "u" {
            if !self.bytes.is_empty() {
                self.flush();
            }
            self.units.push(value as u16);
            self.to_skip = self.group.substitutes;
            return;
        }
        if word != "uc" {
            self.flush();
        }
        match word {
            "par" | "cell" | "row" | "nestcell" | "nestrow" | "sect" | "page" | "column" => {
                self.target.paragraph.finish(context);
            }
            "line" | "tab" | "emspace" | "enspace" | "qmspace" | "bullet" => self.add(" "),
            "emdash" | "endash" => self.add("–"),
            "lquote" | "rquote" => self.add("’"),
            "ldblquote" | "rdblquote" => self.add("\""),
            "uc" => self.group.substitutes = value.max(0) as usize,
            "ansicpg" => self.code_page = Some(value as usize),
            "mac" => self.code_page = Some(10000),
            "deff" => (self.default_font, self.group.font) = (value, value),
            "f" => self.group.font = value,
            "plain" => (self.group.font, self.group.run) = (self.default_font, Run::Plain),
            "fcharset" => {
                self.font_code_pages.extend(code_page_of(value).map(|page| (self.group.font, page)))
            }
            "cpg" => self.font_code_pages.extend([(self.group.font, value as usize)]),
            "deleted" | "revised" if value == 0 => self.group.run = Run::Plain,
            "deleted" => self.group.run = Run::Deleted,
            "revised" => self.group.run = Run::Inserted,
            _ if self.group.destination == Destination::Ignored => {}
            "fonttbl" => self.begin(Destination::Fonts),
            "pict" => self.begin(Destination::Picture { is_bare_bitmap: false }),
            "dibitmap" => self.group.destination = Destination::Picture { is_bare_bitmap: true },
            "objdata" => self.begin(Destination::Object),
            "picprop" => self.begin(Destination::Text),
            _ if IGNORED.contains(&word) => self.begin(Destination::Ignored),
            _ if ASIDES.contains(&word) => self.begin(Destination::Text),
            _ => {}
        }
    }

    fn begin(&mut self, destination: Destination) {
        self.flush();
        if !mem::replace(&mut self.group.has_target, true) {
            self.outer_targets.push(mem::take(&mut self.target));
        }
        self.group.destination = destination;
    }

    fn close(&mut self, context: &mut Context) {
        self.flush();
        self.to_skip = 0;
        if mem::take(&mut self.group.has_target) {
            let mut target = mem::replace(&mut self.target, self.outer_targets.pop().unwrap_or_default());
            target.paragraph.finish(context);
            match self.group.destination {
                _ if target.binary.is_empty() => {}
                Destination::Picture { is_bare_bitmap: true } => {
                    context
                        .part(named("picture", ""), |context| context.parse(&bitmap_file(&target.binary)?));
                }
                Destination::Picture { .. } => context.file(named("picture", ""), &target.binary),
                Destination::Object => {
                    context.part(named("embedded object", ""), |c| object(c, &target.binary))
                }
                Destination::Text | Destination::Ignored | Destination::Fonts => {}
            }
        }
        self.group = self.outer_groups.pop().unwrap_or(self.group);
    }

    fn byte(&mut self, byte: u8) {
        match self.group.destination {
            _ if self.to_skip > 0 => self.to_skip -= 1,
            Destination::Text => {
                if !self.units.is_empty() {
                    self.flush();
                }
                self.bytes.push(byte);
            }
            Destination::Picture { .. } | Destination::Object => {
                let Some(digit) = char::from(byte).to_digit(16) else { return };
                match self.target.half_byte.take() {
                    Some(high) => self.target.binary.push(high << 4 | digit as u8),
                    None => self.target.half_byte = Some(digit as u8),
                }
            }
            Destination::Ignored | Destination::Fonts => {}
        }
    }

    fn flush(&mut self) {
        if !self.bytes.is_empty() {
            let bytes = mem::take(&mut self.bytes);
            let code_page = self.font_code_pages.get(&self.group.font).copied().or(self.code_page);
            self.add(&encoding::decode_code_page(&bytes, code_page.or(Some(1252))));
        }
        if !self.units.is_empty() {
            let units = mem::take(&mut self.units);
            self.add(&String::from_utf16_lossy(&units));
        }
    }

    fn add(&mut self, text: &str) {
        if self.group.destination == Destination::Text {
            self.target.paragraph.add(text, self.group.run);
        }
    }
}

/// An OLE 1 object: a version, a format, the class, topic and item, then the data.
fn object(context: &mut Context, bytes: &[u8]) -> Outcome {
    const LINKED: usize = 1;
    let class = bytes.counted_at(8)?;
    let topic = bytes.counted_at(12 + class.len())?;
    let item = bytes.counted_at(16 + class.len() + topic.len())?;
    if bytes.u32_at(4)? == LINKED {
        context.text(&encoding::decode(topic.strip_suffix(b"\0").unwrap_or(topic), None).text);
        return Ok(());
    }
    let data = bytes.counted_at(20 + class.len() + topic.len() + item.len())?;
    if class == b"Package\0" { packager::read(context, data) } else { context.parse(data) }
}

/// The code page of a Windows character set.
fn code_page_of(character_set: i32) -> Option<usize> {
    Some(match character_set {
        77 => 10000,
        128 => 932,
        129 => 949,
        134 => 936,
        136 => 950,
        161 => 1253,
        162 => 1254,
        163 => 1258,
        177 => 1255,
        178 => 1256,
        186 => 1257,
        204 => 1251,
        222 => 874,
        238 => 1250,
        _ => return None,
    })
}
