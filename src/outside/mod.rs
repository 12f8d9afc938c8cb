//! Other parties: witnesses, time-stamp authorities and a sign-on provider. Only those that the operator names.

mod attest;
mod authority;
mod http;
#[cfg(feature = "server")]
pub mod provider;
mod proxy;
pub mod settings;
mod witness;

pub use attest::Outside;
#[cfg(feature = "server")]
pub use witness::origin_hash;
#[cfg(feature = "cli")]
pub use {authority::Authority, http::Url, witness::Witness};
