//! Spells of access and their end dates, as rows and phrases.

use super::{Tabular, cells, cited, joined, text};
use crate::{
    audit::{AccessSpell, ReviewRow},
    model::{Scope, Zone},
    query::{AccessEntry, TrusteeInfo},
};

impl AccessEntry {
    /// "; until 2020-03-01; reason: T-17", or as much of that as it has.
    pub(crate) fn terms(&self) -> String {
        let until = self.until.map(|until| format!("; until {until}"));
        text(until) + &text(self.reason.as_ref().map(|reason| format!("; reason: {reason}")))
    }
}

impl TrusteeInfo {
    pub(crate) fn groups_in_words(&self) -> String {
        let with_end = |group: &String| match self.member_until.get(group) {
            Some(until) => format!("{group} (until {until})"),
            None => group.clone(),
        };
        joined(self.member_of.iter().map(with_end), ", ")
    }
}

impl AccessSpell {
    /// "delete on /HR, through temps > clerks, until 2020-03-01 (T-17)".
    fn why(&self) -> String {
        self.access_in_words() + &self.route()
    }

    /// The part of that after the access itself.
    pub(crate) fn route(&self) -> String {
        let scope =
            self.scope.filter(|scope| *scope != Scope::All).map(|scope| format!(" ({})", scope.label()));
        let through = (!self.through.is_empty()).then(|| format!(", through {}", self.through.join(" > ")));
        let until = self.until.map(|until| format!(", until {until}"));
        let reasons = (!self.reasons.is_empty()).then(|| format!(" ({})", self.reasons.join("; ")));
        [scope, through, until, reasons].into_iter().flatten().collect()
    }

    /// Empty if it still ran at the end of the span.
    pub(crate) fn ending(&self) -> String {
        if self.expired { "its end date".into() } else { text(self.ended.as_ref().map(cited)) }
    }
}

impl Tabular for AccessSpell {
    const COLUMNS: &[&str] = &["user", "from", "to", "why", "began by", "ended by", "for example on"];
    fn rows(&self, zone: Zone) -> Vec<Vec<String>> {
        let [from, to] = [self.from, self.to].map(|time| zone.local(time));
        vec![cells(&[
            &self.user,
            &from,
            &to,
            &self.why(),
            &cited(&self.began),
            &self.ending(),
            &self.example,
        ])]
    }
}

impl ReviewRow {
    pub(crate) fn usage(&self) -> String {
        match (self.uses, &self.last_used) {
            (Some(uses), Some(last)) => {
                format!("{}, last on {}", crate::model::name::count(uses, "event"), last.day)
            }
            (Some(_), None) => "no".into(),
            (None, _) => "not logged".into(),
        }
    }
}

/// The last two columns are for the reviewer.
impl Tabular for ReviewRow {
    const COLUMNS: &[&str] = &[
        "row",
        "user",
        "rights",
        "privilege",
        "on",
        "scope",
        "through",
        "from",
        "to",
        "granted by",
        "began by",
        "ended by",
        "until",
        "reason",
        "used",
        "in force",
        "decision",
        "note",
    ];
    fn rows(&self, zone: Zone) -> Vec<Vec<String>> {
        let spell = &self.spell;
        let access =
            cells(&[&self.row, &spell.user, &spell.rights, &text(spell.privilege), &text(spell.on.as_ref())]);
        let source =
            vec![text(spell.scope), spell.through.join(" > "), zone.local(spell.from), zone.local(spell.to)];
        let events = vec![cited(&spell.granted), cited(&spell.began), spell.ending(), text(spell.until)];
        let in_force = if self.in_force { "yes" } else { "no" };
        vec![
            [access, source, events, cells(&[&spell.reasons.join("; "), &self.usage(), &in_force, &"", &""])]
                .concat(),
        ]
    }
}
