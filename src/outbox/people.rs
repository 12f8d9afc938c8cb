//! Turns what waits for each user into the letters that are due, by what they have been told and have chosen.

use std::collections::BTreeMap;

use super::{
    Outbox,
    alarms::UNREADABLE,
    digest::DIGEST,
    letter::{Letter, Purpose, Topic},
    memory::Told,
    waiting::{DueReview, ORDERS, REVIEWS},
};
use crate::{
    error::Result,
    model::{Day, Delivery, Keyword, Privilege},
    query::View,
    reports::Report,
    rules::Principal,
};

/// The key under which the day of a reader's last daily message is kept.
const DAILY: &str = "daily";

/// One user, or an address for alarms.
pub struct Reader {
    pub email: String,
    pub alarms: Vec<Topic>,
    pub topics: Vec<Topic>,
    pub delivery: Delivery,
    /// None for an address that only gets alarms.
    pub user: Option<String>,
}

impl Reader {
    pub fn of_alarms(email: &str, alarms: Vec<Topic>) -> Self {
        Self { email: email.into(), alarms, topics: Vec::new(), delivery: Delivery::Never, user: None }
    }

    /// What it has been told is kept under this. Two users may share an address.
    pub fn key(&self) -> String {
        format!("{} {}", self.email, self.user.as_deref().unwrap_or_default())
    }
}

impl Outbox {
    /// The addresses that get alarms, each once.
    pub(super) fn administrators(&self, view: &View) -> Result<Vec<String>> {
        let users =
            view.trustees()?.into_iter().filter(|user| user.privileges.contains(Privilege::ManageTrustees));
        let mut all = Vec::from_iter(users.filter_map(|user| user.email).chain(self.alarm_addresses.clone()));
        all.sort_unstable();
        all.dedup();
        Ok(all)
    }

    /// Every user who is mailed, with what waits for them. Unless `is_thorough`, what takes long to find is left out.
    pub(super) fn users(
        &self,
        view: &View,
        is_thorough: bool,
        told: &BTreeMap<String, BTreeMap<String, Told>>,
    ) -> Result<Vec<Reader>> {
        let mut users = view.trustees()?;
        users.retain(|user| {
            !user.disabled && user.notifications.is_some_and(|delivery| delivery != Delivery::Never)
        });
        let mut reviews = Vec::new();
        for report in [Report::DispositionReviews, Report::Reviews]
            .into_iter()
            .filter(|_| is_thorough && !users.is_empty())
        {
            let due = view.report(report, "/")?.into_iter();
            reviews.extend(due.filter_map(|row| {
                Some(DueReview { entry: row.entry, since: row.date?, report: report.word() })
            }));
        }
        let mut readers = Vec::new();
        for user in users {
            let seen = view.seen_by(&user.name)?;
            let topics = seen.query(|query| {
                let principal = Principal::of(query.at, query.user(&user.name)?);
                Ok(query.redacted(|query| {
                    let mut topics = self.lists(query, &principal);
                    topics.extend(self.access_reviews(query, &principal));
                    topics.extend(self.reviews(query, &principal, &reviews));
                    topics
                }))
            })?;
            let (email, delivery) = (user.email.unwrap_or_default(), user.notifications.unwrap_or_default());
            let mut reader =
                Reader { email, alarms: Vec::new(), topics, delivery, user: Some(user.name.clone()) };
            if is_thorough {
                reader.topics.extend(self.orders(seen.count_ordered_for(&user.name)?));
                let last_digest = told.get(&reader.key()).and_then(|told| told.get(DIGEST));
                if user.privileges.contains(Privilege::RecordsManagement)
                    && last_digest.map(|last| last.day) != Some(view.day()?)
                {
                    reader.topics.extend(self.digest(&seen)?);
                }
            }
            readers.push(reader);
        }
        Ok(readers)
    }

    /// `told` loses what no longer waits, so that it is told afresh if it comes back.
    pub(super) fn letters_to(
        &self,
        reader: &Reader,
        told: &mut BTreeMap<String, Told>,
        occasion: Occasion,
    ) -> Vec<Letter> {
        let Occasion { ledger, today, is_thorough } = occasion;
        let may_still_wait = |key: &str| {
            [DAILY, DIGEST].contains(&key)
                || (!is_thorough && [REVIEWS, ORDERS].contains(&key))
                || reader.alarms.iter().chain(&reader.topics).any(|topic| topic.key == key)
        };
        if reader.alarms.iter().all(|alarm| alarm.key != UNREADABLE) {
            told.retain(|key, told| may_still_wait(key) || (key == UNREADABLE && told.day == today));
        }
        let is_due = |topic: &&Topic| {
            told.get(&topic.key).is_none_or(|told| {
                topic.mark > told.mark
                    || topic.repeat_days.is_some_and(|days| today.days_since(told.day) >= days)
            })
        };
        let subject = |topic: &Topic| {
            let is_a_reminder =
                topic.key != DIGEST && told.get(&topic.key).is_some_and(|told| told.mark >= topic.mark);
            format!("{}{}", if is_a_reminder { "Reminder: " } else { "" }, topic.subject)
        };
        let footer = reader.user.as_ref().map(|user| {
            format!(
                "\n-- \nTo choose how often you get these messages: {}\n",
                self.link("/person", &[("name", user)])
            )
        });
        let letter = |subject: String, text: String, tells: Vec<(String, i64)>| Letter {
            id: Letter::id_of(ledger, (reader.key(), today, &tells)),
            to: vec![reader.email.clone()],
            reply_to: None,
            obstacle: None,
            subject,
            body: vec![format!("{text}\n{}", footer.as_deref().unwrap_or_default()).into()],
            purpose: Purpose::Tells(reader.key(), tells),
        };
        let single =
            |topic: &Topic| letter(subject(topic), topic.text.clone(), vec![(topic.key.clone(), topic.mark)]);
        let mut letters = Vec::from_iter(reader.alarms.iter().filter(is_due).map(single));
        let due = Vec::from_iter(reader.topics.iter().filter(is_due));
        match reader.delivery {
            Delivery::AtOnce => letters.extend(due.into_iter().map(single)),
            Delivery::Daily
                if is_thorough && !due.is_empty() && told.get(DAILY).is_none_or(|last| last.day != today) =>
            {
                let text =
                    Vec::from_iter(due.iter().map(|topic| format!("{}\n\n{}", subject(topic), topic.text)))
                        .join("\n\n\n");
                let tells = due
                    .iter()
                    .map(|topic| (topic.key.clone(), topic.mark))
                    .chain([(DAILY.into(), 0)])
                    .collect();
                letters.push(letter(format!("What waits for you on {today}"), text, tells));
            }
            Delivery::Daily | Delivery::Never => {}
        }
        letters
    }
}

#[derive(Clone, Copy)]
pub struct Occasion {
    pub ledger: uuid::Uuid,
    pub today: Day,
    pub is_thorough: bool,
}
