//! Disposal lists, and approving one.

use axum::response::IntoResponse;
use maud::{Markup, html};

use super::objection;
use crate::{
    model::{Approving, Code, Command, EntryKind, EntryRef, Privilege},
    present::{self, doubt_in_words, joined},
    query::{Cited, DisposalList, Fate, ListStatus, ListedRecord},
    server::{
        console::{
            Answer, Context, Outcome, PAGE_ROWS, Problem,
            forms::{self, address, offer},
            ui::{
                Cell, Columns, Field, Icon, List, Row, badge, button, counted, empty, facts, field, heading,
                hidden, list, number, primary, sentence, table, text, words,
            },
            window_of_page,
        },
        download::{CSV, attachment},
    },
};

const RECORD_COLUMNS: Columns = &["Record", "@Filed", "@Due", "State"];

pub fn row(context: &Context, list: &DisposalList) -> Row {
    let name =
        Cell::linked(&list.name, context.link("/list", &[("name", &list.name)])).with(sentence(&list.text));
    let proposed = Cell::from(list.proposed.day).with(format!("by {}", list.proposed.actor));
    Row::of([name, Cell::state(words::list_status(list.status)), proposed, Cell::count(list.records)])
}

pub const COLUMNS: Columns = &["List", "Status", "@Proposed", "#Records"];

pub fn lists(context: &Context) -> Outcome {
    let lists = context.view.disposals()?;
    let is_on = context.has_safeguards()?;
    let advice = if is_on {
        "A records manager proposes one from what is due."
    } else {
        "Lists are used once safeguards are turned on."
    };
    let nothing = empty(Icon::LIST, "No list has been proposed", advice);
    let list = List::of_all(context, "list", COLUMNS, &lists, |list| row(context, list)).or_else(nothing);
    let propose = html! {
        @if is_on && context.may(Privilege::RecordsManagement) {
            (primary(&context.link("/queue", &[("tab", "destroy")]), Icon::ADD, "Choose what to propose"))
        }
    };
    let lead = "Records are destroyed by a list, once others have approved it.";
    list.page_under(context, "Disposal lists", lead, propose, html! {})
}

pub fn list(context: &Context) -> Outcome {
    let name = context.text("name")?;
    match context.wants_csv() {
        true => Ok(attachment(&format!("{name}.csv"), CSV, context.view.disposal_csv(name)?).into_response()),
        false => page(context, None),
    }
}

/// Also turns the pages and filters, so that what is ticked stays ticked.
pub fn approve(context: &Context) -> Outcome {
    let name = context.text("name")?;
    if context.get("do").is_none()
        || objection::overtaken_by(context, &context.view.disposal(name)?).is_some()
    {
        return page(context, None);
    }
    let approval = || -> Answer<_> {
        let except =
            context.all("except").into_iter().map(str::parse).collect::<Result<Vec<EntryRef>, _>>()?;
        let [reason, despite] =
            ["reason", "despite"].map(|name| context.get(name).map(|text| text.trim().to_owned()));
        if reason.is_some() && except.is_empty() {
            let cause = "nothing is struck out; tick the records to keep, or empty this";
            return Err(Problem::in_field("reason", cause));
        }
        let command = Command::approve_disposal(name, Approving { except, reason, despite });
        Ok(context.sender().execute(context.request(command))?.result)
    };
    match approval() {
        Ok(receipt) => Ok(context.done(&address("/list", "name", name), &[receipt], 0)),
        Err(problem) => page(context, Some(&problem)),
    }
}

fn record_row(context: &Context, record: &ListedRecord) -> Row {
    let doubts = record.doubts.iter().map(doubt_in_words);
    let told =
        |what, event: &Cited| format!("{what} by {} on {}, event {}", event.actor, event.day, event.seq);
    let struck = record.struck_earlier.iter().map(|event| told("Struck out of an earlier list", event));
    let superseded =
        record.superseded.iter().map(|event| told("Due because it was marked as superseded", event));
    let why = [record.why.clone()].into_iter().chain(struck).chain(doubts).chain(superseded);
    let why = why.filter(|why| !why.is_empty());
    let mut state = Cell::state(words::fate(record.fate)).with(joined(why.map(|why| sentence(&why)), " "));
    state.badges.extend((!record.doubts.is_empty()).then(|| "doubt".into()));
    state.badges.extend(record.struck_earlier.as_ref().map(|_| "struck out before".into()));
    let mut name = context.path_cell(record.id, &record.path, EntryKind::Document);
    // An approver sees what is on the list without any right to its records.
    name.link = name.link.filter(|_| context.view.can_see(record.id));
    let cells = vec![name, record.filed.into(), text(record.due).into(), state];
    Row { id: (record.fate != Fate::Struck).then(|| record.id.to_string()), cells }
}

