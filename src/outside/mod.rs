//! Other parties: witnesses, time-stamp authorities, a sign-on provider, mail servers, webhooks and S3 buckets. Only
//! those that the operator names.

mod attest;
mod authority;
mod http;
#[cfg(feature = "server")]
pub mod imap;
#[cfg_attr(not(feature = "server"), expect(dead_code))]
mod login;
#[cfg_attr(not(feature = "server"), expect(dead_code))]
mod mail_settings;
#[cfg(feature = "server")]
pub mod provider;
mod proxy;
mod s3;
mod setting_values;
pub mod settings;
#[cfg(feature = "server")]
pub mod smtp;
#[cfg(feature = "server")]
pub mod webhook;
mod witness;

pub use attest::Outside;
#[cfg(feature = "server")]
pub use witness::origin_hash;
#[cfg(feature = "cli")]
pub use {authority::Authority, http::Url, witness::Witness};
