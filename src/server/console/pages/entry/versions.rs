//! A document's versions: who stored each and when, with the one that is opened.

use maud::html;

use super::{Frame, content};
use crate::{
    present::size,
    query::Version,
    server::console::{
        Outcome,
        ui::{Cell, Columns, Icon, List, Row, capitalised, empty, maybe},
    },
};

const COLUMNS: Columns = &["Version", "@When", "By", "Change", "#Size", "File"];

pub(super) fn tab(frame: &Frame) -> Outcome {
    let (context, id) = (frame.context, frame.entry.summary.id);
    let versions = context.view.versions(id)?;
    let row = |version: &Version| {
        let (entry, number) = (id.to_string(), version.number.to_string());
        let page = context.link("/entry", &[("entry", &entry), ("tab", "versions"), ("version", &number)]);
        let badges = Vec::from_iter((version.number == versions.len()).then(|| "current".into()));
        Row::of([
            Cell { badges, ..Cell::linked(format!("Version {number}"), page) },
            context.zone().local(version.event.time).into(),
            (&version.event.actor).into(),
            capitalised(version.change()).into(),
            Cell { in_full: Some(version.size.to_string()), ..size(version.size).into() },
            Cell::linked("Download", content::download_link(context, id, version.number)),
        ])
    };
    let page = context.window().cut(versions.iter().rev(), row);
    let nothing = empty(Icon::DOCUMENT, "It has no content", "It stands for a paper record.");
    let list = List::of_page("version", COLUMNS, page.items, page.total).or_else(nothing);
    // A download of the list shows no content, and so must log no read.
    let number = context.version()?.filter(|_| !context.wants_csv());
    let opened = number.map(|number| content::of_version(context, frame.entry, Some(number))).transpose()?;
    let opened = opened.map(|content| html! { section.card { (content) } });
    frame.with_list(&list, |list| html! { (maybe(opened)) (list) })
}
