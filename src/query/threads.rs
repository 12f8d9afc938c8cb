//! The messages of one conversation, by the fields that capture gave them.

use std::collections::BTreeSet;

use super::{Summary, View};
use crate::{
    error::Result,
    model::{EntryId, Filter, Right, Timestamp},
};

const ID_FIELDS: [&str; 3] = ["message_id", "in_reply_to", "thread"];
/// Most replies name the thread's first message, and take one step. Those that name only their parent take more.
const STEPS_MAX: usize = 6;
const IDS_MAX: usize = 100;

pub struct ThreadMessage {
    pub summary: Summary,
    pub from: String,
}

impl View {
    /// Those that the viewer may read, in the order in which they were sent.
    pub(crate) fn thread(&self, message: EntryId) -> Result<Vec<ThreadMessage>> {
        self.query(|query| {
            let at = query.at;
            let ids_of = |entry| ID_FIELDS.into_iter().filter_map(move |field| at.field_text(entry, field));
            let first = query.entry_or_deleted(&message.into())?;
            let mut members = BTreeSet::from_iter(Some(first).filter(|first| query.may(Right::Read, *first)));
            let mut asked = BTreeSet::new();
            for _ in 0..STEPS_MAX {
                let new =
                    members.iter().flat_map(|member| ids_of(*member)).filter(|id| asked.insert(id.clone()));
                let new = Vec::from_iter(new.take(IDS_MAX));
                let terms = new.iter().flat_map(|id| ID_FIELDS.map(|field| (field, id.as_str())));
                let Some(filter) = Filter::or_fields(None, terms) else { break };
                // In a query, a star stands for any text.
                let found = query.matches(&filter)?.entries.into_iter();
                members.extend(found.filter(|entry| ids_of(*entry).any(|id| asked.contains(&id))));
            }
            let mut members = Vec::from_iter(members);
            members.sort_by_cached_key(|member| {
                at.field_text(*member, "sent").and_then(|sent| sent.parse::<Timestamp>().ok())
            });
            let describe = |member| ThreadMessage {
                summary: query.summary(member),
                from: at.field_text(member, "from").unwrap_or_default(),
            };
            Ok(members.into_iter().map(describe).collect())
        })
    }
}
