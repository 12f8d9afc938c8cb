//! HTML. Hidden text, comments and scripts count; style sheets do not.

use html5gum::{DefaultEmitter, Error, Token, Tokenizer};
use mail_parser::decoders::html::html_to_text;

use super::{
    paragraph::{Paragraph, Run},
    plain,
};
use crate::extract::{
    bytes::Bytes,
    context::Context,
    outcome::{DAMAGED, Outcome},
};

/// Elements that end a word. Any other can start or end inside one.
const BLOCKS: &[&str] = &[
    "address",
    "article",
    "aside",
    "blockquote",
    "body",
    "br",
    "button",
    "caption",
    "center",
    "dd",
    "div",
    "dl",
    "dt",
    "figcaption",
    "footer",
    "form",
    "h1",
    "h2",
    "h3",
    "h4",
    "h5",
    "h6",
    "header",
    "hr",
    "label",
    "li",
    "nav",
    "ol",
    "option",
    "p",
    "pre",
    "script",
    "section",
    "summary",
    "table",
    "td",
    "textarea",
    "th",
    "title",
    "tr",
    "ul",
];
const TEXT_ATTRIBUTES: &[&str] = &[
    "alt",
    "aria-label",
    "cite",
    "content",
    "href",
    "label",
    "placeholder",
    "src",
    "summary",
    "title",
    "value",
];

/// `opening` is the start of the text, in lower case.
pub fn is_page(opening: &[u8]) -> bool {
    opening.has(b"<html") || opening.has(b"<!doctype html")
}

/// `opening` is the start of the text, in lower case.
pub fn has_tags(opening: &[u8]) -> bool {
    let tags = [
        "<a ", "<b>", "<body", "<br", "<div", "<font", "<h1", "<head", "<html", "<p ", "<p>", "<span", "<td",
    ];
    opening.has(b"<") && tags.iter().any(|tag| opening.has(tag.as_bytes()))
}

pub fn read(context: &mut Context, html: &str) -> Outcome {
    let mut emitter = DefaultEmitter::default();
    emitter.naively_switch_states(true);
    let mut paragraph = Paragraph::default();
    // Also split at every tag, since a style sheet can make any element a block.
    let mut pieces = String::new();
    let mut is_glued = false;
    let mut run = Run::Plain;
    let mut style: Option<String> = None;
    let mut outcome = plain::check_armor(html);
    for token in Tokenizer::new_with_emitter(html, emitter).flatten() {
        let (name, is_start) = match &token {
            Token::StartTag(tag) => (String::from_utf8_lossy(&tag.name), true),
            Token::EndTag(tag) => (String::from_utf8_lossy(&tag.name), false),
            Token::String(text) => {
                let text = String::from_utf8_lossy(text);
                if let Some(style) = &mut style {
                    style.push_str(&text);
                    continue;
                }
                paragraph.add(&text, run);
                let before = pieces.strip_suffix('\0').unwrap_or_default();
                is_glued |=
                    before.ends_with(char::is_alphanumeric) && text.starts_with(char::is_alphanumeric);
                pieces.push_str(&text);
                continue;
            }
            Token::Comment(text) => {
                let text = String::from_utf8_lossy(text);
                // A conditional comment holds markup that only Office shows.
                let text = if text.starts_with("[if") { html_to_text(&text).into() } else { text };
                paragraph.add(&format!(" {text}"), Run::Code);
                continue;
            }
            Token::Error(error) if matches!(**error, Error::EofInTag | Error::EofInComment) => {
                outcome = Err(DAMAGED);
                continue;
            }
            _ => continue,
        };
        if let Token::StartTag(tag) = &token {
            // Mail programs leave addresses in angle brackets, which look like tags.
            let is_address = name.contains('@') || name.ends_with(':');
            if is_address {
                paragraph.add(&format!(" {name}"), Run::Code);
            }
            for (key, value) in &tag.attributes {
                let key = String::from_utf8_lossy(key);
                let value = String::from_utf8_lossy(value);
                if is_address {
                    paragraph.add(&format!(" {key} {value}"), Run::Code);
                } else if key == "srcdoc" {
                    context.file("an inline frame".into(), value.as_bytes());
                } else if !plain::read_data_url(context, &value) && TEXT_ATTRIBUTES.contains(&&*key) {
                    paragraph.add(&format!(" {value}"), Run::Code);
                }
            }
        }
        style = (name == "style" && is_start).then(String::new);
        run = match (&*name, is_start) {
            ("del", true) => Run::Deleted,
            ("ins", true) => Run::Inserted,
            ("rt" | "rp", true) => Run::Code,
            ("del" | "ins" | "rt" | "rp" | "ruby", false) => Run::Plain,
            _ => run,
        };
        if !BLOCKS.contains(&&*name) {
            if !pieces.ends_with('\0') {
                pieces.push('\0');
            }
        } else {
            finish(context, &mut paragraph, &mut pieces, &mut is_glued);
        }
    }
    finish(context, &mut paragraph, &mut pieces, &mut is_glued);
    // A style sheet that is never closed has swallowed the rest of the page.
    context.text(&style.unwrap_or_default());
    outcome
}

/// What a person sees of a page, with a line for each block. [`read`] also gives what is hidden.
pub fn shown_text(html: &str) -> String {
    let mut emitter = DefaultEmitter::default();
    emitter.naively_switch_states(true);
    let mut text = String::new();
    let mut is_hidden = false;
    let mut is_preformatted = false;
    for token in Tokenizer::new_with_emitter(html, emitter).flatten() {
        let (name, is_start) = match &token {
            Token::StartTag(tag) => (String::from_utf8_lossy(&tag.name), true),
            Token::EndTag(tag) => (String::from_utf8_lossy(&tag.name), false),
            Token::String(run) if !is_hidden => {
                for character in String::from_utf8_lossy(run).chars() {
                    if is_preformatted || !character.is_ascii_whitespace() {
                        text.push(character);
                    } else if !text.ends_with([' ', '\t', '\n']) {
                        text.push(' ');
                    }
                }
                continue;
            }
            _ => continue,
        };
        is_hidden = is_start && matches!(&*name, "script" | "style" | "title");
        if name == "pre" {
            is_preformatted = is_start;
        }
        match &*name {
            "td" | "th" if !is_start => text.push('\t'),
            "td" | "th" => {}
            name if BLOCKS.contains(&name) => {
                text.truncate(text.trim_end_matches([' ', '\t']).len());
                if name == "br" || !text.ends_with('\n') {
                    text.push('\n');
                }
            }
            _ => {}
        }
    }
    text.trim().to_owned()
}

fn finish(context: &mut Context, paragraph: &mut Paragraph, pieces: &mut String, is_glued: &mut bool) {
    paragraph.finish(context);
    if *is_glued {
        context.text(&pieces.replace('\0', " "));
    }
    pieces.clear();
    *is_glued = false;
}
