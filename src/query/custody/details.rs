//! The custody of one entry.

use schemars::JsonSchema;
use serde::Serialize;

use crate::{
    model::Day,
    query::{Cited, Query},
    rules::{away, exceptions::gone_since, open_order, place_holder},
    state::{Absence, EntryIx},
};

keywords! {
    /// Whether a box or an external record is at hand.
    Custody, "custody" {
        /// It is in its place.
        In = "in",
        /// It is checked out, or its box is.
        Out = "out",
        /// It is missing, or its box is.
        Missing = "missing",
    }
}

/// Where a box or an external record is kept, and who has it.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct CustodyDetails {
    /// Its own place, or else its box's.
    pub place: String,
    /// What its label shows.
    pub barcode: String,
    /// An external file's checksum.
    pub checksum: Option<String>,
    /// Its size in bytes.
    pub size: Option<u64>,
    /// The event since which it is out or missing.
    pub away_since: Option<Cited>,
    /// Who has borrowed it.
    pub borrower: Option<String>,
    /// The day by which it must be back.
    pub due_back: Option<Day>,
    /// What was said when it was reported missing.
    pub missing: Option<String>,
    /// The order of destruction that stands.
    pub order: Option<Cited>,
    /// The user to whom that is addressed.
    pub keeper: Option<String>,
    /// The confirmation of its destruction.
    pub confirmation: Option<Confirmation>,
    /// Whether it was written off.
    pub lost: bool,
}

/// A person's word that external records were destroyed as ordered.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Confirmation {
    /// The person, firm or program that destroyed them.
    pub by: String,
    /// How.
    pub method: String,
    /// Who confirmed that, and when.
    pub event: Cited,
}

#[cfg(feature = "server")]
impl crate::query::View {
    pub(crate) fn has_external_records(&self, folder: crate::model::EntryId) -> crate::error::Result<bool> {
        self.query(|query| {
            let mut records = query.at.records(query.entry_or_deleted(&folder.into())?);
            Ok(query.at.state.catalog.has_places
                && records.any(|record| query.custody(record).is_some() && query.can_see(record)))
        })
    }
}

impl Query<'_> {
    pub fn custody(self, entry: EntryIx) -> Option<Custody> {
        let at = self.at;
        match away(at, entry) {
            _ if gone_since(at, entry).is_some() => None,
            Some(away) => Some(if away.is_missing() { Custody::Missing } else { Custody::Out }),
            None => place_holder(at, entry).map(|_| Custody::In),
        }
    }

    /// None: it has no place, or the viewer may not read it.
    pub fn custody_details(self, entry: EntryIx) -> Option<CustodyDetails> {
        let at = self.at;
        let place = at.own_place(place_holder(at, entry).filter(|_| self.may_inspect(entry))?)?;
        let away =
            away(at, entry).filter(|away| self.custody(entry).is_some() && self.may_inspect(away.entry));
        let said = |text| away.map(|away| at.reason(away.entry, text).to_owned());
        let (borrower, due_back, missing) = match away.map(|away| away.absence) {
            Some(Absence::Out { to, until }) => (said(to), *until, None),
            Some(Absence::Missing(reason)) => (None, None, said(reason)),
            None => (None, None, None),
        };
        let order =
            open_order(at, entry).filter(|_| at.is_document(entry) && self.why_claimed(entry).is_none());
        Some(CustodyDetails {
            place: place.into(),
            barcode: at.barcode(entry),
            checksum: at.checksum(entry).map(|(checksum, _)| checksum.into()),
            size: at.checksum(entry).map(|(_, size)| size),
            away_since: away.map(|away| self.cite(away.since)),
            borrower,
            due_back,
            missing,
            order: order.map(|(seq, _)| self.cite(seq)),
            keeper: order.and_then(|(_, order)| order.keeper).map(|keeper| at.trustee_name(keeper).into()),
            confirmation: self.confirmation(entry),
            lost: at.was_lost(entry),
        })
    }

    pub fn confirmation(self, record: EntryIx) -> Option<Confirmation> {
        let (seq, said) = self.at.confirmation(record)?;
        Some(Confirmation { by: said.by.clone(), method: said.method.clone(), event: self.cite(seq) })
    }
}
