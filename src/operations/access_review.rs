//! Signing off an access review, and revoking what it rejects.

use std::collections::{BTreeMap, BTreeSet};

use super::{Bulk, BulkItem, Sender};
use crate::{
    audit::{ReviewRow, Source},
    error::Result,
    ledger::Ledger,
    model::{
        Command, Day, Decision, EntryRef, Moment, Privileges, ReviewedAccess, Rights, RowDecision, name,
    },
    query::Query,
    rules::Principal,
    state::{AsOf, TrusteeIx},
};

/// Messages name at most this many rows.
const NAMED_MAX: usize = 3;

/// A reviewer's answers to [`crate::View::access_review`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct AccessDecisions {
    /// The entry that was reviewed.
    pub entry: EntryRef,
    /// The first day of the span.
    pub from: Day,
    /// Its last day; today unless given.
    pub to: Option<Day>,
    /// One for each row that is still in force. Rows that have ended may have one too.
    pub decisions: Vec<RowDecision>,
    /// Keep every row that has no decision.
    pub keep_rest: bool,
}

impl AccessDecisions {
    /// With no decision yet, for the span from that day until today.
    pub fn new(entry: impl Into<EntryRef>, from: Day) -> Self {
        Self { entry: entry.into(), from, to: None, decisions: Vec::new(), keep_rest: false }
    }
}

impl Ledger {
    /// Plans to log a review, and to revoke what it rejects where `actor` may. [`Ledger::carry_out`] does both, and its
    /// first receipt is the review's.
    pub fn plan_access_review(&self, actor: &str, review: &AccessDecisions) -> Result<Bulk> {
        Sender::named(self, actor).plan_access_review(review)
    }
}

impl Sender {
    pub fn plan_access_review(&self, review: &AccessDecisions) -> Result<Bulk> {
        let now = self.view()?;
        let today = now.day()?;
        let to = review.to.unwrap_or(today);
        let then = if to == today { now.clone() } else { now.at(Moment::EndOf(to))? };
        let rows = then.access_review(&review.entry, Moment::EndOf(review.from))?;
        let decided = decided(&rows, review)?;
        let reviewed = then.show(&review.entry)?.summary;
        let logged = decided.iter().map(|(row, answer)| logged(row, answer)).collect();
        let signing =
            Command::SignAccessReview { entry: reviewed.id.into(), from: review.from, to, rows: logged };
        let revoked = decided.iter().filter(|(_, answer)| answer.decision == Decision::Revoke).count();
        let summary = format!(
            "the review of {}: {} to keep, {revoked} to revoke",
            reviewed.path,
            decided.len() - revoked
        );
        let mut planned = vec![(BulkItem::named(summary, 0), self.request(signing))];

        let revocations = now.query(|query| revocations(query, &decided))?;
        let trial = Vec::from_iter(revocations.iter().map(|(_, command)| self.request(command.clone())));
        let mut notes = Vec::new();
        for (((what, _), request), outcome) in
            revocations.into_iter().zip(trial.clone()).zip(self.rehearse(&trial)?)
        {
            match outcome {
                Err(error) if error.is_request_error() => {
                    notes.push(format!("Not done, and left for an administrator: {what} ({error})."));
                }
                outcome => {
                    outcome?;
                    let why = self.request(Command::explain_access(format!(
                        "Revoked in the access review of {today}."
                    )));
                    planned.extend([
                        (BulkItem::named(what, 0), request),
                        (BulkItem::named("its reason".into(), 0), why),
                    ]);
                }
            }
        }
        Bulk::rehearsed(self, planned, notes)
    }
}

/// Each row with its decision, in the review's order.
fn decided<'a>(rows: &'a [ReviewRow], review: &AccessDecisions) -> Result<Vec<(&'a ReviewRow, RowDecision)>> {
    let mut given = BTreeMap::new();
    for answer in &review.decisions {
        if given.insert(answer.row.as_str(), answer).is_some_and(|other| other != answer) {
            refuse!(Invalid, field = "decisions", "the row {} has two decisions", name::quote(&answer.row));
        }
    }
    let (mut decided, mut open) = (Vec::new(), Vec::new());
    for row in rows {
        match given.remove(row.row.as_str()) {
            Some(answer) => decided.push((row, answer.clone())),
            None if !row.in_force => {}
            None if review.keep_rest => decided.push((row, RowDecision::new(&row.row, Decision::Keep))),
            None => open.push(row),
        }
    }
    if let Some(unknown) = given.keys().next() {
        refuse!(
            Invalid,
            field = "decisions",
            "this review has no row {}; give the entry and the first day that the rows were listed for",
            name::quote(unknown)
        );
    }
    if !open.is_empty() {
        let named = Vec::from_iter(open.iter().take(NAMED_MAX).map(|row| row_in_words(row))).join("; ");
        let open = name::count(open.len(), "row");
        refuse!(
            Invalid,
            field = "decisions",
            "no decision was given for {open} still in force, such as {named}"
        );
    }
    Ok(decided)
}

