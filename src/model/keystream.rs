//! A stream cipher that can start at any offset, for derived and temporary files: the output of keyed BLAKE3.
//! It hides bytes, and does not show that they were altered.

#[derive(Clone)]
pub struct Keystream(blake3::OutputReader);

impl Keystream {
    /// No two files may share both a key and a nonce.
    pub fn new(key: &[u8; 32], nonce: &[u8]) -> Self {
        Self(blake3::Hasher::new_keyed(key).update(nonce).finalize_xof())
    }

    /// Encrypts, or decrypts, the bytes that stand at `offset`.
    pub fn apply(&self, offset: u64, bytes: &mut [u8]) {
        let (mut output, mut pad) = (self.0.clone(), [[0; 16]; 256]);
        output.set_position(offset);
        for piece in bytes.chunks_mut(size_of_val(&pad)) {
            let length = piece.len();
            output.fill(pad.as_flattened_mut().get_mut(..length).unwrap_or_default());
            // By words, which is many times as fast where the compiler does not optimise.
            let (words, rest) = piece.as_chunks_mut::<16>();
            for (word, pad) in words.iter_mut().zip(&pad) {
                *word = (u128::from_ne_bytes(*word) ^ u128::from_ne_bytes(*pad)).to_ne_bytes();
            }
            rest.iter_mut()
                .zip(pad.get(words.len()).into_iter().flatten())
                .for_each(|(byte, pad)| *byte ^= pad);
        }
    }
}
