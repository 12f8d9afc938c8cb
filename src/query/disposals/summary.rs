//! A disposal list's progress: who proposed and approved it, and what it waits for.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Serialize;

use super::{Fate, Fates};
use crate::{
    error::Result,
    model::{CredentialKind, Day, Seq, Timestamp, name::count},
    query::{Cited, Query, View},
    rules::{List, Lists, Phase, Principal, terms_in_force},
    state::{EntryIx, TrusteeIx},
};

keywords! {
    /// How far a disposal list has come.
    ListStatus, "status of a list" {
        /// A stage is still to be approved.
        AwaitingApproval = "awaiting_approval",
        /// It is approved, and its wait is not over.
        Waiting = "waiting",
        /// It can be carried out.
        Ready = "ready",
        /// It was carried out, and nothing more on it can go. It is ready again if a record that stayed can.
        Done = "done",
        /// It was withdrawn.
        Withdrawn = "withdrawn",
        /// A year has passed since it was proposed.
        Lapsed = "lapsed",
        /// It was carried out, and waits for the destruction of its external records to be confirmed.
        Ordered = "ordered",
    }
}

/// A list of records that are proposed for destruction.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct DisposalList {
    /// Its name.
    pub name: String,
    /// How far it has come.
    pub status: ListStatus,
    /// The same, as a clause.
    pub text: String,
    /// The event that proposed it.
    pub proposed: Cited,
    /// Its stages, in order.
    pub stages: Vec<Stage>,
    /// Who may approve its next stage today.
    pub waits_for: Vec<String>,
    /// The days from the last approval until its records may go.
    pub wait_days: u16,
    /// That day, once every stage is approved.
    pub ready_on: Option<Day>,
    /// The last day on which it can be carried out.
    pub open_until: Day,
    /// Its withdrawal.
    pub withdrawal: Option<Withdrawal>,
    /// How many records were proposed.
    pub records: usize,
    /// How many of those were struck out.
    pub struck: usize,
    /// How many of the rest have doubts on the list.
    pub doubted: usize,
    /// How many of the rest are erased.
    pub erased: usize,
    /// How many of those were written off as lost.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub lost: usize,
    /// The group that owns its records, where the safeguards ask for owners.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub owner: Option<String>,
    /// Who destroyed its paper.
    pub shreddings: Vec<Shredding>,
    /// The credentials that someone else had made for its proposer and approvers, and for those whom it waits for.
    pub credentials: Vec<MadeCredential>,
    /// Anything that will not happen as its approvers expect.
    pub warnings: Vec<String>,
}

fn is_zero(count: &usize) -> bool {
    *count == 0
}

/// One stage of approval.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Stage {
    /// The group, of which any one member approves it.
    pub group: String,
    /// Its approval, once given.
    pub approval: Option<Approval>,
}

/// The approval of a stage.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Approval {
    /// Who gave it, and when.
    pub event: Cited,
    /// How many records it struck out.
    pub struck: usize,
    /// Why.
    pub reason: Option<String>,
    /// The reason to go on despite doubts.
    pub despite: Option<String>,
}

/// The withdrawal of a list.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Withdrawal {
    /// Who withdrew it, and when.
    pub event: Cited,
    /// Why.
    pub reason: String,
}

/// A person's statement that a list's paper records were destroyed.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Shredding {
    /// The person or firm that did it.
    pub by: String,
    /// How.
    pub method: String,
    /// When.
    pub on: Day,
    /// Who recorded that.
    pub event: Cited,
}

/// A password or token that someone made for another user, and so could have used.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct MadeCredential {
    /// The user whom it signs in.
    pub user: String,
    /// What it is.
    pub kind: CredentialKind,
    /// Who made it. Absent for an operator on the command line who named no user.
    pub by: Option<String>,
    /// When.
    pub made: Timestamp,
    /// The same, as a day in the ledger's time zone.
    pub day: Day,
    /// The event that records it.
    pub seq: Seq,
}

impl DisposalList {
    /// Whether it may yet destroy a record. One that is done stays open for those that it had to leave.
    #[cfg(feature = "server")]
    pub(crate) fn may_yet_destroy(&self) -> bool {
        !matches!(self.status, ListStatus::Withdrawn | ListStatus::Lapsed)
            && self.struck + self.erased < self.records
    }
}

impl MadeCredential {
    pub(crate) fn in_words(&self) -> String {
        let by = self.by.as_deref().unwrap_or("an operator");
        let action = match self.kind {
            CredentialKind::Account => "chose the sign-on account".into(),
            kind => format!("made a {kind}"),
        };
        format!("{by} {action} for {} on {} (event {})", self.user, self.day, self.seq)
    }
}

