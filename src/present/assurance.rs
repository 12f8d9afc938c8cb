//! How far the log is looked after, in words.

use crate::{
    audit::{Assurance, Verification},
    model::{Timestamp, name::count},
};

fn age(since: Timestamp, now: Timestamp) -> String {
    match now.seconds_since(since).max(0) as usize {
        seconds @ ..120 => count(seconds, "second"),
        seconds @ ..7_200 => count(seconds / 60, "minute"),
        seconds @ ..172_800 => count(seconds / 3_600, "hour"),
        seconds => count(seconds / 86_400, "day"),
    }
}

pub fn witnessed_in_words(assurance: &Assurance) -> String {
    let Some(oldest) = assurance.unwitnessed_since.map(|since| age(since, assurance.now)) else {
        return "Outside parties have seen every event.".into();
    };
    match assurance.witnessed {
        0 => format!("No outside party has seen the log, whose oldest event is {oldest} old."),
        _ => format!(
            "Outside parties have not yet seen the last {}, of which the oldest is {oldest} old.",
            count(assurance.unwitnessed as usize, "event")
        ),
    }
}

pub fn verified_in_words(assurance: &Assurance) -> String {
    match &assurance.verified {
        Some(last) if last.ok => {
            format!("The log was last verified {} ago, and was sound.", age(last.time, assurance.now))
        }
        Some(last) => format!("The log failed verification {} ago.", age(last.time, assurance.now)),
        None => "The log has not yet been verified by a server.".into(),
    }
}

/// What a partial verification that passed has checked. None for a full one.
pub fn verified_in_part(verification: &Verification) -> Option<String> {
    let trusted = verification.since?;
    let events = count(verification.events.saturating_sub(trusted) as usize, "event");
    let parts = count(verification.content_parts as usize, "content part");
    Some(format!("Partial check passed: {events} after the checkpoint of {trusted}, and {parts}."))
}
