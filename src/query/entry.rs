//! All about one entry.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Serialize;

use super::{
    AttestedFact, Cited, Custody, CustodyDetails, LockInfo, OwnRetention, Query, Review, SealInfo, Summary,
    View,
};
use crate::{
    error::Result,
    model::{
        Action, Blob, Day, DoubtKind, EntryId, EntryKind, EntryRef, Fields, Privilege, Right, Rights, Scope,
        Seq, TemplateField, Versioned,
    },
    rules::{Course, Doubt, Doubts, Lock, NextStep, Standing, retention, standing_order},
    state::{EntryIx, Hold, PartKind, Property},
};

/// An entry as of one moment. A viewer who may only browse it gets no fields, tags, links or hashes.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Entry {
    /// Its name, kind and restrictions.
    #[serde(flatten)]
    pub summary: Summary,
    /// The event that made it.
    pub created: Cited,
    /// Its filing date.
    pub filed: Day,
    /// Whether it is a series, or below one.
    pub in_records_management: bool,
    /// Whether it is a document below a record folder.
    pub is_record: bool,
    /// For a record folder: the first day on which it may be cut off, once that is known.
    pub cutoff_eligible: Option<Day>,
    /// For a record folder or record: absent before cutoff, with no step left, and while it is retained
    /// with no end in sight.
    pub next_step: Option<NextStep>,
    /// For a record that is neither erased nor disposed of: the reasons to look again before erasing it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub doubts: Option<Vec<DoubtKind>>,
    /// Each of those with its sentence and its events.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub doubt_reasons: Vec<Doubt>,
    /// For a record with a review cycle.
    pub next_review: Option<Day>,
    /// For whatever is in records management.
    pub retention: Option<Retention>,
    /// The holds on it and on its ancestors, nearest first. A viewer needs view_audit, or read, freeze
    /// or unfreeze on the entry that carries the hold.
    pub holds: Vec<HoldInfo>,
    /// The matters whose standing queries keep it, although their holds are not on it. For the same viewers.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub claimed_by: Vec<String>,
    /// The matters whose standing queries keep it from disposal because its content is unscreened or unreadable.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub unscreened_for: Vec<String>,
    /// The group that answers for it.
    #[serde(default)]
    pub owner: Option<String>,
    /// For a box or an external record that is not disposed of: whether it is at hand.
    #[serde(default)]
    pub custody: Option<Custody>,
    /// For a record that is not disposed of: whether an order for its destruction stands.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ordered: Option<bool>,
    /// For a box or an external record: its place, its loan and its order. A viewer needs read, or view_audit.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub custody_details: Option<CustodyDetails>,
    /// The lock that binds its retention.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lock: Option<LockInfo>,
    /// Where its details, or those below it, are kept out of the log.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sealed: Option<SealInfo>,
    /// The path of the series that has reads of its content logged.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reads_logged_by: Option<String>,
    /// Whether its ancestors' access entries count.
    pub inherit: bool,
    /// Its own access entries. A viewer needs access_control, manage_entry_access or view_audit.
    pub access: Vec<AccessEntry>,
    /// The parts that, end to end, are its content. None for a paper record.
    pub content: Vec<Blob>,
    /// The event that erased its content.
    pub erased: Option<Cited>,
    /// How many it has had.
    pub annotations: usize,
    /// Its fields.
    pub fields: Fields,
    /// Its tags.
    pub tags: Vec<String>,
    /// Links from it and to it.
    pub links: Vec<Link>,
    /// The version group that it is in.
    pub version_group: Option<String>,
    /// The fields that the template of its series defines for records.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub template: Vec<TemplateField>,
}

/// The instructions that govern an entry, and how far it has come.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Retention {
    /// The cutoff instruction.
    pub instruction: Option<Versioned>,
    /// What that says.
    pub instruction_text: Option<String>,
    /// The retention schedule.
    pub schedule: Option<Versioned>,
    /// What that says.
    pub schedule_text: Option<String>,
    /// The cycle for vital reviews.
    pub review_cycle: Option<String>,
    /// When the record was last reviewed.
    pub last_review: Option<Day>,
    /// Whether `close` is among the causes of its folder's being closed.
    pub closed_by_hand: bool,
    /// The events of the folder's cutoff instruction, with their dates.
    pub events: BTreeMap<String, Option<Day>>,
    /// The date of the folder's alternate event.
    pub alternate_date: Option<Day>,
    /// What the review that ends the folder's schedule has come to.
    pub review: Option<Review>,
    /// The record's own retention.
    pub retained: Option<OwnRetention>,
    /// How many transfers it has taken.
    pub transfers: u8,
    /// Where the last of them took it.
    pub location: Option<String>,
    /// Its final step, once taken.
    pub ended: Option<Action>,
    /// How far holds have moved its due dates.
    pub paused_days: i32,
    /// What users have attested of its time before this ledger.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub attested: Vec<AttestedFact>,
}

