//! Collecting from the mailboxes and watched folders in the settings.

mod folder;
mod mailbox;
mod progress;
mod queue;

use std::{
    collections::BTreeMap,
    path::{Path, PathBuf},
    time::Duration,
};

pub use queue::{SourceStatus, retry_waiting, sources};

use super::{
    filer::{Done, Filer},
    plan::Outcome,
    routing::Routing,
};
use crate::{
    error::{Error, Result},
    extract::MailReader,
    ledger::Ledger,
    model::{Seq, email::fault_in_address},
    operations::{Intent, Sender},
    outside::{imap::Account, settings::Settings},
};
use progress::Progress;

/// One mailbox or watched folder.
#[derive(Clone)]
pub struct Source {
    /// Its address or its path. What is remembered of it is kept under this.
    pub name: String,
    pub every: Duration,
    acts_as: String,
    routing: Routing,
    mailbox: Option<String>,
    remove_when_filed: bool,
    kind: Kind,
}

#[derive(Clone)]
enum Kind {
    Mailbox { account: Box<Account>, folders: Vec<String>, except: Vec<String> },
    Folder { path: PathBuf, settle: Duration },
}

/// What one round did.
#[derive(Default)]
pub struct Collected {
    pub filed: usize,
    pub already_there: usize,
    pub notices: Vec<String>,
}

/// One visit to a source.
struct Round<'a> {
    source: &'a Source,
    filer: Filer<'a>,
    progress: &'a mut Progress,
    collected: &'a mut Collected,
    filings: &'a mut Vec<Seq>,
    /// Why something from each file or message could not be filed, since the last save.
    failures: BTreeMap<String, String>,
}

impl Source {
    pub fn all_in(settings: &Settings) -> Result<Vec<Self>> {
        let routing = |into: &Option<String>, period: &Option<String>| Routing {
            into: into.as_ref().map(Into::into),
            period: period.clone(),
            trial: None,
        };
        let mut all = Vec::new();
        for setting in &settings.mailboxes {
            for account in settings.accounts(setting)? {
                let owner = setting.owner.clone().unwrap_or_else(|| account.user.clone());
                all.push(Self {
                    name: format!("{} at {}", account.user, setting.url),
                    every: setting.every,
                    acts_as: setting.acts_as.clone(),
                    routing: routing(&setting.into, &setting.period),
                    mailbox: Some(owner),
                    remove_when_filed: setting.remove_when_filed,
                    kind: Kind::Mailbox {
                        account: account.into(),
                        folders: setting.folders.clone(),
                        except: setting.except.clone(),
                    },
                });
            }
        }
        for setting in &settings.watched_folders {
            let path = settings.path(&setting.path);
            let path = std::path::absolute(&path).map_err(|cause| Error::unreadable(&path, cause))?;
            let path = PathBuf::from_iter(path.components());
            all.push(Self {
                name: path.display().to_string(),
                every: setting.every,
                acts_as: setting.acts_as.clone(),
                routing: routing(&setting.into, &setting.period),
                mailbox: setting.owner.clone(),
                remove_when_filed: setting.remove_when_filed,
                kind: Kind::Folder { path, settle: setting.settle },
            });
        }
        for (index, source) in all.iter().enumerate() {
            if let Some(fault) = source.mailbox.as_deref().and_then(fault_in_address) {
                bad_input!("the settings of {} need its owner's address as `owner`: {fault}", source.name);
            }
            if all.iter().take(index).any(|earlier| earlier.name == source.name) {
                bad_input!("the settings name {} twice", source.name);
            }
        }
        Ok(all)
    }

    pub fn is_a_mailbox(&self) -> bool {
        matches!(self.kind, Kind::Mailbox { .. })
    }

    /// Files what is new, and tries again what has waited long enough. A failure of the source itself is kept for
    /// [`sources`] to show. `program` reads mail, as a child process.
    pub fn collect(&self, ledger: &Ledger, program: &Path) -> Result<Collected> {
        let by = Sender::named(ledger, &self.acts_as);
        let mut progress = Progress::load(ledger, &self.name)?;
        let (mut collected, mut filings) = Default::default();
        let outcome = by
            .view()
            .and_then(|_| Filer::new(&by, &self.routing, program, Intent::Execute))
            .and_then(|filer| {
                let mut round = Round {
                    source: self,
                    filer: filer.logging_no_refusal(),
                    progress: &mut progress,
                    collected: &mut collected,
                    filings: &mut filings,
                    failures: BTreeMap::new(),
                };
                let reader = &mut MailReader::new(program);
                match &self.kind {
                    Kind::Mailbox { account, folders, except } => {
                        round.mailbox(reader, account, folders, except)
                    }
                    Kind::Folder { path, settle } => round.folder(reader, path, *settle),
                }
            });
        progress.finish(outcome.err().map(|cause| cause.to_string()))?;
        if !filings.is_empty() {
            collected.notices = by.duplicate_notices(&filings);
        }
        Ok(collected)
    }
}

impl Round<'_> {
    fn count(&mut self, done: Done) {
        for (item, outcome) in done {
            let failure = match outcome {
                Outcome::Filed(placement) => {
                    self.collected.filed += 1;
                    self.filings.extend(placement.event.filter(|_| !item.is_mail));
                    continue;
                }
                Outcome::AlreadyThere { is_kept: false } if self.source.remove_when_filed => {
                    "its record has been deleted or disposed of, so it is neither filed again nor removed"
                        .into()
                }
                Outcome::AlreadyThere { .. } => {
                    self.collected.already_there += 1;
                    continue;
                }
                // Its name has its subject, which the readers of the queue may not see, and which may be sealed.
                Outcome::Failed(error) => error.to_string().replace(&item.name, "this item"),
            };
            let place = item.number.map(|number| format!("message {number}: ")).unwrap_or_default();
            self.failures.entry(item.origin.source).or_insert(place + &failure);
        }
    }

    fn flush(&mut self) -> Result<()> {
        let done = self.filer.flush()?;
        self.count(done);
        Ok(())
    }
}
