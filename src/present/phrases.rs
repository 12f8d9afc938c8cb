//! Short phrases for parts of answers.

use std::collections::BTreeMap;

use serde_json::Value;

use crate::{
    audit::Verification,
    model::{
        EntryKind, Restriction, Versioned,
        details::SEALED,
        name::{count, quote},
    },
    query::{
        Cited, Entry, Explanation, GrantReason, HoldInfo, Link, Matter, MatterEvent, OwnRetention,
        RestrictionReason, Retention, Review, RightReason, SealInfo, Summary,
    },
    reports::Preview,
    rules::Doubt,
};

/// A cycle, location, cutoff instruction, formula or schedule.
#[cfg(feature = "server")]
pub struct Described {
    /// As in the command that defines it: `define_cycle`.
    pub kind: &'static str,
    pub name: String,
    pub version: u32,
    pub says: String,
}

#[cfg(feature = "server")]
pub fn described(all: &crate::query::Definitions) -> impl Iterator<Item = Described> {
    let mut rules = Vec::new();
    let mut add =
        |kind, name: &str, version, says| rules.push(Described { kind, name: name.into(), version, says });
    for cycle in &all.cycles {
        add("cycle", &cycle.definition.name, cycle.version, cycle.definition.in_words());
    }
    for name in &all.locations {
        add("location", name, 1, "a place that records are transferred to".into());
    }
    for cutoff in &all.cutoffs {
        add("cutoff", &cutoff.definition.name, cutoff.version, cutoff.definition.in_words());
    }
    for formula in &all.formulas {
        add("formula", &formula.definition.name, formula.version, formula.definition.when.in_words());
    }
    for schedule in &all.schedules {
        add("schedule", &schedule.definition.name, schedule.version, schedule.definition.in_words());
    }
    rules.into_iter()
}

/// Empty for None.
pub fn text(value: Option<impl ToString>) -> String {
    value.map(|value| value.to_string()).unwrap_or_default()
}

pub fn joined(items: impl IntoIterator<Item: ToString>, separator: &str) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(separator)
}

/// A field's value as a person would type it.
pub fn field_text(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        Value::Array(items) => joined(items.iter().map(field_text), ", "),
        other => other.to_string(),
    }
}

/// The states worth a mark in a list. Cut off implies closed, and disposed implies both.
pub fn badges(entry: &Summary) -> Vec<&'static str> {
    let marks = [
        (entry.lost, "lost"),
        (entry.purged && !entry.lost, "purged"),
        (entry.deleted && !entry.purged, "deleted"),
        (entry.disposed && !entry.lost, "disposed"),
        (entry.cut_off && !entry.disposed, "cut off"),
        (entry.closed && !entry.cut_off, "closed"),
        (entry.frozen, "frozen"),
        (entry.claimed, "claimed"),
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
    let GrantReason { trustee, on, scope, event, .. } = reason;
    let until = text(reason.until.map(|until| format!(", until {until}")));
    format!("{verb}{implied} to {trustee}{via} on {on}, for {}{until} [{}]", scope.label(), cited(event))
}

fn restriction(reason: &RestrictionReason) -> String {
    let what = match (&reason.hold, reason.restriction) {
        (Some(hold), _) => format!("the hold {} on {}: {}", quote(hold), reason.on, reason.cause),
        (None, Restriction::CutOff) => format!("the cutoff of {}", reason.on),
        (None, restriction) => format!("{} being {restriction}: {}", reason.on, reason.cause),
    };
    format!("blocked by {what}{}", text(reason.event.as_ref().map(|event| format!(" [{}]", cited(event)))))
}

/// Why a user has a right or lacks it, one cause a line.
pub fn why(answer: &Explanation, reason: &RightReason) -> Vec<String> {
    if answer.disabled.is_some() {
        return vec!["the user is disabled".into()];
    }
    let grants = reason.decided_by.iter().map(grant);
    let lines: Vec<_> = grants.chain(reason.taken_by.iter().map(restriction)).collect();
    if lines.is_empty() { vec!["no access entry gives it".into()] } else { lines }
}

