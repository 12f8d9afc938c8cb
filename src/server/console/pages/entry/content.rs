//! A document, shown in its page.

use maud::{Markup, html};

use super::mail;
use crate::{
    model::{EntryId, EntryRef, event::Reading},
    present::size,
    query::{Entry, View},
    server::{
        console::{
            Answer, Context, Outcome,
            ui::{Icon, SHOWN_MAX, counted, empty, maybe, sentence, sentences},
        },
        download::inline,
        file_type::{Sample, Text, extension},
    },
};

/// Files that a page cannot show: their extensions, what they are, and what opens them.
const KINDS: [(&[&str], &str, &str); 7] = [
    (&["doc", "docx", "docm", "dotx"], "A Word document", "Word or LibreOffice"),
    (&["xls", "xlsx", "xlsm", "xlsb"], "An Excel workbook", "Excel or LibreOffice"),
    (&["ppt", "pptx", "ppsx"], "A PowerPoint presentation", "PowerPoint or LibreOffice"),
    (&["odt", "ods", "odp"], "An OpenDocument file", "LibreOffice or Microsoft Office"),
    (&["rtf"], "A rich text document", "a word processor"),
    (&["eml"], "A mail message", "your mail program"),
    (&["msg"], "An Outlook message", "Outlook"),
];

const EXTRACTED_BYTES_MAX: usize = 20_000;

pub fn download_link(context: &Context, entry: EntryId, version: usize) -> String {
    let at = context.as_of.map(|day| format!("&at={day}")).unwrap_or_default();
    format!("/v1/content?entry={entry}&version={version}{at}")
}

/// Only what a browser shows without running anything in it.
pub fn view(context: &Context) -> Outcome {
    let entry: EntryRef = context.needed("entry")?;
    let (view, entry) = context.view.at_version(&entry, context.version()?)?;
    let Some(media_type) = Sample::of(view.content_asked_for(&entry)?)?.viewable_type() else {
        refuse!(Invalid, "only a PDF or an image is shown in the page; download this one");
    };
    let content = view.content_asked_for(&entry)?;
    view.log_read(&content, Reading::Previewed)?;
    Ok(inline(content, media_type))
}

/// `view` is of the moment at which the document had this version.
fn preview(
    context: &Context,
    view: &View,
    entry: &Entry,
    version: usize,
    extracted: Option<&str>,
) -> Answer<Markup> {
    let (id, name) = (entry.summary.id, &entry.summary.name);
    let sample = Sample::of(view.content_unlogged(id)?)?;
    // A PDF or an image is logged when the browser fetches it.
    if let Some(media_type) = sample.viewable_type() {
        let source = context.link("/view", &[("entry", &id.to_string()), ("version", &version.to_string())]);
        return Ok(html! {
            @if media_type == "application/pdf" { iframe.preview src={ (source) "#navpanes=0" } title=(name) {} }
            @else { img.preview src=(source) alt=(name); }
        });
    }
    let extension = extension(&sample.identify(name).0);
    if ["eml", "msg"].contains(&extension.as_str())
        && let Some(message) = mail::preview(context, view, id, version)?
    {
        return Ok(message);
    }
    let Some(Text { text, guessed }) = sample.text() else {
        let kind = KINDS.iter().find(|(extensions, ..)| extensions.contains(&extension.as_str()));
        let (what, program) = kind.map_or(("A file", "the program that made it"), |kind| (kind.1, kind.2));
        let link = download_link(context, id, version);
        let advice = html! { a href=(link) { "Download it" } " to open it in " (program) "." };
        let Some(text) = extracted.map(str::trim).filter(|text| !text.is_empty()) else {
            return Ok(empty(Icon::DOCUMENT, what, html! { "It cannot be shown here. " (advice) }));
        };
        context.view.log_read(&view.content_unlogged(id)?, Reading::Previewed)?;
        let shown = text.get(..text.floor_char_boundary(EXTRACTED_BYTES_MAX)).unwrap_or_default();
        let part = if shown.len() < text.len() { "the beginning of its text" } else { "its text" };
        return Ok(
            html! { p.muted { (what) ". This is only " (part) ". " (advice) } pre.preview { (shown) } },
        );
    };
    context.view.log_read(&view.content_unlogged(id)?, Reading::Previewed)?;
    Ok(html! {
        pre.preview { (text) }
        @if sample.is_cut { p.muted { "This is only its beginning." } }
        @if let Some(encoding) = guessed {
            p.muted { "It is not Unicode, and was read as " (encoding) ". Download it if some letters look wrong." }
        }
    })
}

/// One version with its heading and its download button. None means the newest.
pub fn of_version(context: &Context, entry: &Entry, number: Option<usize>) -> Answer<Markup> {
    let id = entry.summary.id;
    let (view, _) = context.view.at_version(&id.into(), number)?;
    let bytes = view.content_unlogged(id)?.size();
    let versions = context.view.versions(id)?;
    let number = number.unwrap_or(versions.len());
    let made = versions.iter().find(|version| version.number == number).filter(|_| versions.len() > 1);
    let all = context.link("/entry", &[("entry", &id.to_string()), ("tab", "versions")]);
    let about = made.map(|version| {
        html! {
            p.notice[number < versions.len()].muted[number == versions.len()] {
                @if number < versions.len() { "This is not the current content. " }
                "Version " (number) " of " (versions.len()) ", stored by " (version.event.actor) " on "
                (version.event.day) ". "
                @if context.get("tab") != Some("versions") { a href=(all) { "See all versions" } }
            }
        }
    });
    let mut indexed = view.indexed_text(&id.into())?;
    // They may name attachments, and this may not count as a read.
    if entry.reads_logged_by.is_some() && !indexed.gaps.is_empty() {
        indexed.gaps = vec!["It could not be read in full.".into()];
    }
    Ok(html! {
        div.toolbar {
            h2.count { "Content" }
            a.button.quiet href=(download_link(context, id, number)) { (Icon::DOWNLOAD) "Download, " (size(bytes)) }
        }
        (maybe(about))
        (preview(context, &view, entry, number, indexed.text.as_deref())?)
        @if !indexed.gaps.is_empty() {
            div.notice { strong { "A search cannot see all of this" } (sentences(&indexed.gaps)) }
        }
        @if entry.reads_logged_by.is_some() { p.muted { "Who views or downloads this is logged." } }
    })
}

pub fn card(context: &Context, entry: &Entry) -> Answer<Markup> {
    let id = entry.summary.id;
    let shown = of_version(context, entry, None);
    let (notes, notes_error) =
        match (entry.annotations > 0 && entry.erased.is_none()).then(|| context.view.annotations(id)) {
            Some(Err(cause)) => (Vec::new(), Some(format!("its notes are not shown: {cause}"))),
            notes => (notes.and_then(Result::ok).unwrap_or_default(), None),
        };
    Ok(html! {
        section.card {
            @match shown {
                Ok(content) => (content),
                Err(why) => { h2 { "Content" } p.muted { (sentence(why.reason())) } }
            }
            @if let Some(why) = notes_error { p.muted { (sentence(&why)) } }
            @if notes.len() > SHOWN_MAX {
                p.muted { "It has " (counted(notes.len(), "note")) ". These are the newest." }
            }
            @for note in notes.iter().rev().take(SHOWN_MAX) {
                blockquote { (note.text) small { (note.event.actor) ", " (note.event.day) } }
            }
        }
    })
}
