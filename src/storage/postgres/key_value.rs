//! Small named values, as rows of text.

use base64::{Engine, prelude::BASE64_STANDARD};
use tokio_postgres::types::Type;

use super::Postgres;
use crate::{error::Result, storage::KeyValueStore};

/// Marks a value that the database's encoding might not hold as it is.
const ENCODED: &str = "base64:";

impl KeyValueStore for Postgres {
    fn get(&self, name: &str) -> Result<Option<String>> {
        const GET: &str = "SELECT value FROM recordkeep_shelf WHERE name = $1";
        let value = self.pool.column("read", GET, &[(&name, Type::TEXT)])?.pop();
        let decoded =
            |value: &str| String::from_utf8(BASE64_STANDARD.decode(value.strip_prefix(ENCODED)?).ok()?).ok();
        Ok(value.map(|value: String| decoded(&value).unwrap_or(value)))
    }

    fn set(&self, name: &str, value: Option<&str>) -> Result<()> {
        const SET: &str =
            "INSERT INTO recordkeep_shelf VALUES ($1, $2) ON CONFLICT (name) DO UPDATE SET value = $2";
        let value = value.map(|value| match self.takes_any_text || value.is_ascii() {
            true => value.to_owned(),
            false => format!("{ENCODED}{}", BASE64_STANDARD.encode(value)),
        });
        let written = self.pool.run("write to", async |client| match &value {
            Some(value) => client.execute(SET, &[&name, value]).await,
            None => client.execute("DELETE FROM recordkeep_shelf WHERE name = $1", &[&name]).await,
        });
        written.map(drop)
    }

    fn names(&self, folder: &str) -> Result<Vec<String>> {
        const NAMES: &str =
            "SELECT name FROM recordkeep_shelf WHERE starts_with(name, $1 || '/') ORDER BY name";
        self.pool.column("read", NAMES, &[(&folder, Type::TEXT)])
    }

    #[cfg(feature = "server")]
    fn try_lock_outbox(&self) -> Result<Option<Box<dyn crate::storage::OutboxLock + '_>>> {
        super::outbox_lock::try_lock(&self.pool)
    }
}
