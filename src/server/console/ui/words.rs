//! What the console calls things. Commands and the API have words of their own.

use crate::{
    model::{Action, Final, Privilege, Privileges},
    query::{Fate, ListStatus},
    reports::Report,
};

pub const MONTHS: [&str; 12] = [
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
];

pub fn capitalised(text: &str) -> String {
    let mut chars = text.chars();
    chars.next().into_iter().flat_map(char::to_uppercase).chain(chars).collect()
}

/// Adds a capital letter and a full stop. A first word that is not all lower-case letters may be a file name or a
/// path, and is left as it is. Messages put other words of a user's in quotes, or later in the sentence.
pub fn sentence(message: &str) -> String {
    let first_word = message.split(' ').next().unwrap_or_default().trim_end_matches([',', ':', ';']);
    let is_ordinary = first_word.chars().all(|c| c.is_ascii_lowercase() || c == '\'');
    let text = if is_ordinary { capitalised(message) } else { message.into() };
    if text.ends_with(['.', '?']) { text } else { text + "." }
}

/// "Due but held" from "due-but-held".
pub fn spaced(word: impl ToString) -> String {
    capitalised(&word.to_string().replace(['_', '-'], " "))
}

/// "12,345".
pub fn number(count: usize) -> String {
    let digits = count.to_string();
    let comma = |place: usize| (place > 0 && (digits.len() - place).is_multiple_of(3)).then_some(',');
    digits.char_indices().flat_map(|(place, digit)| comma(place).into_iter().chain([digit])).collect()
}

/// "12,345 records".
pub fn counted(count: usize, noun: &str) -> String {
    crate::model::name::count(count, noun).replacen(&count.to_string(), &number(count), 1)
}

pub fn privileges(all: Privileges) -> String {
    all.iter().map(Privilege::label).collect::<Vec<_>>().join(", ")
}

pub fn ending(ending: Final) -> &'static str {
    match ending {
        Final::Destroy => "destroy",
        Final::Accession => "hand over to the archives",
        Final::Keep => "keep for ever",
        Final::Review => "review, and decide then",
    }
}

pub fn step(action: Action) -> &'static str {
    match action {
        Action::Transfer => "Transfer",
        Action::Accession => "Hand over",
        Action::Destroy => "Destroy",
        Action::Review => "Review",
    }
}

pub fn list_status(status: ListStatus) -> &'static str {
    match status {
        ListStatus::AwaitingApproval => "awaiting approval",
        ListStatus::Waiting => "approved",
        ListStatus::Ready => "ready",
        ListStatus::Done => "done",
        ListStatus::Withdrawn => "withdrawn",
        ListStatus::Lapsed => "lapsed",
        ListStatus::Ordered => "ordered",
    }
}

pub fn fate(fate: Fate) -> String {
    if fate == Fate::Struck { "struck out".into() } else { spaced(fate).to_lowercase() }
}

/// A report's title, and what it lists.
pub fn report(report: Report) -> (&'static str, &'static str) {
    match report {
        Report::Eligible => ("Ready for cutoff", "Folders whose retention period can start."),
        Report::Due => ("Due", "Transfers, hand-overs, destructions and reviews that are due."),
        Report::DueButHeld => ("Due, but held", "Steps that are due, but blocked by a hold."),
        Report::Partial => ("Partly disposed of", "Folders in which some records have gone and others stay."),
        Report::Holds => ("Holds", "Each hold, where it was placed."),
        Report::Covered => ("Everything on hold", "Each entry that each hold covers."),
        Report::AwaitingEvent => {
            ("Awaiting an event", "Folders that wait for a date, such as a case's closing.")
        }
        Report::Misfits => ("Not fitting their template", "Records with a field that is missing or wrong."),
        Report::FieldDates => {
            ("Dated by their records", "Folders whose records' fields give the date of an event.")
        }
        Report::NoSchedule => ("Without a rule", "Series and folders that are kept until they get one."),
        Report::Reviews => ("Vital records to review", "Records whose regular review is due."),
        Report::Outdated => ("On an older rule", "Folders that the newest rule would keep for longer."),
        Report::DispositionReviews => {
            ("Reviews to conclude", "Folders for which someone must now decide what happens.")
        }
        Report::Retained => ("Retained records", "Records that are kept beyond their schedule."),
        Report::Loans => ("Loans", "Boxes and records that are checked out, by the day they are due back."),
        Report::OverdueLoans => ("Overdue loans", "Boxes and records that should be back already."),
        Report::Missing => ("Missing", "Boxes and records that were reported missing."),
        Report::Reads => ("Who read what", "Each opening, preview and export, in series that log them."),
    }
}

#[cfg(test)]
mod tests {
    use super::sentence;

    #[test]
    fn only_the_first_letter_and_the_full_stop_are_added() {
        let words = "`uncutoff`, scope all [ write_metadata --map: x";
        assert_eq!(sentence(&format!("the hold {words}")), format!("The hold {words}."));
        for start in ["a.txt", "close_reopen", "iPhone", "/hr/a", "\"ann\"", "ßeta"] {
            assert_eq!(sentence(&format!("{start} is missing")), format!("{start} is missing."));
        }
        assert_eq!(sentence("did you mean \"x\"?"), "Did you mean \"x\"?");
    }
}
