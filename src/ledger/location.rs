//! Where a ledger is, and where this machine keeps what belongs to it.

use std::{
    fmt,
    path::{Path, PathBuf},
};

use crate::{
    error::{Error, Result},
    storage::{SeenFile, Store, directory::Directory},
};

/// Where a ledger is: a directory, or a `postgres://` URL. It converts from paths and strings.
#[derive(Clone, PartialEq, Eq)]
pub struct Location(PathBuf);

#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Create,
    Use,
    /// To look at a ledger that may be damaged, leaving no trace.
    Inspect,
}

/// A store, and the files that go with it on this machine.
pub struct Site {
    pub store: Box<dyn Store>,
    pub snapshots: Option<PathBuf>,
    pub index: Option<PathBuf>,
    /// Where the private key is, unless the user says otherwise.
    pub signing_key: Option<PathBuf>,
    pub seen: Option<SeenFile>,
}

impl Site {
    /// The store alone, with nothing that this machine keeps.
    pub fn bare(store: Box<dyn Store>) -> Self {
        Self { store, snapshots: None, index: None, signing_key: None, seen: None }
    }
}

impl<P: AsRef<Path>> From<P> for Location {
    fn from(location: P) -> Self {
        Self(location.as_ref().into())
    }
}

impl Location {
    pub(crate) fn directory(&self) -> Option<&Path> {
        (!self.0.to_string_lossy().contains("://")).then_some(&self.0)
    }

    /// Whether `path`, which need not exist, is the ledger's directory or inside it.
    pub(crate) fn contains(&self, path: &Path) -> bool {
        let root = self.directory().and_then(|root| root.canonicalize().ok());
        let path = std::path::absolute(path).ok();
        let nearest = path.and_then(|path| path.ancestors().find_map(|path| path.canonicalize().ok()));
        nearest.zip(root).is_some_and(|(nearest, root)| nearest.starts_with(root))
    }

    /// For a place to copy `source` to: not the source, not inside it, and not a folder of other things.
    pub(crate) fn check_apart_from(&self, source: &Self) -> Result<()> {
        let here = self.directory();
        if self == source || here.is_some_and(|here| source.contains(here)) {
            bad_input!("the destination is the ledger itself, or inside it");
        }
        let Some(here) = here.filter(|here| !here.join("events").is_dir()) else { return Ok(()) };
        let mut names = here.read_dir().into_iter().flatten().flatten().map(|item| item.file_name());
        if names.any(|name| name != "lost+found" && !name.as_encoded_bytes().starts_with(b".")) {
            let here = here.display();
            return Err(Error::Input(format!("{here} holds other files; give a new or empty folder")));
        }
        Ok(())
    }

    pub(crate) fn site(&self, purpose: Purpose) -> Result<Site> {
        let Some(root) = self.directory() else {
            let url = self.0.to_str().unwrap_or_default();
            if !url.starts_with("postgres://") && !url.starts_with("postgresql://") {
                bad_input!("a ledger is a directory, or a URL that begins with postgres://");
            }
            return in_postgres(url, purpose);
        };
        let store = if purpose == Purpose::Create { Directory::create(root) } else { Directory::open(root) };
        Ok(Site {
            store: Box::new(store?),
            snapshots: Some(root.join("snapshots")),
            index: Some(root.join("index")),
            signing_key: Some(root.join("keys/signing.key")),
            seen: Some(SeenFile { path: root.join("snapshots/seen"), earlier: Vec::new(), beside: None }),
        })
    }
}

#[cfg(feature = "postgres")]
fn in_postgres(url: &str, purpose: Purpose) -> Result<Site> {
    use std::{fs::DirBuilder, os::unix::fs::DirBuilderExt};

    let store = crate::storage::postgres::Postgres::open(url, purpose == Purpose::Create)?;
    let home = super::scan::identity(&store)?.and_then(crate::storage::state_home);
    let cache = home.as_ref().map(|home| home.join(store.fingerprint()));
    if let Some(cache) = cache.as_ref().filter(|_| purpose == Purpose::Use) {
        // A node that cannot keep files is only slower.
        let _ = DirBuilder::new().recursive(true).mode(0o700).create(cache);
    }
    // By the ledger's UUID, since its URL changes with a failover.
    let seen = home.as_ref().map(|home| {
        let caches = home.read_dir().into_iter().flatten().flatten();
        let earlier = caches.map(|cache| cache.path().join("seen")).filter(|file| file.is_file()).collect();
        SeenFile { path: home.join("seen"), earlier, beside: None }
    });
    Ok(Site {
        store: Box::new(store),
        snapshots: cache.map(|cache| cache.join("snapshots")),
        index: home.as_ref().map(|home| home.join("index")),
        signing_key: home.map(|home| home.join("signing.key")),
        seen,
    })
}

#[cfg(not(feature = "postgres"))]
fn in_postgres(_: &str, _: Purpose) -> Result<Site> {
    Err(Error::Input("this build lacks the feature `postgres`".into()))
}

/// A URL may hold a password, so it is never shown.
impl fmt::Debug for Location {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.directory().unwrap_or(Path::new("postgres://…")).fmt(f)
    }
}
