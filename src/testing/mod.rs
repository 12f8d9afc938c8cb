//! The tests that need the crate's insides. All others are in `tests/`.

#[cfg(test)]
mod blob_ranges;
#[cfg(test)]
mod crashes;
#[cfg(test)]
mod encryption;
#[cfg(test)]
mod faulty_store;
#[cfg(test)]
mod full_disk;
#[cfg(feature = "cli")]
pub mod fuzz_targets;
#[cfg(test)]
mod io_errors;
#[cfg(test)]
#[cfg(feature = "outside")]
mod simulation;
