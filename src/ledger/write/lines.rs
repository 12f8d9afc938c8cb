//! The lines of one commit, within the limits.

use crate::{
    error::Result,
    model::{Event, Hash, limits},
    storage::line,
};

/// Reserves the whole limit for a large batch. Untouched memory costs nothing, and doubling would copy gigabytes.
pub fn make_room(bytes: &mut Vec<u8>) {
    if bytes.len() > 1 << 24 {
        // With the line that passes the limit.
        let _ =
            bytes.try_reserve_exact((limits::BATCH_BYTES + limits::EVENT_BYTES).saturating_sub(bytes.len()));
    }
}

/// Appends the event's line and gives its hash. `detail_bytes`: what the commit has sealed, with this event.
pub fn append(lines: &mut Vec<u8>, event: &Event, detail_bytes: usize) -> Result<Hash> {
    make_room(lines);
    let offset = lines.len();
    let hash = line::write(event, lines);
    let line = limits::EVENT_BYTES;
    let batch = limits::BATCH_BYTES;
    let events = limits::EVENTS;
    if lines.len() - offset > line || lines.len() + detail_bytes > batch || event.seq.0 > events {
        lines.truncate(offset);
        refuse!(
            Invalid,
            "past a limit: {line} bytes in an event, {batch} in a batch, or {events} events in a ledger"
        );
    }
    Ok(hash)
}
