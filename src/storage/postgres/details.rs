//! Sealed details, as rows of the content table that belong to the nil UUID. So a ledger can begin to seal
//! with no new table and no new grant.

use tokio_postgres::{Client, Error, binary_copy::BinaryCopyInWriter, types::Type};

use super::{Postgres, content::ENTRIES_PER_STATEMENT, pool::Values};
use crate::{
    error::Result,
    model::Seq,
    storage::{DetailStore, EachDetailLine, detail_line},
};

const NIL: &str = "'00000000-0000-0000-0000-000000000000'::uuid";
const READ: &str = "read sealed details from";
/// COPY takes more round trips than INSERT, and less time for each row.
pub const COPY_LINES_MIN: usize = 256;

fn numbers(seqs: &[Seq]) -> Vec<i64> {
    seqs.iter().map(|seq| seq.get().cast_signed()).collect()
}

/// Keeps the row of a lost event from barring the event that takes its number.
fn piece_of(line: &[u8]) -> i32 {
    (xxhash_rust::xxh3::xxh3_64(line) >> 33) as i32
}

pub async fn insert(client: &Client, lines: &[u8]) -> Result<(), Error> {
    let (seqs, lines): (Vec<_>, Vec<_>) = detail_line::each_in(lines).unzip();
    let seqs = numbers(&seqs);
    let pieces = Vec::from_iter(lines.iter().copied().map(piece_of));
    if lines.len() < COPY_LINES_MIN {
        let insert = format!("INSERT INTO recordkeep_content SELECT {NIL}, * FROM unnest($1, $2, $3)");
        let values: Values =
            &[(&seqs, Type::INT8_ARRAY), (&pieces, Type::INT4_ARRAY), (&lines, Type::BYTEA_ARRAY)];
        return client.query_typed(&insert, values).await.map(drop);
    }
    let sink = client.copy_in("COPY recordkeep_content FROM STDIN (FORMAT binary)").await?;
    // Binary COPY sends no types, and a UUID is its 16 bytes.
    let columns = [Type::BYTEA, Type::INT8, Type::INT4, Type::BYTEA];
    let mut rows = std::pin::pin!(BinaryCopyInWriter::new(sink, &columns));
    for ((seq, piece), line) in seqs.iter().zip(&pieces).zip(&lines) {
        rows.as_mut().write(&[&[0_u8; 16].as_slice(), seq, piece, line]).await?;
    }
    rows.finish().await.map(drop)
}

pub async fn delete(client: &Client, seqs: &[Seq]) -> Result<u64, Error> {
    let delete = format!("DELETE FROM recordkeep_content WHERE entry = {NIL} AND seq = ANY ($1)");
    client.execute(&delete, &[&numbers(seqs)]).await
}

/// A row's `seq` and `piece`.
pub type RowKey = (i64, i32);

pub async fn delete_rows(client: &Client, rows: &[RowKey]) -> Result<u64, Error> {
    let (seqs, pieces): (Vec<_>, Vec<_>) = rows.iter().copied().unzip();
    let delete = format!(
        "DELETE FROM recordkeep_content
         WHERE entry = {NIL} AND seq = ANY ($1) AND (seq, piece) IN (SELECT * FROM unnest($1::bigint[], $2::integer[]))"
    );
    client.execute(&delete, &[&seqs, &pieces]).await
}

impl Postgres {
    pub(super) fn detail_rows(&self, mut each: impl FnMut(RowKey, &[u8])) -> Result<()> {
        let page = format!(
            "SELECT seq, piece, bytes FROM recordkeep_content WHERE entry = {NIL} AND (entry, seq, piece) > \
                ({NIL}, $1, $2)
             ORDER BY entry, seq, piece LIMIT {ENTRIES_PER_STATEMENT}"
        );
        let mut last = (i64::MIN, 0);
        loop {
            let rows = self.pool.rows(READ, &page, &[(&last.0, Type::INT8), (&last.1, Type::INT4)])?;
            for row in &rows {
                last = (self.pool.get(row, 0)?, self.pool.get(row, 1)?);
                each(last, self.pool.get(row, 2)?);
            }
            if rows.len() < ENTRIES_PER_STATEMENT {
                return Ok(());
            }
        }
    }
}

impl DetailStore for Postgres {
    fn details(&self, seqs: &[Seq], each: EachDetailLine) -> Result<()> {
        let wanted = format!("SELECT bytes FROM recordkeep_content WHERE entry = {NIL} AND seq = ANY ($1)");
        for some in seqs.chunks(ENTRIES_PER_STATEMENT).map(numbers) {
            for row in self.pool.rows(READ, &wanted, &[(&some, Type::INT8_ARRAY)])? {
                each(self.pool.get(&row, 0)?);
            }
        }
        Ok(())
    }

    fn all_details(&self, each: EachDetailLine) -> Result<()> {
        self.detail_rows(|_, line| each(line))
    }
}
