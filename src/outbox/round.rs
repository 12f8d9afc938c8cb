//! One round: takes the lock, sends what is due, and notes what was sent.

use std::{
    collections::{BTreeMap, HashSet},
    time::{Duration, Instant},
};

use super::{
    Outbox,
    letter::{Letter, Purpose},
    links::LinkSecret,
    memory::{Cursor, Failure, Memory, RETRY, Told},
    people::{Occasion, Reader},
    webhooks::{Backlog, Webhook},
};
use crate::{
    backup::COPIED_THROUGH,
    error::{Error, Result},
    ledger::Ledger,
    model::{Day, Moment, Seq, Timestamp, Zone, event::NoticeMailed},
    outside::smtp::{Mail, Mailer},
    query::View,
    storage::OutboxLock,
};

/// After a crash, what was sent in this much time is sent again.
const SAVE_EVERY: Duration = Duration::from_millis(500);
/// In the background, mail and each webhook take turns of this length.
const TURN: Duration = Duration::from_secs(10);
/// A hold notice that may have been sent before a restore is held back for this long, or until someone asks.
const HELD_BACK_SECONDS: i64 = 3 * 24 * 3600;
const HELD_BACK: &str =
    "it dates from before a restore, and may have been sent already; it is held back for three days";
const IMPORTING: &str = "the ledger is still bringing in history, and logging the notice would end that";
const NO_ADDRESS: &str = "there is nobody to escalate to; set the address of whoever issued the notice";

#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Effort {
    /// What can be found quickly: alarms, lists, access reviews, hold notices and webhooks.
    Quick,
    /// Reviews, orders, digests and daily messages too.
    Thorough,
    /// All of it, with no limit on time and no pause after earlier failures.
    Everything,
}

#[derive(Default)]
pub struct Sent {
    pub messages: usize,
    pub webhook_calls: usize,
    /// Whether mail was due that this round did not try.
    pub has_unsent_mail: bool,
}

struct Round<'a> {
    outbox: &'a Outbox,
    ledger: &'a Ledger,
    lock: Box<dyn OutboxLock + 'a>,
    effort: Effort,
    retry_asked: Option<Timestamp>,
    memory: Memory,
    saved: (Memory, Instant),
    /// What was mailed to custodians since the last save.
    unlogged: Vec<NoticeMailed>,
    sent: Sent,
}

impl Outbox {
    /// None: another process is sending. A failure to deliver is no error here; it is kept for the status.
    pub fn send(&self, ledger: &Ledger, effort: Effort) -> Result<Option<Sent>> {
        let Some(lock) = ledger.store().try_lock_outbox()? else { return Ok(None) };
        let memory = Memory::load(ledger)?;
        let (retry_asked, saved) = (ledger.store().get_json(RETRY)?, (memory.clone(), Instant::now()));
        let mut round = Round {
            outbox: self,
            ledger,
            lock,
            effort,
            retry_asked,
            memory,
            saved,
            unlogged: Vec::new(),
            sent: Sent::default(),
        };
        let outcome = match round.run() {
            Err(damage @ Error::Damaged { .. }) => round.send_unreadable_alarm(&damage).and(Err(damage)),
            outcome => outcome,
        };
        round.save().and(outcome).map(|()| Some(round.sent))
    }
}

