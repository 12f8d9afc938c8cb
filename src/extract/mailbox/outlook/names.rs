//! Named properties. Each file gives them ids of its own, from 0x8000, and has a map from those to their names.

use std::collections::BTreeMap;

use crate::extract::{
    bytes::{Bytes, outlook_crc},
    mail::mapi::Properties,
    outcome::Outcome,
};

pub const FIRST_NAMED: usize = 0x8000;
const GUIDS: usize = 2;
const ENTRIES: usize = 3;
const STRINGS: usize = 4;
const FIRST_BUCKET: usize = 0x1000;
const BUCKETS: usize = 31;
/// The sets before this one are built in, and have no GUID in the map.
const FIRST_LISTED_SET: usize = 3;
const INTERNET_HEADERS: &[u8] = b"\x86\x03\x02\0\0\0\0\0\xC0\0\0\0\0\0\0\x46";

#[derive(Default)]
pub struct Names(BTreeMap<usize, Name>);

#[derive(PartialEq, Eq, PartialOrd, Ord, serde::Serialize)]
pub struct Name {
    set: Set,
    key: Key,
}

#[derive(PartialEq, Eq, PartialOrd, Ord, serde::Serialize)]
enum Set {
    BuiltIn(usize),
    Guid(Vec<u8>),
}

#[derive(PartialEq, Eq, PartialOrd, Ord, serde::Serialize)]
enum Key {
    Number(usize),
    /// In UTF-16.
    Text(Vec<u8>),
}

impl Names {
    /// Reads the map, which has the same properties in a PST as in a `.msg`. A damaged entry is left out.
    pub fn read(map: &Properties) -> Self {
        let stream = |id| map.get(id).map_or(&[][..], |property| &property.value);
        let read = |entry: &[u8]| -> Outcome<_> {
            let set = match entry.u16_at(4)? >> 1 {
                index @ ..FIRST_LISTED_SET => Set::BuiltIn(index),
                index => Set::Guid(stream(GUIDS).span(16 * (index - FIRST_LISTED_SET), 16)?.to_vec()),
            };
            let key = match entry.u16_at(4)? & 1 {
                0 => Key::Number(entry.u32_at(0)?),
                _ => Key::Text(stream(STRINGS).counted_at(entry.u32_at(0)?)?.to_vec()),
            };
            Ok((FIRST_NAMED + entry.u16_at(6)?, Name { set, key }))
        };
        Self(stream(ENTRIES).chunks(8).flat_map(read).collect())
    }

    pub fn get(&self, id: usize) -> Option<&Name> {
        self.0.get(&id)
    }

    /// The streams of a `.msg` file's map, by id, in which the properties `used` are numbered in that order.
    pub fn write(&self, used: &[usize]) -> BTreeMap<usize, Vec<u8>> {
        let mut streams = BTreeMap::<_, Vec<u8>>::new();
        let mut guids = Vec::new();
        let mut entries = Vec::new();
        let mut strings = Vec::new();
        for (index, id) in used.iter().enumerate() {
            // A property whose name is lost keeps its value, with its old id for a name.
            let unknown = Name { set: Set::Guid(vec![0; 16]), key: Key::Number(*id) };
            let name = self.get(*id).unwrap_or(&unknown);
            let set = match &name.set {
                Set::BuiltIn(set) => *set,
                Set::Guid(guid) => {
                    let known = guids.chunks(16).position(|known| known == guid);
                    FIRST_LISTED_SET
                        + known.unwrap_or_else(|| {
                            guids.extend(guid);
                            guids.len() / 16 - 1
                        })
                }
            };
            let (value, hash, kind) = match &name.key {
                Key::Number(number) => (*number, *number, set << 1),
                Key::Text(text) => {
                    let offset = strings.len();
                    strings.extend((text.len() as u32).to_le_bytes());
                    strings.extend(text);
                    strings.resize(strings.len().next_multiple_of(4), 0);
                    let is_header = matches!(&name.set, Set::Guid(guid) if guid == INTERNET_HEADERS);
                    let hashed = if is_header { &text.to_ascii_lowercase() } else { text };
                    (offset, outlook_crc(hashed), set << 1 | 1)
                }
            };
            let entry =
                |first: usize| [first, index << 16 | kind].map(|word| (word as u32).to_le_bytes()).concat();
            entries.extend(entry(value));
            streams.entry(FIRST_BUCKET + (hash ^ kind) % BUCKETS).or_default().extend(entry(hash));
        }
        streams.extend([(GUIDS, guids), (ENTRIES, entries), (STRINGS, strings)]);
        streams
    }
}
