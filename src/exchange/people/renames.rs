//! Rows with a new user name that may be a user whom the table no longer lists.
//!
//! A rename hands over that user's rights, and a new user splits one person's history in two, so neither is guessed.

use std::collections::{HashMap, HashSet};

use super::rows::Person;
use crate::{
    exchange::{error::Cause, mapping::TreatAs},
    model::name::{self, count, quote},
    state::{AsOf, TrusteeIx},
};

const EXAMPLES: usize = 5;

/// What a new name is likely to share with the old: "bo" of `bo@example.org` or `EXAMPLE\bo`, and the full name.
fn likenesses(user: &str, full_name: Option<&str>) -> impl Iterator<Item = String> + use<> {
    let account = user.split('@').next().and_then(|user| user.rsplit('\\').next());
    [account, full_name].map(|text| text.map(|text| name::plain(text).into_owned())).into_iter().flatten()
}

/// The enabled users who have no row.
pub fn absent(at: AsOf, people: &[Person]) -> Vec<TrusteeIx> {
    let listed: HashSet<_> = people.iter().filter_map(|person| person.user).collect();
    at.users().filter(|user| !listed.contains(user) && !at.state.trustee(*user).is_disabled(at.seq)).collect()
}

pub fn settle(at: AsOf, people: &mut [Person], treat_as: Option<TreatAs>) -> Result<(), Cause> {
    if treat_as == Some(TreatAs::New) {
        return Ok(());
    }
    let mut by_likeness = HashMap::<_, Vec<_>>::new();
    for user in absent(at, people) {
        for likeness in likenesses(at.trustee_name(user), at.state.trustee(user).full_name(at.seq)) {
            by_likeness.entry(likeness).or_default().push(user);
        }
    }
    let (mut pairs, mut taken) = (Vec::new(), HashSet::new());
    for person in people.iter_mut().filter(|person| person.user.is_none()) {
        let alike =
            likenesses(&person.name, person.full_name.as_deref()).filter_map(|key| by_likeness.get(&key));
        let alike: Vec<_> = alike.flatten().copied().collect();
        let Some(&user) = alike.first() else { continue };
        let pair = format!(
            "{} (row {}) resembles {}",
            quote(&person.name),
            person.row,
            quote(at.trustee_name(user))
        );
        if treat_as.is_some() && alike.iter().any(|other| *other != user) {
            return Err(Cause::UnclearRename(format!("{pair} and another user")));
        }
        if treat_as.is_some() && !taken.insert(user) {
            return Err(Cause::UnclearRename(format!("{pair}, as an earlier row does")));
        }
        (person.user, person.is_renamed) = (Some(user), true);
        pairs.push(pair);
    }
    if treat_as.is_none() && !pairs.is_empty() {
        let rows = count(pairs.len(), "row");
        pairs.truncate(EXAMPLES);
        return Err(Cause::RenamedOrNew { rows, examples: pairs.join(", ") });
    }
    Ok(())
}
