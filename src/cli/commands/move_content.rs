//! `move-content`.

use clap::{ArgGroup, Args};

use crate::{
    cli::{Context, Outcome, Status, output},
    model::name::count,
};

/// Move all content, and all that is filed later, to an S3 bucket or back; or finish doing so
#[derive(Args)]
#[command(group(ArgGroup::new("to").required(true)), after_help = examples!(
    "move-content --to-bucket main --settings recordkeep.toml",
    "move-content --to-ledger --settings recordkeep.toml"
))]
pub struct MoveContent {
    /// The bucket that the settings file has as [buckets.NAME]
    #[arg(long, value_name = "NAME", group = "to")]
    to_bucket: Option<String>,
    /// The ledger's own directory or database
    #[arg(long, group = "to")]
    to_ledger: bool,
}

pub fn where_content_goes(bucket: Option<&str>) -> String {
    match bucket {
        Some(bucket) => {
            format!("New content goes to the bucket {bucket}. Whatever reads or files it needs --settings.")
        }
        None => "New content stays in the ledger.".into(),
    }
}

impl MoveContent {
    pub fn run(self, context: &mut Context) -> Outcome {
        let bucket = self.to_bucket.as_deref();
        let done = context.ledger()?.move_content(bucket)?;
        let parts = count(done.parts_moved, "content part");
        context.print_line(
            &done,
            format_args!("Moved {parts} ({} bytes). {}", done.bytes_moved, where_content_goes(bucket)),
        );
        if let Some(first) = done.left.first() {
            output::warn(format_args!(
                "{} could not be checked against the log and did not move, the first of event {first}; run `verify`, \
                 and this again after a repair",
                count(done.left.len(), "content part")
            ));
        }
        for bucket in &done.buckets_not_emptied {
            output::warn(format_args!(
                "the bucket {bucket} is not empty, so keep its settings; `verify` says what it has"
            ));
        }
        Ok(Status::of(done.left.is_empty() && done.buckets_not_emptied.is_empty()))
    }
}
