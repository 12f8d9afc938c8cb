//! The tests that need the crate's insides. All others are in `tests/`.

#[cfg(test)]
mod blobs;
#[cfg(test)]
mod buckets;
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
mod machine;
#[cfg(test)]
mod memory_bucket;
#[cfg(test)]
#[cfg(feature = "postgres")]
#[path = "../../tests/suite/support/postgres_server.rs"]
mod postgres_server;
#[cfg(test)]
#[cfg(all(feature = "outside", feature = "postgres"))]
#[path = "../../tests/suite/support/seaweed.rs"]
mod seaweed;
#[cfg(test)]
#[cfg(feature = "outside")]
mod simulation;
