//! A spell of access with its names, its causes and the events behind it.

use schemars::JsonSchema;
use serde::Serialize;

use super::{
    points::{Period, Point},
    spells::{Source, Spell},
};
use crate::{
    model::{Day, EntryId, Privilege, Rights, Scope, Seq, Timestamp},
    query::{Cited, Query},
    state::{AsOf, TrusteeIx},
};

/// An unbroken time in which one grant or privilege gave one user access. Names and paths are those at the end of the
/// span that was asked about.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct AccessSpell {
    /// The user.
    pub user: String,
    /// When it began, or the start of the span.
    pub from: Timestamp,
    /// When it ended, or the end of the span.
    pub to: Timestamp,
    /// The rights of the grant, as they were given. None for a privilege.
    pub rights: Rights,
    /// The privilege, if it is one.
    pub privilege: Option<Privilege>,
    /// The path of the entry that carries the grant.
    pub on: Option<String>,
    /// That entry.
    pub entry: Option<EntryId>,
    /// How far the grant reaches.
    pub scope: Option<Scope>,
    /// The user or group that it was given to.
    pub trustee: String,
    /// The groups that lead from the user to that trustee, which comes last. Empty if it names the user.
    pub through: Vec<String>,
    /// The event that gave it to the trustee.
    pub granted: Cited,
    /// The event that began the spell. For one that began before the span, the grant or the last of its memberships.
    pub began: Cited,
    /// The event that ended it. Absent if it expired, or still ran at the end of the span.
    pub ended: Option<Cited>,
    /// Whether it ended because an end date passed.
    pub expired: bool,
    /// The earliest end date of the grant and its memberships.
    pub until: Option<Day>,
    /// The reasons or tickets that were given for the grant and its memberships.
    pub reasons: Vec<String>,
    /// The path of one entry on which the user had it.
    pub example: String,
}

impl Spell {
    /// The events that made the grant and each membership on the way to it.
    pub(super) fn origins(&self, at: AsOf) -> (Seq, Vec<Seq>) {
        let then = self.stretch.start.in_state(at.state);
        let members = [self.user].into_iter().chain(self.through.iter().copied());
        let joined =
            members.zip(self.through.iter()).filter_map(|(member, group)| then.membership(member, *group));
        (self.source.set_by(then), joined.collect())
    }
}

impl Source {
    /// A privilege dates from the event since which the trustee has had it without a break.
    pub(super) fn set_by(self, at: AsOf) -> Seq {
        match self {
            Self::Grant { set, .. } => set,
            Self::Privilege { trustee, privilege } => {
                let history = at.state.trustee(trustee).privileges.until(at.seq).iter().rev();
                history
                    .take_while(|(_, had)| had.contains(privilege))
                    .last()
                    .map_or(Seq::FIRST, |(set, _)| *set)
            }
        }
    }
}

impl Query<'_> {
    pub(super) fn describe_spell(self, period: &Period, spell: &Spell) -> AccessSpell {
        let at = self.at;
        let interval = period.interval(self, &spell.stretch);
        let (granted, joined) = spell.origins(at);
        let origins = || [granted].into_iter().chain(joined.iter().copied());
        let last = spell.stretch.end.previous().min(Point::after(at.seq)).in_state(at.state);
        let name = |trustee: &TrusteeIx| at.trustee_name(*trustee).to_owned();
        let (privilege, grant) = match spell.source {
            Source::Privilege { privilege, .. } => (Some(privilege), None),
            Source::Grant { on, scope, trustee, set } => (
                None,
                at.node(on).access.entries.get(set, &(trustee, scope)).map(|grant| (on, scope, grant.allow)),
            ),
        };
        AccessSpell {
            user: name(&spell.user),
            from: interval.from,
            to: interval.to,
            rights: grant.map(|(.., rights)| rights).unwrap_or_default(),
            privilege,
            on: grant.map(|(on, ..)| self.path(on)),
            entry: grant.map(|(on, ..)| at.id(on)),
            scope: grant.map(|(_, scope, _)| scope),
            trustee: name(&spell.source.trustee()),
            through: spell.through.iter().map(name).collect(),
            granted: self.cite(granted),
            began: self.cite(interval.began.unwrap_or_else(|| origins().fold(granted, Seq::max))),
            ended: interval.ended.map(|seq| self.cite(seq)),
            expired: interval.expired,
            until: origins().filter_map(|set| last.end_of(set)).min(),
            reasons: origins().filter_map(|set| at.access_reason(set)).map(Into::into).collect(),
            example: self.path(spell.example),
        }
    }
}

impl AccessSpell {
    pub(crate) fn access_in_words(&self) -> String {
        in_words(self.rights, self.privilege, self.on.as_deref())
    }
}

/// "read, delete on /HR", or "the privilege to audit".
pub(super) fn in_words(rights: Rights, privilege: Option<Privilege>, on: Option<&str>) -> String {
    match privilege {
        Some(privilege) => format!("the privilege to {}", privilege.label()),
        None if rights == Rights::ALL => format!("all rights on {}", on.unwrap_or_default()),
        None => format!("{rights} on {}", on.unwrap_or_default()),
    }
}
