//! Holds, by matter.

use maud::html;

use crate::{
    exchange::bag::{self, Selection},
    model::Filter,
    present::{self, Tabular},
    query::{CustodianStatus, Matter, Notices, UnscreenedRecord},
    reports::Report,
    server::{
        console::{
            Answer, Context, Outcome,
            forms::{self, address, offer},
            ui::{
                Cell, Icon, List, Row, badge, button, empty, facts, heading, number, primary, quoted, text,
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
        let link = Some(context.link("/matter", &[("hold", &matter.hold)]));
        let name = Cell { link, ..Cell::titled(matter.title.as_ref(), &matter.hold) };
        let [responsible, review] = [text(matter.responsible.as_ref()), text(matter.review)].map(Cell::from);
        Row::of([name, Cell::state(state(matter.open)), responsible, review, number(matter.documents).into()])
    });
    let mut forms = forms::matters::general();
    forms.retain(|form| form.verb != "hold_matches" || matters.iter().any(Matter::is_standing));
    let buttons = html! {
        (primary(&context.link("/find", &[]), Icon::SEARCH, "Find records to hold")) (offer::buttons(context, &forms))
    };
    let advice = "Find the records of a case or an audit, and hold them under its name.";
    let list = list.or_else(empty(Icon::HOLD, "Nothing is on hold", advice));
    let lead = "What is on hold cannot be changed, moved or destroyed, by anyone.";
    list.page_under(context, "Holds", lead, buttons, html! {})
}

pub fn matter(context: &Context) -> Outcome {
    let (view, matter) = (&context.view, context.view.matter(context.text("hold")?)?);
    let (hold, title) = (matter.hold.as_str(), matter.title.as_ref().unwrap_or(&matter.hold));
    let is_released = matter.placements == 0 && matter.documents == 0;
    let once_held = is_released.then(|| view.ever_covered(hold, context.window())).transpose()?;
    let notices = (context.get("tab") == Some("notices")).then(|| view.notices(hold)).transpose()?;
    let list = match context.get("tab") {
        Some("history") => context.history_list(&view.matter_history(hold)?),
        Some("unscreened") => unscreened(context, &matter)?,
        _ if let Some(notices) = &notices => custodians(context, notices),
        Some("placed") => context.report_list("hold", &view.report_on_hold(Report::Holds, "/", hold)?),
        _ if let Some(once_held) = &once_held => context.entry_list(once_held),
        _ => context.entry_list(&view.covered(hold, context.window())?),
    };
    let has_held_nothing = once_held.is_some_and(|once_held| once_held.total == 0);
    let covered = if is_released && !has_held_nothing { "All that it held" } else { "All that it covers" };
    let mut tabs = vec![("covered", covered), ("placed", "Where it is placed")];
    let gap = matter.screening_gap();
    let is_by_content = gap.is_some() || matter.query.as_ref().is_some_and(Filter::has_text);
    tabs.extend(is_by_content.then_some(("unscreened", "Not screened")));
    tabs.extend((!matter.custodians.is_empty()).then_some(("notices", "Custodians")));
    tabs.extend(context.is_auditor().then_some(("history", "History")));
    let buttons = html! {
        @if context.is_auditor() {
            @if !has_held_nothing {
                (primary(&context.link("/matter/export", &[("hold", hold)]), Icon::DOWNLOAD, "Download its export"))
            }
            (button(&address("/v1/preservation-page", "hold", hold), "Preservation statement"))
        }
        @if !is_released {
            (button(&context.link("/find", &[("query", &format!("hold:{}", quoted(hold)))]), "Find in it"))
        }
    };
    let about = facts(present::matter_facts(&matter));
    let actions = offer::panel(context, &[("", forms::matters::of(context, &matter))]);
    let advice = "Find records, and place a hold under this matter's name.";
    let list = list.or_else(match context.get("tab") {
        Some("unscreened") => {
            empty(Icon::TICK, "Nothing that you may see is left to screen", "New content is screened too.")
        }
        Some("notices") => {
            empty(Icon::PERSON, "It has no custodians", "They are named while the matter is open.")
        }
        _ => empty(Icon::HOLD, "It covers nothing that you may see", advice),
    });
    let unscreened_link = context.link("/matter", &[("hold", hold), ("tab", "unscreened")]);
    list.page(context, title, |list| {
        html! {
            (heading(html! { (title) " " (badge(state(matter.open))) }, "Matter", buttons))
            @if let Some(gap) = &gap {
                p.notice {
                    "Its standing query also keeps " (gap) ". These may match it. "
                    a href=(unscreened_link) { "See which" }
                }
            }
            div.with-aside {
                div {
                    section.card { (about) } (context.tabs(&[("hold", hold)], &tabs)) (list)
                    @if let Some(notice) = notices.as_ref().and_then(Notices::present) {
                        section.card { h2 { (notice.subject) } pre.preview { (notice.text) } }
                    }
                }
                (actions)
            }
        }
    })
}

fn custodians(context: &Context, notices: &Notices) -> List {
    let row = |status: &CustodianStatus| {
        Row::of(Vec::from_iter(status.rows(context.zone()).concat().into_iter().map(Cell::from)))
    };
    List::of_all(context, "custodian", &["Custodian", "Notice", "@When"], &notices.custodians, row)
}

fn unscreened(context: &Context, matter: &Matter) -> Answer<List> {
    let page = context.view.unscreened(&matter.hold, context.window())?;
    let row = |record: &UnscreenedRecord| Row {
        id: record.unreadable.map(|_| record.summary.id.to_string()),
        cells: vec![context.entry_cell(&record.summary, true), (&record.cause).into()],
    };
    let list =
        List::of_page("document", &["Document", "Cause"], page.items.iter().map(row).collect(), page.total);
    let commands = [
        ("hold_unreadable", "Hold the unreadable", false),
        ("clear_unreadable", "Clear the unreadable", true),
    ];
    let forms = forms::matters::of(context, matter);
    let is_offered =
        |verb: &str| forms.iter().any(|form| form.verb == verb && form.obstacle(context).is_none());
    let commands = commands.into_iter().filter(|(verb, ..)| is_offered(verb)).collect();
    Ok(list.with_commands(commands, &[("matter", &matter.hold)]))
}

pub fn export(context: &Context) -> Outcome {
    context.require_auditor()?;
    let hold = context.view.matter(context.text("hold")?)?.hold;
    let (archive, watch) = bag::zipped(&context.view, &Selection::Hold(hold.clone()), "export")?;
    Ok(attachment(&format!("{hold}.zip"), "application/zip", streaming::stream(archive, 0..u64::MAX, watch)))
}