/// "outdated: … [events 4, 9]".
pub fn doubt_in_words(doubt: &Doubt) -> String {
    let cited = match doubt.events.as_slice() {
        [] => String::new(),
        [only] => format!(" [event {only}]"),
        events => format!(" [events {}]", joined(events, ", ")),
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

/// The doubts in a preview, and then its warnings.
pub fn cautions(preview: &Preview) -> Vec<String> {
    [doubts_in_words(preview), preview.warnings.clone()].concat()
}

pub fn seal_in_words(seal: &SealInfo) -> String {
    let clauses = [
        Some(format!("by {}", seal.on)),
        (!seal.keep.is_empty()).then(|| format!("except {}", seal.keep.join(", "))),
        seal.erased.as_ref().map(|erased| format!("erased on {}", erased.day)),
        seal.damaged.then(|| "some details are missing or altered".into()),
        (seal.in_the_open > 0).then(|| format!("{} logged in the open", count(seal.in_the_open, "detail"))),
    ];
    joined(clauses.into_iter().flatten(), "; ")
}

/// The facts about an entry that apply to it, each with its label.
pub fn facts(entry: &Entry) -> Vec<(&'static str, String)> {
    let mut facts = vec![
        ("Kind", if entry.is_record { "record" } else { entry.summary.kind.noun() }.into()),
        ("UUID", entry.summary.id.to_string()),
        ("Created", cited(&entry.created)),
        ("Filed", entry.filed.to_string()),
        ("Owner", text(entry.owner.as_ref())),
    ];
    for hold in &entry.claimed_by {
        facts.push(("Claimed", format!("by the standing query of the matter {}", quote(hold))));
    }
    for hold in &entry.unscreened_for {
        facts.push((
            "Kept",
            format!("until its content is screened or cleared for the matter {}", quote(hold)),
        ));
    }
    for HoldInfo { hold, on, reason, placed, .. } in &entry.holds {
        facts.push(("Hold", format!("{} on {on}: {reason} [{}]", quote(hold), cited(placed))));
    }
    facts.extend(entry.retention.iter().flat_map(|retention| retention_facts(entry, retention)));
    // An audit package lacks sealed hashes that were never erased.
    let is_sealed = entry.sealed.as_ref().is_some_and(|seal| seal.erased.is_none());
    for part in &entry.content {
        let hash = if is_sealed && part.hash().is_none() { SEALED.into() } else { part.hash_in_words() };
        facts.push(("Content", format!("{}, BLAKE3 {hash}", size(part.size))));
    }
    facts.push(("Erased", text(entry.erased.as_ref().map(cited))));
    facts.push(("Annotations", text((entry.annotations > 0).then_some(entry.annotations))));
    for (name, value) in &entry.fields {
        facts.push(("Field", format!("{name}: {}", value.as_str().map_or(value.to_string(), Into::into))));
    }
    let template = entry.template.iter().filter(|_| entry.summary.kind == EntryKind::Series);
    facts.extend(template.map(|field| ("Template", format!("{}: {}", field.name, field.in_words()))));
    facts.push(("Tags", entry.tags.join(", ")));
    facts.push(("Version group", text(entry.version_group.as_ref())));
    for Link { kind, outgoing, path, .. } in &entry.links {
        facts.push(("Link", format!("{kind} {} {path}", if *outgoing { "to" } else { "from" })));
    }
    facts.retain(|(_, value)| !value.is_empty());
    facts
}

/// Those that do not apply are empty.
fn retention_facts(entry: &Entry, retention: &Retention) -> Vec<(&'static str, String)> {
    let rule = |rule: &Option<Versioned>, words: &Option<String>| match (rule, words) {
        (Some(rule), Some(words)) => format!("{} (version {}): {words}", rule.name, rule.version),
        _ => "none".into(),
    };
    let mut facts = vec![
        ("Cutoff", rule(&retention.instruction, &retention.instruction_text)),
        ("Schedule", rule(&retention.schedule, &retention.schedule_text)),
    ];
    for (event, date) in retention.events.iter().filter(|_| entry.summary.kind != EntryKind::Series) {
        let date = date.map_or("no date yet".into(), |date| date.to_string());
        facts.push(("Event", format!("{event}: {date}")));
    }
    let lock = entry.lock.as_ref().map(|lock| format!("by {} [{}]", lock.path, cited(&lock.since)));
    let seal = entry.sealed.as_ref().map(|seal| format!("{} [{}]", seal_in_words(seal), cited(&seal.event)));
    let paused = (retention.paused_days > 0).then(|| count(retention.paused_days as usize, "day"));
    let held = if entry.summary.frozen { ", but not while it is frozen" } else { "" };
    facts.extend([
        ("Alternate event", text(retention.alternate_date)),
        ("Eligible for cutoff", text(entry.cutoff_eligible)),
        ("Disposition review", text(retention.review.as_ref().map(Review::in_words))),
        ("Retained", text(retention.retained.as_ref().map(OwnRetention::in_words))),
        ("Locked", text(lock)),
        ("Sealed", text(seal)),
        ("Reads", text(entry.reads_logged_by.as_ref().map(|series| format!("logged, as {series} asks")))),
        ("Location", text(retention.location.as_ref())),
        ("Final step taken", text(retention.ended)),
        ("Next step", text(entry.next_step.map(|step| format!("{}, due {}{held}", step.action, step.due)))),
        ("Clock paused", text(paused)),
    ]);
    facts.extend(retention.attested.iter().map(|fact| ("Earlier history", fact.in_words())));
    facts.extend(entry.doubt_reasons.iter().map(|doubt| ("Doubt", doubt_in_words(doubt))));
    facts.push(("Review cycle", text(retention.review_cycle.as_ref())));
    facts.push(("Last review", text(retention.last_review)));
    facts.push(("Next review", text(entry.next_review)));
    facts
}

pub fn matter_facts(matter: &Matter) -> impl Iterator<Item = (&'static str, String)> {
    let explained =
        |step: &MatterEvent| format!("{} [{}]", step.reason, cited(&step.event)).trim_start().to_owned();
    let covers = format!("{}, by {}", count(matter.documents, "document"), count(matter.placements, "hold"));
    let claimed = format!("{} of those, which only the standing query keeps", matter.claimed);
    let facts = [
        ("Hold", Some(matter.hold.clone())),
        ("Title", matter.title.clone()),
        ("Authority", matter.authority.clone()),
        ("Responsible", matter.responsible.clone()),
        ("Opened", matter.opened.as_ref().map(explained)),
        ("Review", matter.review.map(|day| day.to_string())),
        ("Closed", matter.closed.as_ref().map(explained)),
        ("Standing query", matter.query.as_ref().map(ToString::to_string)),
        ("Custodians", matter.custodians_in_words()),
        ("Covers", Some(covers)),
        ("Not frozen", (matter.claimed > 0).then_some(claimed)),
        ("Also keeps", matter.screening_gap()),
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

pub fn imported_history(verification: &Verification) -> Option<String> {
    let [first, last] = verification.imported?;
    Some(format!("Events {first} to {last} are imported history: their times were given, not stamped."))
}
