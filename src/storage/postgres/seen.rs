//! The furthest event that this node has seen. A database that lacks it has lost acknowledged
//! events, as after a failover to a lagging standby.

use std::{fs, path::PathBuf, sync::Mutex};

use postgres::{Client, types::Type};

use crate::{
    error::{Error, Result, locked},
    model::Seq,
    state::Position,
};

/// How much of a line's start holds its hash.
pub const HASH_PREFIX_BYTES: usize = 73;

/// An event's number, and the start of its line.
#[derive(Clone, Default)]
pub struct Mark(pub u64, pub Vec<u8>);

/// The database's last event, and the start of its line at the mark.
pub struct Reply(Mark, Vec<u8>);

#[derive(Default)]
pub struct Seen {
    mark: Mutex<Mark>,
    file: Option<PathBuf>,
}

pub fn ask(client: &mut Client, mark: &Mark) -> Result<Reply, postgres::Error> {
    const ENDS: &str = "SELECT seq, substring(line FOR 73), coalesce((SELECT substring(line FOR 73) FROM recordkeep_events WHERE seq = $1), '')
                        FROM recordkeep_events ORDER BY seq DESC LIMIT 1";
    match client.query_typed(ENDS, &[(&mark.0.cast_signed(), Type::INT8)])?.first() {
        Some(row) => {
            Ok(Reply(Mark(row.try_get::<_, i64>(0)?.cast_unsigned(), row.try_get(1)?), row.try_get(2)?))
        }
        None => Ok(Reply(Mark::default(), Vec::new())),
    }
}

impl Seen {
    pub fn in_file(file: PathBuf) -> Self {
        let text = fs::read_to_string(&file).unwrap_or_default();
        let mark = text.split_once(' ').and_then(|(seq, line)| Some(Mark(seq.parse().ok()?, line.into())));
        Self {
            mark: Mutex::new(mark.filter(|mark| mark.1.len() == HASH_PREFIX_BYTES).unwrap_or_default()),
            file: Some(file),
        }
    }

    pub fn mark(&self) -> Mark {
        locked(&self.mark).clone()
    }

    /// `mark` must have been taken before the database was asked.
    pub fn admit(&self, mark: &Mark, Reply(last, at_mark): Reply) -> Result<Position> {
        if at_mark != mark.1 {
            let way_out = self
                .file
                .as_ref()
                .map(|file| format!(". To accept the loss, remove {} and restart", file.display()))
                .unwrap_or_default();
            let cause = format!(
                "the database, with {} events, is behind what this node has already seen, as after a failover to a lagging standby{way_out}",
                last.0
            );
            return Err(Error::damaged(Seq::new(mark.0), cause));
        }
        let end = Position(last.0);
        self.advance(last);
        Ok(end)
    }

    pub fn advance(&self, to: Mark) {
        let mut mark = locked(&self.mark);
        if to.0 > mark.0 {
            // Losing the file only loses a safeguard, so a failure here must not fail a commit.
            if let Some(file) = &self.file {
                let text = [format!("{:020} ", to.0).as_bytes(), &to.1].concat();
                let _ = fs::OpenOptions::new()
                    .write(true)
                    .create(true)
                    .truncate(false)
                    .open(file)
                    .and_then(|file| std::os::unix::fs::FileExt::write_all_at(&file, &text, 0));
            }
            *mark = to;
        }
    }
}
