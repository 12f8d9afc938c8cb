//! A document, shown in its page.

use std::io::Read;

use maud::{Markup, html};

use crate::{
    model::{EntryRef, event::Reading},
    present::size,
    query::{Content, Entry},
    server::{
        console::{
            Answer, Context, Outcome, Problem,
            ui::{Icon, SHOWN_MAX, counted, sentence},
        },
        download::{as_text, inline, viewable_type},
    },
};

const TEXT_BYTES_MAX: u64 = 20_000;

/// Only what a browser shows without running anything in it.
pub fn view(context: &Context) -> Outcome {
    let entry: EntryRef = context.needed("entry")?;
    let open = || context.view.content_asked_for(&entry);
    match (viewable_type(open()?)?, open()?) {
        (Some(media_type), content) => {
            context.view.log_read(&content, Reading::Previewed)?;
            Ok(inline(content, media_type))
        }
        (None, _) => refuse!(Invalid, "only a PDF or an image is shown in the page; download this one"),
    }
}

fn preview(context: &Context, entry: &Entry) -> Answer<Markup> {
    let id = entry.summary.id;
    let name = &entry.summary.name;
    let source = context.link("/view", &[("entry", &id.to_string())]);
    let mut content = context.view.content_unlogged(id)?;
    let mut start = Vec::new();
    let is_cut = content.size() > TEXT_BYTES_MAX;
    content.by_ref().take(TEXT_BYTES_MAX).read_to_end(&mut start).map_err(Content::cause)?;
    let viewable = viewable_type(context.view.content_unlogged(id)?)?;
    let text = as_text(&start, is_cut);
    // A PDF or an image is logged when the browser fetches it.
    if viewable.is_none() && text.is_some() {
        context.view.log_read(&content, Reading::Previewed)?;
    }
    Ok(html! {
        @match (viewable, text) {
            (Some("application/pdf"), _) => iframe.preview src={ (source) "#navpanes=0" } title=(name) {},
            (Some(_), _) => img.preview src=(source) alt=(name);,
            (None, Some(text)) => {
                pre.preview { (text) }
                @if is_cut { p.muted { "This is only its beginning." } }
            }
            (None, None) => p.muted { "This kind of file is not shown here. Download it to open it." },
        }
    })
}

pub fn card(context: &Context, entry: &Entry) -> Answer<Markup> {
    let id = entry.summary.id;
    let at = context.as_of.map(|day| format!("&at={day}")).unwrap_or_default();
    let content = context.view.content_unlogged(id).map_err(Problem::from);
    let shown = content.and_then(|content| Ok((content.size(), preview(context, entry)?)));
    let (notes, notes_error) =
        match (entry.annotations > 0 && entry.erased.is_none()).then(|| context.view.annotations(id)) {
            Some(Err(cause)) => (Vec::new(), Some(format!("its notes are not shown: {cause}"))),
            notes => (notes.and_then(Result::ok).unwrap_or_default(), None),
        };
    Ok(html! {
        section.card {
            @match shown {
                Ok((bytes, preview)) => {
                    div.toolbar {
                        h2.count { "Content" }
                        a.button.quiet href={ "/v1/content?entry=" (id) (at) } {
                            (Icon::DOWNLOAD) "Download, " (size(bytes))
                        }
                    }
                    (preview)
                }
                Err(why) => { h2 { "Content" } p.muted { (sentence(why.reason())) } }
            }
            @if let Some(why) = notes_error { p.muted { (sentence(&why)) } }
            @if entry.reads_logged_by.is_some() { p.muted { "Who views or downloads this is logged." } }
            @if notes.len() > SHOWN_MAX {
                p.muted { "It has " (counted(notes.len(), "note")) ". These are the newest." }
            }
            @for note in notes.iter().rev().take(SHOWN_MAX) {
                blockquote { (note.text) small { (note.event.actor) ", " (note.event.day) } }
            }
        }
    })
}
