//! Work that is shared among threads. Where no thread can be had, the caller does that part too.

use std::{panic::resume_unwind, thread};

/// What `other` and `own` come to, worked out side by side.
pub fn both<A: Send, B>(other: impl Fn() -> A + Sync, own: impl FnOnce() -> B) -> (A, B) {
    thread::scope(|scope| {
        let (other, own) = (start(scope, &other), own());
        (other(), own)
    })
}

/// What `work` makes of each item, in order. Each has a thread.
pub fn each<I: Sync, T: Send>(items: &[I], work: impl Fn(&I) -> T + Sync) -> Vec<T> {
    let Some((own, others)) = items.split_first() else { return Vec::new() };
    let work = &work;
    thread::scope(|scope| {
        let others = Vec::from_iter(others.iter().map(|item| start(scope, move || work(item))));
        [work(own)].into_iter().chain(others.into_iter().map(|other| other())).collect()
    })
}

/// What `work` makes of each part of the items, in order. Each core gets a part, of no fewer than `least`.
pub fn in_parts<I: Sync, T: Send>(items: &[I], least: usize, work: impl Fn(&[I]) -> T + Sync) -> Vec<T> {
    let cores = if items.len() > least { thread::available_parallelism().map_or(1, usize::from) } else { 1 };
    let parts = Vec::from_iter(items.chunks(items.len().div_ceil(cores).max(least).max(1)));
    each(&parts, |part| work(part))
}

/// Gives the way to wait for the outcome.
fn start<'scope, T: Send + 'scope, W: Fn() -> T + Copy + Send + 'scope>(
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
    fn none_waits_for_another_to_end() {
        let all_begun = Barrier::new(3);
        assert_eq!(each(&[1, 2, 3], |item| (all_begun.wait(), *item).1), [1, 2, 3]);
        let both_begun = Barrier::new(2);
        assert_eq!(both(|| (both_begun.wait(), 1).1, || (both_begun.wait(), 2).1), (1, 2));
    }
}