fn page(context: &Context, problem: Option<&Problem>) -> Outcome {
    let list = context.view.disposal(context.text("name")?)?;
    let name = list.name.as_str();
    let series = context.view.disposal_series(name)?;
    let unseen = list.records.saturating_sub(series.iter().map(|series| series.records).sum());
    let proposed_again = context.view.count_proposed_again(name)?;
    let series = series.iter().map(|series| {
        let [first, last] = series.inclusive_dates;
        let authority = text(series.authority.as_ref()).into();
        let about = Cell::titled(series.title.as_ref(), &series.series);
        Row::of([about, authority, format!("{first} to {last}").into(), number(series.records).into()])
    });
    let is_mine = context.as_of.is_none()
        && list.status == ListStatus::AwaitingApproval
        && list.waits_for.iter().any(|user| context.is_caller(user));
    let mut forms = forms::lists::of(&list);
    // To ask whether it can be carried out is as much work as doing it.
    let run = forms.iter().position(|form| form.verb == "carry_out").map(|place| forms.remove(place));
    let can_run = context.may(Privilege::RecordsManagement) && context.view.can_carry_out(name)?;
    let has_certificate = context.view.offers_list_certificate(name)?;
    let buttons = html! {
        @if let Some(run) = run.filter(|_| can_run) {
            a.button.danger href=(run.link(context)) { (run.title) }
        }
        @if has_certificate {
            (primary(&address("/certificate", "list", name), Icon::VERIFIED, "Certificate"))
        }
        @if list.status == ListStatus::Ordered { (button(&context.link("/orders", &[("of", name)]), "Pull list")) }
        (offer::buttons(context, &forms))
        @if has_certificate {
            (button(&address("/v1/disposal/annex", "name", name), "Its annex"))
        }
    };
    let history = present::list_facts(&list).into_iter().skip(2);
    let top = html! {
        (heading(html! { (name) " " (badge(words::list_status(list.status))) }, &sentence(&list.text), buttons))
        @for warning in &list.warnings { p.notice { (sentence(warning)) } }
        @if proposed_again > 0 {
            p.notice {
                "This list has " (counted(proposed_again, "record")) " that an approver struck out of an earlier list. "
                "Such records come first."
            }
        }
        @if list.erased > 0 && !has_certificate && !context.is_auditor() {
            p.muted { "For its certificate, ask an auditor, or a records manager who may read all of it." }
        }
        (objection::notice(context, &list, is_mine)?)
        section.card {
            h2 { (counted(list.records, "record")) ", by series" }
            (table(&["Series", "Authority", "Filed", "#Records"], series))
            @if unseen > 0 { p.muted { "This leaves out " (counted(unseen, "record")) " that you may not browse." } }
        }
    };
    let bottom = html! { section.card { h2 { "Approvals and dates" } (facts(history)) } };
    if is_mine {
        let content = html! { (top) (approval(context, &list, problem)?) (bottom) };
        return context.page_after(problem, name, content);
    }
    if let Some(problem) = problem {
        return Err(problem.clone());
    }
    if objection::overtaken_by(context, &list).is_some() {
        let late = Problem::from(Code::WrongState.because("a colleague approved this stage first"));
        return context.page_after(Some(&late), name, html! { (top) (bottom) });
    }
    let records =
        context.view.disposal_records_with(name, context.get("q").unwrap_or_default(), context.window())?;
    let rows = records.items.iter().map(|record| record_row(context, record)).collect();
    let records = List::of_page("record", RECORD_COLUMNS, rows, records.total).with_filter();
    records.page(context, name, |records| html! { (top) (records) (bottom) })
}

fn approval(context: &Context, list: &DisposalList, problem: Option<&Problem>) -> Answer<Markup> {
    let window = window_of_page(context.get("turn").or(context.get("page")));
    let page = window.offset / PAGE_ROWS + 1;
    let (words, ticked) = (context.get("q").unwrap_or_default(), context.all("except"));
    let records = context.view.disposal_records_with(&list.name, words, window)?;
    let rows: Vec<_> = records.items.iter().map(|record| record_row(context, record)).collect();
    let elsewhere = ticked.iter().filter(|id| rows.iter().all(|row| row.id.as_deref() != Some(id)));
    let elsewhere: Vec<_> = elsewhere.map(|id| ("except", id)).collect();
    let last = records.total.div_ceil(PAGE_ROWS).max(1);
    let mut fields = vec![Field::text("reason", "Why the ticked ones are struck out").optional()];
    if list.doubted > 0 {
        let despite = Field::text("despite", "Why you approve records that are in doubt").optional();
        fields.push(despite.hint("Not needed if you strike them all out."));
    }
    let heading = |column: &str| html! { th scope="col" { (list::title(column)) } };
    Ok(html! {
        form.card method="post" action="/list" {
            (context.csrf()) (hidden(&[("name", &list.name)])) (hidden(&elsewhere))
            (objection::stage_field(list))
            div.toolbar { h2.count { "This list waits for you" } a href="#approve" { "Go to the approval" } }
            p {
                "Tick any record that must not be destroyed. All the others go once the list is approved and its "
                "wait is over."
            }
            div.toolbar {
                p.count {
                    (counted(records.total, "record"))
                    @if !elsewhere.is_empty() { ", and " (number(elsewhere.len())) " ticked elsewhere" }
                }
                input type="search" name="q" value=(words) aria-label="Filter" placeholder="Filter";
                // The first button is the one that Enter presses, so it must be harmless.
                button.quiet name="turn" value="1" { "Filter" }
                a.button.quiet href=(context.link("/list", &[("name", &list.name), ("format", "csv")])) {
                    (Icon::DOWNLOAD) "CSV"
                }
            }
            (list::grid(RECORD_COLUMNS, &rows, heading, Some(("except", "Strike", &ticked))))
            @if last > 1 || page > 1 {
                div.pager {
                    @if page > 1 { button.quiet name="turn" value=(last.min(page - 1)) { "Previous" } }
                    label { "Page " input type="number" name="page" min="1" value=(page); " of " (number(last)) }
                    button.quiet { "Jump" }
                    @if page < last { button.quiet name="turn" value=(page + 1) { "Next" } }
                }
            }
            div.stack.unclear #approve {
                (field::render(&fields, context, problem))
                button.danger name="do" value="approve_disposal" { "Approve the destruction" }
            }
        }
    })
}
