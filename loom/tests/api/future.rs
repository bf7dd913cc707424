use std::future::{pending, poll_fn};
use std::task::Poll;

use fencepost_loom as loom;
use loom::future::{AtomicWaker, block_on};
use loom::sync::Notify;
use loom::sync::atomic::AtomicBool;
use loom::sync::atomic::Ordering::Relaxed;

use crate::support::{assert_fails, both, outcomes, outcomes_of};

/// Gives how often the future was polled.
fn wait_for_flag(registers_first: bool) -> u32 {
    let wait = |(flag, waker): &(AtomicBool, AtomicWaker)| {
        let mut polls = 0;
        block_on(poll_fn(|context| {
            polls += 1;
            let early = (!registers_first).then(|| flag.load(Relaxed));
            waker.register_by_ref(context.waker());
            match early.unwrap_or_else(|| flag.load(Relaxed)) {
                true => Poll::Ready(polls),
                false => Poll::Pending,
            }
        }))
    };
    let wake = |(flag, waker): &(AtomicBool, AtomicWaker)| {
        flag.store(true, Relaxed);
        waker.wake();
    };
    both(Default::default(), wake, wait).1
}

#[test]
fn a_future_is_polled_at_a_wake_and_spuriously() {
    assert_eq!(outcomes(|| wait_for_flag(true)), [1, 2, 3]);
    let mut builder = loom::model::Builder::new();
    builder.spurious_failures = 0;
    assert_eq!(outcomes_of(&builder, || wait_for_flag(true)), [1, 2]);
}

#[test]
fn a_lost_wake_is_a_deadlock() {
    assert_fails("deadlock", || _ = wait_for_flag(false));
    assert_fails("deadlock", || block_on(pending()));
}

#[test]
fn a_leaked_waker_fails() {
    assert_fails("Arc leaked.", || {
        block_on(poll_fn(|context| {
            std::mem::forget(context.waker().clone());
            Poll::Ready(())
        }));
    });
}

#[test]
fn a_notify_orders_what_came_before_it_unless_the_wait_ends_spuriously() {
    let seen = |stores_first: bool, spurious_failures| {
        let mut builder = loom::model::Builder::new();
        builder.spurious_failures = spurious_failures;
        let send = move |(flag, notify): &(AtomicBool, Notify)| {
            flag.store(stores_first, Relaxed);
            notify.notify();
            flag.store(true, Relaxed);
        };
        outcomes_of(&builder, || {
            both(Default::default(), send, |(flag, notify)| {
                (notify.wait(), flag.load(Relaxed)).1
            })
            .1
        })
    };
    assert_eq!(seen(true, 0), [true]);
    assert_eq!(seen(false, 0), [false, true]);
    assert_eq!(seen(true, 1), [false, true]);
}

#[test]
fn a_notify_keeps_one_token_for_one_waiter() {
    assert_fails("deadlock", || {
        let notify = Notify::new();
        notify.notify();
        notify.notify();
        notify.wait();
        notify.wait();
    });
    assert_fails("only a single thread may wait on `Notify`", || {
        both(Notify::new(), Notify::wait, Notify::wait);
    });
}