/// A hold on an entry.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct HoldInfo {
    /// Its name.
    pub hold: String,
    /// Why it was placed.
    pub reason: String,
    /// The entry that carries it.
    pub entry: EntryId,
    /// That entry's path.
    pub on: String,
    /// The event that placed it.
    pub placed: Cited,
}

/// Rights allowed and denied to one trustee, on one entry.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct AccessEntry {
    /// A user or group.
    pub trustee: String,
    /// How far it reaches.
    pub scope: Scope,
    /// As given, without what they imply.
    pub allow: Rights,
    /// As given, without what implies them.
    pub deny: Rights,
    /// The event that set it.
    pub event: Cited,
    /// Its last day, if it has one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub until: Option<Day>,
    /// The reason or ticket that was given for it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
}

/// A link, as seen from one end.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Link {
    /// Its kind.
    pub kind: String,
    /// Whether it starts at this entry.
    pub outgoing: bool,
    /// The other end.
    pub other: EntryId,
    /// That end's path.
    pub path: String,
}

impl View {
    /// All about an entry. A deleted one is found by its UUID.
    pub fn show(&self, entry: impl Into<EntryRef>) -> Result<Entry> {
        let entry = entry.into();
        self.query(|query| {
            Ok(query.describe(query.entry_or_deleted(&entry)?, &mut Doubts::new(query.viewpoint)))
        })
    }

    /// A page of [`View::entries`].
    #[cfg(feature = "server")]
    pub(crate) fn entries_in(&self, window: super::Window) -> Result<super::Page<Entry>> {
        self.query(|query| {
            let all = query.at.state.all_entries();
            let known = all.filter(|entry| query.at.place(*entry).is_some() && query.can_see(*entry));
            let mut doubts = Doubts::new(query.viewpoint);
            Ok(window.cut(known, |entry| query.describe(entry, &mut doubts)))
        })
    }

    /// Every entry that existed or had been deleted, in the order of creation. With
    /// [`View::trustees`] and [`View::definitions`], this is the whole state.
    pub fn entries(&self) -> impl Iterator<Item = Result<Entry>> {
        const AT_ONCE: usize = 1024;
        // None after the last entry, or an error.
        let mut next = Some(0);
        let pages = std::iter::from_fn(move || {
            let from = next.take()?;
            let page = self.query(|query| {
                let all = query.at.state.all_entries().skip(from).take(AT_ONCE);
                let created = Vec::from_iter(all.filter(|entry| query.at.place(*entry).is_some()));
                let mut doubts = Doubts::new(query.viewpoint);
                let visible = created.iter().filter(|entry| query.can_see(**entry));
                Ok((created.len(), visible.map(|entry| Ok(query.describe(*entry, &mut doubts))).collect()))
            });
            let (count, entries) = page.unwrap_or_else(|error| (0, vec![Err(error)]));
            next = (count > 0).then_some(from + count);
            Some(entries)
        });
        pages.flatten()
    }
}

impl<'a> Query<'a> {
    pub fn describe(self, entry: EntryIx, doubts: &mut Doubts<'a>) -> Entry {
        let doubts = doubts.of(entry, self.day());
        let (at, node) = (self.at, self.at.node(entry));
        let is_folder = node.kind == EntryKind::RecordFolder;
        let is_record = at.folder_of_record(entry).is_some();
        let folder = at.enclosing(entry, EntryKind::RecordFolder);
        let mut course = folder
            .filter(|_| (is_folder || is_record) && at.is_live(entry))
            .and_then(|folder| Course::of(at, folder));
        let readable = self.may(Right::Read, entry);
        let metadata = at.metadata(entry).filter(|_| readable);
        let tags = metadata.into_iter().flat_map(|metadata| metadata.tags.at(at.seq));
        let version_group = metadata.and_then(|metadata| metadata.version_group.get(at.seq));
        let annotations = at.parts(entry).iter().filter(|part| part.kind == PartKind::Annotation);
        let standing = Standing::of(at);
        Entry {
            summary: self.summary_with(entry, &standing),
            created: self.cite(node.created()),
            filed: at.filed(entry),
            in_records_management: at.in_records_management(entry),
            is_record,
            cutoff_eligible: is_folder.then(|| retention::cutoff_eligible(at, entry)).flatten(),
            next_step: course.as_mut().and_then(|course| course.next_step(entry)),
            doubts: doubts.as_ref().map(|doubts| doubts.iter().map(|doubt| doubt.kind).collect()),
            doubt_reasons: doubts.unwrap_or_default(),
            next_review: is_record.then(|| retention::next_review(at, entry)).flatten(),
            retention: at.in_records_management(entry).then(|| self.retention(entry, folder, course)),
            holds: self.known_holds(entry).map(|(on, hold)| self.hold_info(on, hold)).collect(),
            claimed_by: self.known_claims(entry, &standing),
            unscreened_for: standing
                .undecided(entry)
                .filter(|_| self.may_know_hold(entry))
                .map(|(hold, _)| hold.into())
                .collect(),
            owner: at.owner(entry).map(|owner| at.trustee_name(owner).into()),
            custody: self.custody(entry),
            ordered: (is_record && !at.is_erased(entry) && at.progress(entry).ended.is_none())
                .then(|| standing_order(at, entry).is_some() && standing.claims(entry).next().is_none()),
            custody_details: self.custody_details(entry),
            lock: Lock::on(at, entry).map(|lock| self.lock_info(lock)),
            sealed: self.seal_info(entry),
            reads_logged_by: at.read_log(entry).map(|(series, _)| self.path(series)),
            inherit: at.inherits(entry),
            access: self.access_entries(entry),
            content: at.content(entry).filter(|_| readable).map(|part| part.blob).collect(),
            erased: node.erased.filter(|erased| *erased <= at.seq).map(|erased| self.cite(erased)),
            annotations: if self.may(Right::SeeAnnotations, entry) { annotations.count() } else { 0 },
            fields: if readable { self.fields(entry) } else { Fields::new() },
            tags: tags.map(|(tag, (), _)| tag.to_string()).collect(),
            links: if readable { self.links(entry) } else { Vec::new() },
            template: at.template(entry).to_vec(),
            version_group: version_group.map(ToString::to_string),
        }
    }

