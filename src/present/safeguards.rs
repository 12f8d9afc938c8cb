//! Safeguards and disposal lists, as labelled facts and as rows.

use super::{Tabular, phrases::cited};
use crate::{
    model::{Zone, name::count},
    query::{DisposalList, ListStatus, ListedRecord, ListedSeries, SafeguardTerms, Safeguards},
};

fn terms_in_words(terms: &SafeguardTerms) -> String {
    match terms.stages.is_empty() {
        true => "off".into(),
        false => {
            format!(
                "approval by {}, and a wait of {}",
                terms.stages.join(", then "),
                count(terms.wait_days.into(), "day")
            )
        }
    }
}

pub fn safeguard_facts(safeguards: &Safeguards) -> Vec<(&'static str, String)> {
    let told = |terms: &SafeguardTerms| {
        format!("{}, from {} [{}]", terms_in_words(terms), terms.from, cited(&terms.event))
    };
    let mut facts = Vec::from_iter(safeguards.organisation.clone().map(|name| ("Organisation", name)));
    facts.push(("Safeguards", safeguards.in_force.as_ref().map_or("off".into(), told)));
    facts.extend(safeguards.to_come.iter().map(|terms| ("To come", told(terms))));
    facts.extend(
        safeguards.locks.iter().map(|lock| ("Locked", format!("{} [{}]", lock.path, cited(&lock.since)))),
    );
    facts
}

pub fn list_facts(list: &DisposalList) -> Vec<(&'static str, String)> {
    let parts = [(list.doubted, "with doubts"), (list.struck, "struck out"), (list.erased, "erased")];
    let parts: String = parts
        .iter()
        .filter(|(records, _)| *records > 0)
        .map(|(records, what)| format!(", {records} {what}"))
        .collect();
    let mut facts = vec![
        ("List", list.name.clone()),
        ("Status", list.text.clone()),
        ("Records", format!("{}{parts}", list.records)),
        ("Proposed", cited(&list.proposed)),
    ];
    for stage in &list.stages {
        let Some(approval) = &stage.approval else {
            facts.push(("Still to approve", stage.group.clone()));
            continue;
        };
        facts.push(("Approved", format!("for {} [{}]", stage.group, cited(&approval.event))));
        let reason = approval.reason.as_ref().map(|reason| format!(": {reason}")).unwrap_or_default();
        facts.extend(
            (approval.struck > 0).then(|| ("Struck out", count(approval.struck, "record") + &reason)),
        );
        facts.extend(approval.despite.clone().map(|reason| ("Despite doubts", reason)));
    }
    if list.status == ListStatus::AwaitingApproval {
        let nobody = "nobody today: not its proposer, an earlier approver, or a member of less than 30 days";
        facts.push((
            "May approve",
            if list.waits_for.is_empty() { nobody.into() } else { list.waits_for.join(", ") },
        ));
    }
    facts.push((
        "Wait",
        count(list.wait_days.into(), "day")
            + &list.ready_on.map(|day| format!(", until {day}")).unwrap_or_default(),
    ));
    facts.push(match &list.withdrawal {
        Some(withdrawal) => ("Withdrawn", format!("{} [{}]", withdrawal.reason, cited(&withdrawal.event))),
        None => ("Open until", list.open_until.to_string()),
    });
    facts.extend(list.shreddings.iter().map(|paper| {
        (
            "Paper destroyed",
            format!("by {} on {}: {} [{}]", paper.by, paper.on, paper.method, cited(&paper.event)),
        )
    }));
    facts.extend(list.warnings.iter().map(|warning| ("Warning", warning.clone())));
    facts.extend(list.credentials.iter().map(|made| ("Credential", made.in_words())));
    facts
}

impl Tabular for DisposalList {
    const COLUMNS: &[&str] =
        &["list", "status", "proposed", "by", "records", "doubted", "struck", "erased", "waits for"];
    fn rows(&self, _: Zone) -> Vec<Vec<String>> {
        let ready = self.ready_on.filter(|_| self.status == ListStatus::Waiting).map(|day| day.to_string());
        let counts =
            [self.records, self.doubted, self.struck, self.erased].map(|records| records.to_string());
        let about = [
            self.name.clone(),
            self.status.to_string(),
            self.proposed.day.to_string(),
            self.proposed.actor.clone(),
        ];
        vec![about.into_iter().chain(counts).chain([ready.unwrap_or(self.waits_for.join(", "))]).collect()]
    }
}

impl Tabular for ListedSeries {
    const COLUMNS: &[&str] = &["series", "title", "authority", "filed", "records", "doubted", "struck"];
    fn rows(&self, _: Zone) -> Vec<Vec<String>> {
        let ([first, last], counts) = (self.inclusive_dates, [self.records, self.doubted, self.struck]);
        let title = self.title.clone().unwrap_or_default();
        let authority = self.authority.clone().unwrap_or_default();
        let about = [self.series.clone(), title, authority, format!("{first} to {last}")];
        vec![about.into_iter().chain(counts.map(|records| records.to_string())).collect()]
    }
}

impl Tabular for ListedRecord {
    const COLUMNS: &[&str] = Self::COLUMNS;
    fn rows(&self, _: Zone) -> Vec<Vec<String>> {
        vec![self.cells()]
    }
}
