//! SQLite as a peer: temporal tables for rights, and a plain table for the log.

use std::{collections::BTreeSet, path::Path};

use anyhow::Result;
use rusqlite::{Connection, params};

use crate::{
    harness::seconds,
    model::{Line, Model, Question},
};

const TABLES: &str = "
    CREATE TABLE parent (entry, since, until, parent, PRIMARY KEY (entry, since)) WITHOUT ROWID;
    CREATE TABLE access (entry, trustee, scope, since, until, allows,
        PRIMARY KEY (entry, trustee, scope, since)) WITHOUT ROWID;
    CREATE TABLE member (member, grp, since, until, PRIMARY KEY (member, grp, since)) WITHOUT ROWID;
    CREATE TABLE restriction (entry, cause, since, until, PRIMARY KEY (entry, cause, since)) WITHOUT ROWID;";

const CHECK: &str = "
    WITH RECURSIVE
      up(entry, depth) AS (SELECT ?2, 0 UNION ALL
        SELECT parent, depth + 1 FROM up JOIN parent USING (entry) WHERE since <= ?3 AND ?3 < until),
      self(name) AS (SELECT ?1 UNION SELECT grp FROM self JOIN member ON member = name WHERE since <= ?3 AND ?3 < until)
    SELECT coalesce((SELECT allows FROM up CROSS JOIN access USING (entry)
                     WHERE since <= ?3 AND ?3 < until AND +trustee IN self ORDER BY depth, allows LIMIT 1), 0)
       AND NOT EXISTS (SELECT 1 FROM up CROSS JOIN restriction USING (entry) WHERE since <= ?3 AND ?3 < until)";

/// Each user whom an allowing access entry named in the span, directly or through groups: where, and when.
const CANDIDATES: &str = "
    WITH RECURSIVE named(name, entry, since, until) AS (
        SELECT trustee, entry, max(since, ?1), min(until, ?2) FROM access WHERE allows AND since < ?2 AND ?1 < until
        UNION SELECT member, entry, max(named.since, member.since), min(named.until, member.until)
        FROM named JOIN member ON grp = name WHERE member.since < named.until AND named.since < member.until)
    SELECT name, entry, since, until FROM named WHERE name LIKE 'user%'";

/// The records below an entry in a span, at each moment at which anything changed. What is restricted throughout is
/// not entered.
const TO_CHECK: &str = "
    WITH RECURSIVE down(entry) AS (SELECT ?1 UNION
        SELECT parent.entry FROM down JOIN parent ON parent = down.entry WHERE since < ?3 AND ?2 < until
        AND NOT EXISTS (SELECT 1 FROM restriction WHERE entry = down.entry AND since <= ?2 AND ?3 <= until))
    SELECT entry, max(time, ?2) FROM down CROSS JOIN record USING (entry) CROSS JOIN moment
    WHERE time < ?3 AND time >= max(created, (SELECT max(time) FROM moment WHERE time <= ?2))";

/// The database is in memory.
fn load(model: &Model) -> Result<Connection> {
    let db = Connection::open_in_memory()?;
    db.execute_batch(TABLES)?;
    db.execute_batch("BEGIN")?;
    let insert =
        |sql: &str, values: &[&dyn rusqlite::ToSql]| db.prepare_cached(sql)?.execute(values).map(drop);
    for (entry, parent, since, until) in &model.parents.rows {
        insert("INSERT INTO parent VALUES (?, ?, ?, ?)", params![entry, since, until, parent])?;
    }
    for ((entry, trustee, scope), allows, since, until) in &model.access.rows {
        insert(
            "INSERT INTO access VALUES (?, ?, ?, ?, ?, ?)",
            params![entry, trustee, scope, since, until, allows],
        )?;
    }
    for ((member, group), (), since, until) in &model.members.rows {
        insert("INSERT INTO member VALUES (?, ?, ?, ?)", params![member, group, since, until])?;
    }
    for ((entry, cause), (), since, until) in &model.restrictions.rows {
        insert("INSERT INTO restriction VALUES (?, ?, ?, ?)", params![entry, cause, since, until])?;
    }
    db.execute_batch("COMMIT; ANALYZE; PRAGMA temp_store = MEMORY")?;
    Ok(db)
}

/// The users who could change some record's content at some moment of the span. It stops at each user's first yes.
pub fn who_could(model: &Model, since: i64, until: i64) -> Result<(f64, BTreeSet<String>)> {
    let db = load(model)?;
    db.execute_batch(
        "CREATE INDEX children ON parent (parent); CREATE INDEX members ON member (grp);
         CREATE TABLE record (entry INTEGER PRIMARY KEY, created); CREATE TABLE moment (time INTEGER PRIMARY KEY);",
    )?;
    for table in ["parent", "access", "member", "restriction"] {
        let times = format!("SELECT since FROM {table} UNION SELECT until FROM {table}");
        db.execute_batch(&format!("INSERT OR IGNORE INTO moment {times}"))?;
    }
    for (record, created) in &model.records {
        db.execute("INSERT INTO record VALUES (?, ?)", params![model.numbers[record], created])?;
    }
    let [mut candidates, mut to_check, mut check] =
        [db.prepare(CANDIDATES)?, db.prepare(TO_CHECK)?, db.prepare(CHECK)?];
    seconds(|| {
        let (mut users, mut rows) = (BTreeSet::new(), candidates.query([since, until])?);
        while let Some(row) = rows.next()? {
            let (user, entry, since, until): (String, i64, i64, i64) = row.try_into()?;
            let mut places = to_check.query([entry, since, until])?;
            while !users.contains(&user) {
                let Some(place) = places.next()? else { break };
                let (record, time): (i64, i64) = place.try_into()?;
                if check.query_row(params![user, record, time], |found| found.get(0))? {
                    users.insert(user.clone());
                }
            }
        }
        Ok(users)
    })
}

/// Entries are asked for by row number.
pub fn answer(model: &Model, questions: &[Question]) -> Result<(f64, Vec<bool>)> {
    let db = load(model)?;
    let mut check = db.prepare(CHECK)?;
    let rows: Vec<_> = questions.iter().map(|question| model.numbers[question.record]).collect();
    let mut ask = |(question, row): (&Question, &u32)| {
        Ok(check.query_row(params![question.user, row, question.time], |found| found.get(0))?)
    };
    seconds(|| questions.iter().zip(&rows).map(&mut ask).collect())
}

/// The seconds to store the lines durably, in one transaction. Parsing them is not counted.
pub fn store(log: &str, path: &Path) -> Result<f64> {
    let parsed = log
        .lines()
        .map(|line| Ok((serde_json::from_str::<Line>(line)?.event, line)))
        .map(|row| row.map(|(event, line)| (event.seq, event.entry, line)));
    let rows = parsed.collect::<Result<Vec<_>>>()?;
    let mut db = Connection::open(path)?;
    db.execute_batch(
        "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;
         CREATE TABLE event (seq INTEGER PRIMARY KEY, entry TEXT, line TEXT);
         CREATE INDEX by_entry ON event (entry, seq);",
    )?;
    let (seconds, ()) = seconds(|| {
        let transaction = db.transaction()?;
        let mut insert = transaction.prepare("INSERT INTO event VALUES (?, ?, ?)")?;
        rows.iter().try_for_each(|row| insert.execute(*row).map(drop))?;
        drop(insert);
        Ok(transaction.commit()?)
    })?;
    Ok(seconds)
}
