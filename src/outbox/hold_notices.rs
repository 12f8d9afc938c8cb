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
        Custodian, Seq,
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
    is_refused: &'a dyn Fn(&str) -> bool,
}

impl Outbox {
    /// `is_refused` tells, by its id, whether the mail server has refused a letter.
    pub(super) fn hold_notices(
        &self,
        query: Query,
        secret: LinkSecret,
        is_refused: &dyn Fn(&str) -> bool,
    ) -> Vec<Caused> {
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
                is_refused,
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

    /// Whether they have had any wording.
    fn has_heard(&self, email: &str) -> bool {
        let mut rows = self.histories.0.get(&*name::fold(email)).into_iter().flatten();
        rows.any(|row| row.step != NoticeStep::Escalated)
    }

    fn releases(&self) -> Vec<Caused> {
        let present =
            BTreeSet::from_iter(self.matter.custodians.iter().map(|custodian| name::fold(&custodian.email)));
        let former = self
            .histories
            .0
            .iter()
            .filter(|(email, _)| !present.contains(*email) && self.has_heard(email))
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
            let is_sent = self.histories.steps(email, issued).any(|row| row.step != NoticeStep::Escalated);
            let standing = self.histories.standing(email, issued);
            let (step, prefix, cause) = match standing.filter(|_| is_sent) {
                None if self.has_heard(email) => (NoticeStep::Sent, "Changed: ", issued),
                None => (NoticeStep::Sent, "", issued.max(self.changed(email))),
                Some(last)
                    if !matches!(last.step, NoticeStep::Sent | NoticeStep::Reminded)
                        || !has_waited(last.seq) =>
                {
                    continue;
                }
                Some(last) if reminders < REMINDERS => (NoticeStep::Reminded, "Reminder: ", last.seq),
                Some(last) => {
                    silent.push((custodian, "was reminded twice"));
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
            let subject = format!("{prefix}{}", notice.subject);
            let letter = self.letter((issued, step, cause), vec![email.clone()], subject, body);
            let is_escalated = standing.is_some_and(|last| last.step == NoticeStep::Escalated);
            if !is_escalated && (self.is_refused)(&letter.id) && has_waited(cause) {
                silent.push((custodian, "cannot be mailed"));
                last_reminder = last_reminder.max(cause);
            }
            letters.push((letter, cause));
        }
        letters.extend(self.escalations((issued, notice), &silent, last_reminder));
        letters
    }

    /// One for each recipient, so that an address that is refused holds up no other.
    fn escalations(
        &self,
        (issued, notice): (Seq, &NoticeIssued),
        silent: &[(&Custodian, &str)],
        cause: Seq,
    ) -> Vec<Caused> {
        if silent.is_empty() {
            return Vec::new();
        }
        let line = |(custodian, why): &(&Custodian, &str)| {
            format!("  {}, who {why}\n", name::inert(&custodian.to_string()))
        };
        let text: Arc<str> = format!(
            "The notice for the matter {} has not been acknowledged by:\n\n{}\n{}\n",
            quote(self.hold),
            String::from_iter(silent.iter().map(line)),
            self.outbox.link("/matter", &[("hold", self.hold), ("tab", "notices")])
        )
        .into();
        let letter = |to: Vec<String>| {
            let subject =
                format!("Not acknowledged by {}: {}", count(silent.len(), "custodian"), notice.subject);
            let emails = silent.iter().map(|(custodian, _)| custodian.email.clone()).collect();
            let letter =
                self.letter((issued, NoticeStep::Escalated, cause), emails, subject, vec![Arc::clone(&text)]);
            let id = Letter::id_of(self.query.at.state.journal.head.ledger, (&letter.id, &to));
            (Letter { id, to, ..letter }, cause)
        };
        match self.escalated_to(issued, notice) {
            nobody if nobody.is_empty() => vec![letter(nobody)],
            addresses => addresses.into_iter().map(|address| letter(vec![address])).collect(),
        }
    }

    /// A user gets it only while they may know of the matter.
    fn escalated_to(&self, issued: Seq, notice: &NoticeIssued) -> Vec<String> {
        let at = self.query.at;
        let responsible = self.matter.facts.responsible.as_ref().and_then(|name| at.find_trustee(name));
        let answering = [Some(at.state.journal.stamp(issued).actor), responsible];
        let users = at.users().map(|user| Principal::of(at, user));
        let users = users.filter(|user| answering.iter().flatten().any(|trustee| user.is(*trustee)));
        let knowing = users
            .filter(|user| user.enabled && Viewpoint { at, viewer: Some(user) }.may_know_matter(self.matter));
        let addresses = knowing
            .filter_map(|user| at.state.trustee(user.trustee).contact(at.seq))
            .chain(notice.escalate_to.as_deref());
        BTreeSet::from_iter(addresses).into_iter().map(Into::into).collect()
    }
}
