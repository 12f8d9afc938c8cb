//! Whether a keeper may destroy an external record today. The pull list, confirmations and programs all ask here.

use crate::{
    model::Seq,
    query::{Query, disposals::Obstacles},
    rules::{Doubts, Gate, open_order, place_holder},
    state::{EntryIx, Order, PlaceIndex},
};

keywords! {
    /// How it stands with an external object.
    ObjectStatus, "status of an object" {
        /// No record that the viewer may see has this place.
        Unknown = "unknown",
        /// It must be kept.
        Kept = "kept",
        /// It could be destroyed, but nobody has ordered that.
        Due = "due",
        /// Its destruction is ordered.
        Ordered = "ordered",
        /// Its destruction was confirmed.
        Destroyed = "destroyed",
        /// It was written off.
        Lost = "lost",
    }
}

/// Many records share a shelf, but a URI names one object.
pub fn is_a_uri(place: &str) -> bool {
    place.contains("://") || place.starts_with("urn:")
}

/// The order that lets a record go. Or else its status, with the reason as a clause.
pub type Verdict = Result<(Seq, Order), (ObjectStatus, String)>;

pub struct Orders<'a> {
    query: Query<'a>,
    obstacles: Obstacles<'a>,
    objections: Doubts<'a>,
    pub places: PlaceIndex<'a>,
}

impl<'a> Orders<'a> {
    pub fn new(query: Query<'a>) -> Self {
        let obstacles = Obstacles::new(query, Gate::new(query.viewpoint, query.day()));
        Self {
            query,
            obstacles,
            objections: Doubts::objections(query.viewpoint),
            places: PlaceIndex::new(query.at),
        }
    }

    pub fn verdict(&mut self, record: EntryIx) -> Verdict {
        let (at, order) = (self.query.at, self.alone(record)?);
        let uri = at.own_place(record).filter(|place| is_a_uri(place));
        let others = uri.map(|uri| self.places.exactly(uri)).unwrap_or_default();
        if others
            .into_iter()
            .any(|other| other != record && !at.is_erased(other) && self.alone(other).is_err())
        {
            return Err((
                ObjectStatus::Kept,
                "another record has the same place, and that one may not go".into(),
            ));
        }
        Ok(order)
    }

    fn alone(&mut self, record: EntryIx) -> Verdict {
        let (query, at) = (self.query, self.query.at);
        if let Some(seq) = at.node(record).erased.filter(|_| at.is_erased(record)) {
            return Err(match at.was_lost(record) {
                true => (ObjectStatus::Lost, format!("it was written off as lost {}", query.when(seq))),
                false => {
                    (ObjectStatus::Destroyed, format!("its destruction was recorded {}", query.when(seq)))
                }
            });
        }
        if let Some((_, why)) = self.obstacles.of(record) {
            return Err((ObjectStatus::Kept, why));
        }
        open_order(at, record).ok_or_else(|| {
            let earlier = at.custody(record).and_then(|custody| custody.orders.since(at.seq));
            match earlier {
                Some((seq, _)) => (
                    ObjectStatus::Due,
                    format!(
                        "the order of event {seq} has ended, as one does once its record is held or away"
                    ),
                ),
                None if at.is_live(record) => {
                    (ObjectStatus::Due, "its destruction has not been ordered".into())
                }
                None => (ObjectStatus::Kept, "it is deleted, and its purge has not been ordered".into()),
            }
        })
    }

    /// Whether the viewer may read the record, or had an order for it.
    pub fn is_shown(&self, record: EntryIx) -> bool {
        self.query.may_inspect(record) || self.query.keeps(record)
    }

    /// Whether the record is undue or outdated today. The rules ask that only when the order is given.
    pub fn doubt(&mut self, record: EntryIx) -> Option<String> {
        let (viewpoint, doubts) =
            (self.query.viewpoint, self.objections.of(record, self.obstacles.gate.today)?);
        let doubt = doubts.into_iter().find(|doubt| doubt.objection(viewpoint, record).is_some())?;
        Some(format!("{}: {}", doubt.kind, doubt.message))
    }
}

impl<'a> Query<'a> {
    /// The external records that are in the box itself and not yet disposed of, deleted ones too.
    pub fn in_box(self, folder: EntryIx) -> impl Iterator<Item = EntryIx> + 'a {
        let at = self.at;
        at.undisposed_documents(folder).filter(move |record| place_holder(at, *record) == Some(folder))
    }
}
