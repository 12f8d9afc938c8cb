//! Filing documents with their first fields and tags, in the place that their path names or by their date.

#[cfg(feature = "server")]
mod given_date;
mod period;

pub use period::PeriodFolders;

use super::Sender;
use crate::{
    error::{BatchError, Error, Result},
    ledger::{Ledger, Receipt},
    model::{Code, Command, EntryRef, Fields, Privileges, Request, name::split_last},
};

/// Files each record in the record folder for the period that its date falls in.
#[derive(Clone, Copy)]
pub struct Periods<'a> {
    /// None means the series' cycle.
    pub cycle: Option<&'a str>,
}

/// The fields and tags that a document is filed with.
#[derive(Default, serde::Serialize)]
pub struct Description {
    pub fields: Fields,
    pub tags: Vec<String>,
}

impl Description {
    /// They count as part of the filing only if they directly follow it, in the same atomic batch.
    pub fn commands(&self, entry: &EntryRef) -> Vec<Command> {
        let fields = Some(&self.fields).filter(|fields| !fields.is_empty());
        let fields = fields.map(|fields| Command::SetFields { entry: entry.clone(), fields: fields.clone() });
        let tags = self.tags.iter().map(|tag| Command::AddTag { entry: entry.clone(), tag: tag.clone() });
        fields.into_iter().chain(tags).collect()
    }
}

#[cfg_attr(not(feature = "server"), expect(dead_code))]
pub struct Filed {
    /// Where the last document went, and the receipt of its creation.
    pub folder: String,
    pub document: Receipt,
    /// One for each event.
    pub receipts: Vec<Receipt>,
}

impl Ledger {
    /// Carries out a `create_document` whose path lies directly in a series. The record goes into the record
    /// folder for the period of its filing date, such as `2020` or `FY2020`, and that is made in the same
    /// atomic batch if it is not there.
    ///
    /// The periods are those of `cycle`; or else of the cycle in the series' cutoff instruction; or else
    /// calendar years.
    pub fn file_by_date(&self, request: Request, cycle: Option<&str>) -> Result<Receipt> {
        let (ledger, author) = (self.clone(), request.author());
        let sender = Sender { ledger, author, confined: request.confined, privileges: Privileges::ALL };
        Ok(sender.file(&[request], &Description::default(), Some(Periods { cycle }))?.document)
    }
}

impl Sender {
    /// Carries out these `create_document` requests, all or none. The first one's idempotency key covers them all.
    pub fn file(
        &self,
        documents: &[Request],
        description: &Description,
        by_date: Option<Periods>,
    ) -> Result<Filed> {
        let attempt = || {
            let (batch, folder) = self.filing(documents, description, by_date)?;
            let outcome = match batch.as_slice() {
                // On its own, it can share a sync with other users' commands. By date, an earlier try of the same
                // request may have been a batch.
                [only] if by_date.is_none() => self.ledger.execute(only.clone()).map(|receipt| vec![receipt]),
                _ => self.apply_filing(batch),
            };
            Ok::<_, Error>((outcome, folder))
        };
        let (receipts, folder) = match attempt()? {
            // Someone else may just have made the period's folder.
            (Err(Error::Refused(refusal)), _) if by_date.is_some() && refusal.code == Code::Exists => {
                attempt()?
            }
            outcome => outcome,
        };
        let receipts = receipts?;
        let described = usize::from(!description.fields.is_empty()) + description.tags.len();
        let document = receipts.iter().nth_back(described).copied();
        Ok(Filed {
            folder,
            document: document.ok_or_else(|| Error::internal("a receipt was lost"))?,
            receipts,
        })
    }

    /// Notices about the records that these events filed, if their content was in their series already. The filing
    /// stands, so this never fails.
    #[cfg(feature = "cli")]
    pub fn duplicate_notices(&self, filings: &[crate::model::Seq]) -> Vec<String> {
        let view = self.ledger.now().and_then(|now| now.seen_by(&self.author.actor));
        let notices = view.and_then(|view| view.duplicate_notices(filings));
        notices.unwrap_or_else(|cause| {
            vec![format!("This could not be checked for duplicates ({}).", cause.code())]
        })
    }

    /// The batch, and the folder of its last document.
    fn filing(
        &self,
        documents: &[Request],
        description: &Description,
        by_date: Option<Periods>,
    ) -> Result<(Vec<Request>, String)> {
        let placed = match by_date {
            Some(periods) => self.in_period_folders(documents, periods)?,
            None => documents.to_vec(),
        };
        let (mut batch, mut folder) = (Vec::new(), String::new());
        for request in placed {
            let mut described = Vec::new();
            if let Command::CreateDocument { path, .. } = &request.command {
                described = description.commands(&EntryRef::Path(path.clone()));
                folder = path.rsplit_once('/').map_or("", |(folder, _)| folder).into();
            }
            batch.push(request);
            batch.extend(described.into_iter().map(|command| self.request(command)));
        }
        Ok((batch, folder))
    }

    /// Each document with its path in its period's folder, after the command that makes that folder if it is missing.
    fn in_period_folders(&self, documents: &[Request], periods: Periods) -> Result<Vec<Request>> {
        let now = self.ledger.now()?;
        let view = if self.confined { self.limit(now)? } else { now };
        view.query(|query| {
            let journal = &query.at.state.journal;
            let today = self.author.at.map_or(query.day(), |time| journal.day_after(query.at.seq, time));
            let mut folders = PeriodFolders::new(query, periods.cycle);
            let mut placed = Vec::new();
            for mut request in documents.iter().cloned() {
                let Command::CreateDocument { path, filed, .. } = &mut request.command else {
                    refuse!(Invalid, "only a new document can be filed by date");
                };
                let (series, name) = split_last(path)?;
                let (folder, making) = folders.folder(query.entry_at(series)?, *filed, today)?;
                *path = format!("{folder}/{name}");
                // A batch's first request carries its key.
                placed.extend(
                    making.map(|command| Request { key: request.key.take(), ..self.request(command) }),
                );
                placed.push(request);
            }
            Ok(placed)
        })
    }

    fn apply_filing(&self, batch: Vec<Request>) -> Result<Vec<Receipt>> {
        let new_folder = match batch.as_slice() {
            [Request { command: Command::CreateRecordFolder { path, .. }, .. }, ..] => Some(path.clone()),
            _ => None,
        };
        self.ledger.apply(batch).map_err(|failure| match (failure, new_folder) {
            (BatchError { index: Some(0), error: Error::Refused(refusal) }, Some(path)) => refusal
                .with_context(|reason| {
                    format!("the record folder {path} would have to be made, but {reason}")
                })
                .into(),
            (failure, _) => failure.error,
        })
    }
}