impl Round<'_> {
    fn run(&mut self) -> Result<()> {
        let is_stopped = !self.ledger.losses()?.is_empty();
        let view = self.ledger.now()?;
        // While events are missing, what waits is not known, and only alarms are sent.
        if !is_stopped {
            self.skip_messages_from_before_a_restore(&view)?;
        }
        if let Some(mailer) = &self.outbox.mailer {
            self.memory.administrators = self.outbox.administrators(&view)?;
            self.sent.has_unsent_mail = !self.is_due(self.memory.mail_server.as_ref());
            if !self.sent.has_unsent_mail {
                let letters = self.letters(&view, is_stopped)?;
                self.mail(mailer, letters, view.day()?)?;
            }
        }
        self.memory
            .webhooks
            .retain(|name, _| self.outbox.webhooks.iter().any(|webhook| webhook.name == *name));
        self.outbox.webhooks.iter().filter(|_| !is_stopped).try_for_each(|webhook| self.call(webhook))
    }

    fn is_due(&self, failure: Option<&Failure>) -> bool {
        self.effort == Effort::Everything || failure.is_none_or(|failure| failure.is_due(self.retry_asked))
    }

    fn has_time(&self, began: Instant) -> bool {
        self.effort == Effort::Everything || began.elapsed() < TURN
    }

    fn occasion(&self, view: &View) -> Result<Occasion> {
        Ok(Occasion {
            ledger: self.ledger.latest()?.head().ledger,
            today: view.day()?,
            is_thorough: self.effort >= Effort::Thorough,
        })
    }

    /// In a restored ledger, counts as told all that was due when it was copied.
    fn skip_messages_from_before_a_restore(&mut self, view: &View) -> Result<()> {
        let ledger = self.ledger;
        let cut = match self.memory.log {
            Some((seq, hash, time)) if !ledger.has_event(seq, hash)? => {
                // What was written after the cut is later than the event that it lost.
                Some(view.at(Moment::Time(time))?.seq())
            }
            _ => None,
        };
        let copied = ledger.store().get_json::<Seq>(COPIED_THROUGH)?;
        let Some(old) = copied.or(cut).map(|old| old.min(view.seq())) else {
            return Ok(());
        };
        self.memory = Memory { restored: Some((old, Timestamp::now())), ..Memory::default() };
        for webhook in &self.outbox.webhooks {
            self.memory.webhooks.insert(webhook.name.clone(), Cursor { through: old, ..Cursor::default() });
        }
        let then = view.at(Moment::After(old))?;
        let mut readers = self.outbox.users(&then, true, &BTreeMap::new())?;
        let loosened = self.outbox.loosening_alarms(&then)?;
        readers.extend(
            self.outbox.administrators(view)?.iter().map(|email| Reader::of_alarms(email, loosened.clone())),
        );
        let day = view.day()?;
        for reader in readers {
            let told = reader
                .alarms
                .iter()
                .chain(&reader.topics)
                .map(|topic| (topic.key.clone(), Told { mark: topic.mark, day }));
            self.memory.told.insert(reader.key(), told.collect());
        }
        self.save()?;
        ledger.store().set(COPIED_THROUGH, None)
    }

    /// The most urgent first.
    fn letters(&mut self, view: &View, is_stopped: bool) -> Result<Vec<Letter>> {
        let (outbox, occasion) = (self.outbox, self.occasion(view)?);
        let alarms = outbox.alarms(self.ledger)?;
        let mut readers = Vec::from_iter(
            self.memory.administrators.iter().map(|email| Reader::of_alarms(email, alarms.clone())),
        );
        if !is_stopped {
            readers.extend(outbox.users(view, occasion.is_thorough, &self.memory.told)?);
            let keys = HashSet::<_>::from_iter(readers.iter().map(Reader::key));
            self.memory.told.retain(|key, _| keys.contains(key));
        }
        let mut letters = self.letters_to(&readers, occasion);
        if !is_stopped {
            // Before any notice needs it, so that backups have it by then.
            let secret = LinkSecret::load_or_make(self.ledger)?;
            let refused = &self.memory.refused;
            let (notices, is_importing) = view.query(|query| {
                let notices = outbox.hold_notices(query, secret, &|id| refused.contains_key(id));
                Ok((notices, query.at.state.journal.takes_given_times()))
            })?;
            for (letter, cause) in notices {
                let is_held_back = |(old, found): (Seq, Timestamp)| {
                    cause <= old
                        && self.retry_asked < Some(found)
                        && Timestamp::now().seconds_since(found) < HELD_BACK_SECONDS
                };
                let obstacle = self.memory.restored.is_some_and(is_held_back).then_some(HELD_BACK);
                letters.push(Letter {
                    obstacle: obstacle
                        .or(is_importing.then_some(IMPORTING))
                        .or(letter.to.is_empty().then_some(NO_ADDRESS)),
                    ..letter
                });
            }
        }
        let ids = HashSet::<_>::from_iter(letters.iter().map(|letter| &letter.id));
        // A quick round does not see every letter that is due.
        self.memory.refused.retain(|id, _| ids.contains(id) || !occasion.is_thorough);
        Ok(letters)
    }

    fn letters_to(&mut self, readers: &[Reader], occasion: Occasion) -> Vec<Letter> {
        let mut letters = Vec::new();
        for reader in readers {
            letters.extend(self.outbox.letters_to(
                reader,
                self.memory.told.entry(reader.key()).or_default(),
                occasion,
            ));
        }
        self.memory.told.retain(|_, told| !told.is_empty());
        letters
    }

    /// Sends the alarm that the log cannot be read, to those who were administrators when it last could.
    fn send_unreadable_alarm(&mut self, damage: &Error) -> Result<()> {
        let outbox = self.outbox;
        let Some(mailer) = outbox.mailer.as_ref().filter(|_| self.is_due(self.memory.mail_server.as_ref()))
        else {
            return Ok(());
        };
        let addresses = std::collections::BTreeSet::from_iter(
            self.memory.administrators.iter().chain(&outbox.alarm_addresses),
        );
        let readers = Vec::from_iter(
            addresses
                .into_iter()
                .map(|email| Reader::of_alarms(email, vec![outbox.unreadable_alarm(damage)])),
        );
        let occasion = Occasion {
            ledger: uuid::Uuid::nil(),
            today: Zone::default().day(Timestamp::now()),
            is_thorough: false,
        };
        let letters = self.letters_to(&readers, occasion);
        self.mail(mailer, letters, occasion.today)
    }

    fn mail(&mut self, mailer: &Mailer, letters: Vec<Letter>, day: Day) -> Result<()> {
        let (began, mut session) = (Instant::now(), mailer.session());
        let outage = self.memory.mail_server.take();
        self.memory.queued = letters.len();
        for letter in letters {
            if let Some(obstacle) = letter.obstacle {
                self.memory
                    .refused
                    .entry(letter.id.clone())
                    .or_insert_with(|| Failure::after(None, letter.what(), obstacle.into()));
                continue;
            }
            let earlier = self.memory.refused.get(&letter.id);
            if !self.is_due(earlier) {
                continue;
            }
            if !self.has_time(began) {
                self.sent.has_unsent_mail = true;
                break;
            }
            let Letter { id, to, reply_to, subject, body, .. } = &letter;
            match session.send(Mail { id, to, reply_to: reply_to.as_deref(), subject, body: body.concat() }) {
                Ok(()) => self.note_sent(letter, day),
                Err(Error::Input(cause)) => {
                    _ = self.memory.refused.insert(id.clone(), Failure::after(earlier, letter.what(), cause))
                }
                Err(cause) => {
                    self.memory.mail_server =
                        Some(Failure::after(outage.as_ref(), "all mail".into(), cause.to_string()));
                    self.sent.has_unsent_mail = true;
                    break;
                }
            }
            self.save_now_and_then()?;
        }
        self.save()
    }

    fn note_sent(&mut self, letter: Letter, day: Day) {
        self.sent.messages += 1;
        self.memory.queued -= 1;
        self.memory.refused.remove(&letter.id);
        match (letter.purpose, self.unlogged.last_mut()) {
            (Purpose::Tells(reader, topics), _) => {
                let told = topics.into_iter().map(|(key, mark)| (key, Told { mark, day }));
                self.memory.told.entry(reader).or_default().extend(told);
            }
            // An escalation goes to several people.
            (Purpose::Notice(new), Some(last)) if new == *last => {}
            (Purpose::Notice(new), Some(last)) if (new.notice, new.step) == (last.notice, last.step) => {
                last.emails.extend(new.emails)
            }
            (Purpose::Notice(new), _) => self.unlogged.push(new),
        }
    }

    /// A new webhook starts at the end of the log.
    fn call(&mut self, webhook: &Webhook) -> Result<()> {
        let view = self.ledger.now()?;
        let new = || Cursor { through: view.seq(), ..Cursor::default() };
        let mut cursor = self.memory.webhooks.get(&webhook.name).cloned().unwrap_or_else(new);
        if !self.is_due(cursor.failure.as_ref()) {
            return Ok(());
        }
        let outcome = self.deliver(webhook, &view, &mut cursor);
        let failure = |cause: String| {
            Failure::after(cursor.failure.as_ref(), format!("webhook {}", webhook.name), cause)
        };
        cursor.failure = match outcome {
            Ok(refusal) => refusal.map(failure),
            Err(error) if error.is_request_error() => Some(failure(error.to_string())),
            Err(error) => return Err(error),
        };
        self.memory.webhooks.insert(webhook.name.clone(), cursor);
        Ok(())
    }

    /// Gives the cause, if the receiver did not take a delivery.
    fn deliver(&mut self, webhook: &Webhook, view: &View, cursor: &mut Cursor) -> Result<Option<String>> {
        let (began, mut backlog) = (Instant::now(), Backlog::of(view, webhook, cursor)?);
        while let Some(delivery) = backlog.next_delivery()? {
            if let Err(cause) = webhook.endpoint.call(&delivery.id, delivery.body) {
                return Ok(Some(cause));
            }
            self.sent.webhook_calls += 1;
            (cursor.through, cursor.failure) = (delivery.through, None);
            self.memory.webhooks.insert(webhook.name.clone(), cursor.clone());
            self.save_now_and_then()?;
            if !self.has_time(began) {
                return Ok(None);
            }
        }
        cursor.through = view.seq();
        Ok(None)
    }

    fn save_now_and_then(&mut self) -> Result<()> {
        if self.saved.1.elapsed() < SAVE_EVERY { Ok(()) } else { self.save() }
    }

    fn save(&mut self) -> Result<()> {
        // What was mailed is logged even if the lock is gone, since it is true.
        if !self.unlogged.is_empty() {
            self.ledger.log_notice_steps(&Vec::from_iter(self.unlogged.drain(..).map(Into::into)))?;
        }
        if !self.lock.is_held() {
            return Err(Error::storage(
                "keep the outbox's lock",
                std::io::Error::other("its connection broke"),
            ));
        }
        if self.memory != self.saved.0 {
            // While events are missing, the earlier mark must stay, to show the restore afterwards.
            if let Some(latest) = self.ledger.latest().ok().filter(|_| !self.ledger.is_stopped()) {
                self.memory.log = Some((latest.seq(), latest.head().hash, latest.head().time));
            }
            self.memory.save(self.ledger)?;
        }
        self.saved = (self.memory.clone(), Instant::now());
        Ok(())
    }
}
