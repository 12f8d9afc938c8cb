//! What changed between two moments.

use std::collections::HashMap;

use schemars::JsonSchema;
use serde::Serialize;

use crate::{
    error::Result,
    model::{EntryId, EntryRef, Moment, Restriction, Rights, Set},
    query::{Page, Query, View, Window},
    rules::{self, Principal, RightsClass},
    state::{AsOf, EntryIx, Restrictions, TrusteeIx},
};

/// How one entry differs between two moments.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Difference {
    /// The entry.
    pub entry: EntryId,
    /// Absent: it was not in the tree then.
    pub path_before: Option<String>,
    /// Absent: it is not in the tree at the second moment.
    pub path_after: Option<String>,
    /// Those that it came under.
    pub restrictions_added: Set<Restriction>,
    /// Those that it left.
    pub restrictions_lifted: Set<Restriction>,
    /// Holds that it carries itself and did not before.
    pub holds_placed: Vec<String>,
    /// Holds that it carried itself and no longer does.
    pub holds_released: Vec<String>,
    /// Users whose complete rights on it changed, grouped by the change.
    pub rights: Vec<RightsChange>,
}

/// Complete rights that some users gained and lost.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct RightsChange {
    /// The users.
    pub users: Vec<String>,
    /// What they have at the second moment only.
    pub gained: Rights,
    /// What they had at the first moment only.
    pub lost: Rights,
}

/// All that an entry's complete rights depend on at one moment. None: it is not in the tree.
type RightsKey = Option<(RightsClass, Restrictions)>;

impl View {
    /// What differs at `later` from this view's moment, for entries that are in or below `under` at
    /// either. With `user`, only that user's rights are compared.
    pub fn diff(
        &self,
        later: Moment,
        under: impl Into<EntryRef>,
        user: Option<&str>,
        window: Window,
    ) -> Result<Page<Difference>> {
        let (under, later) = (under.into(), self.at(later)?);
        self.audit_query(|before| {
            let after = before.at_moment_of(&later);
            let newer = if later.seq() > before.at.seq { after } else { before };
            let top = after.entry(&under).or_else(|absent| before.entry(&under).map_err(|_| absent))?;
            let users = match user {
                Some(user) => vec![newer.user(user)?],
                None => newer.at.users().collect(),
            };
            let mut comparer = Comparer::new(before, after, &users);
            let within = |query: Query<'_>, entry| query.at.is_live(entry) && query.at.is_within(entry, top);
            let gone =
                before.visible_within(top).filter(|entry| within(before, *entry) && !within(after, *entry));
            let entries = after.visible_within(top).filter(|entry| within(after, *entry)).chain(gone);
            let differing: Vec<_> = entries.filter(|entry| comparer.differs(*entry)).collect();
            Ok(window.cut(differing, |entry| comparer.difference(entry)))
        })
    }
}

fn rights_change(at: AsOf, ((gained, lost), users): &Shift) -> RightsChange {
    let users = users.iter().map(|user| at.trustee_name(*user).into()).collect();
    RightsChange { users, gained: *gained, lost: *lost }
}

struct Comparer<'a> {
    before: Query<'a>,
    after: Query<'a>,
    /// Each user at both moments, if they existed.
    users: Vec<(TrusteeIx, [Option<Principal>; 2])>,
    known: HashMap<[RightsKey; 2], Vec<Shift>>,
}

/// The rights gained and lost, and the users who gained and lost them.
type Shift = ((Rights, Rights), Vec<TrusteeIx>);

fn rights_key(at: AsOf, entry: EntryIx) -> RightsKey {
    at.is_live(entry).then(|| (RightsClass::of(at, entry), at.restrictions(entry)))
}

/// The names of the holds on the entry at `at` that it does not carry at `other`.
fn holds_only_at(at: AsOf, other: AsOf, entry: EntryIx) -> Vec<String> {
    let Some(life) = at.lifecycle(entry) else { return Vec::new() };
    let holds = life.holds.at(at.seq).filter(|(key, ..)| life.holds.get(other.seq, *key).is_none());
    holds.map(|(_, hold, _)| hold.name.clone()).collect()
}

impl<'a> Comparer<'a> {
    fn new(before: Query<'a>, after: Query<'a>, users: &[TrusteeIx]) -> Self {
        let principal =
            |at: AsOf, user| (at.state.trustee(user).created <= at.seq).then(|| Principal::of(at, user));
        let at_both = |&user: &TrusteeIx| (user, [principal(before.at, user), principal(after.at, user)]);
        Self { before, after, users: users.iter().map(at_both).collect(), known: HashMap::new() }
    }

    fn changes(&mut self, entry: EntryIx) -> &[Shift] {
        let (before, after) = (self.before.at, self.after.at);
        let rights = |at: AsOf, who: &Option<Principal>| match who {
            Some(who) if at.is_live(entry) => rules::complete(at, who, entry),
            _ => Rights::NONE,
        };
        self.known.entry([rights_key(before, entry), rights_key(after, entry)]).or_insert_with(|| {
            let mut groups: HashMap<_, Vec<_>> = HashMap::new();
            for (user, [then, now]) in &self.users {
                let (had, has) = (rights(before, then), rights(after, now));
                if had != has {
                    groups.entry((has - had, had - has)).or_default().push(*user);
                }
            }
            let mut groups = Vec::from_iter(groups);
            groups.sort_by_key(|(_, users)| users.first().copied());
            groups
        })
    }

    fn differs(&mut self, entry: EntryIx) -> bool {
        let (before, after) = (self.before.at, self.after.at);
        let outline = |at: AsOf<'a>| {
            at.is_live(entry).then(|| (at.parent(entry), at.name(entry), at.restrictions(entry)))
        };
        outline(before) != outline(after)
            || !self.changes(entry).is_empty()
            || !holds_only_at(before, after, entry).is_empty()
            || !holds_only_at(after, before, entry).is_empty()
    }

    fn difference(&mut self, entry: EntryIx) -> Difference {
        let (before, after) = (self.before, self.after);
        let restrictions =
            |at: AsOf| if at.is_live(entry) { at.restrictions(entry) } else { Restrictions::NONE };
        Difference {
            entry: after.at.id(entry),
            path_before: before.at.is_live(entry).then(|| before.path(entry)),
            path_after: after.at.is_live(entry).then(|| after.path(entry)),
            restrictions_added: restrictions(after.at) - restrictions(before.at),
            restrictions_lifted: restrictions(before.at) - restrictions(after.at),
            holds_placed: holds_only_at(after.at, before.at, entry),
            holds_released: holds_only_at(before.at, after.at, entry),
            rights: self.changes(entry).iter().map(|shift| rights_change(after.at, shift)).collect(),
        }
    }
}
