//! Finding and naming things for someone who may not see them all.

use super::{Principal, granted};
use crate::{
    model::{
        Cause, Code, DATE_FIELDS, Day, EntryRef, Privilege, Refusal, Right, Rights, Seq, name, name::names_in,
    },
    state::{AsOf, EntryIx, Hold, MatterState, TrusteeIx},
};

/// Stands in a path for a name that the viewer may not browse.
pub const HIDDEN: &str = "…";
const UUID_CHARS: usize = 36;
/// How many of a folder's entries are searched for a suggestion.
const SIBLINGS_MAX: usize = 2_000;

#[derive(Clone, Copy)]
pub struct Viewpoint<'a> {
    pub at: AsOf<'a>,
    /// Judged by today's rights, whatever moment `at` is. None sees everything.
    pub viewer: Option<&'a Principal>,
}

impl<'a> Viewpoint<'a> {
    #[inline]
    pub fn open(at: AsOf<'a>) -> Self {
        Self { at, viewer: None }
    }

    pub fn as_of(self, seq: Seq) -> Self {
        Self { at: self.at.state.as_of(seq), ..self }
    }

    /// No restriction takes `browse` or `read`, and `see_annotations` goes only with disposal.
    pub fn may(self, right: Right, entry: EntryIx) -> bool {
        self.viewer.is_none_or(|viewer| match right {
            Right::Browse | Right::Read => granted(self.at.state.now(), viewer, entry).contains(right),
            _ => super::complete(self.at.state.now(), viewer, entry).contains(right),
        })
    }

    pub fn may_read_content(self, document: EntryIx) -> bool {
        self.may(Right::Read, document) && !self.hides_deleted(document)
    }

    /// Only a records manager may open a deleted document. Otherwise deleting it would hide it from nobody.
    pub fn hides_deleted(self, document: EntryIx) -> bool {
        !self.has(Privilege::RecordsManagement) && !self.at.state.now().is_live(document)
    }

    /// An auditor can read every name in the log anyway, and whoever repairs access must see hidden entries.
    #[inline]
    pub fn can_see(self, entry: EntryIx) -> bool {
        self.is_auditor() || self.has(Privilege::ManageEntryAccess) || self.may(Right::Browse, entry)
    }

    /// Whether the viewer may learn the name, reason and author of the holds that `on` carries.
    pub fn may_know_hold(self, on: EntryIx) -> bool {
        let telling = Rights::from([Right::Read, Right::Freeze, Right::Unfreeze]);
        let is_granted = |viewer| !(granted(self.at.state.now(), viewer, on) & telling).is_empty();
        self.is_auditor() || (self.can_see(on) && self.viewer.is_some_and(is_granted))
    }

    /// Whether the viewer may learn of a matter, even if they may know of nothing that it holds.
    pub fn may_know_matter(self, matter: &MatterState) -> bool {
        let now = self.at.state.now();
        let handles = Rights::from([Right::Freeze, Right::Unfreeze]);
        let is_concerned = |viewer| {
            matter.is_in_the_charge_of(now, viewer)
                || !(granted(now, viewer, EntryIx::ROOT) & handles).is_empty()
        };
        self.is_auditor() || self.has(Privilege::RecordsManagement) || self.viewer.is_some_and(is_concerned)
    }

    #[inline]
    pub fn has(self, privilege: Privilege) -> bool {
        self.viewer.is_none_or(|viewer| viewer.has(privilege))
    }

    pub fn is_auditor(self) -> bool {
        self.has(Privilege::ViewAudit)
    }

    /// The unlimited viewpoint that `view_audit` gives.
    pub fn audit(self) -> Result<Self, Refusal> {
        if !self.is_auditor() {
            return Err(Privilege::ViewAudit.needed());
        }
        Ok(Self::open(self.at))
    }

    pub fn path(self, entry: EntryIx) -> String {
        let lineage: Vec<_> = self.at.lineage(entry).collect();
        let mut path = String::with_capacity(64);
        for step in lineage.iter().rev().skip(1) {
            path.push('/');
            path.push_str(if self.can_see(*step) { self.at.shown_name(*step) } else { HIDDEN });
        }
        if path.is_empty() { "/".into() } else { path }
    }

