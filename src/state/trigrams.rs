//! Which runs of three bytes some texts may have. A text that has a word has all of that word's.

use serde::{Deserialize, Serialize};

const WORDS: usize = 16;

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Trigrams([u64; WORDS]);

impl Trigrams {
    pub const ALL: Self = Self([u64::MAX; WORDS]);

    pub fn of(text: &str) -> Self {
        let mut own = Self::default();
        for &[a, b, c] in text.as_bytes().array_windows() {
            let bit =
                u32::from_le_bytes([a, b, c, 0]).wrapping_mul(0x9E37_79B1) >> (32 - (WORDS * 64).ilog2());
            own.0.get_mut(bit as usize / 64).into_iter().for_each(|word| *word |= 1 << (bit % 64));
        }
        own
    }

    pub fn add(&mut self, more: &Self) {
        self.0.iter_mut().zip(more.0).for_each(|(own, more)| *own |= more);
    }

    pub fn has(&self, wanted: &Self) -> bool {
        self.0.iter().zip(wanted.0).all(|(own, wanted)| own & wanted == wanted)
    }
}
