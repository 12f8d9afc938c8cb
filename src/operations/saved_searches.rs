//! Saving, sharing and forgetting a search. None of it is logged: it gives nobody any access.

use crate::{
    error::Result,
    ledger::Ledger,
    model::{Filter, InField, limits, name},
    query::{
        SavedSearch,
        saved_searches::{SEARCHES, key_ending, key_of, keys_of},
    },
    rules::Viewpoint,
};

impl Ledger {
    /// Saves a query for `user`, in place of any that they have under this name. `shared_with` is a user or group that
    /// is to see it too, such as `everyone`.
    pub fn save_search(
        &self,
        user: &str,
        name: &str,
        query: &Filter,
        shared_with: Option<&str>,
    ) -> Result<SavedSearch> {
        let name = name.trim();
        if name.is_empty() || name.chars().count() > limits::NAME_CHARS || name.contains(name::is_control) {
            refuse!(
                Invalid,
                field = "name",
                "give the search a name on one line, of at most {} characters",
                limits::NAME_CHARS
            );
        }
        let (search, own, same_name, key) = self.read_latest(|state| {
            let at = state.now();
            let viewpoint = Viewpoint::open(at);
            let owner = viewpoint.user(user)?;
            let audience = shared_with
                .map(|trustee| viewpoint.trustee(trustee.trim()))
                .transpose()
                .in_field("share_with")?;
            let search = SavedSearch {
                name: name.into(),
                query: query.clone(),
                owner: at.trustee_name(owner).into(),
                shared_with: audience.map(|trustee| at.trustee_name(trustee).into()),
            };
            let same_name = key_of(at, owner, name);
            let key = same_name.clone() + &key_ending(at, audience);
            Ok((search, keys_of(at, owner), same_name, key))
        })?;
        let keys = self.store().names(SEARCHES)?;
        let (replaced, others): (Vec<_>, Vec<_>) =
            keys.iter().filter(|key| key.starts_with(&own)).partition(|key| key.starts_with(&same_name));
        if others.len() >= limits::SAVED_SEARCHES {
            refuse!(Invalid, "a user can save at most {} searches; forget one first", limits::SAVED_SEARCHES);
        }
        self.store().set_json(&key, &search)?;
        replaced.into_iter().filter(|old| **old != key).try_for_each(|old| self.store().set(old, None))?;
        Ok(search)
    }

    /// Removes one of the user's own saved searches.
    pub fn forget_search(&self, user: &str, name: &str) -> Result<()> {
        let same_name = self.read_latest(|state| {
            Ok(key_of(state.now(), Viewpoint::open(state.now()).user(user)?, name.trim()))
        })?;
        let mut keys = self.store().names(SEARCHES)?;
        keys.retain(|key| key.starts_with(&same_name));
        if keys.is_empty() {
            refuse!(NotFound, "you have saved no search named {}", name::quote(name));
        }
        keys.iter().try_for_each(|key| self.store().set(key, None))
    }
}