    /// The date that the entry's filer gave in a field, if the viewer may read it.
    pub fn given_date(self, entry: EntryIx) -> Option<Day> {
        let fields = &self.at.metadata(entry)?.fields;
        let in_field = |wanted: &&str| {
            let mut named = fields.at(self.at.seq).filter(|(field, ..)| name::same(field, wanted));
            named.find_map(|(_, json, _)| json.trim_matches('"').parse().ok())
        };
        DATE_FIELDS.iter().rev().find_map(in_field).filter(|_| self.may(Right::Read, entry))
    }

    /// The live entry that `wanted` names.
    pub fn entry(self, wanted: &EntryRef) -> Result<EntryIx, Refusal> {
        let entry = self.entry_or_deleted(wanted)?;
        if !self.at.is_live(entry) {
            let state = if self.at.is_erased(entry) { "was purged" } else { "is deleted" };
            refuse!(NotFound, "{} {state}", self.path(entry));
        }
        Ok(entry)
    }

    /// A deleted entry is found only by its UUID.
    pub fn entry_or_deleted(self, wanted: &EntryRef) -> Result<EntryIx, Refusal> {
        match wanted {
            EntryRef::Path(path) => self.entry_at(path),
            EntryRef::Id(id) => {
                let found = self.at.state.find_id(*id).filter(|entry| self.at.place(*entry).is_some());
                self.seen(found, || format!("no entry has the UUID {id}"))
            }
        }
    }

    /// The same, but a keeper may name what was ordered for them with no right to browse it.
    pub fn entry_to_confirm(self, wanted: &EntryRef) -> Result<EntryIx, Refusal> {
        match Self::open(self.at).entry_or_deleted(wanted) {
            Ok(entry) if self.keeps(entry) => Ok(entry),
            _ => self.entry_or_deleted(wanted),
        }
    }

    /// Whether an order for the record, or for one in the record folder, was ever addressed to the viewer.
    pub fn keeps(self, entry: EntryIx) -> bool {
        self.viewer.is_some_and(|viewer| viewer.enabled && self.at.was_ordered_for(entry, viewer.trustee))
    }

    pub fn entry_at(self, path: &str) -> Result<EntryIx, Refusal> {
        if path.is_empty() {
            refuse!(Invalid, "the path is empty; the root is \"/\"");
        }
        let (start, below) = self.start_of(path);
        let start = Some(start).filter(|start| self.at.is_live(*start));
        let found = start
            .and_then(|start| names_in(below).try_fold(start, |parent, name| self.at.child(parent, name)));
        self.seen(found, || {
            let hint = self.deleted_at(path).or_else(|| self.suggest_path(path));
            format!("no entry {}{}", name::quote(path), hint.unwrap_or_default())
        })
    }

    /// A path may begin with a UUID in place of the root, for those who may not browse all the way down.
    pub fn start_of(self, path: &str) -> (EntryIx, &str) {
        let named = || {
            let (first, below) = path.split_once('/').unwrap_or((path, ""));
            let id = Some(first).filter(|first| first.len() == UUID_CHARS)?.parse().ok()?;
            Some((self.at.state.find_id(id)?, below))
        };
        named().unwrap_or((EntryIx::ROOT, path))
    }

    /// A path by which the viewer can name the entry: its own, or its UUID if part of that is hidden.
    pub fn address(self, entry: EntryIx) -> String {
        let mut named = self.at.lineage(entry).filter(|step| *step != EntryIx::ROOT);
        if named.all(|step| self.can_see(step)) { self.path(entry) } else { self.at.id(entry).to_string() }
    }

    /// A hidden entry gives exactly the same refusal as a missing one.
    #[inline]
    fn seen(self, found: Option<EntryIx>, absent: impl FnOnce() -> String) -> Result<EntryIx, Refusal> {
        found.filter(|entry| self.can_see(*entry)).ok_or_else(|| {
            Code::NotFound
                .because(absent())
                .with_cause(found.map(|hidden| Cause::HiddenEntry(self.at.id(hidden))))
        })
    }

