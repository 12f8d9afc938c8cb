//! Shares out the process's file descriptors, so that clients can never take those that a commit needs.

use std::sync::LazyLock;

use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use tokio::sync::{Semaphore, SemaphorePermit};

/// A cap even where there are more descriptors, since each connection also takes memory.
const CONNECTIONS_MAX: u64 = 4_096;
/// For the ledger, its database and calls to the outside.
const RESERVED_MIN: u64 = 64;

static CONNECTIONS: LazyLock<usize> = LazyLock::new(|| connections_within(raise_limit()));
static FORM_FILES: LazyLock<Semaphore> = LazyLock::new(|| Semaphore::new(*CONNECTIONS));

/// The first call raises the soft limit on open files.
pub fn connections_max() -> usize {
    *CONNECTIONS
}

/// A permit to keep one of a form's files open, or None if other forms hold them all.
pub fn reserve_form_file() -> Option<SemaphorePermit<'static>> {
    FORM_FILES.try_acquire().ok()
}

/// Returns the resulting soft limit.
fn raise_limit() -> u64 {
    let Rlimit { current, maximum } = getrlimit(Resource::Nofile);
    let current = current.unwrap_or(u64::MAX);
    let wanted = maximum.unwrap_or(u64::MAX).min(CONNECTIONS_MAX * 4);
    let is_raised =
        wanted > current && setrlimit(Resource::Nofile, Rlimit { current: Some(wanted), maximum }).is_ok();
    if is_raised { wanted } else { current }
}

/// A quarter each goes to sockets, the file that each uploads or downloads, the files of forms, and the reserve.
fn connections_within(limit: u64) -> usize {
    let reserved = (limit / 4).max(RESERVED_MIN);
    (limit.saturating_sub(reserved) / 3).clamp(4, CONNECTIONS_MAX) as usize
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_cap_on_connections_follows_the_limit_on_open_files() {
        assert_eq!([0, 128, 1_024, 16_384, u64::MAX].map(connections_within), [4, 21, 256, 4_096, 4_096]);
    }
}
