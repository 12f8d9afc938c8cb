//! Matters that have been left alone.

use super::{Concern, ConcernKind, Thresholds};
use crate::{
    model::name::{count, quote},
    query::Query,
};

pub fn concerns(query: Query, thresholds: Thresholds) -> Vec<Concern> {
    let at = query.at;
    let mut concerns = Vec::new();
    let limit = query.day().plus_days(-i32::from(thresholds.grace_days));
    for (hold, matter) in at.state.catalog.matters.each(at.seq).filter(|(_, matter)| matter.is_open()) {
        let name = quote(hold);
        let opened = matter.opened.as_ref().map(|(seq, _)| *seq);
        if let Some(review) = matter.facts.review.filter(|review| *review < limit) {
            let message = format!("The matter {name} has been due for review since {review}.");
            concerns.push(query.concern(ConcernKind::MatterUnreviewed, None, message, opened).since(review));
        }
        // Today's may still be being filed, and a deleted one can be neither held nor changed.
        let mut unheld = query.claimed_by(hold);
        unheld.retain(|document| {
            at.is_live(*document) && at.state.journal.day(at.node(*document).created()) < query.day()
        });
        if let Some((first, (since, _))) = unheld.first().zip(matter.standing.as_ref()) {
            let message = format!(
                "The standing query of {name} matches {} with no hold, such as {}. A records manager can \
                 place the hold on those that are in records management.",
                count(unheld.len(), "document"),
                query.path(*first)
            );
            let mut concern = query
                .concern(ConcernKind::MatchNotHeld, Some(*first), message, [*since])
                .since(query.day_of(*since));
            concern.origin.instances = unheld.iter().map(|document| at.node(*document).created()).collect();
            concern.origin.places = unheld;
            concerns.push(concern);
        }
    }
    concerns
}