    fn deleted_at(self, path: &str) -> Option<String> {
        let at = self.at;
        let mut names = Vec::from_iter(names_in(path));
        let wanted = names.pop()?;
        let step = |parent, name| at.child(parent, name).filter(|child| self.can_see(*child));
        let parent = names.into_iter().try_fold(EntryIx::ROOT, step)?;
        let had_the_path = |child: &EntryIx| {
            at.place(*child).is_some_and(|place| place.deleted && place.parent == Some(parent))
                && !at.is_erased(*child)
                && name::same(at.name(*child), wanted)
                && self.can_see(*child)
        };
        let deleted = at.node(parent).children.iter().rev().take(SIBLINGS_MAX).copied().find(had_the_path)?;
        Some(format!("; a deleted entry had that path, and can be named by its UUID, {}", at.id(deleted)))
    }

    fn suggest_path(self, path: &str) -> Option<String> {
        let nearest = names_in(path).try_fold(EntryIx::ROOT, |parent, typed| {
            self.at.child(parent, typed).filter(|child| self.can_see(*child)).or_else(|| {
                let siblings =
                    self.at.children(parent).take(SIBLINGS_MAX).filter(|child| self.can_see(*child));
                self.at.child(parent, name::nearest(typed, siblings.map(|child| self.at.name(child)))?)
            })
        })?;
        (nearest != EntryIx::ROOT).then(|| format!("; did you mean {}?", name::quote(&self.path(nearest))))
    }

    pub fn trustee(self, wanted: &str) -> Result<TrusteeIx, Refusal> {
        self.at.find_trustee(wanted).ok_or_else(|| self.no_such("user or group", wanted, self.at.trustees()))
    }

    pub fn user(self, wanted: &str) -> Result<TrusteeIx, Refusal> {
        let found =
            self.at.find_trustee(wanted).ok_or_else(|| self.no_such("user", wanted, self.at.users()))?;
        if !self.at.state.trustee(found).is_user {
            refuse!(Invalid, "{} is a group, not a user", name::quote(wanted));
        }
        Ok(found)
    }

    /// A question may use any name that a trustee ever had, but a command only the present one.
    #[inline]
    pub fn is_still_named(self, trustee: TrusteeIx, wanted: &str) -> Result<(), Refusal> {
        let present = self.at.trustee_name(trustee);
        if !name::same(present, wanted) {
            refuse!(NotFound, "{} was renamed, and is now {}", name::quote(wanted), name::quote(present));
        }
        Ok(())
    }

    fn no_such(self, what: &str, wanted: &str, known: impl Iterator<Item = TrusteeIx>) -> Refusal {
        let hint = name::suggest(wanted, known.map(|trustee| self.at.trustee_name(trustee)));
        Code::NotFound.because(format!("no {what} {}{}", name::quote(wanted), hint.unwrap_or_default()))
    }

    /// "on 2020-01-31 by ann, event 12".
    pub fn when(self, seq: Seq) -> String {
        format!("on {} by {}, event {seq}", self.at.state.journal.day(seq), self.at.actor_of(seq))
    }

    pub fn describe_hold(self, on: EntryIx, hold: &Hold) -> String {
        if !self.may_know_hold(on) {
            return format!("a hold on {}", self.path(on));
        }
        format!(
            "the hold {} on {} (placed {})",
            name::quote(&hold.name),
            self.path(on),
            self.when(hold.placed)
        )
    }
}

impl MatterState {
    /// Whether the user opened it, or is named as responsible, by their own name or a group's.
    pub fn is_in_the_charge_of(&self, at: AsOf, user: &Principal) -> bool {
        let opener = self.opened.as_ref().map(|(seq, _)| at.state.journal.stamp(*seq).actor);
        let responsible = self.facts.responsible.as_ref().and_then(|name| at.find_trustee(name));
        user.enabled && opener.into_iter().chain(responsible).any(|trustee| user.is(trustee))
    }
}
