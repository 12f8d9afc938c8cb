//! The log as a webhook is told it: what its owner may see, and nothing that is sealed.

use serde_json::{Value, json};

use super::{LogFilter, history::type_of, narrate::sentence};
use crate::{
    error::Result,
    model::{Change, EntryId, Event, Hash, Privilege, Right, Seq, Timestamp},
    query::{Query, View},
    rules::{Principal, Viewpoint, granted},
};

/// An event that the owner may know of.
pub struct FeedEvent {
    pub seq: Seq,
    pub hash: Hash,
    pub time: Timestamp,
    pub kind: String,
    pub entry: Option<EntryId>,
    /// For the placing or release of a hold: its name, and the first event of its batch, or None if the ledger itself
    /// placed it.
    pub hold: Option<(String, Option<Seq>)>,
    pub data: Value,
}

/// What whoever may read an entry can see of it anyway. The rest of the log is for auditors.
fn shows_on_its_entry(change: &Change) -> bool {
    use Change as C;
    matches!(
        change,
        C::EntryCreated(_)
            | C::Renamed(_)
            | C::Moved(_)
            | C::Deleted(_)
            | C::Restored(_)
            | C::Purged(_)
            | C::ContentReplaced(_)
            | C::ContentAppended(_)
            | C::FieldsSet(_)
            | C::TagAdded(_)
            | C::TagRemoved(_)
            | C::Closed(_)
            | C::Reopened(_)
            | C::EventDateSet(_)
            | C::CutOff(_)
            | C::CutoffReversed(_)
            | C::Frozen(_)
            | C::Unfrozen(_)
            | C::Retained(_)
            | C::Unretained(_)
            | C::Recalled(_)
            | C::Transferred(_)
            | C::Accessioned(_)
            | C::Destroyed(_)
            | C::DestructionOrdered(_)
    )
}

impl View {
    /// The next events that pass the filter, by the rights that `owner` has now; and the last event that was looked at.
    pub(crate) fn feed(&self, owner: &str, filter: &LogFilter) -> Result<(Vec<FeedEvent>, Seq)> {
        let describe = |query: Query, events: Vec<(Hash, Event)>| {
            let owner = Principal::of(query.at, query.user(owner)?);
            if !owner.enabled {
                refuse!(Denied, "its owner is disabled");
            }
            let each = |query: Query| {
                events
                    .iter()
                    .map(|(hash, event)| (event.seq, feed_event(query, &owner, *hash, event)))
                    .collect()
            };
            Ok(query.redacted(each))
        };
        let page: Vec<(Seq, Option<FeedEvent>)> = self.filtered(filter, &describe)?;
        let through =
            page.last().filter(|_| Some(page.len()) == filter.limit).map_or(self.seq(), |(seq, _)| *seq);
        Ok((page.into_iter().filter_map(|(_, feed_event)| feed_event).collect(), through))
    }
}

fn feed_event(query: Query, owner: &Principal, hash: Hash, event: &Event) -> Option<FeedEvent> {
    let (at, seq) = (query.at, event.seq);
    let id = event.change.entry();
    let entry = id.and_then(|id| at.state.find_id(id));
    let data = if owner.has(Privilege::ViewAudit) {
        let path = entry.map(|entry| query.viewpoint.as_of(seq).path(entry));
        json!({ "seq": seq, "entry": id, "path": path, "sentence": sentence(query.viewpoint, event), "event": event })
    } else {
        let entry = entry.filter(|entry| {
            shows_on_its_entry(&event.change) && granted(at, owner, *entry).contains(Right::Read)
        })?;
        json!({ "seq": seq, "entry": id, "path": Viewpoint { at, viewer: Some(owner) }.path(entry) })
    };
    let hold = match &event.change {
        Change::Frozen(placed) => Some(placed.hold.clone()),
        Change::Unfrozen(released) => Some(released.hold.clone()),
        _ => None,
    };
    let batch = (!event.actor.is_empty()).then(|| at.state.journal.batch_start(seq));
    Some(FeedEvent {
        seq,
        hash,
        time: event.time,
        kind: type_of(event),
        entry: id,
        hold: hold.map(|hold| (hold, batch)),
        data,
    })
}
