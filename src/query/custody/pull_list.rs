//! What a keeper is to fetch and destroy, in the order of its places.

use std::collections::HashMap;

use schemars::JsonSchema;
use serde::Serialize;

use super::orders::Orders;
use crate::{
    error::Result,
    model::{EntryId, EntryKind, InField, Seq, name},
    query::{Cited, Query, View},
    rules::place_holder,
    state::{EntryIx, Order},
};

/// Which orders to list. The default is all.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct PullFilter {
    /// Only those that are addressed to this user.
    pub keeper: Option<String>,
    /// Only the order that this event gave.
    pub order: Option<Seq>,
    /// Only the records of this disposal list.
    pub list: Option<String>,
}

/// A whole box, or a single record, that may be destroyed today.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct PullItem {
    /// Its UUID.
    pub entry: EntryId,
    /// A record folder goes with all that is in its box.
    pub kind: EntryKind,
    /// Its path.
    pub path: String,
    /// A shelf, or a URI.
    pub place: String,
    /// What its label shows.
    pub barcode: String,
    /// The barcode of the box to take it out of. The rest of that box stays, unless it is listed too.
    pub from_box: Option<String>,
    /// How many records it is.
    pub records: usize,
    /// An external file's checksum.
    pub checksum: Option<String>,
    /// The order.
    pub order: Cited,
    /// The user to whom that is addressed.
    pub keeper: Option<String>,
    /// A reason to ask a records manager before destroying it.
    pub doubt: Option<String>,
}

impl View {
    /// What stands ordered and could be confirmed today, sorted by place. A viewer sees what they may read, and what
    /// is addressed to them. It is refused while the ledger is damaged or has lost events.
    pub fn pull_list(&self, filter: &PullFilter) -> Result<Vec<PullItem>> {
        self.ledger.check_trusted()?;
        self.query(|query| {
            let at = query.at;
            let keeper =
                filter.keeper.as_ref().map(|user| query.user(user)).transpose().in_field("keeper")?;
            let list = filter.list.as_ref().map(|name| query.list(name)).transpose()?;
            let tops = at.ever_ordered();
            let gave = |seq| {
                let mut orders = tops.iter().filter_map(|top| at.custody(*top)?.orders.since(seq));
                seq <= at.seq && orders.any(|(given, _)| given == seq)
            };
            if let Some(seq) = filter.order.filter(|seq| !gave(*seq)) {
                refuse!(NotFound, field = "order", "event {seq} is not an order of destruction");
            }
            let is_wanted = |record: EntryIx, (seq, order): (Seq, Order)| {
                filter.order.is_none_or(|wanted| wanted == seq)
                    && keeper.is_none_or(|keeper| order.keeper == Some(keeper))
                    && list.is_none_or(|list| list.holds(record))
            };
            let mut orders = Orders::new(query);
            let mut items = Vec::new();
            for top in tops.iter().filter(|top| at.progress(**top).ended.is_none()) {
                items.extend(query.to_pull(*top, &mut orders, is_wanted));
            }
            items.sort_by_cached_key(|item| (name::in_natural_order(&item.place), item.path.clone()));
            Ok(items)
        })
    }

    /// How many items of the pull list are addressed to the user. Where that list is refused, there are none.
    #[cfg(feature = "server")]
    pub(crate) fn count_ordered_for(&self, user: &str) -> Result<usize> {
        let is_a_keeper = self.query(|query| {
            let (at, user) = (query.at, query.user(user)?);
            Ok(at.ever_ordered().into_iter().any(|top| at.was_ordered_for(top, user)))
        })?;
        if !is_a_keeper || self.ledger.check_trusted().is_err() {
            return Ok(0);
        }
        Ok(self.pull_list(&PullFilter { keeper: Some(user.into()), ..PullFilter::default() })?.len())
    }
}

impl<'a> Query<'a> {
    /// `top` is a record folder, or a deleted record.
    fn to_pull(
        self,
        top: EntryIx,
        orders: &mut Orders<'a>,
        is_wanted: impl Fn(EntryIx, (Seq, Order)) -> bool,
    ) -> Vec<PullItem> {
        let at = self.at;
        // A record that was restored is listed with its folder.
        let is_here =
            |record: &EntryIx| at.custody(*record).is_some() && at.is_live(*record) != at.is_document(top);
        let mut ready = HashMap::new();
        for record in at.records(top).filter(is_here) {
            let order = orders.is_shown(record).then(|| orders.verdict(record).ok()).flatten();
            ready.extend(order.filter(|order| is_wanted(record, *order)).map(|order| (record, order)));
        }
        let boxed =
            Vec::from_iter(self.in_box(top).take_while(|_| !at.is_document(top) && !ready.is_empty()));
        let keeper_of = |record| ready.get(record).map(|(_, order): &(Seq, Order)| order.keeper);
        let keeper = boxed.first().and_then(keeper_of);
        let is_whole = keeper.is_some() && boxed.iter().all(|record| keeper_of(record) == keeper);
        let last = boxed
            .iter()
            .filter(|_| is_whole)
            .filter_map(|record| ready.remove(record))
            .max_by_key(|(seq, _)| *seq);
        let mut item = |entry: EntryIx, records: &[EntryIx], (seq, order): (Seq, Order)| {
            let holder = place_holder(at, entry);
            PullItem {
                entry: at.id(entry),
                kind: at.kind(entry),
                path: self.path(entry),
                place: holder.and_then(|holder| at.own_place(holder)).unwrap_or_default().into(),
                barcode: at.barcode(entry),
                from_box: holder.filter(|holder| *holder != entry).map(|holder| at.barcode(holder)),
                records: records.len(),
                checksum: at.checksum(entry).map(|(checksum, _)| checksum.into()),
                order: self.cite(seq),
                keeper: order.keeper.map(|keeper| at.trustee_name(keeper).into()),
                doubt: records.iter().find_map(|record| orders.doubt(*record)),
            }
        };
        let mut items = Vec::from_iter(last.map(|order| item(top, &boxed, order)));
        items.extend(ready.into_iter().map(|(record, order)| item(record, &[record], order)));
        items
    }
}
