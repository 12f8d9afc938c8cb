//! XML, including the parts of Office and OpenDocument files. No entity is fetched or expanded.
//!
//! All character data counts, whatever its element, so an unknown feature cannot hide text.

use std::{borrow::Cow, collections::HashMap, mem};

use quick_xml::{
    Reader,
    escape::{resolve_predefined_entity, unescape},
    events::{BytesStart, Event},
};

use super::{
    html,
    paragraph::{Paragraph, Run, without_header_codes},
    plain,
};
use crate::extract::{
    bytes::Bytes,
    context::Context,
    outcome::{DAMAGED, Outcome, TOO_DEEP},
};

const DEEPEST: usize = 10_000;
/// The start of a PDF, zip, compound, PNG, JPEG, GIF, TIFF, gzip or RTF file, in Base64.
const BASE64_STARTS: &[&str] =
    &["JVBERi", "UEsDB", "0M8R4K", "iVBORw", "/9j/", "R0lGOD", "SUkqA", "TU0AK", "H4sI", "e1xydGY"];
/// In Office files, the attributes that hold what a person typed. The rest are formatting.
const TEXT_ATTRIBUTES: &[&str] = &[
    "UnicodeString",
    "alt",
    "altText",
    "altTextSummary",
    "author",
    "caption",
    "comment",
    "current-value",
    "date-value",
    "descr",
    "description",
    "display",
    "displayName",
    "displayText",
    "error",
    "errorTitle",
    "href",
    "instr",
    "label",
    "prompt",
    "promptTitle",
    "string",
    "string-value",
    "text",
    "title",
    "tooltip",
    "userName",
];
/// The same, for attributes that do so only in some elements.
const TEXT_ATTRIBUTES_OF: &[(&str, &[&str])] = &[
    (
        "name",
        &["sheet", "table", "page", "cmAuthor", "author", "section", "definedName", "cacheField", "property"],
    ),
    (
        "val",
        &[
            "docVar",
            "listEntry",
            "default",
            "alias",
            "statusText",
            "helpText",
            "sheetName",
            "tag",
            "inputCells",
        ],
    ),
    ("v", &["s", "n", "d"]),
    ("value", &["table-cell", "text", "textarea", "listItem", "user-field-decl"]),
];

#[derive(Clone, Copy, PartialEq)]
pub enum Dialect {
    /// Any attribute may be data, and any element may end a word.
    Data,
    /// XMP or XFA in a PDF: like [`Self::Data`], but nearly all attributes are layout.
    Metadata,
    /// Words run on from one element of a paragraph to the next.
    Office,
    /// A worksheet whose cells were read already.
    Sheet,
}

impl Dialect {
    fn is_data(self) -> bool {
        matches!(self, Self::Data | Self::Metadata)
    }

    /// `opening` is the start of the text, in lower case.
    pub fn of(opening: &[u8]) -> Self {
        let signs: [&[u8]; 4] = [
            b"schemas.openxmlformats.org",
            b"xmlns:office=",
            b"office/word/2003/wordml",
            b"office/2006/xmlpackage",
        ];
        if signs.iter().any(|sign| opening.has(sign)) { Self::Office } else { Self::Data }
    }
}

/// What an element means for the text inside it.
#[derive(Clone, Copy, Default, PartialEq)]
enum Role {
    #[default]
    Inline,
    Break,
    /// Its text is kept apart, so a note does not interrupt the sentence that it is anchored in.
    Aside,
    Paragraph,
    Run(Run),
    Header,
    Base64,
    Ignored,
}

fn role(name: &str, dialect: Dialect) -> Role {
    match name {
        "Data" | "p" if dialect.is_data() => Role::Paragraph,
        "Thumbnails" | "config" | "localeSet" | "script" if dialect == Dialect::Metadata => Role::Ignored,
        _ if dialect.is_data() => Role::Inline,
        "v" if dialect == Dialect::Sheet => Role::Ignored,
        "p" | "h" | "si" | "is" | "text" | "Text" => Role::Paragraph,
        "tab" | "ptab" | "br" | "cr" | "s" | "line-break" | "noBreakHyphen" | "sym" | "oMath" | "fld" => {
            Role::Break
        }
        "drawing" | "pict" | "object" | "note" | "annotation" | "frame" | "custom-shape" | "rt" | "rPh"
        | "ruby-text" | "desc" | "title" | "AlternateContent" => Role::Aside,
        "ins" | "moveTo" => Role::Run(Run::Inserted),
        "del" | "moveFrom" => Role::Run(Run::Deleted),
        "instrText" | "delInstrText" => Role::Run(Run::Code),
        "oddHeader" | "oddFooter" | "evenHeader" | "evenFooter" | "firstHeader" | "firstFooter" => {
            Role::Header
        }
        "binary-data" | "binData" | "binaryData" => Role::Base64,
        "posOffset" | "align" | "pctWidth" | "pctHeight" | "attrName" | "tableStyleId" | "settings"
        | "fldData" | "Anchor" | "colOff" | "rowOff" => Role::Ignored,
        _ => Role::Inline,
    }
}

