//! What the state knows of an entry's sealed details. The values themselves are in [`Revealed`] alone, which
//! cannot be serialized, so no snapshot has them or anything made from them.

use std::sync::OnceLock;

use compact_str::CompactString;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;
use thin_vec::ThinVec;

use super::{
    EntryIx,
    description::{Metadata, Part},
    timeline::Timeline,
};
use crate::model::{Details, Hash, Seq};

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Sealed {
    /// The event from which it has had sealed details of its own, and the series that called for that.
    pub since: Option<(Seq, EntryIx)>,
    pub events: SmallVec<[SealedEvent; 2]>,
    /// The sealed names that have stood in it and are not erased.
    pub namings: ThinVec<Naming>,
    /// Unset until it is needed, where pages come from a snapshot.
    #[serde(skip)]
    pub revealed: OnceLock<Revealed>,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct SealedEvent {
    pub seq: Seq,
    pub commitment: Hash,
    pub text: Text,
    /// The other end of a link. Its erasure takes these details too.
    pub shared_with: Option<EntryIx>,
    pub is_erased: bool,
}

/// What an event's sealed text is. A flag says whether it is added.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub enum Text {
    None,
    Name,
    Reason,
    Tag(bool),
    VersionGroup(bool),
    LinkOut(bool),
    LinkIn(bool),
}

/// An entry came to stand somewhere, under a sealed name.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Naming {
    pub seq: Seq,
    pub entry: EntryIx,
    pub named_by: Seq,
    /// Enough of the commitment to notice damage. Whatever is found by a name is then read in full.
    pub check: [u8; 8],
}

impl Naming {
    pub fn check_of(commitment: Hash) -> [u8; 8] {
        commitment.0.first_chunk().copied().unwrap_or_default()
    }
}

#[derive(Debug, Clone, Default)]
pub struct Revealed {
    names: Timeline<CompactString>,
    reasons: ThinVec<(Seq, String)>,
    /// Each of these two is the open one with the sealed values worked in, or empty if there are none.
    pub parts: ThinVec<Part>,
    pub metadata: Option<Box<Metadata>>,
}

impl Sealed {
    pub fn event(&self, seq: Seq) -> Option<&SealedEvent> {
        self.events.get(self.events.partition_point(|event| event.seq < seq)).filter(|event| event.seq == seq)
    }

    pub fn unerased(&self) -> impl Iterator<Item = &SealedEvent> {
        self.events.iter().filter(|event| !event.is_erased)
    }
}

impl Revealed {
    pub fn name(&self, named_by: Seq) -> Option<&str> {
        self.names.since(named_by).filter(|(seq, _)| *seq == named_by).map(|(_, name)| name.as_str())
    }

    pub fn reason(&self, given: Seq) -> Option<&str> {
        let place = self.reasons.binary_search_by_key(&given, |(seq, _)| *seq).ok()?;
        self.reasons.get(place).map(|(_, reason)| reason.as_str())
    }

    /// Events come oldest first. `parts` and `metadata` are the entry's open ones, through this event at least.
    pub fn add(
        &mut self,
        event: &SealedEvent,
        details: &Details,
        parts: &[Part],
        metadata: Option<&Metadata>,
    ) {
        let seq = event.seq;
        if details.blake3.is_some() || !self.parts.is_empty() {
            self.parts.extend_from_slice(parts.get(self.parts.len()..).unwrap_or_default());
            let place = self.parts.binary_search_by_key(&seq, |part| part.seq).ok();
            if let Some((part, hash)) = place.and_then(|place| self.parts.get_mut(place)).zip(details.blake3)
            {
                part.blob.blake3 = hash;
            }
        }
        if !details.fields.is_empty() {
            self.merged(metadata).set_fields(seq, &details.fields);
        }
        let Some(text) = details.text.as_deref() else { return };
        let link = || (event.shared_with.unwrap_or_default(), text.into());
        match event.text {
            Text::None => {}
            Text::Name => self.names.set(seq, text.into()),
            Text::Reason => self.reasons.push((seq, text.into())),
            Text::Tag(added) => self.merged(metadata).tags.amend(seq, text.into(), added.then_some(())),
            Text::VersionGroup(added) => {
                self.merged(metadata).version_group.amend(seq, added.then(|| text.into()))
            }
            Text::LinkOut(added) => self.merged(metadata).links_out.amend(seq, link(), added.then_some(())),
            Text::LinkIn(added) => self.merged(metadata).links_in.amend(seq, link(), added.then_some(())),
        }
    }

    fn merged(&mut self, open: Option<&Metadata>) -> &mut Metadata {
        self.metadata.get_or_insert_with(|| Box::new(open.cloned().unwrap_or_default()))
    }
}
