//! What a command would do, before it is done; and the same for all that is due under a path.

use schemars::JsonSchema;
use serde::Serialize;

use super::steps_due;
use crate::{
    error::{Error, Result},
    ledger::Ledger,
    model::{Action, Change, Code, Command, EntryId, EntryRef, Hash, Refusal, Request},
    rules::{self, Course, Principal, Sight, retention},
    state::{EntryIx, State},
};

/// What a command that the rules allow would do.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Preview {
    /// The command's `do`.
    pub command: String,
    /// The path of the entry that it is about; empty if none.
    pub path: String,
    /// The records that a step takes, or the entry that a purge erases.
    pub takes: Vec<Item>,
    /// Whether the record folder takes the step too.
    pub folder: bool,
    /// The records that a step leaves behind.
    pub keeps: Vec<Kept>,
    /// How many more records it takes, which the actor may not browse.
    pub unlisted: usize,
    /// Stands for this outcome. See `Request::as_previewed`.
    pub digest: Hash,
}

/// A record that a step or a purge takes.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Item {
    /// Its UUID.
    pub entry: EntryId,
    /// Its path.
    pub path: String,
    /// How much is stored for it: every content that it had, and its annotations.
    pub bytes: u64,
}

/// A record that a step leaves behind.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Kept {
    /// Its UUID.
    pub entry: EntryId,
    /// Its path.
    pub path: String,
    /// Whether a hold keeps it.
    pub held: bool,
    /// Which hold, or which step it waits for.
    pub why: String,
}

keywords! {
    /// Routine work that can be done for everything under a path.
    Work, "kind of work" {
        /// Cut off every record folder that is eligible.
        Cutoff = "cutoff",
        /// Take the transfers that are due.
        Transfer = "transfer",
        /// Take the accessions that are due.
        Accession = "accession",
        /// Take the destructions that are due.
        Destroy = "destroy",
        /// Take every step that is due, in order.
        Dispose = "dispose",
    }
}

/// One command of some [`Work`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct WorkItem {
    /// The record folder's path.
    pub path: String,
    /// The command. It is refused if its outcome is no longer the previewed one.
    pub request: Request,
    /// What it would do, or why the rules refuse it.
    pub preview: Result<Preview, Refusal>,
}

impl Ledger {
    /// What each request would do if they were carried out in order, each on its own. Nothing is written.
    pub fn preview(&self, requests: &[Request]) -> Result<Vec<Result<Preview>>> {
        self.rehearse(requests, |state, request, change, today| Ok(describe(state, request, change, today)))
    }

    /// The commands that would do `work` in or below `under` today, each with its preview.
    /// [`Ledger::apply_each`] carries them out.
    pub fn plan(&self, actor: &str, work: Work, under: impl Into<EntryRef>) -> Result<Vec<WorkItem>> {
        self.plan_for(actor, work, &under.into(), false)
    }

    pub(crate) fn plan_for(
        &self,
        actor: &str,
        work: Work,
        under: &EntryRef,
        confined: bool,
    ) -> Result<Vec<WorkItem>> {
        let view = if confined { self.now()?.seen_by(actor)? } else { self.now()? };
        let (paths, requests): (Vec<_>, Vec<_>) = view.look(|look| {
            look.user(actor)?;
            let (top, mut wanted) = (look.top(under)?, Vec::new());
            // A record inside a folder is not a licence to dispose of the whole folder.
            for folder in look
                .record_folders(top)
                .filter(|folder| look.can_see(*folder) && look.at.is_within(*folder, top))
            {
                let request = |command| Request { confined, ..Request::new(actor, command) };
                wanted.extend(
                    candidates(look, folder, work)
                        .into_iter()
                        .map(|command| (look.path(folder), request(command))),
                );
            }
            Ok(wanted.into_iter().unzip())
        })?;
        let mut items: Vec<WorkItem> = Vec::new();
        for ((preview, request), path) in self.preview(&requests)?.into_iter().zip(requests).zip(paths) {
            match preview {
                Ok(preview) => items.push(WorkItem {
                    path,
                    request: request.as_previewed(preview.digest),
                    preview: Ok(preview),
                }),
                // Candidates that turn out not to be next are no news, and one refusal a folder is enough.
                Err(Error::Refused(refusal))
                    if work != Work::Cutoff && matches!(refusal.code, Code::NotDue | Code::WrongState) => {}
                Err(Error::Refused(_)) if items.last().is_some_and(|last| last.path == path) => {}
                Err(Error::Refused(refusal)) => items.push(WorkItem {
                    path,
                    request: request.as_previewed(Hash::default()),
                    preview: Err(refusal),
                }),
                Err(error) => return Err(error),
            }
        }
        Ok(items)
    }
}

