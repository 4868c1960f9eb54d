//! Values that are worked out once for each set of assumptions.

use elsa::sync::FrozenMap;

use super::assumptions::Assumptions;
use crate::Result;

pub(super) struct Cache<T>(FrozenMap<Assumptions, Box<T>>);

impl<T> Default for Cache<T> {
    fn default() -> Self {
        Self(FrozenMap::new())
    }
}

impl<T> Cache<T> {
    /// The value, if it has been made.
    pub fn known(&self, assumptions: Assumptions) -> Option<&T> {
        self.0.get(&assumptions)
    }

    /// No lock is held while the value is made, since making one may need others.
    pub fn get(&self, assumptions: Assumptions, make: impl FnOnce() -> T) -> &T {
        self.known(assumptions).unwrap_or_else(|| self.0.insert(assumptions, Box::new(make())))
    }

    pub fn try_get(&self, assumptions: Assumptions, make: impl FnOnce() -> Result<T>) -> Result<&T> {
        self.known(assumptions).map_or_else(|| make().map(|made| self.get(assumptions, || made)), Ok)
    }

    pub fn take(&mut self, assumptions: Assumptions) -> Option<T> {
        self.0.as_mut().remove(&assumptions).map(|value| *value)
    }
}
