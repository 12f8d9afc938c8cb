//! Names entries, users and changes, as far as the viewer may know them before the change.

use super::{
    answers::{Places, first_few},
    causes::{Kind, Subject},
    moments::Moments,
};
use crate::{
    model::{Privilege, Right, Rights, Scope},
    rules::{HIDDEN, Principal, granted},
    state::{AsOf, EntryIx, TrusteeIx},
};

/// A `Viewpoint` will not do: it judges by the newest state, in which a rehearsal may have given the viewer more.
pub struct Namer<'a> {
    moments: Moments<'a>,
    viewer: Option<&'a Principal>,
    /// Whether the viewer may learn who has access, and through which groups.
    pub knows_access: bool,
}

impl<'a> Namer<'a> {
    pub fn new(
        moments: Moments<'a>,
        viewer: Option<&'a Principal>,
        mut changed: impl Iterator<Item = EntryIx>,
    ) -> Self {
        let knows_access = viewer.is_none_or(|viewer| {
            let controls = |entry| {
                let at = if moments.before.place(entry).is_some() { moments.before } else { moments.after };
                granted(at, viewer, entry).contains(Right::AccessControl)
            };
            let telling = [Privilege::ViewAudit, Privilege::ManageTrustees, Privilege::ManageEntryAccess];
            telling.into_iter().any(|privilege| viewer.has(privilege)) || changed.all(controls)
        });
        Self { moments, viewer, knows_access }
    }

    pub fn may_name(&self, user: TrusteeIx) -> bool {
        self.knows_access || self.viewer.is_some_and(|viewer| viewer.trustee == user)
    }

    /// An entry that is new was named by the viewer's own command.
    fn can_see(&self, entry: EntryIx) -> bool {
        let before = self.moments.before;
        self.viewer.is_none_or(|viewer| {
            viewer.has(Privilege::ViewAudit)
                || viewer.has(Privilege::ManageEntryAccess)
                || before.place(entry).is_none()
                || granted(before, viewer, entry).contains(Right::Browse)
        })
    }

    fn path(&self, at: AsOf, entry: EntryIx) -> String {
        let lineage: Vec<_> = at.lineage(entry).collect();
        let name = |step: &EntryIx| if self.can_see(*step) { at.shown_name(*step) } else { HIDDEN };
        format!("/{}", Vec::from_iter(lineage.iter().rev().skip(1).map(name)).join("/"))
    }

    pub fn places(&self, at: AsOf, entries: &[EntryIx]) -> Places {
        Places::of(entries, |entry| self.can_see(entry).then(|| self.path(at, entry)))
    }

    /// Such as "put bo into clerks".
    pub fn action(&self, kind: Kind, subjects: &[Subject]) -> String {
        let Moments { before, after } = self.moments;
        let (mut entries, mut trustees) = (Vec::new(), Vec::new());
        for subject in subjects {
            match *subject {
                Subject::Entry(entry) => entries.push(entry),
                Subject::Trustee(trustee) => trustees.push(after.trustee_name(trustee)),
            }
        }
        let whom = first_few(trustees.iter().copied(), trustees.len(), "other");
        let places = |at| self.places(at, &entries).in_words();
        match kind {
            Kind::Membership { group, joined: true } => {
                format!("put {whom} into {}", after.trustee_name(group))
            }
            Kind::Membership { group, .. } => format!("took {whom} out of {}", after.trustee_name(group)),
            Kind::Access { trustee, scope, allow, deny } => {
                let scope = if scope == Scope::All { String::new() } else { format!(" ({})", scope.label()) };
                let trustee = after.trustee_name(trustee);
                format!("{} for {trustee} on {}{scope}", access_set(allow, deny), places(after))
            }
            Kind::Inherit(on) => {
                format!("turned inheritance {} for {}", if on { "on" } else { "off" }, places(after))
            }
            Kind::MovedInto(parent) => format!("moved {} into {}", places(before), self.path(after, parent)),
            Kind::Enabled(true) => format!("enabled {whom}"),
            Kind::Enabled(false) => format!("disabled {whom}"),
            Kind::Added => format!("added {whom}"),
            Kind::Privileges(all) if all.is_empty() => format!("took all privileges from {whom}"),
            Kind::Privileges(all) => format!("set the privileges of {whom} to {all}"),
        }
    }
}

fn access_set(allow: Rights, deny: Rights) -> String {
    let list = |rights: Rights| if rights == Rights::ALL { "all rights".into() } else { rights.in_words() };
    match (allow.is_empty(), deny.is_empty()) {
        (true, true) => "removed the access entry".into(),
        (false, true) => format!("allowed {}", list(allow)),
        (true, false) => format!("denied {}", list(deny)),
        (false, false) => format!("allowed {} and denied {}", list(allow), list(deny)),
    }
}
