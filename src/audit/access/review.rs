//! An access review: each spell of access at or below an entry, once, and whether it was used.

use schemars::JsonSchema;
use serde::Serialize;

use super::{
    classes::Region,
    describe::AccessSpell,
    spells::{Source, Spell, spells},
    usage::uses,
};
use crate::{
    error::Result,
    model::{EntryRef, Hash, Keyword, Moment, Privilege, Right, Rights},
    query::{Cited, Query, View},
    rules::{Principal, Requirement},
    state::{AsOf, TrusteeIx},
};

const ID_DIGITS: usize = 12;

/// One row of an access review.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct ReviewRow {
    /// Names the row in a reviewer's decisions. It stays the same when the review is run again from the same start.
    pub row: String,
    /// Who had what, when and why.
    #[serde(flatten)]
    pub spell: AccessSpell,
    /// Whether the user still has it today, so that it needs a decision.
    pub in_force: bool,
    /// How many of the user's events in the span drew on it. Absent where its use is not logged, as for reading.
    pub uses: Option<usize>,
    /// The last of those.
    pub last_used: Option<Cited>,
    #[serde(skip)]
    pub(crate) user: TrusteeIx,
    #[serde(skip)]
    pub(crate) source: Source,
}

impl View {
    /// Each spell of access that a user had on the entry or below it, from `since` up to this view's moment: grants
    /// there, grants that it inherits, and privileges. Holds and cutoffs are ignored, since they pass.
    pub fn access_review(&self, entry: impl Into<EntryRef>, since: Moment) -> Result<Vec<ReviewRow>> {
        self.over_period(&entry.into(), Some(since), |query, period, top| {
            let at = query.at;
            let privileges =
                Privilege::ALL.iter().map(|privilege| Requirement::privilege(*privilege).unrestricted());
            let needs = privileges.chain([Requirement::any_access()]);
            let mut all =
                Vec::from_iter(needs.flat_map(|need| spells(at, Region { top, below: true }, period, need)));
            all.sort_by_key(|spell| (spell.user, spell.stretch.start));
            let used = uses(&self.ledger, at, top, period, &all)?;
            let today = at.state.now().on(query.today());
            let row = |(spell, used): (&Spell, Vec<_>)| {
                let described = query.describe_spell(period, spell);
                ReviewRow {
                    row: id_of(spell, period.stretch.start < spell.stretch.start),
                    in_force: spell.stretch.end == period.stretch.end
                        && spell.source.serves(today, spell.user),
                    uses: (!used.is_empty() || is_use_logged(query, spell, described.rights))
                        .then_some(used.len()),
                    last_used: used.last().map(|seq| query.cite(*seq)),
                    spell: described,
                    user: spell.user,
                    source: spell.source,
                }
            };
            Ok(all.iter().zip(used).map(row).collect())
        })
    }
}

impl Source {
    /// Whether it still stands, and the user is enabled and is or is in its trustee.
    pub(crate) fn serves(self, at: AsOf, user: TrusteeIx) -> bool {
        let stands = match self {
            Self::Grant { on, set, .. } => at.grants(on).any(|(.., standing)| standing == set),
            Self::Privilege { trustee, privilege } => {
                at.state.trustee(trustee).own_privileges(at.seq).contains(privilege)
            }
        };
        let who = Principal::of(at, user);
        stands && who.enabled && who.is(self.trustee())
    }
}

/// The letter keeps a spreadsheet from reading it as a number.
fn id_of(spell: &Spell, began_in_the_span: bool) -> String {
    let began = began_in_the_span.then_some((spell.stretch.start.seq, spell.stretch.start.day));
    let source = match spell.source {
        Source::Grant { set, .. } => set.to_string(),
        Source::Privilege { privilege, .. } => privilege.to_string(),
    };
    let hash =
        Hash::of(serde_json::json!([spell.user, source, &*spell.through, began]).to_string().as_bytes());
    ['r'].into_iter().chain(hash.to_string().chars().take(ID_DIGITS)).collect()
}

fn is_use_logged(query: Query, spell: &Spell, rights: Rights) -> bool {
    let looking =
        Rights::from([Right::Browse, Right::Read, Right::SeeAnnotations, Right::SeeThroughRedactions]);
    match spell.source {
        Source::Privilege { privilege, .. } => privilege != Privilege::ViewAudit,
        Source::Grant { .. } => !(rights - looking).is_empty() || query.at.read_log(spell.example).is_some(),
    }
}
