//! The only way to a state whose pages come from a snapshot. A page that fails to load reads as blank,
//! so whatever was computed meanwhile is withheld here.

use super::{Head, State};
use crate::{error::Error, model::Seq};

/// Why work on a state gave no answer.
#[derive(Debug)]
pub enum StateError {
    /// Something could not be loaded, or the snapshot may not be trusted for this work. The state is of no further
    /// use, but a newer one may be. `Current::retry` is the one place that tries again.
    PageFault,
    Other(Error),
}

impl<E: Into<Error>> From<E> for StateError {
    fn from(error: E) -> Self {
        Self::Other(error.into())
    }
}

#[derive(Clone, Default)]
pub struct CheckedState(State);

impl From<State> for CheckedState {
    fn from(state: State) -> Self {
        Self(state)
    }
}

impl CheckedState {
    /// The last event, and the settings. They are on no page.
    #[inline]
    pub fn head(&self) -> &Head {
        &self.0.journal.head
    }

    /// The state itself, if it was folded from the log alone and so has no page to load.
    pub fn resident(&self) -> Option<&State> {
        self.0.pager.is_none().then_some(&self.0)
    }

    /// Whether a state from a snapshot misses sealed details. Only a full replay can tell damage from erasure.
    pub fn misses_sealed_details(&self) -> bool {
        self.0.pager.is_some() && !self.0.lacking.is_empty()
    }

    pub fn pages_loaded(&self) -> u32 {
        self.0.pager.as_ref().map_or(0, |pager| pager.pages_loaded())
    }

    #[inline]
    pub fn check(&self) -> Result<(), StateError> {
        match &self.0.pager {
            Some(pager) if pager.has_failed() => Err(StateError::PageFault),
            _ => Ok(()),
        }
    }

    /// `work` must have no effect but its answer, which may be thrown away.
    #[inline]
    pub fn read<T>(&self, work: impl FnOnce(&State) -> T) -> Result<T, StateError> {
        self.check()?;
        let answer = work(&self.0);
        self.check().map(|()| answer)
    }

    #[inline]
    pub fn try_read<T>(&self, work: impl FnOnce(&State) -> Result<T, Error>) -> Result<T, StateError> {
        Ok(self.read(work)??)
    }

    /// The events whose sealed details were not found. They are on no page.
    pub fn lacking(&self) -> impl ExactSizeIterator<Item = Seq> + DoubleEndedIterator {
        self.0.lacking()
    }

    #[inline]
    pub fn change<T>(&mut self, work: impl FnOnce(&mut State) -> T) -> Result<T, StateError> {
        self.check()?;
        let answer = work(&mut self.0);
        self.check().map(|()| answer)
    }
}
