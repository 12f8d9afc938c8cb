//! Holds, by matter.

use maud::html;

use crate::{
    exchange::bag::{self, Selection},
    model::Privilege,
    present,
    reports::Report,
    server::{
        console::{
            context::{Context, Outcome},
            forms::{self, address, offer},
            ui::{
                icons::Icon,
                list::{Cell, List, Row},
                rows::{EVENT_COLUMNS, REPORT_COLUMNS},
                search::quoted,
                widgets::{badge, button, empty, facts, heading, primary, text},
                words::number,
            },
        },
        download::attachment,
        streaming,
    },
};

fn state(is_open: bool) -> &'static str {
    if is_open { "open" } else { "closed" }
}

pub fn matters(context: &Context) -> Outcome {
    let mut matters = context.view.matters()?;
    matters.sort_by_key(|matter| !matter.open);
    let columns = &["Matter", "State", "Responsible", "@Review", "#Documents"];
    let list = List::of_all(context, "matter", columns, &matters, |matter| {
        let name = Cell::linked(
            matter.title.as_ref().unwrap_or(&matter.hold),
            context.link("/matter", &[("hold", &matter.hold)]),
        );
        let name = name.with(text(matter.title.as_ref().map(|_| &matter.hold)));
        let [responsible, review] = [text(matter.responsible.as_ref()), text(matter.review)].map(Cell::from);
        Row::of([name, Cell::state(state(matter.open)), responsible, review, number(matter.documents).into()])
    });
    let mut forms = forms::matters::general();
    forms.retain(|form| form.verb != "hold_matches" || matters.iter().any(|matter| matter.query.is_some()));
    let buttons = html! {
        (primary(&context.link("/find", &[]), Icon::SEARCH, "Find records to hold")) (offer::buttons(context, &forms))
    };
    let list = list.or_else(empty(
        Icon::HOLD,
        "Nothing is on hold",
        "Find the records of a case or an audit, and hold them under its name.",
    ));
    list.page(context, "Holds", |list| {
        html! {
            (heading("Holds", "What is on hold cannot be changed, moved or destroyed, by anyone.", buttons)) (list)
        }
    })
}

pub fn matter(context: &Context) -> Outcome {
    let (view, matter) = (&context.view, context.view.matter(context.text("hold")?)?);
    let (hold, title) = (matter.hold.as_str(), matter.title.as_ref().unwrap_or(&matter.hold));
    let list = match context.get("tab") {
        Some("history") => {
            List::of_all(context, "event", EVENT_COLUMNS, view.matter_history(hold)?.iter().rev(), |event| {
                context.event_row(event)
            })
        }
        Some("placed") => List::of_all(
            context,
            "hold",
            REPORT_COLUMNS,
            &view.report_on_hold(Report::Holds, "/", hold)?,
            |row| context.report_row(row),
        ),
        _ => {
            let covered = view.covered(hold, context.window())?;
            let rows = covered.items.iter().map(|entry| Row {
                id: Some(entry.id.to_string()),
                cells: vec![context.entry_cell(entry, true)],
            });
            List::of_page("entry", &["Entry"], rows.collect(), covered.total)
        }
    };
    let mut tabs = vec![("covered", "All that it covers".into()), ("placed", "Where it is placed".into())];
    tabs.extend(context.is_auditor().then(|| ("history", "History".into())));
    let buttons = html! {
        @if context.is_auditor() {
            (primary(&context.link("/matter/export", &[("hold", hold)]), Icon::DOWNLOAD, "Download its export"))
            (button(&address("/v1/preservation-page", "hold", hold), "Preservation statement"))
        }
        (button(&context.link("/find", &[("query", &format!("hold:{}", quoted(hold)))]), "Find in it"))
    };
    let about = facts(present::matter_facts(&matter));
    let actions = offer::panel(context, &[("", forms::matters::of(&matter))]);
    let list = list.or_else(empty(
        Icon::HOLD,
        "It covers nothing that you may see",
        "Find records, and place a hold under this matter's name.",
    ));
    list.page(context, title, |list| {
        html! {
            (heading(html! { (title) " " (badge(state(matter.open))) }, "Matter", buttons))
            div.with-aside {
                div { section.card { (about) } (context.tabs(&[("hold", hold)], &tabs)) (list) } (actions)
            }
        }
    })
}

pub fn export(context: &Context) -> Outcome {
    context.caller.sender.require(Privilege::ViewAudit)?;
    let hold = context.view.matter(context.text("hold")?)?.hold;
    let (archive, watch) = bag::zipped(&context.view, &Selection::Hold(hold.clone()), "export")?;
    Ok(attachment(&format!("{hold}.zip"), "application/zip", streaming::stream(archive, 0..u64::MAX, watch)))
}
