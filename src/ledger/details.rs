//! Reads sealed details, and checks them against the commitments in the log.

use std::sync::Arc;

use crate::{
    error::Result,
    model::{Details, Hash, Seq},
    state::{DetailSource, DetailStatus, EachDetails, State},
    storage::{Store, detail_line},
};

/// What the store has for an event.
pub enum Found<T> {
    Nothing,
    /// Something, which is not what the event commits to.
    Other,
    Sound(T),
}

impl<T> Found<T> {
    pub fn sound(self) -> Option<T> {
        if let Self::Sound(found) = self { Some(found) } else { None }
    }
}

/// One answer for each event and commitment. `keep` is given the sound line and what it says.
pub fn fetch<T>(
    store: &dyn Store,
    wanted: &[(Seq, Hash)],
    keep: impl Fn(&[u8], Details) -> T,
) -> Result<Vec<Found<T>>> {
    // A damaged log may be out of order.
    let mut order: Vec<_> = wanted.iter().enumerate().map(|(place, (seq, _))| (*seq, place)).collect();
    order.sort_unstable();
    let mut found: Vec<_> = wanted.iter().map(|_| Found::Nothing).collect();
    store.details(&Vec::from_iter(order.iter().map(|(seq, _)| *seq)), &mut |line| {
        let place =
            detail_line::seq_of(line).and_then(|seq| order.binary_search_by_key(&seq, |pair| pair.0).ok());
        let Some(&(_, place)) = place.and_then(|place| order.get(place)) else { return };
        let Some((answer, (_, commitment))) = found.get_mut(place).zip(wanted.get(place)) else { return };
        match detail_line::read(line).filter(|(actual, _)| actual == commitment) {
            Some((_, details)) => *answer = Found::Sound(keep(line, details)),
            None if matches!(answer, Found::Nothing) => *answer = Found::Other,
            None => {}
        }
    })?;
    Ok(found)
}

/// Says which stored lines a sweep keeps: those that the log commits to and has not erased. A damaged line is kept
/// while it may be the only copy.
pub fn keeps_detail_line(state: &State) -> impl Fn(&[u8]) -> bool + use<> {
    keeps_detail_line_after_repair(state, &[])
}

/// The same, where the details of `repaired`, which ascend, have been restored since `state` was made.
pub fn keeps_detail_line_after_repair(state: &State, repaired: &[Seq]) -> impl Fn(&[u8]) -> bool + use<> {
    let lacking = Vec::from_iter(state.lacking().filter(|seq| repaired.binary_search(seq).is_err()));
    let all = state.all_sealed();
    move |line| {
        let Some(seq) = detail_line::seq_of(line) else { return !lacking.is_empty() };
        let place = all.binary_search_by_key(&seq, |(sealed, ..)| *sealed).ok();
        let Some((_, DetailStatus::Kept(commitment), _)) = place.and_then(|place| all.get(place)) else {
            return false;
        };
        detail_line::commitment(line) == Some(*commitment) || lacking.binary_search(&seq).is_ok()
    }
}

/// Supplies sealed details on demand to a state that was loaded from a snapshot.
pub struct StoredDetails(pub Arc<dyn Store>);

fn parse_and_pass(line: &[u8], each: EachDetails) {
    if let Some((seq, (commitment, details))) = detail_line::seq_of(line).zip(detail_line::read(line)) {
        each(seq, commitment, details);
    }
}

impl DetailSource for StoredDetails {
    fn read(&self, seqs: &[Seq], each: EachDetails) -> bool {
        self.0.details(seqs, &mut |line| parse_and_pass(line, each)).is_ok()
    }

    fn read_requests(&self, each: EachDetails) -> bool {
        let field = memchr::memmem::Finder::new(br#""request":{"#);
        let mut with_request = |line: &[u8]| {
            if field.find(line).is_some() {
                parse_and_pass(line, each);
            }
        };
        self.0.all_details(&mut with_request).is_ok()
    }
}
