//! Changes of access, and the summary of a diff, as sentences and as rows.

use super::{
    phrases::{cited, joined, text},
    rows::{Tabular, cells},
};
use crate::{
    audit::{DiffSummary, EntryChange, EntryChangeKind, Reversal},
    model::{
        Keyword, Seq, Set, Zone,
        name::{count, quote},
    },
    reports::{AccessCause, RightsShift},
};

const NUMBERS_MAX: usize = 5;

/// "bo, carmen, 3 other users".
pub fn users_of(shift: &RightsShift) -> String {
    let others = (shift.other_users > 0).then(|| count(shift.other_users, "other user"));
    joined(shift.users.iter().map(|user| user.name.clone()).chain(others), ", ")
}

/// "up to", if the shift's number of entries may be too high for some of its users.
pub fn up_to(shift: &RightsShift) -> &'static str {
    let is_one_user = shift.users.len() + shift.other_users == 1;
    let are_alike = shift.other_users == 0 && shift.users.iter().all(|user| user.entries == shift.entries);
    if is_one_user || are_alike { "" } else { "up to " }
}

/// "line 3", or "lines 3, 4, 5, 6, 7 and 20 more".
pub fn numbered(noun: &str, numbers: &[impl ToString]) -> String {
    let first = joined(numbers.iter().take(NUMBERS_MAX).map(ToString::to_string), ", ");
    match numbers.len() {
        1 => format!("{noun} {first}"),
        all @ 0..=NUMBERS_MAX => text((all > 0).then(|| format!("{noun}s {first}"))),
        all => format!("{noun}s {first} and {} more", all - NUMBERS_MAX),
    }
}

/// The sets that are not empty, each with its verb. `verbs` are for a loss and a gain.
fn sides<K: Keyword>(verbs: [&str; 2], lost: Set<K>, gained: Set<K>) -> impl Iterator<Item = (&str, String)> {
    let list = |set: Set<K>| if (Set::ALL - set).is_empty() { "all".into() } else { set.to_string() };
    let sides = verbs.into_iter().zip([lost, gained]).filter(|(_, set)| !set.is_empty());
    sides.map(move |(verb, set)| (verb, list(set)))
}

/// One line for each shift. `verbs` are for a loss and a gain.
pub fn effects_in_words(cause: &AccessCause, verbs: [&str; 2]) -> Vec<String> {
    let through = |group: &Option<String>| text(group.as_ref().map(|group| format!(", through {group}")));
    let privileges = cause.privileges.iter().map(|shift| {
        let sides = sides(verbs, shift.lost, shift.gained).map(|(verb, list)| match &*list {
            "all" => format!("{verb} all privileges"),
            _ => format!("{verb} the privilege{} {list}", if list.contains(',') { "s" } else { "" }),
        });
        format!("{} {}{}", shift.users.join(", "), joined(sides, " and "), through(&shift.through))
    });
    let rights = cause.rights.iter().map(|shift| {
        let sides = sides(verbs, shift.lost, shift.gained)
            .map(|(verb, list)| format!("{verb} {list}{}", if list == "all" { " rights" } else { "" }));
        format!(
            "{} {} on {}{} in {}{}",
            users_of(shift),
            joined(sides, " and "),
            up_to(shift),
            count(shift.entries, "entry"),
            shift.places.in_words(),
            through(&shift.through)
        )
    });
    privileges.chain(rights).collect()
}

/// "cut off", or "placed the hold "acme" on".
pub fn entry_change_in_words(change: &EntryChange) -> String {
    let hold = text(change.hold.as_deref().map(quote));
    match change.kind {
        EntryChangeKind::Held => format!("placed the hold {hold} on"),
        EntryChangeKind::Released => format!("released the hold {hold} on"),
        EntryChangeKind::CutOff => "cut off".into(),
        EntryChangeKind::CutoffReversed => "reversed the cutoff of".into(),
        EntryChangeKind::Disposed => "disposed of".into(),
        other => other.to_string(),
    }
}

pub fn actors_of(change: &EntryChange) -> String {
    match change.actors.len() {
        0..=NUMBERS_MAX => change.actors.join(", "),
        many => count(many, "user"),
    }
}

