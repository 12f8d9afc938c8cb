//! Who would gain or lose access by commands that are only rehearsed.

use std::collections::BTreeSet;

use super::{
    answers::{AccessCause, AccessChanges},
    compare::{Focus, compare_access},
    moments::Moments,
};
use crate::{
    error::{BatchError, Error, Result},
    ledger::Ledger,
    model::{Change, Day, Request, Seq},
    reports::approvers::can_be_approved,
    rules::{Principal, terms_in_force},
    state::{AsOf, EntryIx, State, TrusteeIx},
};

/// Whether the command can change anybody's granted rights or privileges.
#[cfg(feature = "server")]
pub fn may_change_access(command: &crate::model::Command) -> bool {
    use crate::model::Command as C;
    matches!(
        command,
        C::SetAccess { .. }
            | C::SetAccessEnd { .. }
            | C::SetMembershipEnd { .. }
            | C::SetInherit { .. }
            | C::Move { .. }
            | C::AddUser { .. }
            | C::AddMember { .. }
            | C::RemoveMember { .. }
            | C::DisableUser { .. }
            | C::EnableUser { .. }
            | C::SetPrivileges { .. }
    )
}

impl Ledger {
    /// Who would gain or lose which rights and privileges if [`Ledger::apply`] were given these requests. Nothing is
    /// written, and it fails if one would be refused.
    ///
    /// If a request is [confined](Request::confined), the answer names only what its actor may see now.
    pub fn what_if(&self, requests: &[Request]) -> Result<AccessChanges, BatchError> {
        let (changes, outcomes) = self.rehearse_access(requests, true)?;
        let refused =
            outcomes.into_iter().enumerate().find_map(|(index, outcome)| Some((index, outcome.err()?)));
        refused.map_or(Ok(changes), |(index, error)| Err(BatchError { index: Some(index), error }))
    }

    /// The same for [`Ledger::apply_each`]: what the allowed requests would change, and whether each is allowed.
    pub fn what_if_each(&self, requests: &[Request]) -> Result<(AccessChanges, Vec<Result<()>>)> {
        self.rehearse_access(requests, false)
    }

    fn rehearse_access(
        &self,
        requests: &[Request],
        is_batch: bool,
    ) -> Result<(AccessChanges, Vec<Result<()>>)> {
        let mut confined = requests.iter().filter(|request| request.confined).map(Request::actor);
        let viewer = confined.next();
        if confined.any(|actor| Some(actor) != viewer) {
            return Err(Error::Input(
                "the confined requests of one dry run must all have the same actor".into(),
            ));
        }
        let note = |state: &State, _: &Request, change: &Change, _| {
            Ok((state.seq().next(), change.entry().and_then(|id| state.find_id(id))))
        };
        let compare = |base: Seq, state: &State, outcomes: &[Result<(Seq, Option<EntryIx>)>]| {
            let viewer = viewer.map(|viewer| state.as_of(base).find_trustee(viewer));
            if viewer == Some(None) || (is_batch && outcomes.iter().any(Result::is_err)) {
                return AccessChanges::default();
            }
            let allowed =
                || (0..).zip(outcomes).filter_map(|(index, outcome)| Some((index, outcome.as_ref().ok()?)));
            let entries = state.loaded(allowed().filter_map(|(_, (_, entry))| *entry));
            let places: Vec<(Seq, usize)> = allowed().map(|(index, (seq, _))| (*seq, index)).collect();
            let place = |event: Seq| places.get(places.binary_search_by_key(&event, |(seq, _)| *seq).ok()?);
            let mut changes = AccessChanges::since(base, state.now(), &entries, viewer.flatten());
            for cause in &mut changes.causes {
                cause.commands = cause.events.drain(..).filter_map(place).map(|(_, index)| *index).collect();
                cause.day = None;
            }
            changes
        };
        let (outcomes, changes) = self.rehearse_then(requests, is_batch, note, compare)?;
        Ok((changes, outcomes.into_iter().map(|outcome| outcome.map(drop)).collect()))
    }
}

impl AccessChanges {
    /// What the rehearsed events after `base` change. `entries` include those that they move or set access on.
    pub(crate) fn since(base: Seq, after: AsOf, entries: &[EntryIx], viewer: Option<TrusteeIx>) -> Self {
        let today = after.state.journal.day(after.seq);
        let before = after.state.as_of(base).on(today);
        let viewer = viewer.map(|viewer| Principal::of(before, viewer));
        let focus = Focus { entries, under: EntryIx::ROOT, user: None };
        let on = |day| {
            compare_access(Moments { before: before.on(day), after: after.on(day) }, &focus, viewer.as_ref())
        };
        let mut causes = on(today);
        for day in first_days_that_differ(before, after) {
            let later = on(day).into_iter().filter(|cause| cause.events.is_empty());
            causes.extend(
                later.map(|cause| AccessCause { change: format!("by {day}, {}", cause.change), ..cause }),
            );
        }
        let loses = |viewer: Principal| {
            let shifts = causes.iter().flat_map(|cause: &AccessCause| &cause.rights);
            let mut losers = shifts.filter(|shift| !shift.lost.is_empty()).flat_map(|shift| &shift.users);
            losers.any(|user| user.name == after.trustee_name(viewer.trustee))
        };
        Self {
            viewer_loses_rights: viewer.is_some_and(loses),
            blocks_approvals: terms_in_force(before, today).is_some_and(|terms| {
                can_be_approved(before, &terms.stages) && !can_be_approved(after, &terms.stages)
            }),
            causes,
        }
    }
}

/// For each standing grant or membership whose end date is changed: the day after the sooner of its two ends.
fn first_days_that_differ(before: AsOf, after: AsOf) -> BTreeSet<Day> {
    let standing = after.state.catalog.access.ends.range(..=before.seq);
    let ends =
        standing.map(|(set, _)| [before.end_of(*set), after.end_of(*set)]).filter(|[old, new]| old != new);
    ends.filter_map(|ends| ends.into_iter().flatten().min()).map(|last| last.plus_days(1)).collect()
}
