//! Functions that make the commands whose variants can gain fields.

use super::{Command, Day, EntryRef, Filter, Formula, MatterFacts, PriorFact, ReviewOutcome, Scope};

/// What an approver adds to an approval. The default approves the whole list.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Approving {
    /// Records, or folders of them, to strike out.
    pub except: Vec<EntryRef>,
    /// Why those are struck out.
    pub reason: Option<String>,
    /// The reason to approve records that have doubts.
    pub despite: Option<String>,
}

impl Command {
    /// `rename_trustee`.
    pub fn rename_trustee(trustee: impl Into<String>, name: impl Into<String>) -> Self {
        Self::RenameTrustee { trustee: trustee.into(), name: name.into() }
    }

    /// `set_full_name`.
    pub fn set_full_name(user: impl Into<String>, full_name: impl Into<String>) -> Self {
        Self::SetFullName { user: user.into(), full_name: full_name.into() }
    }

    /// `define_formula`.
    pub fn define_formula(name: impl Into<String>, when: Formula) -> Self {
        Self::DefineFormula { name: name.into(), when }
    }

    /// `conclude_review`, with an outcome.
    pub fn conclude_review(
        entry: impl Into<EntryRef>,
        outcome: ReviewOutcome,
        reason: impl Into<String>,
    ) -> Self {
        Self::ConcludeReview {
            entry: entry.into(),
            outcome: Some(outcome),
            until: None,
            reason: reason.into(),
        }
    }

    /// `conclude_review`, with a day on which to review again.
    pub fn postpone_review(entry: impl Into<EntryRef>, until: Day, reason: impl Into<String>) -> Self {
        Self::ConcludeReview { entry: entry.into(), outcome: None, until: Some(until), reason: reason.into() }
    }

    /// `retain`, for ever.
    pub fn retain(entry: impl Into<EntryRef>, reason: impl Into<String>) -> Self {
        Self::Retain { entry: entry.into(), until: None, with: None, reason: reason.into() }
    }

    /// `retain`, until a day.
    pub fn retain_until(entry: impl Into<EntryRef>, until: Day, reason: impl Into<String>) -> Self {
        Self::Retain { entry: entry.into(), until: Some(until), with: None, reason: reason.into() }
    }

    /// `retain`, as long as another record or record folder.
    pub fn retain_with(
        entry: impl Into<EntryRef>,
        with: impl Into<EntryRef>,
        reason: impl Into<String>,
    ) -> Self {
        Self::Retain { entry: entry.into(), until: None, with: Some(with.into()), reason: reason.into() }
    }

    /// `unretain`.
    pub fn unretain(entry: impl Into<EntryRef>, reason: impl Into<String>) -> Self {
        Self::Unretain { entry: entry.into(), reason: reason.into() }
    }

    /// `recall`.
    pub fn recall(entry: impl Into<EntryRef>, reason: impl Into<String>) -> Self {
        Self::Recall { entry: entry.into(), reason: reason.into() }
    }

    /// `open_matter`.
    pub fn open_matter(hold: impl Into<String>, reason: impl Into<String>, facts: MatterFacts) -> Self {
        let MatterFacts { title, authority, responsible, review } = facts;
        Self::OpenMatter { hold: hold.into(), reason: reason.into(), title, authority, responsible, review }
    }

    /// `update_matter`.
    pub fn update_matter(hold: impl Into<String>, facts: MatterFacts) -> Self {
        let MatterFacts { title, authority, responsible, review } = facts;
        Self::UpdateMatter { hold: hold.into(), title, authority, responsible, review }
    }

    /// `close_matter`.
    pub fn close_matter(hold: impl Into<String>, reason: impl Into<String>) -> Self {
        Self::CloseMatter { hold: hold.into(), reason: reason.into() }
    }

    /// `set_standing_query`.
    pub fn set_standing_query(hold: impl Into<String>, query: Filter, reason: impl Into<String>) -> Self {
        Self::SetStandingQuery { hold: hold.into(), query, reason: reason.into() }
    }

    /// `end_standing_query`.
    pub fn end_standing_query(hold: impl Into<String>, reason: impl Into<String>) -> Self {
        Self::EndStandingQuery { hold: hold.into(), reason: reason.into() }
    }

    /// `clear_unreadable`.
    pub fn clear_unreadable(
        entry: impl Into<EntryRef>,
        hold: impl Into<String>,
        reason: impl Into<String>,
    ) -> Self {
        Self::ClearUnreadable { entry: entry.into(), hold: hold.into(), reason: reason.into() }
    }

