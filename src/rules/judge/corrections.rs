//! The refusals that version 3 of the rules adds for events of earlier formats. Every new command must pass them.

use super::{Judge, Verdict};
use crate::{
    model::{
        Cause, Change, Code, Day, Remedy, Restriction,
        event::{
            ContentAppended, ContentReplaced, CustodiansRemoved, MatterClosed, Moved, Purged, Renamed,
            Retained, ShreddingRecorded, StandingQueryEnded, Unretained,
        },
        name::{count, quote},
    },
    rules::{List, Span, Standing, is_external, restricted_spans},
    state::EntryIx,
};

impl Judge<'_> {
    /// `change` has passed [`Judge::judge`].
    pub(super) fn check_corrections(&self, change: &Change) -> Verdict {
        let at = self.at;
        match change {
            // A claim protects a record as a hold does, except that it can still be described.
            Change::ContentReplaced(ContentReplaced { entry, .. })
            | Change::ContentAppended(ContentAppended { entry, .. })
            | Change::Renamed(Renamed { entry, .. })
            | Change::Unretained(Unretained { entry, .. }) => self.no_claimed_record([self.live(*entry)?]),
            Change::Retained(Retained { entry, .. }) => self
                .no_claimed_record(Some(self.live(*entry)?).filter(|record| at.retention(*record).is_some())),
            Change::Moved(Moved { entry, .. }) => {
                self.no_claimed_record(at.subtree(self.live(*entry)?).map(|(inner, _)| inner))
            }
            // Nothing in a purged folder can ever be restored, so none of it may be claimed.
            Change::Purged(Purged { entry, confirmed: None, .. }) => {
                let standing = Standing::of(at);
                let mut documents =
                    at.deleted_documents(self.known(*entry)?).take_while(|_| !standing.is_empty());
                let kept = documents.find(|document| standing.keepers(*document).next().is_some());
                kept.map_or(Ok(()), |document| self.not_kept(document))
            }
            Change::StandingQueryEnded(StandingQueryEnded { hold, .. })
            | Change::CustodiansRemoved(CustodiansRemoved { hold, .. }) => {
                self.all_is_screened(hold)?;
                self.holds_are_placed(&Standing::of(at).only(hold), at.state.all_entries())
            }
            Change::MatterClosed(MatterClosed { hold, .. }) => self.no_record_awaits(hold),
            Change::ShreddingRecorded(shredding) => self.no_paper_was_held(shredding),
            _ => Ok(()),
        }
    }

    fn no_claimed_record(&self, entries: impl IntoIterator<Item = EntryIx>) -> Verdict {
        let standing = Standing::of(self.at);
        if standing.is_empty() {
            return Ok(());
        }
        let mut records = entries.into_iter().filter(|entry| self.at.in_records_management(*entry));
        let claimed = records.find(|entry| standing.claims(*entry).next().is_some());
        claimed.map_or(Ok(()), |entry| self.not_claimed(entry))
    }

    /// Refuses while a standing query owes one of the entries its hold. The writer places those and asks again.
    pub(super) fn holds_are_placed(
        &self,
        standing: &Standing,
        entries: impl Iterator<Item = EntryIx>,
    ) -> Verdict {
        let owed: Box<[_]> = entries
            .flat_map(|record| {
                standing.owed(record).map(move |query| (self.at.id(record), query.hold.into()))
            })
            .collect();
        if owed.is_empty() {
            return Ok(());
        }
        let message = format!("a standing query must first place {}", count(owed.len(), "hold"));
        Err(Code::WrongState.because(message).with_cause(Cause::HoldsOwed(owed)))
    }

    fn no_record_awaits(&self, hold: &str) -> Verdict {
        match Standing::of(self.at).only(hold).awaiting().next() {
            Some(record) => refuse!(
                WrongState,
                remedy = Remedy::ReleaseMatter { hold: hold.into() },
                "the standing query of the matter {} still keeps {}",
                quote(hold),
                self.path(record)
            ),
            None => Ok(()),
        }
    }

    /// Paper exists until it is shredded, so a hold that arrives after the list was carried out still covers it.
    fn no_paper_was_held(&self, shredding: &ShreddingRecorded) -> Verdict {
        let (at, journal) = (self.at, &self.at.state.journal);
        let Some(list) = List::named(at, &shredding.name) else { return Ok(()) };
        let last_shredding = list.state.shreddings.since(at.seq).map(|(seq, _)| seq);
        let standing = Standing::of(at);
        let covers = |span: &Span, day: Day| {
            journal.day(span.start) <= day && (span.end > at.seq || day < journal.day(span.end))
        };
        for record in list
            .remaining()
            .map(|row| row.record)
            .filter(|record| at.is_paper(*record) && !is_external(at, *record))
        {
            let Some(erased) = at.node(record).erased.filter(|erased| Some(*erased) > last_shredding) else {
                continue;
            };
            let holds = restricted_spans(at, record, Restriction::Frozen);
            let is_held = holds.iter().any(|span| span.start > erased && covers(span, shredding.on));
            if is_held || standing.matching(record).any(|query| journal.day(query.began()) <= shredding.on) {
                refuse!(
                    Restricted,
                    "{} was under a hold on {}, so its paper must be kept. Shred it once the hold is released; if \
                     it is shredded already, tell whoever is responsible for the hold",
                    self.path(record),
                    shredding.on
                );
            }
        }
        Ok(())
    }
}
