//! The identity of an Outlook item: a hash of what it says, without what changes when it is read, moved or exported.
//!
//! Ledgers keep identities, so a change to what is hashed makes them capture old items again.

use serde::Serialize;

use super::{
    Message, Object,
    envelope::{self, DELIVERY_TIME, SUBMIT_TIME},
    names::{FIRST_NAMED, Names},
};
use crate::extract::mail::{
    compressed_rtf,
    mapi::{ATTACHMENT_DATA, BODY, Properties, RTF_BODY},
};

const CLASS: usize = 0x1A;
/// Where an attachment that is a link points.
const LINK_PATHS: [usize; 2] = [0x3708, 0x370D];

pub fn of(message: &Message, names: &Names) -> [u8; 32] {
    let mut hasher = Hasher(blake3::Hasher::new_derive_key("recordkeep Outlook item 1"));
    hasher.message(message, names);
    hasher.0.finalize().into()
}

struct Hasher(blake3::Hasher);

impl Hasher {
    /// The length comes first, so that two fields cannot pass for one.
    fn bytes(&mut self, bytes: &[u8]) {
        self.0.update(&(bytes.len() as u64).to_le_bytes()).update(bytes);
    }

    fn value(&mut self, value: &impl Serialize) {
        self.bytes(&postcard::to_stdvec(value).unwrap_or_default());
    }

    fn message(&mut self, message: &Message, names: &Names) {
        let properties = &message.properties;
        let raw = |id| properties.get(id).map_or(&[][..], |property| &property.value);
        let class = properties.text(CLASS).unwrap_or_default().to_ascii_lowercase();
        let found = envelope::of(message);
        self.value(&(&class, found.from, found.to, found.cc, found.bcc, found.subject, found.message_id));
        self.value(&(found.in_reply_to, found.sent.map(|sent| sent.timestamp()), found.attachments));
        // Without a submit time, only the delivery time may tell two equal notices apart.
        self.bytes(raw(if found.sent.is_some() { SUBMIT_TIME } else { DELIVERY_TIME }));
        self.bytes(properties.text(BODY).unwrap_or_default().as_bytes());
        self.bytes(message.html().unwrap_or_default().as_bytes());
        self.bytes(compressed_rtf::decompress(raw(RTF_BODY)).as_deref().unwrap_or(raw(RTF_BODY)));
        for attached in &message.attachments {
            self.value(&LINK_PATHS.map(|id| attached.properties.text(id)));
            match (&attached.object, attached.properties.get(ATTACHMENT_DATA)) {
                (Some(Object::Message(inner)), _) => self.message(inner, names),
                (Some(Object::Ole(bytes)), _) => self.bytes(bytes),
                (None, data) => self.bytes(data.map_or(&[], |data| &data.value)),
            }
        }
        // A contact or an appointment says what it says in many properties.
        if class != "ipm.note" && !class.starts_with("ipm.note.smime") {
            self.properties(properties, names);
        }
    }

    fn properties(&mut self, properties: &Properties, names: &Names) {
        let mut kept: Vec<_> = properties.all.iter().filter(|property| !is_volatile(property.id)).collect();
        // A named property's id differs from file to file.
        let key = |id| names.get(id).filter(|_| id >= FIRST_NAMED).ok_or(id);
        kept.sort_by_key(|property| key(property.id));
        for property in kept {
            let text = properties.shown_text_of(property);
            self.value(&key(property.id));
            self.bytes(text.as_ref().map_or(&property.value, String::as_bytes));
        }
    }
}

/// Whether a store sets the property, or it is hashed in a stable form already.
fn is_volatile(id: usize) -> bool {
    matches!(
        id,
        // The entry ids of the author, the sender and the receivers.
        0x3F | 0x41 | 0x43 | 0x0C19
        // Flags, sizes, the store's keys, and other properties that are never sent.
        | 0x0E00..=0x0FFF
        // The bodies, and notes on which of them is the original.
        | 0x1000 | 0x1006..=0x1013 | 0x1016
        // The icon, the last action, the follow-up flag, and the item's name on a server.
        | 0x1080..=0x1082 | 0x1090..=0x1096 | 0x10F0..=0x10F6
        // The times of creation and change, the search key, and retention tags.
        | 0x3007 | 0x3008 | 0x300B | 0x3010..=0x301F
        // What the store supports, and who made or changed this copy.
        | 0x3400..=0x35FF | 0x3FF8..=0x3FFB | 0x3FFD
        // Change keys, and a store's own bookkeeping.
        | 0x65E0..=0x67FF
    )
}
