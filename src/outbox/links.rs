//! The links by which custodians acknowledge a notice. Each has a key that stands for one custodian of one matter.

use crate::{
    backup::LINK_SECRET,
    error::{Error, Result},
    ledger::Ledger,
    model::{
        Code, Hash, Seq,
        event::{NoticeAcknowledged, NoticeIssued, NoticeStep},
        name,
    },
    rules::notices::Histories,
};

#[derive(Clone, Copy)]
pub struct LinkSecret(Hash);

impl LinkSecret {
    fn load(ledger: &Ledger) -> Result<Option<Self>> {
        Ok(ledger.store().get_json(LINK_SECRET)?.map(Self))
    }

    /// For the holder of the outbox's lock.
    pub fn load_or_make(ledger: &Ledger) -> Result<Self> {
        if let Some(secret) = Self::load(ledger)? {
            return Ok(secret);
        }
        let mut secret = Hash::default();
        getrandom::fill(&mut secret.0)
            .map_err(|cause| Error::storage("make a secret", std::io::Error::other(cause)))?;
        ledger.store().set_json(LINK_SECRET, &secret).map(|()| Self(secret))
    }

    /// Its comparison takes constant time.
    pub fn key(self, hold: &str, email: &str) -> blake3::Hash {
        blake3::keyed_hash(&self.0.0, format!("{}\0{}", name::fold(hold), name::fold(email)).as_bytes())
    }
}

/// Whoever has opened a valid link.
pub struct LinkHolder {
    pub email: String,
    /// The wording that is in force, with its event. None: they are no longer a custodian.
    pub notice: Option<(Seq, NoticeIssued)>,
    pub has_acknowledged: bool,
}

impl LinkHolder {
    /// `notice` is any wording of the matter's notice. Nothing is written.
    pub fn of(ledger: &Ledger, notice: &str, key: &str) -> Result<Self> {
        let given =
            notice.parse::<Seq>().ok().zip(blake3::Hash::from_hex(key).ok()).zip(LinkSecret::load(ledger)?);
        let holder = ledger.now()?.query(|query| {
            let at = query.at;
            Ok(given.and_then(|((notice, key), secret)| {
                let catalog = &at.state.catalog;
                let hold = catalog
                    .notices
                    .names(at.seq)
                    .find(|hold| at.notices(hold).any(|(issued, _)| issued == notice))?;
                let mut ever = catalog
                    .matters
                    .history(at.seq, hold)
                    .iter()
                    .rev()
                    .flat_map(|(_, (_, matter))| &matter.custodians);
                let email = ever.find(|custodian| secret.key(hold, &custodian.email) == key)?.email.clone();
                let notice = at.notice(hold).filter(|_| {
                    at.matter(hold).is_some_and(|(_, matter)| matter.custodian(&email).is_some())
                });
                let histories = Histories::of_one(at, hold, &email);
                let has_acknowledged = notice.is_some_and(|(issued, _)| {
                    histories.last(&email, issued, NoticeStep::Acknowledged).is_some()
                });
                Some(Self {
                    notice: notice.map(|(issued, notice)| (issued, notice.clone())),
                    has_acknowledged,
                    email,
                })
            }))
        })?;
        holder.ok_or_else(|| {
            Code::NotFound.because("this link is not valid; check that all of it was copied").into()
        })
    }

    /// `shown` is the wording that they have read. Doing it twice is no error.
    pub fn acknowledge(&self, ledger: &Ledger, shown: Seq) -> Result<()> {
        let Some((_, notice)) = &self.notice else { return Ok(()) };
        let event = NoticeAcknowledged {
            hold: notice.hold.clone(),
            notice: shown,
            email: self.email.clone(),
            reason: None,
        };
        match ledger.log_notice_steps(&[event.into()]) {
            Err(Error::Refused(refusal)) if refusal.code == Code::Exists => Ok(()),
            outcome => outcome,
        }
    }
}
