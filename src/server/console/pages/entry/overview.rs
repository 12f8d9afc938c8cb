//! What happens to an entry next, what is in it, and its details. Identifiers come last.

use maud::{Markup, html};

use super::{Frame, content};
use crate::{
    model::{DoubtKind, EntryKind, EntryRef, Privilege},
    present::{cited, custody_facts, doubt_in_words, seal_in_words, size},
    query::Entry,
    reports::DateExplanation,
    server::console::{
        Answer, Context, Outcome,
        forms::{self, offer},
        ui::{
            Icon, List, arrangement, capitalised, counted, empty, facts, search, sentence, sentences, shown,
            words,
        },
    },
};

/// Its filter looks all the way down.
pub fn contents(context: &Context, entry: &EntryRef) -> Answer<List> {
    let view = &context.view;
    let order = arrangement(context);
    let window = context.window();
    let words = context.get("q");
    let found = match words {
        Some(words) => {
            let query =
                format!("under:{} {}", search::quoted(&entry.to_string()), search::words(words).join(" "));
            view.find(&query.parse()?, &order, window)?
        }
        None => view.find_children(entry, &order, window)?,
    };
    let advice = "What is added or imported here will be listed.";
    let nothing = empty(Icon::FOLDER, "Nothing is here that you may see", advice);
    Ok(context.found_list(&found, words.is_some()).with_filter().or_else(nothing))
}

pub(super) fn tab(frame: &Frame) -> Outcome {
    let (context, entry) = (frame.context, frame.entry);
    let next = what_is_next(context, entry)?;
    let actions = offer::panel(context, &forms::entry::all(context, entry)?);
    let around = |inside: Markup| {
        html! { div.with-aside { div { (next) (inside) (details(context, entry)) } (actions) } }
    };
    match entry.summary.kind {
        EntryKind::Document => frame.with(around(content::card(context, entry)?)),
        _ if entry.summary.deleted => frame.with(around(html! {})),
        _ => frame.with_list(&contents(context, &entry.summary.id.into())?, around),
    }
}

fn in_a_sentence(dates: &DateExplanation) -> String {
    let summary = sentence(&dates.summary);
    match dates.waiting_for.first().filter(|_| dates.due.is_none()) {
        Some(wait) => format!("{summary} It waits for {}.", wait.text),
        None => summary,
    }
}

fn what_is_next(context: &Context, entry: &Entry) -> Answer<Markup> {
    let rule = entry
        .retention
        .as_ref()
        .and_then(|rules| rules.instruction_text.as_ref().zip(rules.schedule_text.as_ref()));
    let has_dates = entry.is_record || entry.summary.kind == EntryKind::RecordFolder;
    let dates = has_dates.then(|| context.view.explain_dates(entry.summary.id)).transpose()?;
    let next = match entry.summary.kind {
        EntryKind::Series => {
            Some(rule.map_or("It has no rule yet, so its records are kept.".into(), |(cutoff, schedule)| {
                format!("Its folders are cut off {cutoff}. Then: {schedule}.")
            }))
        }
        _ => dates.as_ref().map(in_a_sentence),
    };
    // That a record is not due is news only once its folder says that it is.
    let has_come = |due| context.view.day().is_ok_and(|today| due <= today);
    let is_due = entry.summary.deleted || entry.next_step.is_some_and(|step| has_come(step.due));
    let news = entry.doubt_reasons.iter().filter(|doubt| is_due || doubt.kind != DoubtKind::Undue);
    let doubts: Vec<_> = news.map(doubt_in_words).collect();
    let knows_all_matters = context.is_auditor() || context.caller.sender.has(Privilege::RecordsManagement);
    Ok(html! {
        @if let Some(next) = next { div.next { (Icon::CLOCK) p { (next) } } }
        @if let Some(dates) = &dates { (super::dates::notices(dates)) }
        @if !entry.unscreened_for.is_empty() {
            p.notice {
                "It cannot be disposed of until its content has been screened or cleared for "
                @for (place, hold) in entry.unscreened_for.iter().enumerate() {
                    @if place > 0 { ", " }
                    @let link = context.link("/matter", &[("hold", hold), ("tab", "unscreened")]);
                    @if knows_all_matters { a href=(link) { (hold) } } @else { (hold) }
                }
                "."
            }
        }
        @for hold in entry.claimed_by.iter().take(10) {
            div.next {
                (Icon::HOLD)
                p {
                    "On hold for "
                    @if knows_all_matters { a href=(context.link("/matter", &[("hold", hold)])) { (hold) } }
                    @else { (hold) }
                    ", because that matter's standing query has matched it."
                }
            }
        }
        @for hold in entry.holds.iter().take(10) {
            div.next {
                (Icon::HOLD)
                p {
                    "On hold for " a href=(context.link("/matter", &[("hold", &hold.hold)])) { (hold.hold) }
                    " since " (hold.placed.day) ", by " (hold.placed.actor) ": " (hold.reason)
                    @if hold.entry != entry.summary.id { small { "Placed on " (hold.on) } }
                }
            }
        }
        @let unlisted = entry.holds.len().saturating_sub(10) + entry.claimed_by.len().saturating_sub(10);
        @if unlisted > 0 { p.muted { "And " (counted(unlisted, "other hold")) "." } }
        @if !doubts.is_empty() { div.notice { strong { "In doubt" } (sentences(&doubts)) } }
    })
}

