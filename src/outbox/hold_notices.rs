//! The letters that a matter's custodians are due. The log says what has been sent, so nothing else is remembered.

use std::{
    borrow::Cow,
    collections::{BTreeSet, HashMap, HashSet},
    sync::Arc,
};

use super::{
    Outbox,
    letter::{Letter, Purpose},
    links::LinkSecret,
};
use crate::{
    model::{
        Seq,
        event::{NoticeIssued, NoticeMailed, NoticeStep},
        name::{self, count, quote},
    },
    query::Query,
    rules::{Principal, Viewpoint, notices::Histories},
    state::{AsOf, MatterState, NoticeRow},
};

const REMINDERS: usize = 2;
const RELEASE: &str = "You are released from this legal hold, and need no longer preserve anything for it.\n\n\
    Any other hold that you have been told of still applies, and so do the usual rules for keeping records.\n";

/// A letter, and the event that made it due.
pub type Caused = (Letter, Seq);

struct Mailing<'a> {
    outbox: &'a Outbox,
    query: Query<'a>,
    hold: &'a str,
    matter: &'a MatterState,
    histories: Histories<'a>,
    changes: HashMap<Cow<'a, str>, Seq>,
    secret: LinkSecret,
}

impl Outbox {
    pub(super) fn hold_notices(&self, query: Query, secret: LinkSecret) -> Vec<Caused> {
        let at = query.at;
        let letters = |(hold, matter)| {
            let mailing = Mailing {
                outbox: self,
                query,
                hold,
                matter,
                histories: Histories::of(at, hold),
                changes: last_changes(at, hold),
                secret,
            };
            let mut letters = mailing.releases();
            letters.extend(
                at.notice(hold).map(|(issued, notice)| mailing.notices(issued, notice)).unwrap_or_default(),
            );
            letters
        };
        at.state.catalog.notices.names(at.seq).filter_map(|hold| at.matter(hold)).flat_map(letters).collect()
    }
}

/// For each folded address, the last event that made it a custodian's or released it.
fn last_changes<'a>(at: AsOf<'a>, hold: &str) -> HashMap<Cow<'a, str>, Seq> {
    let (mut changes, mut before) = (HashMap::new(), HashSet::new());
    for (seq, (_, matter)) in at.state.catalog.matters.history(at.seq, hold) {
        let now = HashSet::from_iter(matter.custodians.iter().map(|custodian| name::fold(&custodian.email)));
        changes.extend(now.symmetric_difference(&before).map(|email| (email.clone(), *seq)));
        before = now;
    }
    changes
}

fn address_of_actor(at: AsOf<'_>, event: Seq) -> Option<&str> {
    let user = at.state.trustee(at.state.journal.stamp(event).actor);
    user.contact(at.seq).filter(|_| !user.is_disabled(at.seq))
}

