//! Deleting content a batch of rows at a time, so that any amount gets done under a `statement_timeout`.

use std::time::{Duration, Instant};

use tokio_postgres::{
    error::SqlState,
    types::{ToSql, Type},
};

use super::connection::{Connection, Fault};

/// The batch starts at this many rows, and doubles while statements are quick.
const FIRST_BATCH: i64 = 32;
const QUICK: Duration = Duration::from_millis(50);

/// `value` is `$2` in the condition. Each statement commits. Returns how many blobs there were.
pub fn delete_where(
    connection: &Connection,
    condition: &str,
    value: (&(dyn ToSql + Sync), Type),
) -> Result<usize, Fault> {
    let statement = format!(
        "WITH deleted AS (
            DELETE FROM recordkeep_content
            WHERE ctid = ANY (ARRAY(SELECT ctid FROM recordkeep_content WHERE {condition} LIMIT $1))
            RETURNING piece)
         SELECT count(*), count(*) FILTER (WHERE piece = 0) FROM deleted"
    );
    let mut blobs = 0;
    let mut batch = FIRST_BATCH;
    loop {
        let began = Instant::now();
        let outcome = connection.run(async |client| {
            let row = client.query_typed_one(&statement, &[(&batch, Type::INT8), value.clone()]).await?;
            Ok((row.try_get::<_, i64>(0)?, row.try_get::<_, i64>(1)?))
        });
        if batch > 1 && outcome.as_ref().is_err_and(|fault| fault.code() == Some(&SqlState::QUERY_CANCELED)) {
            batch = (batch / 8).max(1);
            continue;
        }
        let (rows, first_pieces) = outcome?;
        blobs += first_pieces as usize;
        if rows < batch {
            return Ok(blobs);
        }
        batch *= if began.elapsed() < QUICK { 2 } else { 1 };
    }
}