    /// `set_safeguards`.
    pub fn set_safeguards(stages: impl IntoIterator<Item: Into<String>>, wait_days: u16) -> Self {
        Self::SetSafeguards { stages: stages.into_iter().map(Into::into).collect(), wait_days, owners: false }
    }

    /// `set_safeguards`, where the owners approve first.
    pub fn set_safeguards_with_owners(stages: impl IntoIterator<Item: Into<String>>, wait_days: u16) -> Self {
        Self::SetSafeguards { stages: stages.into_iter().map(Into::into).collect(), wait_days, owners: true }
    }

    /// `propose_disposal`.
    pub fn propose_disposal(
        name: impl Into<String>,
        entries: impl IntoIterator<Item: Into<EntryRef>>,
    ) -> Self {
        Self::ProposeDisposal { name: name.into(), entries: entries.into_iter().map(Into::into).collect() }
    }

    /// `approve_disposal`.
    pub fn approve_disposal(name: impl Into<String>, approving: Approving) -> Self {
        let Approving { except, reason, despite } = approving;
        Self::ApproveDisposal { name: name.into(), except, reason, despite }
    }

    /// `withdraw_disposal`.
    pub fn withdraw_disposal(name: impl Into<String>, reason: impl Into<String>) -> Self {
        Self::WithdrawDisposal { name: name.into(), reason: reason.into() }
    }

    /// `record_shredding`. Without a day, it was today.
    pub fn record_shredding(
        name: impl Into<String>,
        by: impl Into<String>,
        method: impl Into<String>,
        on: Option<Day>,
    ) -> Self {
        Self::RecordShredding { name: name.into(), by: by.into(), method: method.into(), on }
    }

    /// `lock_retention`.
    pub fn lock_retention(entry: impl Into<EntryRef>) -> Self {
        Self::LockRetention { entry: entry.into() }
    }

    /// `seal_details`.
    pub fn seal_details(entry: impl Into<EntryRef>, keep: impl IntoIterator<Item: Into<String>>) -> Self {
        Self::SealDetails { entry: entry.into(), keep: keep.into_iter().map(Into::into).collect() }
    }

    /// `bind_account`.
    pub fn bind_account(
        user: impl Into<String>,
        issuer: impl Into<String>,
        subject: impl Into<String>,
    ) -> Self {
        Self::BindAccount { user: user.into(), issuer: issuer.into(), subject: subject.into() }
    }

    /// `unbind_account`.
    pub fn unbind_account(user: impl Into<String>) -> Self {
        Self::UnbindAccount { user: user.into() }
    }

    /// `separate_duties`.
    pub fn separate_duties(name: impl Into<String>, first: super::Duty, second: super::Duty) -> Self {
        Self::SeparateDuties { name: name.into(), first, second }
    }

    /// `stop_separating_duties`.
    pub fn stop_separating_duties(name: impl Into<String>, reason: impl Into<String>) -> Self {
        Self::StopSeparatingDuties { name: name.into(), reason: reason.into() }
    }

    /// `log_reads`.
    pub fn log_reads(entry: impl Into<EntryRef>) -> Self {
        Self::LogReads { entry: entry.into() }
    }

    /// `stop_logging_reads`.
    pub fn stop_logging_reads(entry: impl Into<EntryRef>, reason: impl Into<String>) -> Self {
        Self::StopLoggingReads { entry: entry.into(), reason: reason.into() }
    }

    /// `attest_history`.
    pub fn attest_history(
        entry: impl Into<EntryRef>,
        fact: PriorFact,
        on: Day,
        source: impl Into<String>,
    ) -> Self {
        Self::AttestHistory { entry: entry.into(), fact, on, source: source.into() }
    }

    /// `set_access_end`. None takes the end away.
    pub fn set_access_end(
        entry: impl Into<EntryRef>,
        trustee: impl Into<String>,
        scope: Scope,
        date: Option<Day>,
    ) -> Self {
        Self::SetAccessEnd { entry: entry.into(), trustee: trustee.into(), scope, date }
    }

    /// `set_membership_end`. None takes the end away.
    pub fn set_membership_end(
        group: impl Into<String>,
        member: impl Into<String>,
        date: Option<Day>,
    ) -> Self {
        Self::SetMembershipEnd { group: group.into(), member: member.into(), date }
    }

    /// `explain_access`. Send it straight after the change, in the same batch.
    pub fn explain_access(reason: impl Into<String>) -> Self {
        Self::ExplainAccess { reason: reason.into() }
    }

    /// `set_organisation`.
    pub fn set_organisation(name: impl Into<String>) -> Self {
        Self::SetOrganisation { name: name.into() }
    }
}
