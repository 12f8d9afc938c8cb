//! The open connections, and which of them is closed to make room for a new one.

use std::{
    collections::{BTreeMap, HashMap},
    sync::{Arc, Mutex},
    time::{Duration, Instant},
};

use tokio::{
    task::{AbortHandle, Id, JoinSet},
    time::timeout,
};

use super::activity::{Activity, Stage};
use crate::error::locked;

/// No connection is closed sooner, so that a flood cannot push one out before its request is read.
const AGE_MIN: Duration = Duration::from_millis(250);
/// A connection that has sent no request for this long is taken to be unwanted.
const UNUSED_MAX: Duration = Duration::from_secs(2);
const RETRY_EVERY: Duration = Duration::from_millis(10);
const WARN_EVERY: Duration = Duration::from_secs(60);

/// Dropping it closes them all.
pub struct Table {
    capacity: usize,
    tasks: JoinSet<()>,
    open: HashMap<Id, (AbortHandle, Arc<Mutex<Activity>>)>,
    warned: Option<Instant>,
}

impl Table {
    pub fn new(capacity: usize) -> Self {
        Self { capacity, tasks: JoinSet::new(), open: HashMap::new(), warned: None }
    }

    pub fn spawn(&mut self, activity: Arc<Mutex<Activity>>, task: impl Future<Output = ()> + Send + 'static) {
        let handle = self.tasks.spawn(task);
        self.open.insert(handle.id(), (handle, activity));
    }

    /// Waits for a connection to close. None: none is open.
    pub async fn next_closed(&mut self) -> Option<Id> {
        let id = self.tasks.join_next_with_id().await?.map_or_else(|aborted| aborted.id(), |(id, ())| id);
        self.open.remove(&id);
        Some(id)
    }

    /// Returns once there is room for one more.
    pub async fn make_room(&mut self) {
        while self.open.len() >= self.capacity {
            if self.warned.is_none_or(|warned| warned.elapsed() > WARN_EVERY) {
                self.warned = Some(Instant::now());
                tracing::warn!(limit = self.capacity, "too many connections: closing the longest idle");
            }
            let all = self.open.values().map(|(handle, activity)| (handle, &**activity));
            if let Some(handle) = choose_to_close(all, Instant::now()) {
                handle.abort();
                self.next_closed().await;
            } else {
                let _ = timeout(RETRY_EVERY, self.next_closed()).await;
            }
        }
    }
}

/// Unwanted connections go first. Otherwise the stage that has the most loses its longest idle, so that a flood of
/// one kind pushes out only its own kind. A command is never interrupted. None: wait.
fn choose_to_close<'a, T: Copy>(
    connections: impl Iterator<Item = (T, &'a Mutex<Activity>)>,
    now: Instant,
) -> Option<T> {
    let mut groups = BTreeMap::<Stage, Group<T>>::new();
    for (connection, activity) in connections {
        let activity = locked(activity);
        let (stage, idle) = activity.status(now);
        let group = groups.entry(stage).or_insert(Group { size: 0, too_new: 0, longest_idle: None });
        group.size += 1;
        if now.duration_since(activity.opened) < AGE_MIN {
            group.too_new += 1;
        } else if group.longest_idle.is_none_or(|(_, longest)| idle > longest) {
            group.longest_idle = Some((connection, idle));
        }
    }
    groups.remove(&Stage::Command);
    let unused = groups.get(&Stage::Unused).and_then(|group| group.longest_idle);
    let (connection, _) = unused.filter(|(_, idle)| *idle >= UNUSED_MAX).or_else(|| {
        let largest = groups.values().max_by_key(|group| group.size)?;
        // While a flood is mostly too new to close, the few older members are more likely to be real clients.
        largest.longest_idle.filter(|_| largest.too_new * 2 <= largest.size)
    })?;
    Some(connection)
}

/// The connections at one stage.
struct Group<T> {
    size: usize,
    too_new: usize,
    /// Of those that are not too new.
    longest_idle: Option<(T, Duration)>,
}

#[cfg(test)]
mod tests {
    use super::{Stage::*, *};

    /// Each connection is given as its stage and the milliseconds since it opened and made any progress.
    fn chosen(connections: &[(Stage, u64)]) -> Option<usize> {
        let now = Instant::now() + Duration::from_secs(100);
        let activities = Vec::from_iter(connections.iter().map(|&(stage, idle)| {
            let since = now - Duration::from_millis(idle);
            let mut activity = Activity::new(since);
            activity.enter(stage, since);
            Mutex::new(activity)
        }));
        choose_to_close(activities.iter().enumerate(), now)
    }

    #[test]
    fn a_connection_that_never_sent_a_request_goes_first_once_it_has_had_time_to() {
        assert_eq!(chosen(&[(IdleUser, 8_000), (IdleUser, 9_000), (Unused, 2_000)]), Some(2));
        assert_eq!(chosen(&[(IdleUser, 8_000), (IdleUser, 9_000), (Unused, 1_000)]), Some(1));
    }

    #[test]
    fn a_flood_pushes_out_the_longest_idle_of_its_own_kind() {
        for flood in [Unused, IdleAnonymous, Transfer, Query] {
            assert_eq!(chosen(&[(IdleUser, 9_000), (flood, 300), (flood, 500), (flood, 400)]), Some(2));
        }
    }

    #[test]
    fn neither_a_command_nor_a_connection_that_has_just_opened_is_closed() {
        assert_eq!(chosen(&[(Command, 9_000), (Command, 8_000)]), None);
        assert_eq!(chosen(&[(Command, 9_000), (Command, 8_000), (IdleUser, 300)]), Some(2));
        assert_eq!(chosen(&[(IdleUser, 9_000), (Unused, 100), (Unused, 200)]), None);
        assert_eq!(chosen(&[(Transfer, 900), (Transfer, 100), (Transfer, 200)]), None);
    }
}
