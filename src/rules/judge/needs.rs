//! The checks that many commands share, and the words in which they refuse.

use super::{Judge, Verdict};
use crate::{
    model::{Code, Day, EntryId, EntryKind, EntryRef, Privilege, Refusal, Restriction, Right, Rights},
    rules::{complete, granted, restricted_spans},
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
            refuse!(Invalid, "{} is a {}, and this needs a {}", self.path(entry), kind.noun(), wanted.noun());
        }
        Ok(())
    }

    pub(super) fn path(&self, entry: EntryIx) -> String {
        self.viewpoint.path(entry)
    }

    pub(super) fn privilege(&self, privilege: Privilege) -> Verdict {
        if self.actor.has(privilege) {
            Ok(())
        } else {
            Err(self.denied(&format!("the privilege {privilege}")))
        }
    }

    pub(super) fn denied(&self, missing: &str) -> Refusal {
        let actor = self.at.trustee_name(self.actor.trustee);
        Code::Denied.because(if self.actor.enabled {
            format!("{actor} does not have {missing}")
        } else {
            format!("the user {actor} is disabled, and so has no rights and no privileges")
        })
    }

    pub(super) fn manager(&self) -> Verdict {
        self.privilege(Privilege::RecordsManagement)
    }

    /// What nearly every records management action needs.
    pub(super) fn manager_reading(&self, entry: EntryIx) -> Verdict {
        self.manager()?;
        self.rights(entry, [Right::Read])
    }

    /// Needs complete rights.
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
        Err(self.denied(&format!("the right {missing} on {}; `rights` shows why", self.path(entry))))
    }

    pub(super) fn unrestricted(&self, entry: EntryIx, rights: Rights) -> Verdict {
        let manager = self.actor.has(Privilege::RecordsManagement);
        let present = self.at.restrictions(entry);
        // The most lasting cause first: it is no help to hear of a closing when the record is destroyed.
        let order = [Restriction::Disposed, Restriction::Frozen, Restriction::CutOff, Restriction::Closed];
        for restriction in order.into_iter().filter(|restriction| present.contains(*restriction)) {
            let taken = rights & restriction.takes(manager);
            if !taken.is_empty() {
                let (state, way_out) = self.explain(entry, restriction);
                refuse!(Restricted, "{state}, which takes away {taken}{way_out}");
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
        let (state, way_out) = self.explain(entry, restriction);
        Err(code.because(format!("{state}{way_out}")))
    }

    pub(super) fn not_frozen(&self, entry: EntryIx) -> Verdict {
        self.not(entry, Restriction::Frozen, Code::Restricted)
    }

    pub(super) fn not_claimed(&self, entry: EntryIx) -> Verdict {
        match self.viewpoint.why_claimed(entry) {
            Some(query) => {
                refuse!(Restricted, "{} is kept by {query}, as if it were held already", self.path(entry))
            }
            None => Ok(()),
        }
    }

    pub(super) fn not_cut_off(&self, entry: EntryIx) -> Verdict {
        self.not(entry, Restriction::CutOff, Code::WrongState)
    }

    /// Refuses if the entry, or anything in it, is under `restriction`.
    pub(super) fn none_within(&self, top: EntryIx, restriction: Restriction, code: Code) -> Verdict {
        self.not(top, restriction, code)?;
        let mut within = self.at.subtree(top).map(|(entry, _)| entry);
        within.find(|entry| self.at.own_restrictions(*entry).contains(restriction)).map_or(Ok(()), |inner| {
            let (state, way_out) = self.explain(inner, restriction);
            Err(code.because(format!("inside {}, {state}{way_out}", self.path(top))))
        })
    }

    pub(super) fn not_future(&self, filed: Option<Day>) -> Verdict {
        match filed.filter(|filed| *filed > self.today) {
            Some(filed) => {
                refuse!(Invalid, "the filing date {filed} is in the future; today is {}", self.today)
            }
            None => Ok(()),
        }
    }

    /// The state as a clause, and the way out of it.
    fn explain(&self, entry: EntryIx, restriction: Restriction) -> (String, &'static str) {
        let mut lineage = self.at.lineage(entry);
        let origin =
            lineage.find(|step| self.at.own_restrictions(*step).contains(restriction)).unwrap_or(entry);
        let since = || match restricted_spans(self.at, origin, restriction).last() {
            Some(span) if self.viewpoint.can_see(origin) => format!(" {}", self.viewpoint.when(span.start)),
            _ => String::new(),
        };
        let path = self.path(origin);
        match restriction {
            Restriction::Frozen => {
                let holds = self.viewpoint.why_frozen(entry).unwrap_or_default();
                (format!("{} is frozen by {holds}", self.path(entry)), "; `unfreeze` releases a hold")
            }
            Restriction::Disposed => (format!("{path} was disposed of{}", since()), "; that is final"),
            Restriction::Closed | Restriction::CutOff => match self.at.cut(origin) {
                Some(cut) => {
                    let way_out = match (self.steps_that_stand(origin), self.is(origin, Restriction::Frozen))
                    {
                        (Some(way_out), _) => way_out,
                        (None, true) => "; that can be reversed only once it is no longer frozen",
                        (None, false) => "; `uncutoff` reverses that",
                    };
                    (format!("{path} was cut off {}", self.viewpoint.when(cut.seq)), way_out)
                }
                None if self.is(origin, Restriction::Frozen) => (
                    format!("{path} was closed{}", since()),
                    "; that can be reversed only once it is no longer frozen",
                ),
                None if self.at.has_complete_events(origin) => (
                    format!("{path} was closed{} and its cutoff events are complete", since()),
                    "; unsetting an event date reverses that",
                ),
                None => (format!("{path} was closed{}", since()), "; `reopen` reverses that"),
            },
        }
    }
}