fn retention(entry: &Entry) -> Vec<(String, String)> {
    let Some(retention) = &entry.retention else { return Vec::new() };
    let day = |day: Option<crate::model::Day>| day.map(|day| day.to_string());
    let paused = retention.paused_days;
    let facts = [
        ("Cut off", retention.instruction_text.as_deref().map(capitalised)),
        ("Schedule", retention.schedule_text.as_deref().map(capitalised)),
        ("Ready for cutoff", day(entry.cutoff_eligible)),
        ("Next step", entry.next_step.map(|step| format!("{}, due {}", words::step(step.action), step.due))),
        ("Alternate event", day(retention.alternate_date)),
        ("Review", retention.review.as_ref().map(|review| review.in_words())),
        ("Retained", retention.retained.as_ref().map(|retained| retained.in_words())),
        ("Locked", entry.lock.as_ref().map(|lock| format!("By {}, since {}", lock.path, lock.since.day))),
        ("Sealed", entry.sealed.as_ref().map(|seal| capitalised(&seal_in_words(seal)))),
        ("Reads", entry.reads_logged_by.as_ref().map(|series| format!("Logged, as {series} asks"))),
        ("Stored at", retention.location.clone()),
        ("Clock paused", (paused > 0).then(|| counted(paused as usize, "day"))),
        ("Vital review", retention.review_cycle.clone()),
        ("Last reviewed", day(retention.last_review)),
        ("Next review", day(entry.next_review)),
    ];
    let events = retention.events.iter().filter(|_| entry.summary.kind != EntryKind::Series);
    let events = events.map(|(event, date)| (event.clone(), day(*date).unwrap_or("No date yet".into())));
    let attested =
        retention.attested.iter().map(|fact| ("Earlier history".into(), capitalised(&fact.in_words())));
    facts
        .into_iter()
        .filter_map(|(label, value)| Some((label.into(), value?)))
        .chain(events)
        .chain(attested)
        .collect()
}

fn details(context: &Context, entry: &Entry) -> Markup {
    let fields = entry.fields.iter().map(|(name, value)| (name.clone(), html! { (shown(value)) }));
    let tag = |tag: &String| html! { a href=(context.link("/find", &[("tag", tag)])) { (tag) } " " };
    let tags =
        (!entry.tags.is_empty()).then(|| ("Tags".into(), html! { @for name in &entry.tags { (tag(name)) } }));
    let links = entry.links.iter().take(50).map(|link| {
        let label = format!("{} {}", link.kind, if link.outgoing { "→" } else { "←" });
        (label, html! { a href=(context.entry_link(link.other)) { (link.path) } })
    });
    let filed = ("Filed".into(), html! { (entry.filed) ", by " (entry.created.actor) });
    let owner = entry.owner.as_ref().map(|owner| {
        ("Owner".into(), html! { a href=(context.link("/owners", &[("owner", owner)])) { (owner) } })
    });
    let custody = custody_facts(entry);
    let label = context.link("/labels", &[("entry", &entry.summary.id.to_string())]);
    let has_labels = entry.custody.is_some() && !entry.summary.deleted && context.as_of.is_none();
    let versions = entry.version_group.as_ref().map(|group| ("A version of".into(), html! { (group) }));
    let retention = retention(entry);
    let mut technical =
        vec![("Identifier", entry.summary.id.to_string()), ("Created", cited(&entry.created))];
    if let Some(retention) = &entry.retention {
        for (label, rule) in
            [("Cutoff instruction", &retention.instruction), ("Schedule", &retention.schedule)]
        {
            technical
                .extend(rule.iter().map(|rule| (label, format!("{}, version {}", rule.name, rule.version))));
        }
    }
    for part in entry.content.iter().take(50) {
        technical.push(("Content", format!("{}, BLAKE3 {}", size(part.size), part.hash_in_words())));
    }
    technical.extend(entry.erased.as_ref().map(|event| ("Erased", cited(event))));
    html! {
        div.columns {
            @if entry.summary.path != "/" {
                section.card {
                    h2 { "Details" }
                    (facts([filed].into_iter().chain(owner).chain(fields).chain(tags).chain(versions).chain(links)))
                }
            }
            @if !custody.is_empty() {
                section.card {
                    h2 { "Custody" } (facts(custody))
                    @if has_labels { p { a href=(label) { "Print its label" } } }
                }
            }
            @if entry.summary.kind == EntryKind::Series && !entry.template.is_empty() {
                section.card {
                    h2 { "Fields of its records" }
                    (facts(entry.template.iter().map(|field| (&field.name, capitalised(&field.in_words())))))
                }
            }
            @if !retention.is_empty() { section.card { h2 { "Retention" } (facts(retention)) } }
        }
        details { summary { "Identifiers and hashes" } div.technical { (facts(technical)) } }
    }
}
