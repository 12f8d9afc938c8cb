//! Short phrases for parts of answers.

use std::collections::BTreeMap;

use crate::{
    audit::Verification,
    model::{
        EntryKind, Restriction,
        name::{count, quote},
    },
    query::{
        Cited, Entry, GrantReason, Matter, MatterEvent, OwnRetention, RestrictionReason, Review, RightReason,
        SealInfo, Summary,
    },
    reports::Preview,
    rules::Doubt,
};

/// The states worth a mark in a list. Cut off implies closed, and disposed implies both.
pub fn badges(entry: &Summary) -> Vec<&'static str> {
    let marks = [
        (entry.purged, "purged"),
        (entry.deleted && !entry.purged, "deleted"),
        (entry.disposed, "disposed"),
        (entry.cut_off && !entry.disposed, "cut off"),
        (entry.closed && !entry.cut_off, "closed"),
        (entry.frozen, "frozen"),
        (entry.partial == Some(true), "partial"),
    ];
    marks.into_iter().filter(|(applies, _)| *applies).map(|(_, mark)| mark).collect()
}

pub fn size(bytes: u64) -> String {
    let units = [(1 << 30, "GiB"), (1 << 20, "MiB"), (1 << 10, "KiB")];
    match units.into_iter().find(|(unit, _)| bytes >= *unit) {
        Some((unit, name)) => format!("{:.1} {name}", bytes as f64 / unit as f64),
        None => count(bytes as usize, "byte"),
    }
}

pub fn cited(event: &Cited) -> String {
    format!("event {}, {}, {}", event.seq, event.actor, event.day)
}

fn grant(reason: &GrantReason) -> String {
    let verb = if reason.allows { "allowed" } else { "denied" };
    let implied = reason.implied_by.map(|right| format!(" with {}", right.in_words())).unwrap_or_default();
    let via = match reason.through.split_last() {
        Some((_, between)) if !between.is_empty() => format!(" (through {})", between.join(" > ")),
        _ => String::new(),
    };
    format!(
        "{verb}{implied} to {}{via} on {}, for {} [{}]",
        reason.trustee,
        reason.on,
        reason.scope.label(),
        cited(&reason.event)
    )
}

fn restriction(reason: &RestrictionReason) -> String {
    let what = match (&reason.hold, reason.restriction) {
        (Some(hold), _) => format!("the hold {} on {}: {}", quote(hold), reason.on, reason.cause),
        (None, Restriction::CutOff) => format!("the cutoff of {}", reason.on),
        (None, restriction) => format!("{} being {restriction}: {}", reason.on, reason.cause),
    };
    format!(
        "blocked by {what}{}",
        reason.event.as_ref().map(|event| format!(" [{}]", cited(event))).unwrap_or_default()
    )
}

/// Why a user has a right or lacks it, one cause a line.
pub fn why(reason: &RightReason) -> Vec<String> {
    let grants = reason.decided_by.iter().map(grant);
    let lines: Vec<_> = grants.chain(reason.taken_by.iter().map(restriction)).collect();
    if lines.is_empty() { vec!["no access entry gives it".into()] } else { lines }
}

/// "outdated: … [events 4, 9]".
pub fn doubt_in_words(doubt: &Doubt) -> String {
    let events: Vec<_> = doubt.events.iter().map(ToString::to_string).collect();
    let cited = match events.len() {
        0 => String::new(),
        1 => format!(" [event {}]", events.concat()),
        _ => format!(" [events {}]", events.join(", ")),
    };
    format!("{}: {}{cited}", doubt.kind, doubt.message)
}

/// The doubts in a preview. Records that share one get one line.
pub fn doubts_in_words(preview: &Preview) -> Vec<String> {
    let mut groups = BTreeMap::new();
    for item in &preview.takes {
        for doubt in &item.doubts {
            groups.entry((doubt.kind, &doubt.events)).or_insert((&item.path, doubt, 0)).2 += 1;
        }
    }
    let line = |(path, doubt, records): (&String, &Doubt, usize)| match records {
        1 => format!("{path}, {}", doubt_in_words(doubt)),
        _ => format!("{path} and {} more, {}", records - 1, doubt_in_words(doubt)),
    };
    groups.into_values().map(line).collect()
}

pub fn seal_in_words(seal: &SealInfo) -> String {
    let clauses = [
        Some(format!("by {}", seal.on)),
        (!seal.keep.is_empty()).then(|| format!("except {}", seal.keep.join(", "))),
        seal.erased.as_ref().map(|erased| format!("erased on {}", erased.day)),
        seal.damaged.then(|| "some details are missing or altered".into()),
        (seal.in_the_open > 0).then(|| format!("{} logged in the open", count(seal.in_the_open, "detail"))),
    ];
    clauses.into_iter().flatten().collect::<Vec<_>>().join("; ")
}

