//! `encrypt` and `rotate-master-key`.

use clap::Subcommand;

use crate::{
    cli::{Context, Outcome, Status, output},
    ledger::Encryption,
    model::name::count,
};

#[derive(Subcommand)]
pub enum EncryptCommand {
    /// Encrypt all content, and all that is filed later; or finish doing so
    #[command(after_help = examples!("encrypt", "encrypt --master-key /etc/recordkeep/master.key"))]
    Encrypt,
    /// Replace the master key, without rewriting any content
    #[command(after_help = examples!("rotate-master-key"))]
    RotateMasterKey,
}

pub fn master_key_advice(done: &Encryption) -> String {
    format!(
        "The master key is {}. Keep a copy apart from your backups: without it no content can be read.",
        done.master_key.display()
    )
}

impl EncryptCommand {
    pub fn run(self, context: &mut Context) -> Outcome {
        let ledger = context.ledger()?;
        let done = match self {
            Self::Encrypt => ledger.encrypt()?,
            Self::RotateMasterKey => ledger.rotate_master_key()?,
        };
        context.print(&done, |out, done| {
            let [parts, keys] =
                [count(done.parts_encrypted, "content part"), count(done.keys_rewrapped, "content key")];
            out.line(format_args!("Encrypted {parts}, and put {keys} under a new master key."));
            out.line(master_key_advice(done));
            for old in &done.old_master_keys {
                out.line(format_args!("A backup needs the old key {} until it is run again.", old.display()));
            }
        });
        if let Some(first) = done.damaged.first() {
            output::warn(format_args!(
                "{} could not be read, the first of event {first}; run `verify`, and this again after a repair",
                count(done.damaged.len(), "content part")
            ));
        }
        Ok(Status::of(done.damaged.is_empty()))
    }
}
