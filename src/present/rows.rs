//! Answers as rows of text, for a table or a CSV file.

use super::badges;
use crate::{
    audit::{Concern, Difference, LogEntry, Tenure},
    model::{EntryId, Rights, Zone},
    query::{Entry, Matter, MatterEvent, Summary, TrusteeInfo},
    reports::{DateLine, ReportRow},
};

pub trait Tabular: 'static {
    const COLUMNS: &[&str];
    /// The entry that an answer is about, where its columns leave that out. CSV adds it, for `--from`.
    const ENTRY: Option<fn(&Self) -> Option<EntryId>> = None;
    /// Most answers are one row. Times are given in `zone`.
    fn rows(&self, zone: Zone) -> Vec<Vec<String>>;
}

fn text(value: Option<impl ToString>) -> String {
    value.map(|value| value.to_string()).unwrap_or_default()
}

impl Tabular for Summary {
    const COLUMNS: &[&str] = &["path", "kind", "state", "id"];
    fn rows(&self, _: Zone) -> Vec<Vec<String>> {
        vec![vec![self.path.clone(), self.kind.to_string(), badges(self).join(", "), self.id.to_string()]]
    }
}

impl Tabular for Entry {
    const COLUMNS: &[&str] =
        &["path", "kind", "state", "filed", "schedule", "next_step", "due", "holds", "access", "id"];
    fn rows(&self, _: Zone) -> Vec<Vec<String>> {
        let access = self.access.iter().map(|access| {
            format!(
                "{} ({}): allow {}; deny {}",
                access.trustee,
                access.scope,
                rights(access.allow),
                rights(access.deny)
            )
        });
        vec![vec![
            self.summary.path.clone(),
            self.summary.kind.to_string(),
            badges(&self.summary).join(", "),
            self.filed.to_string(),
            text(self.retention.as_ref().and_then(|retention| Some(&retention.schedule.as_ref()?.name))),
            text(self.next_step.map(|step| step.action)),
            text(self.next_step.map(|step| step.due)),
            self.holds.iter().map(|hold| hold.hold.as_str()).collect::<Vec<_>>().join(", "),
            access.collect::<Vec<_>>().join(" | "),
            self.summary.id.to_string(),
        ]]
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
        vec![vec![
            self.seq.to_string(),
            self.offset.clock(self.time),
            self.actor.clone(),
            self.kind.clone(),
            self.auth
                .as_ref()
                .map_or_else(|| self.sentence.clone(), |auth| format!("{} [{auth}]", self.sentence)),
        ]]
    }
}

impl Tabular for ReportRow {
    const ENTRY: Option<fn(&Self) -> Option<EntryId>> = Some(|row| Some(row.entry));
    const COLUMNS: &[&str] = &["hold", "path", "step", "date", "records", "note"];
    fn rows(&self, _: Zone) -> Vec<Vec<String>> {
        vec![vec![
            text(self.hold.as_ref()),
            self.path.clone(),
            text(self.action),
            text(self.date),
            text(self.records),
            self.note.clone(),
        ]]
    }
}

impl Tabular for DateLine {
    const COLUMNS: &[&str] = &["date", "events", "why"];
    fn rows(&self, _: Zone) -> Vec<Vec<String>> {
        let events: Vec<_> = self.events.iter().map(|event| event.seq.to_string()).collect();
        vec![vec![text(self.date), events.join(" "), self.text.clone()]]
    }
}

impl Tabular for Concern {
    const ENTRY: Option<fn(&Self) -> Option<EntryId>> = Some(|concern| concern.entry);
    const COLUMNS: &[&str] = &["kind", "events", "finding"];
    fn rows(&self, _: Zone) -> Vec<Vec<String>> {
        let mut events: Vec<_> = self.events.iter().take(12).map(ToString::to_string).collect();
        events.extend(
            self.events.len().checked_sub(12).filter(|more| *more > 0).map(|more| format!("and {more} more")),
        );
        vec![vec![self.kind.to_string(), events.join(" "), self.message.clone()]]
    }
}

impl Tabular for Tenure {
    const COLUMNS: &[&str] = &["user", "from", "to", "gained at", "lost at"];
    fn rows(&self, zone: Zone) -> Vec<Vec<String>> {
        let row = |span: &crate::audit::Interval| {
            vec![
                self.user.clone(),
                zone.local(span.from),
                zone.local(span.to),
                text(span.began),
                text(span.ended),
            ]
        };
        self.intervals.iter().map(row).collect()
    }
}

impl Tabular for TrusteeInfo {
    const COLUMNS: &[&str] = &["name", "kind", "member of", "privileges"];
    fn rows(&self, _: Zone) -> Vec<Vec<String>> {
        let kind = match (self.is_user, self.disabled) {
            (false, _) => "group",
            (true, false) => "user",
            (true, true) => "disabled user",
        };
        vec![vec![self.name.clone(), kind.into(), self.member_of.join(", "), self.privileges.to_string()]]
    }
}

impl Tabular for Difference {
    const ENTRY: Option<fn(&Self) -> Option<EntryId>> = Some(|difference| Some(difference.entry));
    const COLUMNS: &[&str] = &["path", "change", "users", "what"];
    fn rows(&self, _: Zone) -> Vec<Vec<String>> {
        let path = text(self.path_after.as_ref().or(self.path_before.as_ref()));
        let mut changes = vec![match (&self.path_before, &self.path_after) {
            (None, _) => ("appeared", String::new(), "in the tree".into()),
            (_, None) => ("left", String::new(), "the tree".into()),
            (Some(before), _) => {
                ("was", String::new(), if *before == path { String::new() } else { before.clone() })
            }
        }];
        let states = [
            ("became", self.restrictions_added.to_string()),
            ("no longer", self.restrictions_lifted.to_string()),
            ("hold placed", self.holds_placed.join(", ")),
            ("hold released", self.holds_released.join(", ")),
        ];
        changes.extend(states.map(|(change, what)| (change, String::new(), what)));
        for change in &self.rights {
            let both = [("gained", change.gained), ("lost", change.lost)]
                .into_iter()
                .filter(|(_, set)| !set.is_empty());
            changes.extend(both.map(|(verb, set)| (verb, change.users.join(", "), rights(set))));
        }
        let real = changes.into_iter().filter(|(_, _, what)| !what.is_empty());
        real.map(|(change, users, what)| vec![path.clone(), change.into(), users, what]).collect()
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
        let day = |told: &Option<MatterEvent>| text(told.as_ref().map(|told| told.event.day));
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
