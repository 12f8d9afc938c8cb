//! Answers as rows of text, for a table or a CSV file.

use std::fmt::Display;

use super::{badges, joined, text};
use crate::{
    audit::{Concern, Difference, Interval, LogEntry, Tenure},
    model::{EntryId, Rights, Zone},
    query::{
        CustodianStatus, Entry, FilingRule, Matter, MatterEvent, ReviewRequest, SavedSearch, Summary,
        TrusteeInfo, UnscreenedRecord, Version,
    },
    reports::{DateLine, ReportRow},
};

pub trait Tabular: 'static {
    const COLUMNS: &[&str];
    /// The entry that an answer is about, where its columns leave that out. CSV adds it, for `--from`.
    const ENTRY: Option<fn(&Self) -> Option<EntryId>> = None;
    /// Most answers are one row. Times are given in `zone`.
    fn rows(&self, zone: Zone) -> Vec<Vec<String>>;
}

pub fn cells(values: &[&dyn Display]) -> Vec<String> {
    values.iter().map(ToString::to_string).collect()
}

impl Tabular for Summary {
    const COLUMNS: &[&str] = &["path", "kind", "state", "id"];
    fn rows(&self, _: Zone) -> Vec<Vec<String>> {
        vec![cells(&[&self.path, &self.kind, &badges(self).join(", "), &self.id])]
    }
}

impl Tabular for UnscreenedRecord {
    const COLUMNS: &[&str] = &["path", "cause", "id"];
    fn rows(&self, _: Zone) -> Vec<Vec<String>> {
        vec![cells(&[&self.summary.path, &self.cause, &self.summary.id])]
    }
}

impl Tabular for FilingRule {
    const COLUMNS: &[&str] = &["name", "order", "takes", "into", "period"];
    fn rows(&self, _: Zone) -> Vec<Vec<String>> {
        vec![cells(&[&self.name, &self.order, &self.takes, &self.path, &text(self.period.as_ref())])]
    }
}

impl Tabular for CustodianStatus {
    const COLUMNS: &[&str] = &["custodian", "notice", "when"];
    fn rows(&self, zone: Zone) -> Vec<Vec<String>> {
        let state = self.last.as_ref().map_or("not sent yet".into(), |last| last.in_words());
        vec![cells(&[
            &self.custodian,
            &state,
            &text(self.last.as_ref().map(|last| zone.local(last.event.time))),
        ])]
    }
}

impl Tabular for ReviewRequest {
    const COLUMNS: &[&str] = &["path", "reviewer", "due", "asked_by"];
    fn rows(&self, _: Zone) -> Vec<Vec<String>> {
        vec![cells(&[&self.path, &self.reviewer, &text(self.due), &self.requested.actor])]
    }
}

impl Tabular for SavedSearch {
    const COLUMNS: &[&str] = &["name", "query", "owner", "shared_with"];
    fn rows(&self, _: Zone) -> Vec<Vec<String>> {
        vec![cells(&[&self.name, &self.query, &self.owner, &text(self.shared_with.as_ref())])]
    }
}

impl Tabular for Entry {
    const COLUMNS: &[&str] =
        &["path", "kind", "state", "filed", "schedule", "next_step", "due", "holds", "access", "id"];
    fn rows(&self, _: Zone) -> Vec<Vec<String>> {
        let access = self.access.iter().map(|access| {
            let [allow, deny] = [access.allow, access.deny].map(rights);
            format!("{} ({}): allow {allow}; deny {deny}{}", access.trustee, access.scope, access.terms())
        });
        vec![vec![
            self.summary.path.clone(),
            self.summary.kind.to_string(),
            badges(&self.summary).join(", "),
            self.filed.to_string(),
            text(self.retention.as_ref().and_then(|retention| Some(&retention.schedule.as_ref()?.name))),
            text(self.next_step.map(|step| step.action)),
            text(self.next_step.map(|step| step.due)),
            joined(self.holds.iter().map(|hold| &hold.hold), ", "),
            joined(access, " | "),
            self.summary.id.to_string(),
        ]]
    }
}

impl Tabular for Version {
    const COLUMNS: &[&str] = &["version", "time", "by", "bytes", "change", "seq"];
    fn rows(&self, zone: Zone) -> Vec<Vec<String>> {
        let Self { number, event, size, .. } = self;
        vec![cells(&[number, &zone.local(event.time), &event.actor, size, &self.change(), &event.seq])]
    }
}

impl Version {
    pub(crate) fn change(&self) -> &'static str {
        match (self.number, self.appended) {
            (1, _) => "first stored",
            (_, true) => "added to",
            (_, false) => "replaced",
        }
    }
}

fn rights(rights: Rights) -> String {
    match rights {
        Rights::ALL => "all".into(),
        Rights::NONE => "none".into(),
        _ => rights.to_string(),
    }
}

impl Tabular for LogEntry {
    const ENTRY: Option<fn(&Self) -> Option<EntryId>> = Some(|event| event.entry);
    const COLUMNS: &[&str] = &["seq", "time", "actor", "type", "what happened"];
    fn rows(&self, _: Zone) -> Vec<Vec<String>> {
        let sentence = self.sentence.clone() + &text(self.auth.as_ref().map(|auth| format!(" [{auth}]")));
        vec![cells(&[&self.seq, &self.offset.clock(self.time), &self.actor, &self.kind, &sentence])]
    }
}

