//! Filing by date: a record goes into its period's record folder, which ordinary commands make on demand.

mod period;

pub use period::PeriodFolders;

use crate::{
    error::{BatchError, Error, Result},
    ledger::{Ledger, Receipt},
    model::{Code, Command, Request, name::split_last},
};

impl Ledger {
    /// Carries out a `create_document` whose path lies directly in a series. The record goes into the record
    /// folder for the period of its filing date, such as `2020` or `FY2020`, and that is made in the same
    /// atomic batch if it is not there.
    ///
    /// The periods are those of `cycle`; or else of the cycle in the series' cutoff instruction; or else
    /// calendar years.
    pub fn file_by_date(&self, request: Request, cycle: Option<&str>) -> Result<Receipt> {
        let attempt = || {
            let batch = self.filing_of(&request, cycle)?;
            let cause = match batch.first().map(Request::command) {
                Some(Command::CreateRecordFolder { path, .. }) => {
                    Some(format!("the record folder {path} would have to be made, but"))
                }
                _ => None,
            };
            Ok::<_, Error>(match (self.apply(batch), cause) {
                (Err(BatchError { index: Some(0), error: Error::Refused(refusal) }), Some(cause)) => {
                    Err(refusal.with_context(|reason| format!("{cause} {reason}")))
                }
                (outcome, _) => Ok(outcome.map_err(|failure| failure.error)?),
            })
        };
        let receipts = match attempt()? {
            // Someone else has just made it.
            Err(refusal) if refusal.code == Code::Exists => attempt()??,
            outcome => outcome?,
        };
        receipts.last().copied().ok_or_else(|| Error::internal("a receipt was lost"))
    }

    /// The record folder if it is missing, and then the document.
    pub(crate) fn filing_of(&self, request: &Request, cycle: Option<&str>) -> Result<Vec<Request>> {
        let Command::CreateDocument { path, filed, file, text } = request.command.clone() else {
            refuse!(Invalid, "only a new document can be filed by date");
        };
        let (parent, name) = split_last(&path)?;
        let view = if request.confined { self.now()?.seen_by(&request.actor)? } else { self.now()? };
        let (folder, making) = view.query(|query| {
            let today =
                request.at.map_or(query.day(), |time| query.at.state.journal.day_after(query.at.seq, time));
            PeriodFolders::new(query, cycle).folder(query.entry_at(parent)?, filed, today)
        })?;
        let document = Command::CreateDocument { path: format!("{folder}/{name}"), filed, file, text };
        let mut batch = vec![Request { command: document, ..request.clone() }];
        if let Some(command) = making {
            // A batch's first request carries its key.
            let key = batch.first_mut().and_then(|document| document.key.take());
            batch.insert(0, Request { confined: request.confined, key, ..request.author().request(command) });
        }
        Ok(batch)
    }
}
