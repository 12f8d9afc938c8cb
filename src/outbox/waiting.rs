//! The work that waits for one user. Each query here is limited to what they may see, with sealed details redacted.

use super::{Outbox, letter::Topic};
use crate::{
    model::{
        Day, EntryId,
        name::{count, quote},
    },
    query::Query,
    rules::{List, Phase, Principal},
};

const REMIND_DAYS: i32 = 7;
/// The keys of the topics that take a walk through the file plan.
pub const REVIEWS: &str = "reviews";
pub const ORDERS: &str = "orders";

/// A review that is due, whoever it is for.
pub struct DueReview {
    pub entry: EntryId,
    pub since: Day,
    /// The report that lists it.
    pub report: &'static str,
}

fn topic(key: String, mark: i64, subject: String, text: String) -> Topic {
    Topic { key, mark, repeat_days: Some(REMIND_DAYS), subject, text }
}

impl Outbox {
    pub(super) fn lists(&self, query: Query, user: &Principal) -> Vec<Topic> {
        let describe = |list: List| {
            let (name, stage) = (list.quoted(), list.approvals().len() as i64);
            let link = || self.link("/list", &[("name", &list.state.name)]);
            let (subject, text) = match list.phase(query.day()) {
                Phase::Awaits(_) if list.waits_for(user, query.day()) => {
                    let records = count(list.remaining().count(), "record");
                    let text = format!(
                        "It has {records}, and lapses after {}. Nothing on it is destroyed until it is approved.",
                        list.last_day()
                    );
                    (format!("The disposal list {name} waits for your approval"), text)
                }
                Phase::Ready
                    if list.proposer() == user.trustee
                        && query.may_know_list(list)
                        && query.ready_records(list).next().is_some() =>
                {
                    (
                        format!("The disposal list {name} can be carried out"),
                        "It is approved, and its wait is over.".into(),
                    )
                }
                _ => return None,
            };
            Some(topic(
                format!("list {}", list.state.proposed),
                stage,
                subject,
                format!("{text}\n\n{}", link()),
            ))
        };
        List::all(query.at).filter_map(describe).collect()
    }

    pub(super) fn access_reviews(&self, query: Query, user: &Principal) -> Vec<Topic> {
        let requests = query.review_requests(Some(user)).into_iter().map(|request| {
            let due = request.due.map(|due| format!(" It is due by {due}.")).unwrap_or_default();
            let link = self.link("/entry", &[("entry", &request.entry.to_string()), ("tab", "review")]);
            let text = format!(
                "{} asks you to review who has had access there.{due}\n\n{link}",
                quote(&request.requested.actor)
            );
            let subject = format!("An access review of {} waits for you", quote(&request.path));
            topic(format!("access {}", request.requested.seq), 0, subject, text)
        });
        requests.collect()
    }

    /// One topic for all that the user's groups own. It is told again when a later review falls due.
    pub(super) fn reviews(&self, query: Query, user: &Principal, due: &[DueReview]) -> Option<Topic> {
        let is_theirs = |review: &&DueReview| {
            let entry = query.at.state.find_id(review.entry);
            entry.is_some_and(|entry| {
                query.at.owner(entry).is_some_and(|owner| user.is(owner)) && query.can_see(entry)
            })
        };
        let theirs = Vec::from_iter(due.iter().filter(is_theirs));
        let latest = theirs.iter().map(|review| review.since).max()?;
        let link =
            |reviews: &[&DueReview]| Some(self.link("/report", &[("report", reviews.first()?.report)]));
        let links = Vec::from_iter(theirs.chunk_by(|a, b| a.report == b.report).filter_map(link));
        let text = format!("They are of records that your department owns.\n\n{}", links.join("\n"));
        Some(topic(
            REVIEWS.into(),
            latest.days_since(Day::FIRST).into(),
            format!("Reviews wait for you: {}", theirs.len()),
            text,
        ))
    }

    pub(super) fn orders(&self, ordered: usize) -> Option<Topic> {
        let text = format!(
            "Look at the pull list just before you destroy anything.\n\n{}",
            self.link("/orders", &[])
        );
        (ordered > 0)
            .then(|| topic(ORDERS.into(), 0, format!("Orders of destruction wait for you: {ordered}"), text))
    }
}
