//! core's orderings as the checker's. One that an operation cannot have panics in core's words.

use core::sync::atomic::Ordering::{self, AcqRel, Acquire, Relaxed, Release, SeqCst};

use fencepost_checker::{Fence, Order};

#[inline]
pub(super) fn update(order: Ordering) -> Order {
    match order {
        Relaxed => Order::Relaxed,
        Acquire => Order::Acquire,
        Release => Order::Release,
        AcqRel => Order::AcqRel,
        SeqCst => Order::SeqCst,
        _ => unimplemented!("the model has no ordering {order:?}"),
    }
}

#[track_caller]
#[inline]
pub(super) fn load(order: Ordering) -> Order {
    allowed(order, Release, "load")
}

#[track_caller]
#[inline]
pub(super) fn store(order: Ordering) -> Order {
    allowed(order, Acquire, "store")
}

#[track_caller]
#[inline]
pub(super) fn failure(order: Ordering) -> Order {
    allowed(order, Release, "failure ordering")
}

/// What is left of an update's ordering when it only reads.
pub(super) fn without_release(order: Ordering) -> Ordering {
    match order {
        Release => Relaxed,
        AcqRel => Acquire,
        _ => order,
    }
}

#[track_caller]
pub(super) fn fence(order: Ordering) -> Fence {
    match update(order) {
        Order::Relaxed => refuse(order, "fence"),
        Order::Acquire => Fence::Acquire,
        Order::Release => Fence::Release,
        Order::AcqRel => Fence::AcqRel,
        Order::Cccc | Order::SeqCst => Fence::SeqCst,
    }
}

#[track_caller]
#[inline]
fn allowed(order: Ordering, forbidden: Ordering, operation: &str) -> Order {
    if order == forbidden || order == AcqRel {
        refuse(order, operation);
    }
    update(order)
}

#[cold]
#[track_caller]
fn refuse(order: Ordering, operation: &str) -> ! {
    let name = match order {
        Relaxed => "a relaxed",
        Acquire => "an acquire",
        Release => "a release",
        _ => "an acquire-release",
    };
    panic!("there is no such thing as {name} {operation}")
}
