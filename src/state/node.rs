//! All that was ever true of one entry.

use compact_str::CompactString;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;
use thin_vec::ThinVec;

use super::{
    TrusteeFilter, TrusteeIx,
    description::{Metadata, Part},
    sealed::Sealed,
    timeline::{TimedMap, Timeline},
};
use crate::model::{
    Action, Day, EntryId, EntryKind, PriorFact, ReadFailure, Restriction, ReviewOutcome, Rights, Scope, Seq,
    Set, Versioned, event::Reading,
};

/// An entry's row in the state. Rows are given out in the order of creation.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct EntryIx(pub(super) u32);

impl EntryIx {
    pub const ROOT: Self = Self(0);

    /// The same in every fold of one log, so an index can store it.
    pub fn row(self) -> u32 {
        self.0
    }

    pub fn in_row(row: u32) -> Self {
        Self(row)
    }
}

/// Users cannot choose row numbers, so the hash need not resist collisions.
pub type EntryMap<V> = rustc_hash::FxHashMap<EntryIx, V>;

pub type Restrictions = Set<Restriction>;

/// What a rights check reads of an ancestor is in the first two cache lines.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[repr(C, align(64))]
pub struct Node {
    pub place: Timeline<Place>,
    /// Those that begin at this entry. Its ancestors' count too.
    pub restrictions: Timeline<Restrictions, 2>,
    pub access: Access,
    /// A Bloom filter of the trustees that its access entries ever named, so that most checks skip them.
    pub named: TrusteeFilter,
    pub id: EntryId,
    pub kind: EntryKind,
    /// The event that erased its content.
    pub erased: Option<Seq>,
    pub filed: Timeline<Day>,
    pub progress: Timeline<Progress, 2>,
    /// Every event that names it.
    pub events: SmallVec<[Seq; 4]>,
    /// Every entry that ever stood in it, once each.
    pub children: ThinVec<EntryIx>,
    /// Both as the log has them. [`super::AsOf`] adds what is sealed.
    pub(super) parts: ThinVec<Part>,
    pub(super) metadata: Option<Box<Metadata>>,
    pub lifecycle: Option<Box<Lifecycle>>,
    pub(super) sealed: Option<Box<Sealed>>,
}

/// A deleted entry keeps the place where it stood.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Place {
    pub parent: Option<EntryIx>,
    /// A stand-in, if the name is sealed.
    pub(super) name: CompactString,
    /// The event among whose details the name is. Zero: it is in the open.
    pub(super) named_by: Seq,
    pub deleted: bool,
}

impl Place {
    #[inline]
    pub fn has_sealed_name(&self) -> bool {
        self.named_by != Seq::ZERO
    }
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Access {
    pub entries: TimedMap<(TrusteeIx, Scope), Grant>,
    /// Has its one key while the entry does not inherit.
    pub barrier: TimedMap<(), ()>,
}

impl Access {
    #[inline]
    pub fn inherits(&self, seq: Seq) -> bool {
        self.barrier.get(seq, &()).is_none()
    }

    pub fn was_ever_set(&self) -> bool {
        !self.entries.histories().is_empty() || !self.barrier.histories().is_empty()
    }
}

/// The rights of an access entry as they were given, and with implication worked out.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Grant {
    pub allow: Rights,
    pub deny: Rights,
    pub allows: Rights,
    pub denies: Rights,
}

/// How far a record or record folder has come through its schedule.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Progress {
    pub transfers: u8,
    pub ended: Option<Action>,
}

impl Progress {
    pub fn after(self, action: Action) -> Self {
        match action {
            Action::Transfer => Self { transfers: self.transfers.saturating_add(1), ..self },
            Action::Accession | Action::Destroy | Action::Review => Self { ended: Some(action), ..self },
        }
    }
}

/// A reason, or another text that a person gave. It may be sealed, so only [`super::AsOf::reason`] reads it.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Reason {
    pub(super) given: Seq,
    pub(super) logged: String,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Hold {
    pub name: String,
    pub reason: Reason,
    /// A change of reason does not move this.
    pub placed: Seq,
}

/// What a folder keeps from its cutoff.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Cut {
    pub seq: Seq,
    pub eligible: Day,
    pub instruction: Versioned,
    pub schedule: Versioned,
}

/// What a folder's review has come to.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Conclusion {
    Outcome(ReviewOutcome),
    Until(Day),
}

/// For how long one record is retained.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Keeping {
    Until(Day),
    With(EntryIx),
    ForEver,
}

/// A person's decision, with their reason and the event that records it.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Decided<T> {
    pub what: T,
    pub reason: Reason,
    pub seq: Seq,
}

