//! Chooses one final step from all those that a row names.

use crate::{
    exchange::{
        remedy::Remedy,
        schedule::{
            cells::ReadOptions,
            item::{DefaultDisposition, Unclear},
            phrase::{Ending, Start, When},
        },
    },
    model::{Final, formula::Pick},
};

pub fn of(
    endings: &[Ending],
    when: Option<&When>,
    options: ReadOptions,
    notes: &mut Vec<String>,
) -> Result<Final, Unclear> {
    let [destroy, accession, review, permanent, keep] =
        [Ending::Destroy, Ending::Accession, Ending::Review, Ending::Permanent, Ending::Keep]
            .map(|ending| endings.contains(&ending));
    let is_timed = when.is_some_and(|when| !is_at_once(when));
    Ok(match () {
        () if destroy && (permanent || keep) => {
            return Err("it says both to keep for ever and to destroy".into());
        }
        () if destroy && accession && !review => {
            return Err("it says both to destroy and to send to the archives".into());
        }
        // A review could end in destruction.
        () if keep
            || (permanent && (!is_timed || (review && !accession)))
            || (accession && !is_timed && !review) =>
        {
            let is_moved = accession || review;
            notes.extend(
                is_moved.then(|| "no time is set for its transfer, so it is kept where it is".into()),
            );
            Final::Keep
        }
        () if when.is_none() => return Err("it gives no period that can be applied automatically".into()),
        () if !is_timed => {
            let cause =
                "a retention of zero would end on the day of filing; many schedules use it for \"not set\"";
            return Err(cause.into());
        }
        () if permanent => Final::Accession,
        () if review => Final::Review,
        () if accession => Final::Accession,
        () if destroy => Final::Destroy,
        () => {
            let missing = || Unclear::from("no disposition is given").with(Remedy::SetDefaultDisposition);
            let default = options.default_disposition.ok_or_else(missing)?;
            notes.push(format!("no disposition is given, and the default is {default}"));
            match default {
                DefaultDisposition::Destroy => Final::Destroy,
                DefaultDisposition::Review => Final::Review,
                DefaultDisposition::Keep => Final::Keep,
            }
        }
    })
}

fn is_at_once(when: &When) -> bool {
    match when {
        When::Term(term) => {
            !term.is_event() && term.cycle.is_none() && term.days() == 0 && term.start != Start::Cutoff
        }
        When::List(Pick::Latest, parts) => parts.iter().all(is_at_once),
        When::List(Pick::Earliest, parts) => parts.iter().any(is_at_once),
    }
}