fn row_in_words(row: &ReviewRow) -> String {
    format!("{} ({}: {})", row.row, row.spell.user, row.spell.access_in_words())
}

fn logged(ReviewRow { spell, .. }: &ReviewRow, answer: &RowDecision) -> ReviewedAccess {
    ReviewedAccess {
        user: spell.user.clone(),
        trustee: spell.trustee.clone(),
        granted: spell.granted.seq,
        on: spell.entry,
        rights: spell.rights,
        privilege: spell.privilege,
        decision: answer.decision,
        note: answer.note.clone(),
    }
}

/// The commands that take away what is rejected and still in force, each with what it does.
fn revocations(query: Query, decided: &[(&ReviewRow, RowDecision)]) -> Result<Vec<(String, Command)>> {
    let at = query.at;
    let name = |trustee| at.trustee_name(trustee).to_owned();
    let with = |decision| {
        let rows = decided.iter().filter(move |(row, answer)| row.in_force && answer.decision == decision);
        rows.map(|(row, _)| *row)
    };
    let (mut commands, mut leaving) = (Vec::new(), BTreeSet::new());
    let mut privileges = BTreeMap::<TrusteeIx, Privileges>::new();
    for row in with(Decision::Revoke) {
        match row.source {
            source if source.trustee() != row.user => {
                if Principal::of(at, TrusteeIx::EVERYONE).is(source.trustee()) {
                    refuse!(
                        Invalid,
                        field = "decisions",
                        "the row {} is given to every user, so it cannot be revoked for one; keep it, and change that \
                         access yourself",
                        row_in_words(row)
                    );
                }
                leaving
                    .extend(groups_leading_to(at, row.user, source.trustee()).map(|group| (row.user, group)));
            }
            Source::Privilege { privilege, .. } => {
                let lost = privileges.entry(row.user).or_default();
                *lost = *lost | [privilege].into();
            }
            Source::Grant { on, scope, trustee, .. } => {
                // Its deny stays, or revoking could widen access.
                let deny = at.grant(on, (trustee, scope)).map(|(grant, _)| grant.deny);
                let (entry, deny) = (at.id(on).into(), deny.unwrap_or_default());
                let command =
                    Command::SetAccess { entry, trustee: name(trustee), allow: Rights::NONE, deny, scope };
                commands.push((
                    format!("removing the access of {} on {}", name(trustee), query.path(on)),
                    command,
                ));
            }
        }
    }
    for kept in with(Decision::Keep) {
        let stays = |member, group| !leaving.contains(&(member, group));
        if !Principal::supposing(at, kept.user, stays, |_| Privileges::NONE).is(kept.source.trustee()) {
            refuse!(
                Invalid,
                field = "decisions",
                "the row {} is kept, but comes through a group that its user must leave for a revoked row; revoke or \
                 keep them together",
                row_in_words(kept)
            );
        }
    }
    for (user, group) in leaving {
        let command = Command::RemoveMember { group: name(group), member: name(user) };
        commands.push((format!("taking {} out of {}", name(user), name(group)), command));
    }
    for (user, lost) in privileges {
        let privileges = at.state.trustee(user).own_privileges(at.seq) - lost;
        commands.push((
            format!("taking {lost} from {}", name(user)),
            Command::SetPrivileges { trustee: name(user), privileges },
        ));
    }
    Ok(commands)
}

/// The groups that the user is directly in, and that are `target` or are in it.
fn groups_leading_to(at: AsOf<'_>, user: TrusteeIx, target: TrusteeIx) -> impl Iterator<Item = TrusteeIx> {
    at.direct_groups(user).filter(move |group| Principal::of(at, *group).is(target))
}
