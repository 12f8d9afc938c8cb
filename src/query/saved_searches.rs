//! Queries that users have saved under a name. They are kept beside the log, so that they can be removed for good.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::View;
use crate::{
    error::Result,
    model::{Filter, Hash, name},
    rules::{Principal, Viewpoint},
    state::{AsOf, TrusteeIx},
};

/// The folder of the key-value store.
pub const SEARCHES: &str = "searches";

/// A query that a user has saved. Whoever runs it gets only what their own rights allow.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct SavedSearch {
    /// Its name, which is unique among its owner's.
    pub name: String,
    /// The query.
    pub query: Filter,
    /// The user who saved it.
    pub owner: String,
    /// The user or group that sees it too.
    pub shared_with: Option<String>,
}

/// Stands for a trustee in a key, whatever they are renamed to.
fn tag(at: AsOf, trustee: TrusteeIx) -> String {
    let first_name = at.state.trustee(trustee).names.all().first().map_or("", |(_, name)| name);
    short_hash(first_name)
}

fn short_hash(text: &str) -> String {
    Hash::of(name::fold(text).as_bytes()).to_string().chars().take(24).collect()
}

/// What the keys of a user's searches begin with.
pub fn keys_of(at: AsOf, owner: TrusteeIx) -> String {
    format!("{SEARCHES}/{}-", tag(at, owner))
}

/// The same for the one search of this name.
pub fn key_of(at: AsOf, owner: TrusteeIx, name: &str) -> String {
    format!("{}{}-", keys_of(at, owner), short_hash(name))
}

/// A key ends with whom the search is shared with, so that a list need not read everyone's.
pub fn key_ending(at: AsOf, shared_with: Option<TrusteeIx>) -> String {
    shared_with.map_or("private".into(), |trustee| tag(at, trustee))
}

impl View {
    /// The searches that `user` has saved, and then those that others share with them, each by name. They are today's,
    /// whatever this view's moment is.
    pub fn saved_searches(&self, user: &str) -> Result<Vec<SavedSearch>> {
        let store = self.ledger.store();
        let keys = store.names(SEARCHES)?;
        self.query(|query| {
            let at = query.at.state.now().on(query.today());
            let user = Principal::of(at, Viewpoint::open(at).user(user)?);
            let own = keys_of(at, user.trustee);
            let endings =
                Vec::from_iter(user.identities().iter().map(|trustee| key_ending(at, Some(*trustee))));
            let is_shown =
                |key: &&String| key.starts_with(&own) || endings.iter().any(|ending| key.ends_with(ending));
            let present_name =
                |name: String| at.find_trustee(&name).map_or(name, |found| at.trustee_name(found).into());
            let mut searches = Vec::new();
            for key in keys.iter().filter(is_shown) {
                if let Some(SavedSearch { name, query, owner, shared_with }) = store.get_json(key)? {
                    let search = SavedSearch {
                        name,
                        query,
                        owner: present_name(owner),
                        shared_with: shared_with.map(present_name),
                    };
                    searches.push((!key.starts_with(&own), search));
                }
            }
            searches.sort_by_cached_key(|(is_others, search)| {
                (*is_others, name::plain(&search.name).into_owned())
            });
            Ok(searches.into_iter().map(|(_, search)| search).collect())
        })
    }

    /// The user's own search of this name, or else the one that is shared with them.
    pub fn saved_search(&self, user: &str, wanted: &str) -> Result<SavedSearch> {
        let all = self.saved_searches(user)?;
        let user = self.query(|query| {
            Ok(query
                .at
                .state
                .now()
                .trustee_name(Viewpoint::open(query.at.state.now()).user(user)?)
                .to_owned())
        })?;
        match Vec::from_iter(all.iter().filter(|search| name::same(&search.name, wanted))).as_slice() {
            [] => {
                let hint =
                    name::suggest(wanted, all.iter().map(|search| search.name.as_str())).unwrap_or_default();
                refuse!(NotFound, "there is no saved search {}{hint}", name::quote(wanted))
            }
            [first, second, ..] if first.owner != user => refuse!(
                Invalid,
                "{} and {} each share a search named {}; give its query instead",
                first.owner,
                second.owner,
                name::quote(wanted)
            ),
            [first, ..] => Ok((*first).clone()),
        }
    }
}