impl View {
    /// The disposal lists, newest first. A viewer needs records_management, view_audit, or a part in approving one.
    pub fn disposals(&self) -> Result<Vec<DisposalList>> {
        self.query(|query| Ok(query.disposals(|list| query.may_know_list(list))))
    }

    /// The lists whose next stage `user` may approve.
    pub fn disposals_waiting_for(&self, user: &str) -> Result<Vec<DisposalList>> {
        self.query(|query| {
            let user = Principal::of(query.at, query.user(user)?);
            Ok(query.disposals(|list| query.may_know_list(list) && list.waits_for(&user, query.day())))
        })
    }

    /// The lists whose next stage is for this group, or for one that this user is in. None: for any owner.
    #[cfg(feature = "cli")]
    pub(crate) fn disposals_waiting_for_owner(&self, owner: Option<&str>) -> Result<Vec<DisposalList>> {
        self.query(|query| {
            let owner = owner
                .map(|owner| query.trustee(owner))
                .transpose()?
                .map(|owner| Principal::of(query.at, owner));
            let is_theirs = |list: List, group| {
                owner.as_ref().map_or(list.state.owner == Some(group), |owner| owner.is(group))
            };
            Ok(query.disposals(|list| {
                query.may_know_list(list)
                    && matches!(list.phase(query.day()), Phase::Awaits(group) if is_theirs(list, group))
            }))
        })
    }

    /// The disposal list of this name.
    pub fn disposal(&self, name: &str) -> Result<DisposalList> {
        self.query(|query| Ok(query.describe_list(query.list(name)?)))
    }
}