/// The state inside an element.
#[derive(Clone, Copy, Default)]
struct Scope {
    role: Role,
    run: Run,
    is_in_paragraph: bool,
    is_ignored: bool,
    /// Whether a line break between its children is a space, not the layout of the XML.
    keeps_space: bool,
}

struct Walker {
    dialect: Dialect,
    scope: Scope,
    outer_scopes: Vec<Scope>,
    paragraph: Paragraph,
    outer_paragraphs: Vec<Paragraph>,
    /// The character data since the last tag.
    data: String,
    changes: Changes,
}

/// OpenDocument lists its tracked changes first, and marks their places in the text with empty elements.
#[derive(Default)]
struct Changes {
    /// The id of the change whose entry in the list is being read.
    listing: Option<String>,
    deleted: HashMap<String, String>,
    /// That of the text between the two marks of a change.
    run: Option<Run>,
}

pub fn read(context: &mut Context, xml: &str, dialect: Dialect) -> Outcome {
    let mut walker = Walker {
        dialect,
        scope: Scope::default(),
        outer_scopes: Vec::new(),
        paragraph: Paragraph::default(),
        outer_paragraphs: Vec::new(),
        data: String::new(),
        changes: Changes::default(),
    };
    let outcome = walker.walk(context, xml);
    walker.take_data(context);
    walker.paragraph.finish(context);
    walker.outer_paragraphs.iter_mut().for_each(|paragraph| paragraph.finish(context));
    outcome
}

impl Walker {
    fn walk(&mut self, context: &mut Context, xml: &str) -> Outcome {
        let mut reader = Reader::from_str(xml);
        let config = reader.config_mut();
        config.expand_empty_elements = true;
        config.allow_dangling_amp = true;
        let mut has_root = false;
        loop {
            match reader.read_event().map_err(|_| DAMAGED)? {
                Event::Start(element) => self.start(context, &element)?,
                Event::End(element) => {
                    self.end(context)?;
                    has_root = true;
                    self.changes.listing.take_if(|_| element.name().0 == "text:changed-region");
                }
                Event::Text(text) => self.data.push_str(&text),
                Event::CData(text) => self.data.push_str(&text),
                Event::GeneralRef(name) => match name.resolve_char_ref() {
                    Ok(Some(character)) => self.data.push(character),
                    _ => match resolve_predefined_entity(&name) {
                        Some(text) => self.data.push_str(text),
                        None => self.data.push_str(&format!("&{};", &*name)),
                    },
                },
                // The values of a document's own entities are in its type declaration.
                Event::Comment(text) | Event::DocType(text) => context.text(&text),
                Event::PI(instruction) if self.dialect == Dialect::Data => {
                    context.text(instruction.content())
                }
                Event::Decl(_) | Event::PI(_) | Event::Empty(_) => {}
                Event::Eof => {
                    return if has_root && self.outer_scopes.is_empty() { Ok(()) } else { Err(DAMAGED) };
                }
            }
        }
    }

    fn start(&mut self, context: &mut Context, element: &BytesStart) -> Outcome {
        // Text beside an element makes a paragraph, in any vocabulary.
        if self.dialect.is_data() && !self.scope.is_in_paragraph && !self.data.trim().is_empty() {
            self.scope.role = Role::Paragraph;
            self.begin_paragraph();
        }
        self.take_data(context);
        if self.outer_scopes.len() > DEEPEST {
            return Err(TOO_DEEP);
        }
        let name = element.local_name().into_inner();
        self.attributes(context, element, name)?;
        self.outer_scopes.push(self.scope);
        // OpenDocument's body has the same local name as the text of a comment in Excel.
        self.scope.role =
            if element.name().0 == "office:text" { Role::Aside } else { role(name, self.dialect) };
        self.scope.keeps_space = element.starts_with("text:") || name == "t" || self.dialect.is_data();
        self.note_change(element);
        match self.scope.role {
            Role::Aside | Role::Paragraph => self.begin_paragraph(),
            Role::Break => self.add(" "),
            Role::Run(run) => self.scope.run = run,
            Role::Ignored => self.scope.is_ignored = true,
            Role::Inline if name == "fldChar" => self.paragraph.add(" ", Run::Code),
            Role::Inline | Role::Header | Role::Base64 => {}
        }
        Ok(())
    }