impl Tabular for ReportRow {
    const ENTRY: Option<fn(&Self) -> Option<EntryId>> = Some(|row| Some(row.entry));
    const COLUMNS: &[&str] = &["hold", "path", "step", "date", "records", "note"];
    fn rows(&self, _: Zone) -> Vec<Vec<String>> {
        let Self { hold, path, action, date, records, note, .. } = self;
        vec![cells(&[&text(hold.as_ref()), path, &text(*action), &text(*date), &text(*records), note])]
    }
}

impl Tabular for DateLine {
    const COLUMNS: &[&str] = &["date", "events", "why"];
    fn rows(&self, _: Zone) -> Vec<Vec<String>> {
        vec![vec![text(self.date), joined(self.events.iter().map(|event| event.seq), " "), self.text.clone()]]
    }
}

impl Tabular for Concern {
    const ENTRY: Option<fn(&Self) -> Option<EntryId>> = Some(|concern| concern.entry);
    const COLUMNS: &[&str] = &["kind", "events", "finding"];
    fn rows(&self, _: Zone) -> Vec<Vec<String>> {
        let more = (self.events.len() > 12).then(|| format!(" and {} more", self.events.len() - 12));
        vec![cells(&[&self.kind, &(joined(self.events.iter().take(12), " ") + &text(more)), &self.message])]
    }
}

impl Tabular for Tenure {
    const COLUMNS: &[&str] = &["user", "from", "to", "gained at", "lost at"];
    fn rows(&self, zone: Zone) -> Vec<Vec<String>> {
        let row = |span: &Interval| {
            let [from, to] = [span.from, span.to].map(|time| zone.local(time));
            vec![
                self.user.clone(),
                from,
                to,
                text(span.began),
                if span.expired { "its end date".into() } else { text(span.ended) },
            ]
        };
        self.intervals.iter().map(row).collect()
    }
}

impl Tabular for TrusteeInfo {
    const COLUMNS: &[&str] = &["name", "kind", "member of", "privileges", "full name"];
    fn rows(&self, _: Zone) -> Vec<Vec<String>> {
        let kind = match (self.is_user, self.disabled) {
            (false, _) => "group",
            (true, false) => "user",
            (true, true) => "disabled user",
        };
        let full_name = text(self.full_name.as_ref());
        vec![cells(&[&self.name, &kind, &self.groups_in_words(), &self.privileges, &full_name])]
    }
}

impl Tabular for Difference {
    const ENTRY: Option<fn(&Self) -> Option<EntryId>> = Some(|difference| Some(difference.entry));
    const COLUMNS: &[&str] = &["path", "change", "users", "what"];
    fn rows(&self, _: Zone) -> Vec<Vec<String>> {
        let path = text(self.path_after.as_ref().or(self.path_before.as_ref()));
        let (change, place) = match (&self.path_before, &self.path_after) {
            (None, _) => ("appeared", "in the tree"),
            (_, None) => ("left", "the tree"),
            (Some(before), _) => ("was", if *before == path { "" } else { before }),
        };
        let mut rows = Vec::new();
        let mut add = |change: &str, users: &[String], what: String| {
            if !what.is_empty() {
                rows.push(cells(&[&path, &change, &users.join(", "), &what]));
            }
        };
        add(change, &[], place.into());
        add("became", &[], self.restrictions_added.to_string());
        add("no longer", &[], self.restrictions_lifted.to_string());
        add("hold placed", &[], self.holds_placed.join(", "));
        add("hold released", &[], self.holds_released.join(", "));
        for change in &self.rights {
            for (verb, set) in [("gained", change.gained), ("lost", change.lost)] {
                add(verb, &change.users, text((!set.is_empty()).then(|| rights(set))));
            }
        }
        rows
    }
}

/// A list of user names.
impl Tabular for String {
    const COLUMNS: &[&str] = &["user"];
    fn rows(&self, _: Zone) -> Vec<Vec<String>> {
        vec![vec![self.clone()]]
    }
}

impl Tabular for Matter {
    const COLUMNS: &[&str] =
        &["hold", "state", "title", "responsible", "opened", "review", "closed", "documents"];
    fn rows(&self, _: Zone) -> Vec<Vec<String>> {
        let day = |step: &Option<MatterEvent>| text(step.as_ref().map(|step| step.event.day));
        vec![vec![
            self.hold.clone(),
            if self.open { "open" } else { "closed" }.into(),
            text(self.title.as_ref()),
            text(self.responsible.as_ref()),
            day(&self.opened),
            text(self.review),
            day(&self.closed),
            self.documents.to_string(),
        ]]
    }
}

/// A file for a spreadsheet.
#[cfg(feature = "server")]
pub fn csv_of<T: Tabular>(items: &[T], zone: Zone) -> Vec<u8> {
    use crate::model::csv_out::{BYTE_ORDER_MARK, record};
    let rows = items.iter().flat_map(|item| item.rows(zone)).flat_map(record);
    [BYTE_ORDER_MARK, &record(T::COLUMNS)].concat().into_iter().chain(rows).collect()
}
