//! Opening a ledger, and making one.

use std::{fmt, path::PathBuf, sync::Arc};

use uuid::Uuid;

use super::{
    Ledger, Location, Progress, Shared,
    location::{Purpose, Site},
    stamp::{next_event, stamp},
};
use crate::{
    error::Result,
    model::{
        Change, EntryId, Event, FORMAT_VERSION, Genesis, Profile, RULES_VERSION, Settings, Timestamp, Zone,
    },
    rules,
    state::{Position, State},
    storage::{Known, Snapshots, Store, line},
};

/// What a new ledger starts with.
#[derive(Debug, Clone)]
pub struct Setup {
    admin: String,
    settings: Settings,
    at: Option<Timestamp>,
}

impl Setup {
    /// A ledger whose first user, `admin`, has every privilege, and every right on `/`.
    pub fn new(admin: impl Into<String>) -> Self {
        Self { admin: admin.into(), settings: Settings::default(), at: None }
    }

    /// The rules for tags, links and versions; 7.2 unless set.
    #[must_use]
    pub fn profile(mut self, profile: Profile) -> Self {
        self.settings.profile = profile;
        self
    }

    /// The zone whose calendar days the ledger counts in; UTC unless set.
    #[must_use]
    pub fn timezone(mut self, zone: Zone) -> Self {
        self.settings.timezone = zone;
        self
    }

    /// The last month of the fiscal year; September unless set.
    #[must_use]
    pub fn fiscal_year_end(mut self, month: u8) -> Self {
        self.settings.fiscal_year_end = month;
        self
    }

    /// Gives the time of the first event, to bring in history from an older system.
    #[must_use]
    pub fn at(mut self, time: Timestamp) -> Self {
        self.at = Some(time);
        self
    }

    fn first_event(&self, now: Timestamp) -> Result<Event> {
        let (ledger, root, settings) = (Uuid::new_v4(), EntryId::random(), self.settings);
        let genesis = Genesis { format: FORMAT_VERSION, rules: RULES_VERSION, ledger, root, settings };
        rules::check_genesis(&genesis, &self.admin)?;
        rules::check_trustee_name(&self.admin)?;
        let times = stamp(None, self.at, now)?;
        Ok(next_event(&State::default(), &self.admin, times, Change::LedgerCreated(genesis)))
    }
}

/// Less common ways to open a ledger.
#[derive(Clone, Default)]
pub struct Options {
    pub(crate) signing_key: Option<PathBuf>,
    pub(crate) progress: Progress,
    pub(crate) clock: Option<fn() -> Timestamp>,
    /// For a front end that itself tells its users of lost events.
    pub(crate) reads_after_loss: bool,
}

impl fmt::Debug for Options {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Options").field("signing_key", &self.signing_key).finish_non_exhaustive()
    }
}

impl Options {
    /// Keeps the private key in this file instead of inside the ledger. If the ledger has signed nothing
    /// yet, the key is made there.
    #[must_use]
    pub fn signing_key(mut self, path: impl Into<PathBuf>) -> Self {
        self.signing_key = Some(path.into());
        self
    }

    /// Opens the ledger at `location`. This never creates one.
    pub fn open(&self, location: impl Into<Location>) -> Result<Ledger> {
        let location = location.into();
        let ledger = self.on(location.site(Purpose::Use)?, location);
        ledger.0.review_losses()?;
        Ok(ledger)
    }

    /// Makes a ledger, and its private key. It is durable on return.
    pub fn init(&self, location: impl Into<Location>, setup: &Setup) -> Result<Ledger> {
        let location = location.into();
        let event = setup.first_event(self.clock.unwrap_or(Timestamp::now)())?;
        begin(&*location.site(Purpose::Create)?.store, &event)?;
        let ledger = self.open(location)?;
        // Now, so that reading never has to. If it cannot be made, the first checkpoint says why.
        let _ = ledger.0.make_key();
        Ok(ledger)
    }

    /// A ledger whose log has not been looked at, and so may be damaged or empty.
    pub(crate) fn unread(&self, location: &Location) -> Result<Ledger> {
        Ok(self.on(location.site(Purpose::Inspect)?, location.clone()))
    }

    pub(crate) fn on(&self, site: Site, location: Location) -> Ledger {
        Ledger(Arc::new(Shared {
            location,
            store: site.store,
            snapshots: site.snapshots.map(Snapshots::new),
            progress: self.progress.clone(),
            signing_key: self.signing_key.clone().or(site.signing_key.clone()),
            usual_key: site.signing_key,
            is_key_named: self.signing_key.is_some(),
            seen: site.seen,
            losses: Default::default(),
            reads_after_loss: self.reads_after_loss,
            clock: self.clock.unwrap_or(Timestamp::now),
            current: Default::default(),
            writing: Default::default(),
            commands: Default::default(),
            notices: Default::default(),
            settled_through: Default::default(),
        }))
    }

    #[cfg(test)]
    pub(crate) fn init_on(&self, store: Box<dyn Store>, setup: &Setup) -> Result<Ledger> {
        begin(&*store, &setup.first_event(Timestamp::now())?)?;
        let location = store.to_string().into();
        Ok(self.on(Site::bare(store), location))
    }
}

impl Shared {
    /// For opening another ledger as part of this one's work.
    pub fn options(&self) -> Options {
        Options { progress: self.progress.clone(), ..Options::default() }
    }
}

fn begin(store: &dyn Store, event: &Event) -> Result<()> {
    let is_taken =
        |end| Ok::<_, crate::error::Error>(end != Position::default() || !store.list()?.is_empty());
    // Before the lock too: taking it would tidy up a ledger that is not ours to touch.
    if !is_taken(store.end()?)? {
        let mut writer = store.lock(Known::default())?;
        if !is_taken(writer.end())? {
            let mut bytes = Vec::new();
            line::write(event, &mut bytes);
            return writer.commit(&bytes);
        }
    }
    refuse!(Exists, "{store} already holds a ledger")
}

impl Ledger {
    /// Makes a ledger. It is durable on return.
    pub fn init(location: impl Into<Location>, setup: &Setup) -> Result<Self> {
        Options::default().init(location, setup)
    }

    /// Opens the ledger at `location`. This never creates one.
    pub fn open(location: impl Into<Location>) -> Result<Self> {
        Options::default().open(location)
    }
}
