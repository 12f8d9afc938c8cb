//! The tests that need the crate's insides. All others are in `tests/`.

#[cfg(test)]
mod crashes;
#[cfg(feature = "cli")]
pub mod fuzz_targets;
#[cfg(test)]
mod io_errors;
#[cfg(test)]
mod troubled_store;
