//! Signs audit packages and bags in the same way as certificates.

use base64::{Engine, prelude::BASE64_STANDARD};

use super::certificate::signed_message;
use crate::{error::Result, ledger::Ledger, proof::VerifierKey};

/// Domain separation: neither signature can pass for the other, nor for a certificate's or a checkpoint's.
pub const PACKAGE_DOMAIN: &str = "recordkeep audit package v1";
pub const BAG_DOMAIN: &str = "recordkeep bag v1";

impl Ledger {
    /// Gives the key, and the signature in base64.
    pub(crate) fn sign_text(&self, domain: &str, text: &str) -> Result<(VerifierKey, String)> {
        let (key, signature) = self.sign_document(&signed_message(domain, text.as_bytes()))?;
        Ok((key, BASE64_STANDARD.encode(signature)))
    }
}

pub fn is_signed(key: &VerifierKey, domain: &str, text: &str, signature: &str) -> bool {
    let signature = BASE64_STANDARD.decode(signature.trim());
    signature.is_ok_and(|signature| key.accepts(&signed_message(domain, text.as_bytes()), &signature))
}