/// "event 4, 2020-01-31", or the first and last.
pub fn span_of(EntryChange { first, last, .. }: &EntryChange) -> String {
    match first.seq == last.seq {
        true => format!("event {}, {}", first.seq, first.day),
        false => format!("event {}, {}, to event {}, {}", first.seq, first.day, last.seq, last.day),
    }
}

pub fn end_of(reversal: &Reversal) -> String {
    reversal.ended.as_ref().map_or("its end date".into(), cited)
}

pub fn summary_in_words(summary: &DiffSummary) -> Vec<String> {
    let reversals = summary.changed_back.iter().flat_map(|reversal| {
        [
            format!("  {}", reversal.what),
            format!("    from {}; until {}", cited(&reversal.began), end_of(reversal)),
        ]
    });
    let access = summary.access.iter().flat_map(|cause| {
        let when = text(cause.day.map(|day| format!(" ({}, {day})", numbered("event", &cause.events))));
        let effects =
            effects_in_words(cause, ["lost", "gained"]).into_iter().map(|line| format!("    {line}"));
        [format!("  {}{when}", cause.change)].into_iter().chain(effects)
    });
    let entries = summary.entries.iter().map(|change| {
        let (who, did, places) = (actors_of(change), entry_change_in_words(change), change.places.in_words());
        format!("  {who} {did} {places}: {} ({})", count(change.entries, "entry"), span_of(change))
    });
    let sections: [(_, Vec<_>); 3] = [
        ("Changed and changed back:", reversals.collect()),
        ("Access:", access.collect()),
        ("Entries:", entries.collect()),
    ];
    let sections = sections.into_iter().filter(|(_, lines)| !lines.is_empty());
    let all = sections.flat_map(|(title, lines)| [String::new(), title.into()].into_iter().chain(lines));
    all.skip(1).collect()
}

fn numbers(events: &[Seq]) -> String {
    joined(events, ", ")
}

impl Tabular for AccessCause {
    const COLUMNS: &[&str] =
        &["cause", "by", "events", "change", "users", "what", "through", "where", "entries"];
    fn rows(&self, _: Zone) -> Vec<Vec<String>> {
        let cause = cells(&[&self.change, &text(self.actor.as_ref()), &numbers(&self.events)]);
        let row = |rest: Vec<String>| [cause.clone(), rest].concat();
        let mut rows = Vec::new();
        for shift in &self.privileges {
            let (users, through) = (shift.users.join(", "), text(shift.through.as_ref()));
            let sides = sides(["lost privileges", "gained privileges"], shift.lost, shift.gained);
            rows.extend(sides.map(|(verb, list)| row(cells(&[&verb, &users, &list, &through, &"", &""]))));
        }
        for shift in &self.rights {
            let (users, through, places) =
                (users_of(shift), text(shift.through.as_ref()), shift.places.in_words());
            let entries = format!("{}{}", up_to(shift), shift.entries);
            let sides = sides(["lost", "gained"], shift.lost, shift.gained);
            rows.extend(
                sides.map(|(verb, list)| row(cells(&[&verb, &users, &list, &through, &places, &entries]))),
            );
        }
        rows
    }
}

impl Tabular for DiffSummary {
    const COLUMNS: &[&str] = AccessCause::COLUMNS;
    fn rows(&self, zone: Zone) -> Vec<Vec<String>> {
        let reversals = self.changed_back.iter().map(|reversal| {
            let by =
                joined([&reversal.began].into_iter().chain(&reversal.ended).map(|event| &event.actor), ", ");
            let places = text(reversal.places.as_ref().map(|places| places.in_words()));
            let events = numbers(&reversal.events);
            cells(&[&reversal.what, &by, &events, &"changed back", &"", &reversal.kind, &"", &places, &""])
        });
        let entries = self.entries.iter().map(|change| {
            let (first, last, places) = (change.first.seq, change.last.seq, change.places.in_words());
            let events = if first == last { first.to_string() } else { format!("{first} to {last}") };
            let cause = format!("{} {} {places}", actors_of(change), entry_change_in_words(change));
            let (by, hold) = (change.actors.join(", "), text(change.hold.as_ref()));
            cells(&[&cause, &by, &events, &change.kind, &"", &hold, &"", &places, &change.entries])
        });
        reversals.chain(self.access.iter().flat_map(|cause| cause.rows(zone))).chain(entries).collect()
    }
}