/// The commands that may be due in a folder. The rules then say which are.
fn candidates(look: crate::query::Look, folder: EntryIx, work: Work) -> Vec<Command> {
    let (at, entry) = (look.at, || EntryRef::Id(look.at.id(folder)));
    if work == Work::Cutoff {
        let eligible = at.cut(folder).is_none()
            && retention::cutoff_eligible(at, folder).is_some_and(|day| day <= look.day());
        return Vec::from_iter(eligible.then(|| Command::Cutoff { entry: entry() }));
    }
    let due = steps_due(look.unlimited(), folder, look.day(), false);
    let is_due = |action| {
        due.iter()
            .any(|due| due.action == action || (work == Work::Dispose && due.action == Action::Transfer))
    };
    let transfers = retention::schedule(at, folder).map_or(0, |(_, schedule)| schedule.transfers.len());
    let steps = [
        (Work::Transfer, Action::Transfer, transfers, Command::Transfer { entry: entry() }),
        (Work::Accession, Action::Accession, 1, Command::Accession { entry: entry() }),
        (Work::Destroy, Action::Destroy, 1, Command::Destroy { entry: entry() }),
    ];
    let wanted = steps
        .into_iter()
        .filter(|(kind, action, ..)| (work == *kind || work == Work::Dispose) && is_due(*action));
    wanted.flat_map(|(_, _, times, command)| std::iter::repeat_n(command, times)).collect()
}

fn describe(state: &State, request: &Request, change: &Change, today: crate::model::Day) -> Preview {
    let at = state.now();
    let viewer =
        at.find_trustee(&request.actor).filter(|_| request.confined).map(|actor| Principal::of(at, actor));
    let sight = Sight { at, viewer: viewer.as_ref() };
    let entry = change.entry().and_then(|id| state.find_id(id));
    let plan = entry
        .zip(change.step())
        .and_then(|(folder, (action, _))| Some(Course::of(at, folder)?.plan(action, today)));
    let mut plan = plan.unwrap_or_default();
    plan.taken.extend(entry.filter(|_| matches!(change, Change::Purged { .. })));
    let item = |record: &EntryIx| {
        let bytes = at.parts(*record).iter().fold(0, |bytes: u64, part| bytes.saturating_add(part.blob.size));
        sight.can_see(*record).then(|| Item { entry: at.id(*record), path: sight.path(*record), bytes })
    };
    let kept = |record: EntryIx, held, why| {
        sight.can_see(record).then(|| Kept { entry: at.id(record), path: sight.path(record), held, why })
    };
    let held = plan
        .held
        .iter()
        .filter_map(|record| kept(*record, true, format!("frozen by {}", sight.why_frozen(*record)?)));
    let waiting = plan.waiting.iter().filter_map(|(record, next)| {
        kept(
            *record,
            false,
            next.map_or("no step is left".into(), |next| {
                format!("its next step is {}, due {}", next.action, next.due)
            }),
        )
    });
    let takes: Vec<_> = plan.taken.iter().filter_map(item).collect();
    Preview {
        command: request.command.verb().into(),
        path: entry.map(|entry| sight.path(entry)).unwrap_or_default(),
        unlisted: plan.taken.len() - takes.len(),
        takes,
        folder: plan.folder,
        keeps: held.chain(waiting).collect(),
        digest: rules::digest_of(change),
    }
}
