//! Opening a ledger, and making one.

use std::{fmt, path::PathBuf, sync::Arc};

use super::{
    Ledger, Location, Parts, Progress, Setup,
    attestations::Attestations,
    current::Current,
    damage::DamageRegister,
    events::LogReader,
    gate,
    keys::Keys,
    location::{Purpose, Site},
    loss::LossRegister,
    resources::Resources,
};
use crate::{
    error::Result,
    model::{Seq, Timestamp},
    search::SearchIndex,
    state::Position,
    storage::{
        Encrypted, KnownEnd, SeenFile, Snapshots, Store,
        bucket::{Buckets, Connect},
    },
};

/// Less common ways to open a ledger.
#[derive(Clone, Default)]
pub struct Options {
    pub(crate) signing_key: Option<PathBuf>,
    pub(crate) master_key: Option<PathBuf>,
    pub(crate) buckets: Option<Connect>,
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
    /// yet, the key is made there. A mark beside it follows the log, and shows a restore that has lost events.
    #[must_use]
    pub fn signing_key(mut self, path: impl Into<PathBuf>) -> Self {
        self.signing_key = Some(path.into());
        self
    }

    /// Keeps the master key of an [encrypted](Ledger::encrypt) ledger in this file. The default is
    /// `$XDG_STATE_HOME/recordkeep/<the ledger's UUID>/master.key`.
    #[must_use]
    pub fn master_key(mut self, path: impl Into<PathBuf>) -> Self {
        self.master_key = Some(path.into());
        self
    }

    fn clock(&self) -> fn() -> Timestamp {
        self.clock.unwrap_or(Timestamp::now)
    }

    /// Opens the ledger at `location`. This never creates one.
    pub fn open(&self, location: impl Into<Location>) -> Result<Ledger> {
        let location = location.into();
        self.on(location.site(Purpose::Use)?, location).opened()
    }

    /// As [`Options::open`], for a server. A log that cannot be read gives a ledger whose every call says so.
    #[cfg(feature = "server")]
    pub(crate) fn open_even_if_damaged(&self, location: Location) -> Result<Ledger> {
        match self.open(location.clone()) {
            Err(damage @ crate::error::Error::Damaged { .. }) => {
                self.unread(&location).inspect(|ledger| _ = ledger.0.current.remember_if_damage(damage))
            }
            Ok(ledger) if ledger.is_package() => refuse!(
                WrongState,
                "{} is an audit package, which is read-only and cannot be served; use the command line",
                ledger.store()
            ),
            opened => opened,
        }
    }

    /// Makes a ledger, and its private key. It is durable on return.
    pub fn init(&self, location: impl Into<Location>, setup: &Setup) -> Result<Ledger> {
        let location = location.into();
        let lines = setup.first_lines(self.clock()())?;
        begin(&*location.site(Purpose::Create)?.store, &lines)?;
        let ledger = self.open(location)?;
        // Now, so that reading never has to. If it cannot be made, the first checkpoint says why.
        let _ = ledger.0.keys.make_first_key(&ledger.origin()?);
        Ok(ledger)
    }

    /// A ledger whose log has not been looked at, and so may be damaged or empty.
    pub(crate) fn unread(&self, location: &Location) -> Result<Ledger> {
        Ok(self.on(location.site(Purpose::Inspect)?, location.clone()))
    }

    pub(crate) fn on(&self, site: Site, location: Location) -> Ledger {
        // A package is older than the ledger's key and marks, and a snapshot that came with it could be forged.
        let (named_key, site) = match site.store.is_package() {
            true => (None, Site::bare(site.store)),
            false => (self.signing_key.clone(), site),
        };
        let key = named_key.as_ref().or(site.signing_key.as_ref());
        let secret = key.map(|key| key.with_added_extension("snapshots"));
        let seen_beside_key = named_key.as_deref().map(SeenFile::beside_key);
        let buckets = Arc::new(Buckets::over(site.store, self.buckets.clone()));
        let encryption = Arc::new(Encrypted::over(buckets.clone(), self.master_key.clone()));
        let for_index = Arc::clone(&encryption);
        let resources = Arc::new(Resources {
            store: encryption.clone(),
            encryption,
            buckets,
            snapshots: site.snapshots.map(|folder| Snapshots::new(folder, secret)),
            seen: site.seen.into_iter().chain(seen_beside_key).collect(),
            progress: self.progress.clone(),
            clock: self.clock(),
            notices: Default::default(),
        });
        let keys = Arc::new(Keys::new(resources.clone(), named_key, site.signing_key));
        let damage = Arc::new(DamageRegister::new(resources.clone()));
        let log = Arc::new(LogReader { resources: resources.clone(), damage: damage.clone() });
        let losses = Arc::new(LossRegister::new(resources.clone(), keys.clone(), log.clone()));
        Ledger(Arc::new(Parts {
            current: Current::new(resources.clone(), damage.clone(), losses.clone(), self.reads_after_loss),
            attestations: Attestations::new(resources.clone(), log.clone()),
            search_index: site
                .index
                .map(|folder| SearchIndex::new(&folder, Box::new(move || for_index.index_key()))),
            outside_clocks: Default::default(),
            writers: Default::default(),
            location,
            resources,
            keys,
            damage,
            log,
            losses,
        }))
    }

    #[cfg(test)]
    pub(crate) fn init_on(&self, store: Box<dyn Store>, setup: &Setup) -> Result<Ledger> {
        begin(&*store, &setup.first_lines(self.clock()())?)?;
        let location = store.to_string().into();
        Ok(self.on(Site::bare(store), location))
    }
}

fn begin(store: &dyn Store, lines: &[u8]) -> Result<()> {
    let is_taken = |end| -> Result<_> { Ok(end != Position::default() || !store.list()?.is_empty()) };
    // Before the lock too: taking it would tidy up a ledger that is not ours to touch.
    if !is_taken(store.end()?)? {
        let mut writer = store.lock(KnownEnd::default())?;
        if !is_taken(writer.end())? {
            return writer.put_details(Seq::FIRST, &[]).and_then(|()| writer.commit(lines));
        }
    }
    refuse!(Exists, "{store} already holds a ledger")
}

impl Ledger {
    /// For opening another ledger as part of this one's work.
    pub(crate) fn options(&self) -> Options {
        Options {
            progress: self.progress().clone(),
            master_key: self.encryption().named_master_file(),
            buckets: self.buckets().connect(),
            ..Options::default()
        }
    }

    /// Reads the log, and what is known against it.
    pub(crate) fn opened(self) -> Result<Self> {
        self.losses()?;
        let damage = self.0.damage.open_damage(self.0.current.last_seen().head())?;
        self.notify(gate::refusal_for(&damage).map(|refusal| refusal.message));
        self.0.attestations.refresh()?;
        if self.is_package() && self.read_latest(|state| Ok(state.has_seals()))? {
            let notice =
                "this audit package leaves out sealed names and fields, so they are not shown or searched";
            self.notify([notice.into()]);
        }
        Ok(self)
    }

    /// Whether this is an [audit package](Ledger::audit_package): read-only, and without content or sealed details.
    pub fn is_package(&self) -> bool {
        self.store().is_package()
    }

    /// Makes a ledger. It is durable on return.
    pub fn init(location: impl Into<Location>, setup: &Setup) -> Result<Self> {
        Options::default().init(location, setup)
    }

    /// Opens the ledger at `location`. This never creates one.
    pub fn open(location: impl Into<Location>) -> Result<Self> {
        Options::default().open(location)
    }
}
