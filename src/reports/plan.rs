//! The commands that would do all the work that is due under a path.

use super::{Preview, steps_due};
use crate::{
    error::{Error, Result},
    ledger::Ledger,
    model::{Action, Author, Code, Command, EntryId, EntryRef, Filter, Hash, Refusal, Request},
    query::Query,
    rules::retention,
    state::EntryIx,
};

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
    /// The record folder.
    pub entry: EntryId,
    /// Its path.
    pub path: String,
    /// The command. It is refused if its outcome is no longer the previewed one.
    pub request: Request,
    /// What it would do, or why the rules refuse it.
    pub preview: Result<Preview, Refusal>,
}

/// The record folders to look at.
#[derive(Clone, Copy)]
pub struct Reach<'a> {
    pub under: &'a EntryRef,
    pub filter: Option<&'a Filter>,
}

impl Ledger {
    /// The commands that would do `work` in or below `under` today, each with its preview.
    /// [`Ledger::apply_each`] carries them out.
    ///
    /// A folder from which an `undue` or `outdated` record would go is refused, as by
    /// [`Request::unless_doubted`].
    pub fn plan(&self, actor: &str, work: Work, under: impl Into<EntryRef>) -> Result<Vec<WorkItem>> {
        self.plan_for(&Author::named(actor), work, Reach { under: &under.into(), filter: None }, false, None)
    }

    /// As [`Ledger::plan`], but each destruction goes on whatever the doubts, as by [`Request::despite`].
    pub fn plan_despite(
        &self,
        actor: &str,
        work: Work,
        under: impl Into<EntryRef>,
        reason: &str,
    ) -> Result<Vec<WorkItem>> {
        self.plan_for(
            &Author::named(actor),
            work,
            Reach { under: &under.into(), filter: None },
            false,
            Some(reason),
        )
    }

    /// As [`Ledger::plan`], for the record folders that match. A query that matches none is refused.
    pub fn plan_matching(&self, actor: &str, work: Work, filter: &Filter) -> Result<Vec<WorkItem>> {
        self.plan_for(
            &Author::named(actor),
            work,
            Reach { under: &"/".into(), filter: Some(filter) },
            false,
            None,
        )
    }

    pub(crate) fn plan_for(
        &self,
        by: &Author,
        work: Work,
        reach: Reach,
        confined: bool,
        despite: Option<&str>,
    ) -> Result<Vec<WorkItem>> {
        let view = if confined { self.now()?.seen_by(&by.actor)? } else { self.now()? };
        let request = |command: Command| {
            let despite = despite.filter(|_| matches!(command, Command::Destroy { .. }));
            despite.into_iter().fold(Request { confined, ..by.request(command) }, Request::despite)
        };
        let (folders, requests): (Vec<_>, Vec<_>) = view.query(|query| {
            query.user(&by.actor)?;
            let (folders, mut wanted) = (query.folders_in(reach)?, Vec::new());
            for folder in folders {
                let commands = candidates(query, folder, work).into_iter();
                wanted.extend(
                    commands.map(|command| ((query.at.id(folder), query.path(folder)), request(command))),
                );
            }
            Ok(wanted.into_iter().unzip())
        })?;
        let mut items: Vec<WorkItem> = Vec::new();
        for ((preview, request), (entry, path)) in
            self.preview(&requests)?.into_iter().zip(requests).zip(folders)
        {
            let preview = match preview {
                Ok(Preview { left_out: Some(refusal), .. }) => Err(refusal),
                Ok(preview) => Ok(preview),
                // Candidates that turn out not to be next are no news, and one refusal a folder is enough.
                Err(Error::Refused(refusal))
                    if work != Work::Cutoff && matches!(refusal.code, Code::NotDue | Code::WrongState) =>
                {
                    continue;
                }
                Err(Error::Refused(_)) if items.last().is_some_and(|last| last.entry == entry) => continue,
                Err(Error::Refused(refusal)) => Err(refusal),
                Err(error) => return Err(error),
            };
            let digest = preview.as_ref().map_or(Hash::default(), |preview| preview.digest);
            items.push(WorkItem {
                entry,
                path,
                request: request.unless_doubted().as_previewed(digest),
                preview,
            });
        }
        Ok(items)
    }
}

impl Query<'_> {
    pub(super) fn folders_in(self, Reach { under, filter }: Reach) -> Result<Vec<EntryIx>> {
        let top = self.top(under)?;
        // A record inside a folder is not a licence to dispose of the whole folder.
        let is_wanted = |folder: &EntryIx| self.can_see(*folder) && self.at.is_within(*folder, top);
        // Nor is a series that matches, since `NOT acme` matches the series that holds Acme's folder.
        let matches = filter.map(|filter| self.matches(filter)).transpose()?;
        let is_matched = |folder: &EntryIx| {
            matches.as_ref().is_none_or(|found| found.entries.binary_search(folder).is_ok())
        };
        let folders: Vec<_> =
            self.record_folders(top).filter(|folder| is_wanted(folder) && is_matched(folder)).collect();
        if filter.is_some() && folders.is_empty() {
            refuse!(NotFound, "the query matches no record folder, and only those are processed");
        }
        Ok(folders)
    }
}

/// The commands that may be due in a folder. The rules then say which are.
fn candidates(query: Query, folder: EntryIx, work: Work) -> Vec<Command> {
    let (at, entry) = (query.at, || EntryRef::Id(query.at.id(folder)));
    if work == Work::Cutoff {
        let eligible = at.cut(folder).is_none()
            && retention::cutoff_eligible(at, folder).is_some_and(|day| day <= query.day());
        return Vec::from_iter(eligible.then(|| Command::Cutoff { entry: entry() }));
    }
    let due = steps_due(query.unlimited(), folder, query.day(), false);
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
