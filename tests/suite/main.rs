//! The product as its users meet it: through the library, the CLI, HTTP and a browser.
#![allow(
    clippy::unwrap_used,
    clippy::expect_used,
    clippy::panic,
    clippy::indexing_slicing,
    clippy::string_slice
)]

mod support;

mod access_reviews;
mod anchors;
mod architecture;
mod audit;
mod backup;
mod buckets;
mod bulk;
mod by_date;
mod capture;
mod certificates;
mod cli;
mod compliance;
mod concurrency;
mod console;
mod custody;
mod damage;
mod dates_explained;
mod deleted;
mod diff_summary;
mod disposals;
mod docs;
mod doubts;
mod editions;
mod encryption;
mod evidence;
mod export;
mod feeds;
mod find;
mod findings;
mod first_details;
mod following;
mod formats;
mod golden;
mod http;
mod import_in_silence;
mod import_people;
mod import_records;
mod import_remedies;
mod import_schedule;
mod inventory_identity;
mod inventory_updates;
mod limits;
mod list_certificates;
mod lists;
mod long_batches;
mod losses;
mod migration;
mod operations;
mod outbox;
mod outside;
mod plumbing;
mod postgres;
mod postgres_connecting;
mod postgres_failover;
mod postgres_safeguards;
mod promises;
mod proofs;
mod properties;
mod reads;
mod refiling;
mod remedies;
mod renaming;
mod reports;
mod rules;
mod safeguard_properties;
mod schedule_choices;
mod schedule_shapes;
mod schedule_wording;
mod sealing;
mod search;
mod server;
mod server_limits;
mod shortlists;
mod snapshots;
mod staging;
mod storage;
mod tampering;
mod time_zones;
mod tokens;
mod vouched;
mod what_if;
mod who_could;
mod workbooks;
