//! The checks that many commands share, and their refusals.

use super::{Judge, Verdict};
use crate::{
    model::{
        Code, Day, EntryId, EntryKind, EntryRef, Privilege, Refusal, Remedy, Restriction, Right, Rights,
    },
    rules::{Standing, complete, granted, restricted_spans},
    state::EntryIx,
};

impl Judge<'_> {
    pub(super) fn live(&self, id: EntryId) -> Verdict<EntryIx> {
        self.viewpoint.entry(&EntryRef::Id(id))
    }

    pub(super) fn known(&self, id: EntryId) -> Verdict<EntryIx> {
        self.viewpoint.entry_or_deleted(&EntryRef::Id(id))
    }

    pub(super) fn record_folder(&self, id: EntryId) -> Verdict<EntryIx> {
        let entry = self.live(id)?;
        self.of_kind(entry, EntryKind::RecordFolder).map(|()| entry)
    }

    pub(super) fn record(&self, id: EntryId) -> Verdict<EntryIx> {
        let entry = self.live(id)?;
        if self.at.folder_of_record(entry).is_none() {
            refuse!(Invalid, "{} is not a record", self.path(entry));
        }
        Ok(entry)
    }

    pub(super) fn of_kind(&self, entry: EntryIx, wanted: EntryKind) -> Verdict {
        let kind = self.at.kind(entry);
        if kind != wanted {
            refuse!(
                Invalid,
                "{} is a {}, but this can only be done to a {}",
                self.path(entry),
                kind.noun(),
                wanted.noun()
            );
        }
        Ok(())
    }

    pub(super) fn path(&self, entry: EntryIx) -> String {
        self.viewpoint.path(entry)
    }

    /// A remedy for an entry, unless that would give away the UUID of an entry that the user may not see.
    pub(super) fn remedy(&self, entry: EntryIx, remedy: impl FnOnce(EntryId) -> Remedy) -> Option<Remedy> {
        self.viewpoint.can_see(entry).then(|| remedy(self.at.id(entry)))
    }

    pub(super) fn privilege(&self, privilege: Privilege) -> Verdict {
        if self.actor.has(privilege) {
            return Ok(());
        }
        let missing = format!("the privilege to {}", privilege.label());
        Err(self.denied(&missing, Some(Remedy::GrantPrivilege { privilege })))
    }

    pub(super) fn denied(&self, missing: &str, remedy: Option<Remedy>) -> Refusal {
        let actor = self.at.trustee_name(self.actor.trustee);
        if self.actor.enabled {
            Code::Denied.because(format!("the user {actor} does not have {missing}")).with_remedy(remedy)
        } else {
            Code::Denied
                .because(format!("the user {actor} is disabled, and so has no rights and no privileges"))
        }
    }

    /// The refusal for a user who has neither `privilege` nor the `alternative` to it.
    pub(super) fn denied_both(&self, privilege: Privilege, alternative: &str) -> Refusal {
        let missing = format!("the privilege to {}, or {alternative}", privilege.label());
        self.denied(&missing, Some(Remedy::GrantPrivilege { privilege }))
    }

    pub(super) fn manager(&self) -> Verdict {
        self.privilege(Privilege::RecordsManagement)
    }

    /// What nearly every records management action needs.
    pub(super) fn manager_reading(&self, entry: EntryIx) -> Verdict {
        self.manager()?;
        self.rights(entry, [Right::Read])
    }

    /// The rights must be granted, and no restriction may take them away.
    pub(super) fn rights<const N: usize>(&self, entry: EntryIx, rights: [Right; N]) -> Verdict {
        if (Rights::from(rights) - complete(self.at, self.actor, entry)).is_empty() {
            return Ok(());
        }
        self.granted(entry, rights.into())?;
        self.unrestricted(entry, rights.into())
    }

    pub(super) fn granted(&self, entry: EntryIx, rights: Rights) -> Verdict {
        let missing = rights - granted(self.at, self.actor, entry);
        if missing.is_empty() {
            return Ok(());
        }
        let remedy = self.remedy(entry, |entry| Remedy::GrantRights { entry, rights: missing });
        Err(self.denied(&format!("the right {} on {}", missing.in_words(), self.path(entry)), remedy))
    }

    pub(super) fn unrestricted(&self, entry: EntryIx, rights: Rights) -> Verdict {
        let manager = self.actor.has(Privilege::RecordsManagement);
        let present = self.at.restrictions(entry);
        // Report the most permanent restriction: reopening the folder will not help a destroyed record.
        let order = [Restriction::Disposed, Restriction::Frozen, Restriction::CutOff, Restriction::Closed];
        for restriction in order.into_iter().filter(|restriction| present.contains(*restriction)) {
            if let Some(right) = (rights & restriction.takes(manager)).iter().next() {
                return Err(self.restricted(
                    Code::Restricted,
                    entry,
                    restriction,
                    &format!(", so {}", consequence(right)),
                ));
            }
        }
        Ok(())
    }

    pub(super) fn is(&self, entry: EntryIx, restriction: Restriction) -> bool {
        self.at.restrictions(entry).contains(restriction)
    }

    /// Refuses with `code` if the entry is under `restriction`.
    pub(super) fn not(&self, entry: EntryIx, restriction: Restriction, code: Code) -> Verdict {
        if !self.is(entry, restriction) {
            return Ok(());
        }
        Err(self.restricted(code, entry, restriction, ""))
    }

    pub(super) fn not_frozen(&self, entry: EntryIx) -> Verdict {
        self.not(entry, Restriction::Frozen, Code::Restricted)
    }

    pub(super) fn not_claimed(&self, entry: EntryIx) -> Verdict {
        match self.viewpoint.why_claimed(entry) {
            Some(query) => {
                refuse!(
                    Restricted,
                    "{} is kept by {query}, so it is treated as if it were already on hold",
                    self.path(entry)
                )
            }
            None => Ok(()),
        }
    }

    /// For what cannot be undone: no standing query may claim the document, or be undecided about it.
    pub(super) fn not_kept(&self, entry: EntryIx) -> Verdict {
        self.not_claimed(entry)?;
        let Some((hold, _)) = Standing::of(self.at).undecided(entry).next() else { return Ok(()) };
        let remedy = self.viewpoint.may_know_hold(entry).then(|| Remedy::Screen { hold: hold.into() });
        let query = self.viewpoint.why_kept(entry).unwrap_or_default();
        refuse!(Restricted, remedy = remedy, "{} might match {query}, so it is kept", self.path(entry))
    }

    pub(super) fn not_cut_off(&self, entry: EntryIx) -> Verdict {
        self.not(entry, Restriction::CutOff, Code::WrongState)
    }

    /// Refuses if the entry, or anything in it, is under `restriction`.
    pub(super) fn none_within(&self, top: EntryIx, restriction: Restriction, code: Code) -> Verdict {
        self.not(top, restriction, code)?;
        let mut within =
            self.at.subtree(top).map(|(entry, _)| entry).filter(|entry| {
                restriction != Restriction::Disposed || !self.at.was_destroyed_elsewhere(*entry)
            });
        within.find(|entry| self.at.own_restrictions(*entry).contains(restriction)).map_or(Ok(()), |inner| {
            let refusal = self.restricted(code, inner, restriction, "");
            Err(refusal.with_context(|reason| format!("inside {}, {reason}", self.path(top))))
        })
    }

    pub(super) fn not_future(&self, filed: Option<Day>) -> Verdict {
        match filed.filter(|filed| *filed > self.today) {
            Some(filed) => {
                refuse!(
                    Invalid,
                    field = "filed",
                    "the filing date {filed} is in the future; today is {}",
                    self.today
                )
            }
            None => Ok(()),
        }
    }

    /// Says how the entry came under `restriction`, then `consequence`, then how to lift the restriction.
    fn restricted(&self, code: Code, entry: EntryIx, restriction: Restriction, consequence: &str) -> Refusal {
        let mut lineage = self.at.lineage(entry);
        let origin =
            lineage.find(|step| self.at.own_restrictions(*step).contains(restriction)).unwrap_or(entry);
        let since = match restricted_spans(self.at, origin, restriction).last() {
            Some(span) if self.viewpoint.can_see(origin) => format!(" {}", self.viewpoint.when(span.start)),
            _ => String::new(),
        };
        let path = self.path(origin);
        let cut = self.at.cut(origin);
        let state = match (restriction, cut) {
            (Restriction::Frozen, _) => {
                format!(
                    "{} is frozen by {}",
                    self.path(entry),
                    self.viewpoint.why_frozen(entry).unwrap_or_default()
                )
            }
            (Restriction::Disposed, _) => format!("{path} was disposed of{since}"),
            (_, Some(cut)) => format!("{path} was cut off {}", self.viewpoint.when(cut.seq)),
            (_, None) => format!("{path} was closed{since}"),
        };
        let refusal = code.because(state + consequence);
        let with_note = |note: &str| refusal.clone().with_context(|reason| format!("{reason}; {note}"));
        match restriction {
            Restriction::Frozen => {
                refusal.with_remedy(self.remedy(origin, |entry| Remedy::Unfreeze { entry }))
            }
            Restriction::Disposed => with_note("that is final"),
            _ if cut.is_some() && self.has_begun_disposition(origin) => {
                self.with_steps_taken(refusal, origin)
            }
            _ if self.is(origin, Restriction::Frozen) => {
                with_note("that cannot be reversed while it is frozen")
            }
            _ if cut.is_some() => {
                refusal.with_remedy(self.remedy(origin, |entry| Remedy::Uncutoff { entry }))
            }
            _ if self.at.has_complete_events(origin) => {
                with_note("its cutoff events are complete, so it reopens only if an event date is removed")
            }
            _ => refusal.with_remedy(self.remedy(origin, |entry| Remedy::Reopen { entry })),
        }
    }
}

/// What a user cannot do once a restriction takes this right away.
fn consequence(right: Right) -> String {
    match right {
        Right::ModifyContents | Right::Append => "its contents cannot be changed".into(),
        Right::WriteMetadata => "its fields, tags and links cannot be changed".into(),
        Right::CreateDocuments | Right::CreateFolders => "nothing can be added to it".into(),
        Right::Delete => "it cannot be deleted".into(),
        Right::Rename => "it cannot be renamed".into(),
        Right::CloseReopen => "it cannot be closed or reopened".into(),
        _ => format!("nobody can {} there", right.label()),
    }
}
