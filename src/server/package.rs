//! An audit package as a download.

use axum::response::Response;

use super::{download::attachment, streaming};
use crate::{error::Result, exchange::package, model::Privilege, operations::Sender, query::ErasureWatch};

pub const ZIP: &str = "application/zip";

pub fn download(sender: &Sender) -> Result<Response> {
    sender.require(Privilege::ViewAudit)?;
    let (name, archive) = package::zipped(&sender.ledger)?;
    // It has nothing that an erasure would take.
    let watch = ErasureWatch::new(&sender.ledger, Vec::new());
    Ok(attachment(&name, ZIP, streaming::stream(archive, 0..u64::MAX, watch)))
}
