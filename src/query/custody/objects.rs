//! Answers a program that asks whether it may delete its objects.

use schemars::JsonSchema;
use serde::Serialize;

use super::orders::{ObjectStatus, Orders};
use crate::{
    error::Result,
    model::{EntryId, Privilege, Right, Seq, limits},
    query::{Query, View},
};

/// Whether one external object may be deleted.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct ObjectCheck {
    /// As it was asked about.
    pub uri: String,
    /// Its record.
    pub entry: Option<EntryId>,
    /// Whether an order stands that the viewer could confirm now. A hold can end that at any moment.
    pub may_delete: bool,
    /// How it stands.
    pub status: ObjectStatus,
    /// Why it may not be deleted, as a clause.
    pub why: Option<String>,
    /// The checksum that it was registered with.
    pub checksum: Option<String>,
    /// The event of the order.
    pub order: Option<Seq>,
    /// A reason to ask a records manager before deleting it.
    pub doubt: Option<String>,
}

impl View {
    /// One answer for each URI, in which letter case counts. It is refused while the ledger is damaged or has lost
    /// events.
    pub fn check_objects(&self, uris: &[impl AsRef<str>]) -> Result<Vec<ObjectCheck>> {
        if uris.len() > limits::OBJECTS {
            refuse!(Invalid, field = "uris", "ask about at most {} objects at a time", limits::OBJECTS);
        }
        self.ledger.check_trusted()?;
        self.query(|query| {
            let mut orders = Orders::new(query);
            Ok(uris.iter().map(|uri| query.check_object(uri.as_ref(), &mut orders)).collect())
        })
    }
}

impl<'a> Query<'a> {
    fn check_object(self, uri: &str, orders: &mut Orders<'a>) -> ObjectCheck {
        let at = self.at;
        let unknown = ObjectCheck {
            uri: uri.into(),
            entry: None,
            may_delete: false,
            status: ObjectStatus::Unknown,
            why: Some("no record has this place".into()),
            checksum: None,
            order: None,
            doubt: None,
        };
        // A URI can be used again once its object is gone. A record that is still there speaks for it.
        let records = orders.places.exactly(uri).into_iter().filter(|entry| at.is_document(*entry));
        let record = records.max_by_key(|record| (!at.is_erased(*record), orders.is_shown(*record)));
        let Some(record) = record.filter(|record| orders.is_shown(*record)) else { return unknown };
        let checksum = at.checksum(record).map(|(checksum, _)| checksum.into());
        let known = ObjectCheck { entry: Some(at.id(record)), checksum, ..unknown };
        match orders.verdict(record) {
            Err((status, why)) => ObjectCheck { status, why: Some(why), ..known },
            Ok((seq, order)) => {
                let is_a_manager = self.has(Privilege::RecordsManagement) && self.may(Right::Read, record);
                let may_delete =
                    is_a_manager || self.viewer.is_some_and(|viewer| order.keeper == Some(viewer.trustee));
                ObjectCheck {
                    may_delete,
                    status: ObjectStatus::Ordered,
                    why: (!may_delete).then(|| "the order is not addressed to you".into()),
                    order: Some(seq),
                    doubt: orders.doubt(record),
                    ..known
                }
            }
        }
    }
}
