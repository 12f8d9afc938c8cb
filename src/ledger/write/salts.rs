//! Random salts, drawn from the system many at a time.

use crate::{
    error::{Error, Result},
    storage::detail_line::Salt,
};

const DRAWN_MAX: usize = 256;

#[derive(Default)]
pub struct Salts {
    unused: Vec<Salt>,
    /// It doubles, so that a lone command draws only its own.
    drawn: usize,
}

impl Salts {
    pub fn next(&mut self) -> Result<Salt> {
        if self.unused.is_empty() {
            self.drawn = (self.drawn * 2).clamp(1, DRAWN_MAX);
            let mut fresh = vec![Salt::default(); self.drawn];
            getrandom::fill(fresh.as_flattened_mut())
                .map_err(|cause| Error::storage("draw a salt", std::io::Error::other(cause.to_string())))?;
            self.unused = fresh;
        }
        self.unused.pop().ok_or_else(|| Error::internal("no salt was drawn"))
    }
}
