//! The cell that moves whole values in and out.

use core::cmp::Ordering;
use core::fmt;

use super::contents::Contents;

/// core's `Cell`, with its accesses checked as an [`UnsafeCell`](super::UnsafeCell)'s are.
pub struct Cell<T> {
    contents: Contents,
    value: core::cell::Cell<T>,
}

impl<T> Cell<T> {
    /// A cell that holds `value`.
    #[track_caller]
    pub fn new(value: T) -> Self {
        Self {
            contents: Contents::new(),
            value: value.into(),
        }
    }

    /// A copy of the value.
    #[track_caller]
    pub fn get(&self) -> T
    where
        T: Copy,
    {
        let _access = self.contents.access("get", false);
        self.value.get()
    }

    /// Puts `value` in, and drops the old one.
    #[track_caller]
    pub fn set(&self, value: T) {
        self.write("set", value);
    }

    /// Puts `value` in, and gives the old one.
    #[track_caller]
    pub fn replace(&self, value: T) -> T {
        self.write("replace", value)
    }

    /// Puts the default in, and gives the old value.
    #[track_caller]
    pub fn take(&self) -> T
    where
        T: Default,
    {
        self.write("take", T::default())
    }

    /// Exchanges the two cells' values.
    #[track_caller]
    pub fn swap(&self, other: &Self) {
        if !core::ptr::eq(self, other) {
            let _ours = self.contents.access("swap", true);
            let _theirs = other.contents.access("swap", true);
            self.value.swap(&other.value);
        }
    }

    /// Takes the value out. Like dropping the cell, this is no access.
    pub fn into_inner(self) -> T {
        self.value.into_inner()
    }

    #[track_caller]
    fn write(&self, method: &'static str, value: T) -> T {
        let _access = self.contents.access(method, true);
        self.value.replace(value)
    }
}

impl<T: Default> Default for Cell<T> {
    #[track_caller]
    fn default() -> Self {
        Self::new(T::default())
    }
}

impl<T> From<T> for Cell<T> {
    #[track_caller]
    fn from(value: T) -> Self {
        Self::new(value)
    }
}

impl<T: Copy> Clone for Cell<T> {
    #[track_caller]
    fn clone(&self) -> Self {
        Self::new(self.get())
    }
}

impl<T: Copy + PartialEq> PartialEq for Cell<T> {
    #[track_caller]
    fn eq(&self, other: &Self) -> bool {
        self.get() == other.get()
    }
}

impl<T: Copy + Eq> Eq for Cell<T> {}

impl<T: Copy + PartialOrd> PartialOrd for Cell<T> {
    #[track_caller]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        self.get().partial_cmp(&other.get())
    }
}

impl<T: Copy + Ord> Ord for Cell<T> {
    #[track_caller]
    fn cmp(&self, other: &Self) -> Ordering {
        self.get().cmp(&other.get())
    }
}

/// Does not show the value, since reading it could be a race that the test itself does not have.
impl<T> fmt::Debug for Cell<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Cell").finish_non_exhaustive()
    }
}