/// The facts about an entry that apply to it, each with its label.
pub fn facts(entry: &Entry) -> Vec<(&'static str, String)> {
    let mut facts = vec![
        ("Kind", if entry.is_record { "record" } else { entry.summary.kind.noun() }.into()),
        ("UUID", entry.summary.id.to_string()),
        ("Created", cited(&entry.created)),
        ("Filed", entry.filed.to_string()),
    ];
    let mut add = |label, value: Option<String>| {
        facts.extend(value.filter(|value| !value.is_empty()).map(|value| (label, value)))
    };
    for hold in &entry.holds {
        add(
            "Hold",
            Some(format!("{} on {}: {} [{}]", quote(&hold.hold), hold.on, hold.reason, cited(&hold.placed))),
        );
    }
    if let Some(retention) = &entry.retention {
        let named = |version: &Option<crate::model::Versioned>, text: &Option<String>| {
            version.as_ref().zip(text.as_ref()).map_or("none".into(), |(named, text)| {
                format!("{} (version {}): {text}", named.name, named.version)
            })
        };
        add("Cutoff", Some(named(&retention.instruction, &retention.instruction_text)));
        add("Schedule", Some(named(&retention.schedule, &retention.schedule_text)));
        for (event, date) in retention.events.iter().filter(|_| entry.summary.kind != EntryKind::Series) {
            add(
                "Event",
                Some(format!("{event}: {}", date.map_or("no date yet".into(), |date| date.to_string()))),
            );
        }
        add("Alternate event", retention.alternate_date.map(|date| date.to_string()));
        add("Eligible for cutoff", entry.cutoff_eligible.map(|date| date.to_string()));
        add("Disposition review", retention.review.as_ref().map(Review::in_words));
        add("Retained", retention.retained.as_ref().map(OwnRetention::in_words));
        add("Locked", entry.lock.as_ref().map(|lock| format!("by {} [{}]", lock.path, cited(&lock.since))));
        add(
            "Sealed",
            entry.sealed.as_ref().map(|seal| format!("{} [{}]", seal_in_words(seal), cited(&seal.event))),
        );
        add("Reads", entry.reads_logged_by.as_ref().map(|series| format!("logged, as {series} asks")));
        add("Location", retention.location.clone());
        add("Final step taken", retention.ended.map(|action| action.to_string()));
        let held = if entry.summary.frozen { ", but not while it is frozen" } else { "" };
        add("Next step", entry.next_step.map(|step| format!("{}, due {}{held}", step.action, step.due)));
        add(
            "Clock paused",
            (retention.paused_days > 0).then(|| count(retention.paused_days.unsigned_abs() as usize, "day")),
        );
        for doubt in entry.doubt_reasons.iter() {
            add("Doubt", Some(doubt_in_words(doubt)));
        }
        add("Review cycle", retention.review_cycle.clone());
        add("Last review", retention.last_review.map(|date| date.to_string()));
        add("Next review", entry.next_review.map(|date| date.to_string()));
    }
    for part in &entry.content {
        add("Content", Some(format!("{}, BLAKE3 {}", size(part.size), part.hash_in_words())));
    }
    add("Erased", entry.erased.as_ref().map(cited));
    add("Annotations", (entry.annotations > 0).then(|| entry.annotations.to_string()));
    for (name, value) in &entry.fields {
        add(
            "Field",
            Some(format!("{name}: {}", value.as_str().map_or_else(|| value.to_string(), Into::into))),
        );
    }
    add("Tags", Some(entry.tags.join(", ")));
    add("Version group", entry.version_group.clone());
    for link in &entry.links {
        add(
            "Link",
            Some(format!("{} {} {}", link.kind, if link.outgoing { "to" } else { "from" }, link.path)),
        );
    }
    facts
}

pub fn matter_facts(matter: &Matter) -> impl Iterator<Item = (&'static str, String)> {
    let told =
        |told: &MatterEvent| format!("{} [{}]", told.reason, cited(&told.event)).trim_start().to_owned();
    let covers = format!("{}, by {}", count(matter.documents, "document"), count(matter.placements, "hold"));
    let claimed = format!("{} of those, which only the standing query keeps", matter.claimed);
    let facts = [
        ("Hold", Some(matter.hold.clone())),
        ("Title", matter.title.clone()),
        ("Authority", matter.authority.clone()),
        ("Responsible", matter.responsible.clone()),
        ("Opened", matter.opened.as_ref().map(told)),
        ("Review", matter.review.map(|day| day.to_string())),
        ("Closed", matter.closed.as_ref().map(told)),
        ("Standing query", matter.query.as_ref().map(ToString::to_string)),
        ("Covers", Some(covers)),
        ("Not frozen", (matter.claimed > 0).then_some(claimed)),
    ];
    facts.into_iter().filter_map(|(label, text)| Some((label, text?)))
}

pub fn details_verified(verification: &Verification) -> Option<String> {
    let (checked, erased) = (verification.details_checked as usize, verification.details_erased as usize);
    let (sound, gone) = (count(checked, "event"), count(erased, "event"));
    (checked + erased > 0).then(|| {
        format!("The sealed details of {sound} match the log, and those of {gone} were lawfully erased.")
    })
}
