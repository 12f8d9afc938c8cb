//! A page as postcard's bytes. Its own buffers call `memcpy` for every number, which takes half the time.

use postcard::ser_flavors::Flavor;
use serde::Serialize;

/// Nearly every page has less.
const USUAL_BYTES: usize = 16 << 10;

pub fn encode<T: Serialize>(rows: &[T]) -> Vec<u8> {
    postcard::serialize_with_flavor(rows, Bytes(Vec::with_capacity(USUAL_BYTES))).unwrap_or_default()
}

struct Bytes(Vec<u8>);

impl Flavor for Bytes {
    type Output = Vec<u8>;

    #[inline(always)]
    fn try_extend(&mut self, data: &[u8]) -> postcard::Result<()> {
        match *data {
            [a] => self.0.push(a),
            [a, b] => self.0.extend([a, b]),
            [a, b, c] => self.0.extend([a, b, c]),
            [a, b, c, d] => self.0.extend([a, b, c, d]),
            [a, b, c, d, e] => self.0.extend([a, b, c, d, e]),
            _ => self.0.extend_from_slice(data),
        }
        Ok(())
    }

    #[inline]
    fn try_push(&mut self, data: u8) -> postcard::Result<()> {
        self.0.push(data);
        Ok(())
    }

    fn finalize(self) -> postcard::Result<Vec<u8>> {
        Ok(self.0)
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_bytes_are_postcards_own() {
        let rows = Vec::from_iter((0..64).map(|bits| (1u64 << bits, "x".repeat(bits), bits % 2 == 0)));
        assert_eq!(super::encode(&rows), postcard::to_stdvec(&rows).unwrap());
    }
}
