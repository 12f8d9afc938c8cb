//! A Bloom filter of the trigrams in some texts. A text that contains a word has all of that word's trigrams.

use serde::{Deserialize, Serialize};

const WORDS: usize = 16;

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Trigrams([u64; WORDS]);

impl Trigrams {
    pub const ALL: Self = Self([u64::MAX; WORDS]);

    pub fn of(text: &str) -> Self {
        let mut trigrams = Self::default();
        for &[a, b, c] in text.as_bytes().array_windows() {
            let bit =
                u32::from_le_bytes([a, b, c, 0]).wrapping_mul(0x9E37_79B1) >> (32 - (WORDS * 64).ilog2());
            if let Some(word) = trigrams.0.get_mut(bit as usize / 64) {
                *word |= 1 << (bit % 64);
            }
        }
        trigrams
    }

    pub fn add(&mut self, more: &Self) {
        self.0.iter_mut().zip(more.0).for_each(|(word, more)| *word |= more);
    }

    pub fn has(&self, wanted: &Self) -> bool {
        self.0.iter().zip(wanted.0).all(|(word, wanted)| word & wanted == wanted)
    }
}
