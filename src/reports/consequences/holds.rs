//! The documents that would come under a hold, or leave one.

use std::collections::BTreeSet;

use crate::{
    model::name::{self, quote},
    query::Query,
    rules::Standing,
    state::{AsOf, EntryIx},
};

#[derive(Default)]
pub struct HoldChanges {
    /// They come under a hold or a standing query that did not keep them before.
    pub placed: Documents,
    /// Nothing keeps them any more.
    pub freed: Documents,
    /// They leave a hold, but something else keeps them.
    pub still_kept: Documents,
    /// What keeps those, as phrases.
    pub kept_by: BTreeSet<String>,
}

#[derive(Default)]
pub struct Documents {
    pub paths: Vec<String>,
    /// How many more there are, which the viewer may not browse.
    pub unlisted: usize,
}

impl Documents {
    pub fn count(&self) -> usize {
        self.paths.len() + self.unlisted
    }

    fn add(&mut self, query: Query, document: EntryIx) {
        let mark = if query.at.is_live(document) { "" } else { " (deleted)" };
        match query.can_see(document) {
            true => self.paths.push(query.path(document) + mark),
            false => self.unlisted += 1,
        }
    }
}

/// A hold or a standing query that keeps a document.
struct Keeper<'a> {
    hold: &'a str,
    /// The entry that carries the hold. None: only the query keeps it.
    on: Option<EntryIx>,
    /// False for a query that keeps it only until its content is screened or cleared.
    is_sure: bool,
}

impl HoldChanges {
    pub(super) fn between(before: Query, after: AsOf, tops: &BTreeSet<EntryIx>) -> Self {
        let standing_before = Standing::of(before.at);
        let standing_after = Standing::of(after);
        let mut changes = Self::default();
        for document in tops.iter().flat_map(|top| before.at.undisposed_documents(*top)) {
            let old = keepers(before.at, &standing_before, document);
            let new = keepers(after, &standing_after, document);
            // Otherwise a preview of a query would tell what is in fields that the viewer may not read.
            let may_be_told = |keeper: &&Keeper| keeper.on.is_some() || before.may_inspect(document);
            let is_new = |keeper: &&Keeper| {
                !old.iter().any(|other| other.is_sure && name::same(other.hold, keeper.hold))
            };
            if new.iter().filter(|keeper| keeper.is_sure).filter(is_new).any(|keeper| may_be_told(&keeper)) {
                changes.placed.add(before, document);
            }
            let is_lifted = |keeper: &&Keeper| {
                let goes_on = |other: &Keeper| {
                    name::same(other.hold, keeper.hold) && (keeper.on.is_none() || other.on == keeper.on)
                };
                !new.iter().any(goes_on)
            };
            if !old.iter().filter(is_lifted).any(|keeper| may_be_told(&keeper)) {
                continue;
            }
            let group = if new.is_empty() { &mut changes.freed } else { &mut changes.still_kept };
            group.add(before, document);
            changes.kept_by.extend(new.iter().map(|keeper| keeper.in_words(before, document)));
        }
        changes
    }
}

impl Keeper<'_> {
    fn in_words(&self, query: Query, document: EntryIx) -> String {
        match (self.on, query.may_know_hold(self.on.unwrap_or(document))) {
            (Some(_), true) => format!("the hold {}", quote(self.hold)),
            (None, true) => format!("the standing query of {}", quote(self.hold)),
            (_, false) => "a hold that you may not see".into(),
        }
    }
}

fn keepers<'a>(at: AsOf<'a>, standing: &Standing<'a>, document: EntryIx) -> Vec<Keeper<'a>> {
    let holds = at.holds(document).map(|(on, hold)| Keeper { hold: &hold.name, on: Some(on), is_sure: true });
    let claims = standing.claims(document).map(|query| Keeper { hold: query.hold, on: None, is_sure: true });
    let undecided = standing.undecided(document).map(|(hold, _)| Keeper { hold, on: None, is_sure: false });
    holds.chain(claims).chain(undecided).collect()
}