impl Mailing<'_> {
    /// `occasion` tells apart two letters of the same step.
    fn letter(
        &self,
        (notice, step, occasion): (Seq, NoticeStep, Seq),
        emails: Vec<String>,
        subject: String,
        body: Vec<Arc<str>>,
    ) -> Letter {
        let at = self.query.at;
        Letter {
            id: Letter::id_of(at.state.journal.head.ledger, (notice, step, occasion, &emails)),
            to: emails.clone(),
            reply_to: address_of_actor(at, notice).map(Into::into),
            subject,
            body,
            obstacle: None,
            purpose: Purpose::Notice(NoticeMailed { hold: self.hold.into(), notice, step, emails }),
        }
    }

    /// The event since which the person has been a custodian, or has not been one.
    fn changed(&self, email: &str) -> Seq {
        self.changes.get(&*name::fold(email)).copied().unwrap_or_default()
    }

    fn releases(&self) -> Vec<Caused> {
        let present =
            BTreeSet::from_iter(self.matter.custodians.iter().map(|custodian| name::fold(&custodian.email)));
        let former = self
            .histories
            .0
            .iter()
            .filter(|(email, _)| !present.contains(*email))
            .filter_map(|(_, rows)| rows.last());
        let release = |last: &&NoticeRow| {
            let (_, notice) = self.query.at.notices(self.hold).find(|(issued, _)| *issued == last.notice)?;
            let subject = format!("Released: {}", notice.subject);
            let letter = self.letter(
                (last.notice, NoticeStep::Released, last.seq),
                vec![last.email.clone()],
                subject,
                vec![RELEASE.into()],
            );
            Some((letter, self.changed(&last.email)))
        };
        former.filter_map(release).collect()
    }

    fn notices(&self, issued: Seq, notice: &NoticeIssued) -> Vec<Caused> {
        let wording: Arc<str> = notice.text.trim_end().into();
        let (mut letters, mut silent, mut last_reminder) = (Vec::new(), Vec::new(), Seq::ZERO);
        for custodian in &self.matter.custodians {
            let email = &custodian.email;
            let reminders =
                self.histories.steps(email, issued).filter(|row| row.step == NoticeStep::Reminded).count();
            let has_waited = |since: Seq| {
                self.query.day().days_since(self.query.day_of(since)) >= notice.remind_days.into()
            };
            let (step, prefix, cause) = match self.histories.standing(email, issued) {
                None if self.histories.0.contains_key(&*name::fold(email)) => {
                    (NoticeStep::Sent, "Changed: ", issued)
                }
                None => (NoticeStep::Sent, "", issued.max(self.changed(email))),
                Some(last)
                    if !matches!(last.step, NoticeStep::Sent | NoticeStep::Reminded)
                        || !has_waited(last.seq) =>
                {
                    continue;
                }
                Some(last) if reminders < REMINDERS => (NoticeStep::Reminded, "Reminder: ", last.seq),
                Some(last) => {
                    silent.push(custodian);
                    last_reminder = last_reminder.max(last.seq);
                    continue;
                }
            };
            let key = self.secret.key(self.hold, email).to_hex();
            let link = self.outbox.link("/acknowledge", &[("notice", &issued.to_string()), ("key", &key)]);
            let request = format!(
                "\n\n\nPlease acknowledge this notice. Open this link, and press the button there. The link is yours \
                 alone, so do not forward it.\n\n{link}\n"
            );
            let body = vec![Arc::clone(&wording), request.into()];
            letters.push((
                self.letter(
                    (issued, step, cause),
                    vec![email.clone()],
                    format!("{prefix}{}", notice.subject),
                    body,
                ),
                cause,
            ));
        }
        if !silent.is_empty() {
            let text = format!(
                "After {REMINDERS} reminders, the notice for the matter {} has not been acknowledged by:\n\n{}\n{}\n",
                quote(self.hold),
                String::from_iter(
                    silent.iter().map(|custodian| format!("  {}\n", name::inert(&custodian.to_string())))
                ),
                self.outbox.link("/matter", &[("hold", self.hold), ("tab", "notices")])
            );
            let subject =
                format!("Not acknowledged by {}: {}", count(silent.len(), "custodian"), notice.subject);
            let emails = silent.iter().map(|custodian| custodian.email.clone()).collect();
            let letter = self.letter(
                (issued, NoticeStep::Escalated, last_reminder),
                emails,
                subject,
                vec![text.into()],
            );
            letters.push((Letter { to: self.escalated_to(issued, notice), ..letter }, last_reminder));
        }
        letters
    }

    /// A user gets it only while they may know of the matter.
    fn escalated_to(&self, issued: Seq, notice: &NoticeIssued) -> Vec<String> {
        let at = self.query.at;
        let responsible = self.matter.facts.responsible.as_ref().and_then(|name| at.find_trustee(name));
        let users = [at.state.journal.stamp(issued).actor]
            .into_iter()
            .chain(responsible)
            .map(|user| Principal::of(at, user));
        let knowing = users
            .filter(|user| user.enabled && Viewpoint { at, viewer: Some(user) }.may_know_matter(self.matter));
        let addresses = knowing
            .filter_map(|user| at.state.trustee(user.trustee).contact(at.seq))
            .chain(notice.escalate_to.as_deref());
        BTreeSet::from_iter(addresses).into_iter().map(Into::into).collect()
    }
}
