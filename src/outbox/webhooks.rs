//! Follows the log for one webhook, in order.

use std::collections::VecDeque;

use serde_json::json;

use super::memory::Cursor;
use crate::{
    audit::{FeedEvent, LogFilter},
    error::Result,
    model::{EntryRef, Seq},
    outside::webhook::Endpoint,
    query::View,
};

const PAGE_EVENTS: usize = 1_000;
const LISTED_ENTRIES: usize = 100;

#[derive(Clone)]
pub struct Webhook {
    pub name: String,
    pub owner: String,
    pub types: Vec<String>,
    pub under: Option<String>,
    pub endpoint: Endpoint,
}

pub struct Delivery {
    pub id: String,
    pub body: String,
    pub through: Seq,
}

/// What a webhook has yet to be sent, up to one moment.
pub struct Backlog<'a> {
    view: &'a View,
    owner: &'a str,
    filter: LogFilter,
    page: VecDeque<FeedEvent>,
}

/// The holds that one command, or one run of a standing query, placed or released are told together.
fn continues(last: &FeedEvent, next: &FeedEvent) -> bool {
    let is_together =
        |(_, batch): &(String, Option<Seq>)| batch.is_some() || next.time.seconds_since(last.time) == 0;
    next.kind == last.kind && next.hold == last.hold && last.hold.as_ref().is_some_and(is_together)
}

impl<'a> Backlog<'a> {
    pub fn of(view: &'a View, webhook: &'a Webhook, cursor: &mut Cursor) -> Result<Self> {
        // An unknown owner is told now, and not at the first event.
        let seen = view.seen_by(&webhook.owner)?;
        let known = cursor.under.take().filter(|(path, _)| Some(path) == webhook.under.as_ref());
        let find =
            |path: &String| seen.query(|query| Ok((path.clone(), query.at.id(query.entry(&path.into())?))));
        cursor.under = known.map(Ok).or_else(|| webhook.under.as_ref().map(find)).transpose()?;
        let filter = LogFilter {
            types: webhook.types.clone(),
            under: cursor.under.as_ref().map(|(_, id)| EntryRef::Id(*id)),
            after: cursor.through,
            limit: Some(PAGE_EVENTS),
            ..LogFilter::default()
        };
        let (page, after) = view.feed(&webhook.owner, &filter)?;
        Ok(Self { view, owner: &webhook.owner, filter: LogFilter { after, ..filter }, page: page.into() })
    }

    fn take_if(&mut self, is_wanted: impl Fn(&FeedEvent) -> bool) -> Result<Option<FeedEvent>> {
        while self.page.is_empty() && self.filter.after < self.view.seq() {
            let (page, through) = self.view.feed(self.owner, &self.filter)?;
            (self.page, self.filter.after) = (page.into(), through);
        }
        Ok(self.page.pop_front_if(|next| is_wanted(next)))
    }

    pub fn next_delivery(&mut self) -> Result<Option<Delivery>> {
        let Some(mut last) = self.take_if(|_| true)? else { return Ok(None) };
        let (kind, time, mut data) = (last.kind.clone(), last.time, last.data.take());
        let (mut count, mut entries) = (1, vec![last.entry]);
        while let Some(next) = self.take_if(|next| continues(&last, next))? {
            count += 1;
            entries.extend((entries.len() < LISTED_ENTRIES).then_some(next.entry));
            last = next;
        }
        if let Some(((hold, _), data)) = last.hold.as_ref().zip(data.as_object_mut()) {
            let more = [
                ("hold", json!(hold)),
                ("count", json!(count)),
                ("entries", json!(entries)),
                ("last_seq", json!(last.seq)),
            ];
            data.extend(more.map(|(field, value)| (field.into(), value)));
        }
        let id = format!("msg_{}_{}", last.seq, String::from_iter(last.hash.to_string().chars().take(24)));
        Ok(Some(Delivery {
            id,
            body: json!({ "type": kind, "timestamp": time, "data": data }).to_string(),
            through: last.seq,
        }))
    }
}
