//! Plain shared data, whose races the model checker reports.

use core::fmt;

#[cfg(loom)]
use fencepost_checker::cell::Tracker;

/// Core's `UnsafeCell`, with each access in a closure so that loom can see it.
///
/// In a normal build it has the layout and the cost of core's. Under loom, a write that is not
/// ordered with every other access fails the model. Making the cell with [`new`](Self::new) counts
/// as a write, so a cell that is published without a release is caught too.
///
/// ```
/// use fencepost::cell::UnsafeCell;
///
/// let cell = UnsafeCell::new(1);
/// // SAFETY: no other thread can reach the cell.
/// cell.with_mut(|value| unsafe { *value += 1 });
/// assert_eq!(cell.into_inner(), 2);
/// ```
#[cfg_attr(not(loom), repr(transparent))]
pub struct UnsafeCell<T: ?Sized> {
    #[cfg(loom)]
    tracker: Tracker,
    value: core::cell::UnsafeCell<T>,
}

impl<T> UnsafeCell<T> {
    /// A cell that holds `value`. Under loom this is not `const`; [`const_new`](Self::const_new) is.
    #[cfg(not(loom))]
    #[inline]
    pub const fn new(value: T) -> Self {
        Self::const_new(value)
    }

    /// A cell that holds `value`, which counts as a write.
    #[cfg(loom)]
    #[track_caller]
    pub fn new(value: T) -> Self {
        Self {
            tracker: Tracker::written().unwrap_or(Tracker::new()),
            value: core::cell::UnsafeCell::new(value),
        }
    }

    /// A cell that holds `value`, for a `const fn` or a static that must also build under loom.
    ///
    /// loom does not see it being made. In a static, it keeps its contents from one execution to
    /// the next.
    #[inline]
    #[cfg_attr(loom, track_caller)]
    pub const fn const_new(value: T) -> Self {
        Self {
            #[cfg(loom)]
            tracker: Tracker::new(),
            value: core::cell::UnsafeCell::new(value),
        }
    }

    /// Takes the value out, which counts as a write.
    #[inline]
    #[cfg_attr(loom, track_caller)]
    pub fn into_inner(self) -> T {
        #[cfg(loom)]
        self.tracker.own("into_inner");
        self.value.into_inner()
    }
}

impl<T: ?Sized> UnsafeCell<T> {
    /// Calls `read` with a pointer to the value. The access lasts until `read` returns.
    #[inline]
    #[cfg_attr(loom, track_caller)]
    pub fn with<R>(&self, read: impl FnOnce(*const T) -> R) -> R {
        #[cfg(loom)]
        let _access = self.tracker.share("with", false);
        read(self.value.get())
    }

    /// Calls `write` with a pointer to the value. The access lasts until `write` returns.
    #[inline]
    #[cfg_attr(loom, track_caller)]
    pub fn with_mut<R>(&self, write: impl FnOnce(*mut T) -> R) -> R {
        #[cfg(loom)]
        let _access = self.tracker.share("with_mut", true);
        write(self.value.get())
    }

    /// The value, while no other thread can see it. The call counts as a write.
    #[inline]
    #[cfg_attr(loom, track_caller)]
    pub fn get_mut(&mut self) -> &mut T {
        #[cfg(loom)]
        self.tracker.own("get_mut");
        self.value.get_mut()
    }
}

impl<T: Default> Default for UnsafeCell<T> {
    #[cfg_attr(loom, track_caller)]
    fn default() -> Self {
        Self::new(T::default())
    }
}

impl<T> From<T> for UnsafeCell<T> {
    #[cfg_attr(loom, track_caller)]
    fn from(value: T) -> Self {
        Self::new(value)
    }
}

impl<T: ?Sized> fmt::Debug for UnsafeCell<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("UnsafeCell").finish_non_exhaustive()
    }
}