    fn hold_info(self, on: EntryIx, hold: &Hold) -> HoldInfo {
        HoldInfo {
            hold: hold.name.clone(),
            reason: self.at.reason(on, &hold.reason).into(),
            entry: self.at.id(on),
            on: self.path(on),
            placed: self.cite(hold.placed),
        }
    }

    fn retention(self, entry: EntryIx, folder: Option<EntryIx>, course: Option<Course>) -> Retention {
        let (at, governed) = (self.at, folder.unwrap_or(entry));
        let instruction = retention::instruction(at, governed);
        let schedule = retention::schedule(at, governed);
        let events = instruction.iter().flat_map(|(_, instruction)| &instruction.events);
        let progress = at.progress(entry);
        Retention {
            instruction_text: instruction.as_ref().map(|(_, instruction)| instruction.in_words()),
            schedule_text: schedule.as_ref().map(|(_, schedule)| schedule.in_words()),
            events: events.map(|event| (event.clone(), at.event_date(governed, event))).collect(),
            instruction: instruction.map(|(version, _)| version),
            schedule: schedule.map(|(version, _)| version),
            review_cycle: at.property(entry, Property::Review).map(Into::into),
            last_review: retention::last_review(at, entry),
            closed_by_hand: at.is_closed_by_hand(governed),
            alternate_date: at.alternate_date(governed),
            review: self.review(governed),
            retained: self.own_retention(entry),
            transfers: progress.transfers,
            location: self.transfer(entry, governed, progress.transfers).map(|(_, location)| location.into()),
            ended: progress.ended,
            paused_days: course.map_or(0, |mut course| course.paused_days(entry)),
            attested: self.attested_facts(entry),
        }
    }

    /// The event of an item's `nth` transfer, and where it went: by the schedule then in force, since
    /// `reschedule` may have changed that.
    pub fn transfer(self, item: EntryIx, folder: EntryIx, nth: u8) -> Option<(Seq, &'a str)> {
        let mut steps = self.at.node(item).progress.until(self.at.seq).iter().rev();
        let (seq, _) = steps.find(|(_, progress)| progress.transfers == nth && progress.ended.is_none())?;
        let (_, schedule) = retention::schedule(self.at.state.as_of(*seq), folder)?;
        Some((*seq, &schedule.transfers.get(usize::from(nth).checked_sub(1)?)?.location))
    }

    fn access_entries(self, entry: EntryIx) -> Vec<AccessEntry> {
        let privileged = self.is_auditor() || self.has(Privilege::ManageEntryAccess);
        if !privileged && !self.may(Right::AccessControl, entry) {
            return Vec::new();
        }
        self.at
            .grants(entry)
            .map(|((trustee, scope), grant, set)| AccessEntry {
                trustee: self.at.trustee_name(trustee).into(),
                scope,
                until: self.at.end_of(set),
                reason: self.at.access_reason(set).map(Into::into),
                allow: grant.allow,
                deny: grant.deny,
                event: self.cite(set),
            })
            .collect()
    }

    fn links(self, entry: EntryIx) -> Vec<Link> {
        let Some(metadata) = self.at.metadata(entry) else { return Vec::new() };
        let mut all = Vec::new();
        for (links, outgoing) in [(&metadata.links_out, true), (&metadata.links_in, false)] {
            for ((other, kind), ..) in links.at(self.at.seq).filter(|((other, _), ..)| self.can_see(*other)) {
                let path = self.path(*other);
                all.push(Link { kind: kind.to_string(), outgoing, other: self.at.id(*other), path });
            }
        }
        all
    }
}