impl<'a> Query<'a> {
    pub fn list(self, wanted: &str) -> Result<List<'a>> {
        let list = List::named(self.at, wanted).filter(|list| self.may_know_list(*list));
        Ok(list.ok_or_else(|| self.no_such_list(wanted))?)
    }

    pub fn disposals(self, is_wanted: impl Fn(List<'a>) -> bool) -> Vec<DisposalList> {
        let mut lists: Vec<_> = List::all(self.at).filter(|list| is_wanted(*list)).collect();
        lists.sort_by_key(|list| std::cmp::Reverse(list.state.proposed));
        let mut open = self.open_lists();
        lists.into_iter().map(|list| self.describe_among(list, &mut open)).collect()
    }

    fn open_lists(self) -> Lists<'a> {
        let today = self.day();
        List::all(self.at).filter(|list| list.is_open(today) && self.may_know_list(*list)).collect()
    }

    pub fn describe_list(self, list: List<'a>) -> DisposalList {
        self.describe_among(list, &mut self.open_lists())
    }

    fn describe_among(self, list: List<'a>, open: &mut Lists<'a>) -> DisposalList {
        let at = self.at;
        let today = self.day();
        let state = list.state;
        let (records, remaining) = (list.rows().count(), list.remaining().count());
        let erased = list.remaining().filter(|row| at.is_erased(row.record)).count();
        let (status, text) = self.status(list, erased, remaining - erased);
        let is_next = |user: &TrusteeIx| list.waits_for(&Principal::of(at, *user), today);
        let users = at.users().take_while(|_| status == ListStatus::AwaitingApproval);
        let next: Vec<_> = users.filter(is_next).collect();
        let acts = [state.proposed].into_iter().chain(list.approvals().iter().map(|(seq, _)| *seq));
        let acts = acts.map(|seq| (at.state.journal.stamp(seq).actor, Some(seq)));
        let people = acts.chain(next.iter().map(|user| (*user, None)));
        let withdrawal = state.withdrawal.since(at.seq);
        let shreddings = state.shreddings.until(at.seq).iter().map(|(seq, paper)| Shredding {
            by: paper.by.clone(),
            method: paper.method.clone(),
            on: paper.on,
            event: self.cite(*seq),
        });
        DisposalList {
            name: state.name.clone(),
            status,
            text,
            proposed: self.cite(state.proposed),
            stages: self.stages(list),
            waits_for: next.iter().map(|user| at.trustee_name(*user).into()).collect(),
            wait_days: state.terms.wait_days,
            ready_on: list.ready_on(),
            open_until: list.last_day(),
            withdrawal: withdrawal
                .map(|(seq, reason)| Withdrawal { event: self.cite(seq), reason: reason.clone() }),
            records,
            struck: records - remaining,
            doubted: list.remaining().filter(|row| !row.doubts.is_empty()).count(),
            erased,
            lost: list.remaining().filter(|row| erased > 0 && at.was_lost(row.record)).count(),
            owner: state.owner.map(|owner| at.trustee_name(owner).into()),
            shreddings: shreddings.collect(),
            warnings: self.list_warnings(list, open),
            credentials: people.flat_map(|(user, act)| self.credentials_made_for(user, act)).collect(),
        }
    }

    fn list_warnings(self, list: List, open: &mut Lists) -> Vec<String> {
        let late =
            format!("Its wait ends after its last day, {}, so it can never be carried out.", list.last_day());
        let mut warnings = Vec::from_iter(list.lapses_first().then_some(late));
        let kept = list.rows().filter(|row| !self.at.is_erased(row.record));
        let mut listed_again = BTreeMap::<_, usize>::new();
        for (record, seq) in kept.filter_map(|row| Some((row.record, list.struck(row)?))) {
            // A strike also counts on every list that was proposed before it.
            for (other, row) in open.with(record) {
                if other.state.proposed > seq && other.struck(row).is_none() {
                    *listed_again.entry(other.quoted()).or_default() += 1;
                }
            }
        }
        for (other, records) in listed_again {
            warnings
                .push(format!("The list {other} still holds {} struck out here.", count(records, "record")));
        }
        warnings
    }

    /// The records that carrying the list out would erase or order today.
    pub fn ready_records(self, list: List<'a>) -> impl Iterator<Item = EntryIx> {
        self.with_fate(list, Fate::Ready)
    }

    fn with_fate(self, list: List<'a>, fate: Fate) -> impl Iterator<Item = EntryIx> {
        let mut fates = Fates::new(self, list);
        let stored = list.remaining().filter(move |row| !self.at.is_erased(row.record));
        stored.filter(move |row| fates.of(row).0 == fate).map(|row| row.record)
    }

    fn status(self, list: List<'a>, erased: usize, left: usize) -> (ListStatus, String) {
        if left == 0 {
            return (ListStatus::Done, format!("nothing on the list {} is left", list.quoted()));
        }
        let phase = list.phase(self.day());
        let may_have_orders = phase == Phase::Ready && self.at.state.catalog.has_places;
        let ordered = if may_have_orders { self.with_fate(list, Fate::Ordered).count() } else { 0 };
        if phase == Phase::Ready && erased + ordered > 0 && self.ready_records(list).next().is_none() {
            if ordered > 0 {
                let (name, ordered) = (list.quoted(), count(ordered, "record"));
                return (
                    ListStatus::Ordered,
                    format!("the list {name} waits for the destruction of {ordered} to be confirmed"),
                );
            }
            let left = count(left, "record");
            return (
                ListStatus::Done,
                format!("nothing more on the list {} can go: {left} stayed", list.quoted()),
            );
        }
        let status = match phase {
            Phase::Awaits(_) => ListStatus::AwaitingApproval,
            Phase::Waits(_) => ListStatus::Waiting,
            Phase::Ready => ListStatus::Ready,
            Phase::Withdrawn(_) => ListStatus::Withdrawn,
            Phase::Lapsed => ListStatus::Lapsed,
        };
        let is_idle = list.is_open(self.day()) && terms_in_force(self.at, self.day()).is_none();
        let idle = if is_idle { "; but safeguards are off now, so the list has no effect" } else { "" };
        (status, list.in_words(phase) + idle)
    }

    fn stages(self, list: List) -> Vec<Stage> {
        let mut approvals = list.approvals().iter().map(|(seq, approved)| Approval {
            event: self.cite(*seq),
            struck: approved.struck,
            reason: approved.reason.clone(),
            despite: approved.despite.clone(),
        });
        let stage = |group: &TrusteeIx| Stage {
            group: self.at.trustee_name(*group).into(),
            approval: approvals.next(),
        };
        list.state.terms.stages.iter().map(stage).collect()
    }

    /// Those made before the user's `act`, however late they were logged; or without one, so far.
    pub fn credentials_made_for(self, user: TrusteeIx, act: Option<Seq>) -> Vec<MadeCredential> {
        let (at, journal) = (self.at, &self.at.state.journal);
        let (last, time) = act.map_or((at.seq, self.time()), |act| (act, journal.stamp(act).time));
        let all = at.state.trustee(user).credentials.until(Seq::END).iter();
        let earlier = all.filter(|(seq, credential)| *seq <= last || credential.made <= time);
        let made = earlier.map(|(seq, credential)| MadeCredential {
            user: at.trustee_name(user).into(),
            kind: credential.kind,
            by: at.state.trustee(journal.stamp(*seq).actor).is_user.then(|| at.actor_of(*seq).into()),
            made: credential.made,
            day: at.settings().timezone.day(credential.made),
            seq: *seq,
        });
        made.collect()
    }
}
