//! Safeguards and disposal lists, as labelled facts and as rows.

use super::{Tabular, cells, phrases::cited, text};
use crate::{
    model::{Zone, name::count},
    query::{
        Cited, DisposalList, ListStatus, ListedRecord, ListedSeries, SafeguardTerms, Safeguards, Shredding,
    },
};

fn terms_in_words(terms: &SafeguardTerms) -> String {
    let wait = count(terms.wait_days.into(), "day");
    terms
        .approvers()
        .map_or("off".into(), |approvers| format!("approval by {approvers}, and a wait of {wait}"))
}

pub fn safeguard_facts(safeguards: &Safeguards) -> Vec<(&'static str, String)> {
    let dated = |terms: &SafeguardTerms| {
        format!("{}, from {} [{}]", terms_in_words(terms), terms.from, cited(&terms.event))
    };
    let mut facts = Vec::from_iter(safeguards.organisation.clone().map(|name| ("Organisation", name)));
    facts.push(("Safeguards", safeguards.in_force.as_ref().map_or("off".into(), dated)));
    facts.extend(safeguards.to_come.iter().map(|terms| ("To come", dated(terms))));
    facts.extend(
        safeguards.locks.iter().map(|lock| ("Locked", format!("{} [{}]", lock.path, cited(&lock.since)))),
    );
    facts
}

pub fn list_facts(list: &DisposalList) -> Vec<(&'static str, String)> {
    let mut records = list.records.to_string();
    let parts = [
        (list.doubted, "with doubts"),
        (list.struck, "struck out"),
        (list.erased - list.lost, "erased"),
        (list.lost, "lost"),
    ];
    for (some, what) in parts {
        records.extend((some > 0).then(|| format!(", {some} {what}")));
    }
    let mut facts = vec![
        ("List", list.name.clone()),
        ("Status", list.text.clone()),
        ("Records", records),
        ("Proposed", cited(&list.proposed)),
    ];
    facts.extend(list.owner.clone().map(|owner| ("Owner", owner)));
    for stage in &list.stages {
        let Some(approval) = &stage.approval else {
            facts.push(("Still to approve", stage.group.clone()));
            continue;
        };
        facts.push(("Approved", format!("for {} [{}]", stage.group, cited(&approval.event))));
        let reason = text(approval.reason.as_ref().map(|reason| format!(": {reason}")));
        if approval.struck > 0 {
            facts.push(("Struck out", count(approval.struck, "record") + &reason));
        }
        facts.extend(approval.despite.clone().map(|reason| ("Despite doubts", reason)));
    }
    if list.status == ListStatus::AwaitingApproval {
        let nobody = "nobody today: not its proposer, an earlier approver, or a member of less than 30 days";
        let users = if list.waits_for.is_empty() { nobody.into() } else { list.waits_for.join(", ") };
        facts.push(("May approve", users));
    }
    let until = text(list.ready_on.map(|day| format!(", until {day}")));
    facts.push(("Wait", count(list.wait_days.into(), "day") + &until));
    facts.push(match &list.withdrawal {
        Some(withdrawal) => ("Withdrawn", format!("{} [{}]", withdrawal.reason, cited(&withdrawal.event))),
        None => ("Open until", list.open_until.to_string()),
    });
    for Shredding { by, on, method, event, .. } in &list.shreddings {
        facts.push(("Paper destroyed", format!("by {by} on {on}: {method} [{}]", cited(event))));
    }
    facts.extend(list.warnings.iter().map(|warning| ("Warning", warning.clone())));
    facts.extend(list.credentials.iter().map(|made| ("Credential", made.in_words())));
    facts
}

impl Tabular for DisposalList {
    const COLUMNS: &[&str] =
        &["list", "status", "proposed", "by", "records", "doubted", "struck", "erased", "waits for"];
    fn rows(&self, _: Zone) -> Vec<Vec<String>> {
        let ready = self.ready_on.filter(|_| self.status == ListStatus::Waiting).map(|day| day.to_string());
        let waits_for = ready.unwrap_or(self.waits_for.join(", "));
        let Self {
            name, status, proposed: Cited { day, actor, .. }, records, doubted, struck, erased, ..
        } = self;
        vec![cells(&[name, status, day, actor, records, doubted, struck, erased, &waits_for])]
    }
}

impl Tabular for ListedSeries {
    const COLUMNS: &[&str] = &["series", "title", "authority", "filed", "records", "doubted", "struck"];
    fn rows(&self, _: Zone) -> Vec<Vec<String>> {
        let Self { series, title, authority, records, doubted, struck, .. } = self;
        let [first, last] = self.inclusive_dates;
        let [title, authority] = [title, authority].map(|value| text(value.as_ref()));
        vec![cells(&[series, &title, &authority, &format!("{first} to {last}"), records, doubted, struck])]
    }
}

impl Tabular for ListedRecord {
    const COLUMNS: &[&str] = Self::COLUMNS;
    fn rows(&self, _: Zone) -> Vec<Vec<String>> {
        vec![self.cells()]
    }
}
