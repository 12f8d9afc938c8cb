//! The commands that would do all the work that is due under a path.

use super::{Sender, sender::NO_OUTCOME};
use crate::{
    error::{Error, Result},
    ledger::Ledger,
    model::{Action, Code, Command, EntryId, EntryRef, Filter, Refusal, Request},
    query::Query,
    reports::{Preview, steps_due},
    rules::{is_external, retention},
    state::EntryIx,
};

keywords! {
    /// Routine work that can be done for everything under a path.
    Work, "kind of work" {
        /// Cut off every record folder that is eligible, except one for a period that has not ended.
        Cutoff = "cutoff",
        /// Take the transfers that are due.
        Transfer = "transfer",
        /// Take the accessions that are due.
        Accession = "accession",
        /// Take the destructions that are due, and order those of external records.
        Destroy = "destroy",
        /// Take every step that is due, in order.
        Dispose = "dispose",
        /// Date the events of record folders from their records' date fields, as the series' template says.
        Events = "events",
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
pub struct FolderScope<'a> {
    pub under: &'a EntryRef,
    pub filter: Option<&'a Filter>,
}

#[cfg(feature = "cli")]
impl Work {
    pub(crate) fn takes_steps(self) -> bool {
        !matches!(self, Self::Cutoff | Self::Events)
    }
}

impl Ledger {
    /// The commands that would do `work` in or below `under` today, each with its preview.
    /// [`Ledger::apply_each`] carries them out.
    ///
    /// A folder from which an `undue` or `outdated` record would go is refused, as by
    /// [`Request::unless_doubted`].
    pub fn plan(&self, actor: &str, work: Work, under: impl Into<EntryRef>) -> Result<Vec<WorkItem>> {
        Sender::named(self, actor).plan_work(work, FolderScope { under: &under.into(), filter: None }, None)
    }

    /// As [`Ledger::plan`], but each destruction goes on whatever the doubts, as by [`Request::despite`].
    pub fn plan_despite(
        &self,
        actor: &str,
        work: Work,
        under: impl Into<EntryRef>,
        reason: &str,
    ) -> Result<Vec<WorkItem>> {
        Sender::named(self, actor).plan_work(
            work,
            FolderScope { under: &under.into(), filter: None },
            Some(reason),
        )
    }

    /// As [`Ledger::plan`], for the record folders that match. A query that matches none is refused.
    pub fn plan_matching(&self, actor: &str, work: Work, filter: &Filter) -> Result<Vec<WorkItem>> {
        Sender::named(self, actor).plan_work(
            work,
            FolderScope { under: &"/".into(), filter: Some(filter) },
            None,
        )
    }
}

impl Sender {
    /// `despite` is the reason to destroy records that are in doubt.
    pub fn plan_work(&self, work: Work, scope: FolderScope, despite: Option<&str>) -> Result<Vec<WorkItem>> {
        let request = |command: Command| match (despite, &command) {
            (Some(reason), Command::Destroy { .. } | Command::OrderDestruction { .. }) => {
                self.request(command).despite(reason)
            }
            _ => self.request(command),
        };
        let (folders, requests): (Vec<_>, Vec<_>) = self.view()?.query(|query| {
            let mut wanted = Vec::new();
            for folder in query.folders_in(scope)? {
                for command in candidates(query, folder, work) {
                    wanted.push(((query.at.id(folder), query.path(folder)), request(command)));
                }
            }
            Ok(wanted.into_iter().unzip())
        })?;
        let mut items: Vec<WorkItem> = Vec::new();
        for ((preview, request), (entry, path)) in
            self.ledger.preview(&requests)?.into_iter().zip(requests).zip(folders)
        {
            let preview = match preview {
                Ok(Preview { left_out: Some(refusal), .. }) => Err(refusal),
                Ok(preview) => Ok(preview),
                // A candidate that is not the folder's next step is not a refusal. Report one refusal per folder.
                Err(Error::Refused(refusal))
                    if work != Work::Cutoff && matches!(refusal.code, Code::NotDue | Code::WrongState) =>
                {
                    continue;
                }
                Err(Error::Refused(_)) if items.last().is_some_and(|last| last.entry == entry) => continue,
                Err(Error::Refused(refusal)) => Err(refusal),
                Err(error) => return Err(error),
            };
            let digest = preview.as_ref().map_or(NO_OUTCOME, |preview| preview.digest);
            items.push(WorkItem {
                entry,
                path,
                request: request.unless_doubted().as_previewed(digest),
                preview,
            });
        }
        Ok(items)
    }

    /// Carries out each item on its own, and returns one outcome for each.
    ///
    /// Refused items are sent too, so that the attempt is logged. Their digest keeps them from succeeding. An item
    /// that only waits for a disposal list is routine, and is not sent.
    #[cfg(feature = "cli")]
    pub fn do_work(&self, items: &[WorkItem]) -> Result<Vec<Result<crate::ledger::Receipt>>> {
        let is_sent = |item: &WorkItem| {
            !item
                .preview
                .as_ref()
                .is_err_and(|refusal| refusal.cause() == Some(&crate::model::Cause::Safeguards))
        };
        let requests: Vec<_> =
            items.iter().filter(|item| is_sent(item)).map(|item| item.request.clone()).collect();
        self.ledger.consult_before(&requests)?;
        let mut outcomes = self.ledger.apply_each(&requests).into_iter();
        let outcome =
            |item: &WorkItem| match (&item.preview, is_sent(item).then(|| outcomes.next()).flatten()) {
                (Err(refusal), None | Some(Err(Error::Refused(_)))) => Err(refusal.clone().into()),
                (_, outcome) => outcome.unwrap_or_else(|| Err(Error::internal("an outcome was lost"))),
            };
        Ok(items.iter().map(outcome).collect())
    }
}

impl Query<'_> {
    pub(super) fn folders_in(self, FolderScope { under, filter }: FolderScope) -> Result<Vec<EntryIx>> {
        let top = self.top(under)?;
        // Naming one record must not select its whole folder.
        let is_wanted = |folder: &EntryIx| self.can_see(*folder) && self.at.is_within(*folder, top);
        // The folder itself must match. `NOT acme` also matches the series that contains Acme's folder.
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
        return Vec::from_iter(query.cutoff_due(folder).map(|_| Command::Cutoff { entry: entry() }));
    }
    if work == Work::Events {
        let dates = query.dates_from_fields(folder);
        return dates
            .map(|date| Command::SetEvent {
                entry: entry(),
                event: date.event.into(),
                date: Some(date.latest),
            })
            .collect();
    }
    let due = steps_due(query.unlimited(), folder, query.day(), false);
    let is_due = |action| {
        due.iter()
            .any(|due| due.action == action || (work == Work::Dispose && due.action == Action::Transfer))
    };
    let transfers = retention::schedule(at, folder).map_or(0, |(_, schedule)| schedule.transfers.len());
    let is_outside = |record| is_external(at, record) && at.progress(record).ended.is_none();
    let orders = usize::from(!due.is_empty() && at.records(folder).any(is_outside));
    let steps = [
        (Work::Transfer, Action::Transfer, transfers, Command::Transfer { entry: entry() }),
        (Work::Accession, Action::Accession, 1, Command::Accession { entry: entry() }),
        (Work::Destroy, Action::Destroy, 1, query.destruction(folder, false, "")),
        (Work::Destroy, Action::Destroy, orders, query.destruction(folder, true, "")),
    ];
    let wanted = steps
        .into_iter()
        .filter(|(kind, action, ..)| (work == *kind || work == Work::Dispose) && is_due(*action));
    wanted.flat_map(|(_, _, times, command)| std::iter::repeat_n(command, times)).collect()
}
