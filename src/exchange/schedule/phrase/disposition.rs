//! What happens at the end: destroy, archive or keep.

use super::{
    FOREVER, PHRASE_BYTES_MAX,
    words::{is_in, tokens},
};
use crate::model::{Final, name::quote};

/// Reads a disposition cell. `Keep` also stands for "permanent".
pub fn disposition(text: &str) -> Result<Final, String> {
    const FILLER: &str = "the|of|by|and|secure|securely|confidential|confidentially|state|national|university|\
        records|record|in|agency|office";
    let kinds = [
        (
            Final::Destroy,
            "destroy|destruction|destroyed|shred|shredding|delete|deletion|dispose|disposal|discard|recycle|\
             purge|erase|temporary|temp|d|/|or",
        ),
        (
            Final::Accession,
            "to|archive|archives|archival|accession|nara|transfer|send|permanent|permanently|preserve|preservation",
        ),
        (
            Final::Keep,
            "permanent|permanently|perm|p|keep|retain|retention|preserve|preservation|forever|indefinite|indefinitely",
        ),
    ];
    let lower = text.get(..PHRASE_BYTES_MAX).unwrap_or(text).to_lowercase();
    let tokens = tokens(&lower.replace("non-confidential", "").replace("to be ", ""));
    let words: Vec<_> = tokens.iter().map(String::as_str).filter(|word| !is_in(FILLER, &[word])).collect();
    let names_an_archive =
        words.iter().any(|word| is_in("archive|archives|archival|accession|nara", &[word]));
    let fits = |(kind, vocabulary): &(Final, &str)| {
        words.iter().all(|word| is_in(vocabulary, &[word])) && names_an_archive == (*kind == Final::Accession)
    };
    match kinds.iter().find(|kind| fits(kind)) {
        _ if is_in(FOREVER, &words) => Ok(Final::Keep),
        Some((kind, _))
            if words.iter().any(|word| !is_in("/|or", &[word])) && text.len() <= PHRASE_BYTES_MAX =>
        {
            Ok(*kind)
        }
        _ if text.is_empty() => Err("no disposition is given".into()),
        _ => Err(format!("the disposition {} is not plainly to destroy, to archive or to keep", quote(text))),
    }
}
