//! Parallel work. Computation goes to a pool. Work that waits on a disk or a network gets threads of its own, so
//! that it can starve nothing. Where no thread can be had, the caller does the work itself.

use std::{
    collections::VecDeque,
    panic::resume_unwind,
    sync::{
        LazyLock,
        atomic::{AtomicUsize, Ordering},
    },
    thread::{self, JoinHandle},
};

use rayon::{ThreadPool, ThreadPoolBuilder, prelude::*};

/// Not rayon's global pool: the program's own jobs there may be waiting for a lock that our caller holds.
static POOL: LazyLock<Option<ThreadPool>> = LazyLock::new(|| ThreadPoolBuilder::new().build().ok());

/// Splits the items into a part for each core, of at least `least` items. Gives the result for each part, in order.
/// `work` must not wait for another job of the pool.
pub fn in_parts<I: Sync, T: Send>(items: &[I], least: usize, work: impl Fn(&[I]) -> T + Sync) -> Vec<T> {
    // A worker of any pool runs other jobs while it waits, and one of those may need a lock that it holds.
    if items.len() > least
        && rayon::current_thread_index().is_none()
        && let Some(pool) = &*POOL
    {
        let size = items.len().div_ceil(pool.current_num_threads()).max(least);
        return pool.install(|| items.par_chunks(size).map(&work).collect());
    }
    items.chunks(usize::MAX).map(work).collect()
}

/// Runs `first` on a new thread while the caller runs `second`. Either may block.
pub fn both<A: Send, B>(first: impl Fn() -> A + Sync, second: impl FnOnce() -> B) -> (A, B) {
    thread::scope(|scope| {
        let join = spawn(scope, &first);
        let second = second();
        (join(), second)
    })
}

/// Runs `work`, which may block, on every item at once. Gives the results in order.
pub fn each<I: Sync, T: Send>(items: &[I], work: impl Fn(&I) -> T + Sync) -> Vec<T> {
    let Some((first, rest)) = items.split_first() else { return Vec::new() };
    let work = &work;
    thread::scope(|scope| {
        let joins = Vec::from_iter(rest.iter().map(|item| spawn(scope, move || work(item))));
        [work(first)].into_iter().chain(joins.into_iter().map(|join| join())).collect()
    })
}

/// The same with at most `workers` items at a time. After a failure no further item is begun.
pub fn try_each<I: Sync, T: Send, E: Send>(
    items: &[I],
    workers: usize,
    work: impl Fn(&I) -> Result<T, E> + Sync,
) -> Result<Vec<T>, E> {
    let next = AtomicUsize::new(0);
    let worker = |(): &()| {
        let mut done = Vec::new();
        loop {
            let index = next.fetch_add(1, Ordering::Relaxed);
            let Some(item) = items.get(index) else { return done };
            done.push((index, work(item).inspect_err(|_| next.store(items.len(), Ordering::Relaxed))));
        }
    };
    let mut done = Vec::from_iter(each(&vec![(); workers.min(items.len())], worker).into_iter().flatten());
    done.sort_unstable_by_key(|(index, _)| *index);
    done.into_iter().map(|(_, outcome)| outcome).collect()
}

/// Jobs that run on while their caller does something else, each on its own thread. Each has a cost, such as its
/// memory. Dropping them does not wait for them.
pub struct Jobs<T>(VecDeque<(JoinHandle<T>, usize)>);

impl<T> Default for Jobs<T> {
    fn default() -> Self {
        Self(VecDeque::new())
    }
}

impl<T: Send + 'static> Jobs<T> {
    pub fn start(&mut self, cost: usize, work: impl FnOnce() -> T + Send + 'static) -> std::io::Result<()> {
        thread::Builder::new().spawn(work).map(|thread| self.0.push_back((thread, cost)))
    }

    /// Of those that have not been waited for.
    pub fn cost(&self) -> usize {
        self.0.iter().map(|(_, cost)| cost).sum()
    }

    pub fn wait_for_oldest(&mut self) -> Option<T> {
        self.0.pop_front().map(|(thread, _)| thread.join().unwrap_or_else(|bug| resume_unwind(bug)))
    }
}

/// Gives a function that waits for the result.
fn spawn<'scope, T: Send + 'scope, W: Fn() -> T + Copy + Send + 'scope>(
    scope: &'scope thread::Scope<'scope, '_>,
    work: W,
) -> impl FnOnce() -> T + use<'scope, T, W> {
    let started = thread::Builder::new().spawn_scoped(scope, work);
    move || started.map_or_else(|_| work(), |thread| thread.join().unwrap_or_else(|bug| resume_unwind(bug)))
}

#[cfg(test)]
mod tests {
    use std::sync::Barrier;

    use super::*;

    #[test]
    fn every_item_is_worked_on_once_and_the_outcomes_come_in_order() {
        for (count, least) in [(0, 0), (1, 0), (2, 1), (7, 2), (7, 7), (1_001, 10)] {
            let items = Vec::from_iter(0..count);
            assert_eq!(in_parts(&items, least, <[_]>::to_vec).concat(), items);
        }
    }

    #[test]
    fn no_item_is_begun_after_a_failure() {
        let items = Vec::from_iter(0..1_000);
        assert_eq!(try_each(&items, 7, |item| Ok::<_, ()>(*item)), Ok(items.clone()));
        let begun = AtomicUsize::new(0);
        let fail = |_: &i32| Err::<(), _>(begun.fetch_add(1, Ordering::Relaxed));
        assert!(try_each(&items, 7, fail).is_err() && begun.into_inner() <= 7);
    }

    #[test]
    fn none_waits_for_another_to_end() {
        let all_begun = Barrier::new(3);
        assert_eq!(each(&[1, 2, 3], |item| (all_begun.wait(), *item).1), [1, 2, 3]);
        let both_begun = Barrier::new(2);
        assert_eq!(both(|| (both_begun.wait(), 1).1, || (both_begun.wait(), 2).1), (1, 2));
    }
}