    fn begin_paragraph(&mut self) {
        self.outer_paragraphs.push(mem::take(&mut self.paragraph));
        self.scope.is_in_paragraph = self.scope.role == Role::Paragraph;
    }

    fn note_change(&mut self, element: &BytesStart) {
        let id = |key| element.try_get_attribute(key).ok().flatten().map(|id| id.value.into_owned());
        match element.name().0 {
            "text:changed-region" => self.changes.listing = id("text:id").or_else(|| id("xml:id")),
            "text:deletion" => {
                self.changes.deleted.extend(self.changes.listing.clone().zip(Some(String::new())))
            }
            "text:change-start" => {
                let is_deletion =
                    id("text:change-id").is_some_and(|id| self.changes.deleted.contains_key(&id));
                self.changes.run = Some(if is_deletion { Run::Deleted } else { Run::Inserted });
            }
            "text:change-end" => self.changes.run = None,
            "text:change" => {
                let deleted = id("text:change-id").and_then(|id| self.changes.deleted.remove(&id));
                self.paragraph.add(&deleted.unwrap_or_default(), Run::Deleted);
            }
            _ => {}
        }
    }

    fn add(&mut self, text: &str) {
        if let Some(deleted) = self.changes.listing.as_ref().and_then(|id| self.changes.deleted.get_mut(id)) {
            deleted.push_str(text);
        }
        self.paragraph.add(text, self.changes.run.unwrap_or(self.scope.run));
    }

    fn end(&mut self, context: &mut Context) -> Outcome {
        self.take_data(context);
        match self.scope.role {
            Role::Aside | Role::Paragraph => {
                self.paragraph.finish(context);
                self.paragraph = self.outer_paragraphs.pop().unwrap_or_default();
            }
            Role::Break => self.add(" "),
            _ => {}
        }
        self.scope = self.outer_scopes.pop().ok_or(DAMAGED)?;
        Ok(())
    }

    fn attributes(&mut self, context: &mut Context, element: &BytesStart, name: &str) -> Outcome {
        for attribute in element.attributes().with_checks(false) {
            let attribute = attribute.map_err(|_| DAMAGED)?;
            let key = attribute.key.local_name().into_inner();
            let is_text = match self.dialect {
                _ if attribute.key.as_namespace_binding().is_some() => false,
                Dialect::Data => true,
                _ if key == "Target" => element.contains("External"),
                _ => {
                    TEXT_ATTRIBUTES.contains(&key)
                        || TEXT_ATTRIBUTES_OF
                            .iter()
                            .any(|(known, names)| *known == key && names.contains(&name))
                }
            };
            if is_text {
                let value = unescape(&attribute.value).unwrap_or(Cow::Borrowed(&attribute.value));
                if !read_encoded_file(context, &value) {
                    context.text(&value);
                }
            }
        }
        Ok(())
    }

    fn take_data(&mut self, context: &mut Context) {
        let data = &mem::take(&mut self.data);
        let is_layout = data.contains('\n') && data.trim().is_empty() && !self.scope.keeps_space;
        match self.scope.role {
            _ if data.is_empty() || is_layout || self.scope.is_ignored => {}
            Role::Base64 => plain::read_base64(context, data),
            Role::Header => context.text(&without_header_codes(data)),
            _ if read_encoded_file(context, data.trim()) => {}
            _ if self.dialect.is_data() => {
                context.text(data);
                // Feeds and exports carry escaped HTML.
                if data.contains("</") || (data.contains('&') && data.contains(';')) {
                    let _ = html::read(context, data);
                }
                // Markup may split a word, so a paragraph is also written joined.
                if self.scope.is_in_paragraph {
                    self.paragraph.add(data, Run::Plain);
                }
            }
            _ if self.scope.is_in_paragraph => self.add(&without_escapes(data)),
            _ => context.text(&without_escapes(data)),
        }
    }
}

/// Reads a value that is a whole file in Base64. False if it is not one.
fn read_encoded_file(context: &mut Context, value: &str) -> bool {
    let is_file = value.len() > 64
        && BASE64_STARTS.iter().any(|start| value.starts_with(start))
        && value.split_ascii_whitespace().all(plain::is_base64);
    if is_file {
        plain::read_base64(context, value);
    }
    is_file || plain::read_data_url(context, value)
}

/// Office writes line breaks in some strings as codes, which would stick to the next word.
fn without_escapes(text: &str) -> Cow<'_, str> {
    if !text.contains("_x000") {
        return text.into();
    }
    let codes = ["_x000D_", "_x000d_", "_x000A_", "_x000a_", "_x000B_", "_x0009_"];
    codes.iter().fold(text.to_owned(), |text, code| text.replace(code, " ")).into()
}