/// Few entries have any of these.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Exceptions {
    pub review: Timeline<Option<Decided<Conclusion>>>,
    pub retention: Timeline<Option<Decided<Keeping>>>,
    /// What was attested of its time before this ledger, in the order of the log.
    pub attested: ThinVec<Decided<(PriorFact, Day)>>,
}

/// What screening has found in a document, and what people have cleared.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Screening {
    pub results: Vec<Screened>,
    /// Each with the name of its matter.
    pub clearances: Vec<Decided<String>>,
}

/// The result of screening one version against one wording of a standing query.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Screened {
    pub seq: Seq,
    pub query: Seq,
    pub version: Seq,
    pub terms: Vec<u16>,
    pub unread: Option<ReadFailure>,
}

/// Only for boxes, and for paper and external records.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Custody {
    pub(super) place: Timeline<Reason>,
    pub absence: Timeline<Option<Absence>, 0>,
    /// With the size.
    pub(super) checksum: Timeline<(Reason, u64), 0>,
    pub(super) barcode: Timeline<String, 0>,
    /// A record folder has those for its records.
    pub orders: Timeline<Order>,
    pub(super) confirmations: Timeline<Confirmation, 0>,
    pub(super) written_off: Option<Seq>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum Absence {
    Out { to: Reason, until: Option<Day> },
    Missing(Reason),
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Order {
    pub keeper: Option<TrusteeIx>,
    /// Whether the record was deleted when it was given.
    pub is_a_purge: bool,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Confirmation {
    pub by: String,
    pub method: String,
}

/// A retention setting that is inherited from the nearest entry that has it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Property {
    Cutoff,
    Schedule,
    Review,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Lifecycle {
    /// By folded name.
    pub holds: TimedMap<String, Hold>,
    pub properties: TimedMap<Property, String>,
    pub closed_by_hand: Timeline<bool>,
    pub event_dates: TimedMap<String, Day>,
    pub events_complete: Timeline<bool>,
    /// The version of the cutoff instruction that the folder keeps while it has an event date.
    pub instruction: Timeline<Option<Versioned>>,
    pub cut: Timeline<Option<Cut>>,
    pub alternate_date: Timeline<Option<Day>>,
    pub exceptions: Option<Box<Exceptions>>,
    pub reads: ThinVec<(Seq, Reading)>,
    /// The approvals that struck the record out of a disposal list.
    pub strikes: ThinVec<Seq>,
    pub(super) screening: Option<Box<Screening>>,
    pub(super) owner: TimedMap<(), TrusteeIx>,
    pub(super) custody: Option<Box<Custody>>,
    /// Its row in the shortlist of cut-off folders.
    pub(super) waiting: Option<u32>,
}

impl Lifecycle {
    pub(super) fn forget_review(&mut self, seq: Seq) {
        if let Some(exceptions) = &mut self.exceptions {
            exceptions.review.set(seq, None);
        }
    }
}

impl Node {
    #[inline]
    pub fn created(&self) -> Seq {
        self.events.first().copied().unwrap_or(Seq::END)
    }

    pub(super) fn lifecycle_mut(&mut self) -> &mut Lifecycle {
        self.lifecycle.get_or_insert_default()
    }

    /// Applies an unsealed change to the metadata, and to the copy that has the sealed values too.
    pub(super) fn describe(&mut self, change: impl Fn(&mut Metadata)) {
        change(self.metadata.get_or_insert_default());
        let revealed = self.sealed.as_mut().and_then(|sealed| sealed.revealed.get_mut());
        if let Some(metadata) = revealed.and_then(|revealed| revealed.metadata.as_deref_mut()) {
            change(metadata);
        }
    }

    /// Caches the restrictions that the lifecycle implies, so that a rights check reads one value per ancestor.
    pub(super) fn refresh_restrictions(&mut self, seq: Seq) {
        let life = self.lifecycle.as_deref();
        let is_set = |flag: &Timeline<bool>| flag.at(seq) == Some(&true);
        let cut_off = life.is_some_and(|life| life.cut.get(seq).is_some());
        let closed = life.is_some_and(|life| is_set(&life.closed_by_hand) || is_set(&life.events_complete));
        let causes = [
            (Restriction::Closed, closed || cut_off),
            (Restriction::CutOff, cut_off),
            (Restriction::Frozen, life.is_some_and(|life| life.holds.at(seq).next().is_some())),
            (Restriction::Disposed, self.progress.at(seq).is_some_and(|progress| progress.ended.is_some())),
        ];
        let now = causes.iter().filter(|(_, holds)| *holds).map(|(restriction, _)| *restriction).collect();
        if self.restrictions.at(seq).copied().unwrap_or_default() != now {
            self.restrictions.set(seq, now);
        }
    }
}
