//! Safeguards that were loosened, and approvals that the proposer could have given.

use super::{Concern, ConcernKind};
use crate::{
    model::name::{count, quote},
    query::Query,
    rules::{List, NOTICE_DAYS, terms_in_force},
    state::{AsOf, Terms},
};

pub fn concerns(query: Query) -> Vec<Concern> {
    let settings = query.at.state.catalog.safeguarding.terms.until(query.at.seq).iter();
    let loosened = settings.filter_map(|(_, terms)| loosened(query, terms));
    let approvals = List::all(query.at).flat_map(|list| approvals_with_proposers_credentials(query, list));
    loosened.chain(approvals).collect()
}

/// A sentence for each loosening in the time that one takes to come into force, with its event.
#[cfg(feature = "server")]
pub fn recently_loosened(query: Query) -> Vec<(crate::model::Seq, String)> {
    let settings = query.at.state.catalog.safeguarding.terms.until(query.at.seq).iter();
    let recent = settings.filter(|(seq, _)| query.day().days_since(query.day_of(*seq)) <= NOTICE_DAYS);
    recent.filter_map(|(seq, terms)| Some((*seq, loosened(query, terms)?.message))).collect()
}

fn loosened(query: Query, new: &Terms) -> Option<Concern> {
    let (at, journal) = (query.at, &query.at.state.journal);
    let old = terms_in_force(at.state.as_of(new.seq.previous()), journal.day(new.seq))?;
    let changes = if new.is_on() { losses(at, old, new) } else { vec!["turned them off".into()] };
    let replaced = at.state.catalog.safeguarding.terms.next_change(new.seq);
    let replaced = replaced.filter(|next| *next <= at.seq && journal.day(*next) < new.from);
    let outcome = match replaced {
        Some(next) => format!("That never took effect, because it was replaced {}.", query.when(next)),
        None => format!("That takes effect on {}.", new.from),
    };
    let (actor, day) = (at.actor_of(new.seq), journal.day(new.seq));
    let message = format!("On {day}, {actor} loosened the safeguards: {}. {outcome}", changes.join(", and "));
    let events = [old.seq, new.seq].into_iter().chain(replaced);
    (!changes.is_empty()).then(|| query.concern(ConcernKind::SafeguardsLoosened, None, message, events))
}

/// A group that is replaced by another counts too: whoever chooses the approvers can choose lenient ones.
fn losses(at: AsOf, old: &Terms, new: &Terms) -> Vec<String> {
    let (mut unmatched, mut losses) = (new.stages.clone(), Vec::new());
    losses.extend((old.owners && !new.owners).then(|| "dropped the approval by owners".into()));
    for group in &old.stages {
        match unmatched.iter().position(|other| other == group) {
            Some(place) => _ = unmatched.remove(place),
            None => losses.push(format!("dropped an approval by {}", quote(at.trustee_name(*group)))),
        }
    }
    let cut = format!("cut the wait from {} to {}", count(old.wait_days.into(), "day"), new.wait_days);
    losses.extend((new.wait_days < old.wait_days).then_some(cut));
    losses
}

/// Nearly every first password is made by someone else, so only a recent one is worth a question.
fn approvals_with_proposers_credentials(query: Query, list: List) -> Vec<Concern> {
    let at = query.at;
    let mut concerns = Vec::new();
    for ((seq, _), approver) in list.approvals().iter().zip(list.approvers()) {
        let day = at.state.journal.day(*seq);
        let made = query.credentials_made_for(approver, Some(*seq)).into_iter();
        let mut recent = made.filter(|made| day.days_since(made.day) <= NOTICE_DAYS);
        let is_the_proposer = |by: &String| at.find_trustee(by) == Some(list.proposer());
        if let Some(made) = recent.rfind(|made| made.by.as_ref().is_some_and(is_the_proposer)) {
            let message = format!(
                "The list {} was approved {}, but its proposer could have signed in as the approver: {}.",
                list.quoted(),
                query.when(*seq),
                made.in_words()
            );
            let events = [list.state.proposed, made.seq, *seq];
            concerns.push(query.concern(ConcernKind::ApproverCredential, None, message, events));
        }
    }
    concerns
}
