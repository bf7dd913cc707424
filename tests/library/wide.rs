//! 16-byte values.

use fencepost::{Atomic, AtomicU64, AtomicU128, Ordering, Tagged, impl_value};

use crate::at_each_ordering;
use crate::atomicity::race;
use crate::values::round_trip;

#[derive(Clone, Copy, Debug, PartialEq)]
struct Span {
    start: u64,
    end: u64,
}
impl_value!(struct Span { start, end });

#[test]
fn both_halves_count() {
    round_trip(1u128, 1 + (1 << 64));
    round_trip(i128::MIN, i128::MIN + 1);
    round_trip(Span { start: 1, end: 2 }, Span { start: 1, end: 3 });
    round_trip(Tagged::new(&mut 0u8, 0), Tagged::null());
}

#[test]
fn no_value_is_torn_and_no_update_lost() {
    fn test<O: Ordering>() {
        let span = Atomic::<Span, O>::new(Span { start: 0, end: 0 });
        let total = race(|_| {
            span.update(|Span { start, end }| Span {
                start: start + 1,
                end: end + 1,
            });
            let seen = span.load();
            assert_eq!(seen.start, seen.end);
        });
        assert_eq!(span.load().end, total as u64);
    }
    at_each_ordering!(test);
}

#[test]
fn a_tag_tells_a_pointer_that_came_back() {
    let mut node = 7;
    let pointer = &raw mut node;
    let head = Atomic::<Tagged<i32>>::new(Tagged::new(pointer, u64::MAX));
    assert!(
        head.compare_exchange(Tagged::new(pointer, 0), Tagged::null())
            .is_err()
    );
    // SAFETY: it points to `node`, which is alive.
    assert_eq!(unsafe { *head.load().ptr() }, 7);
}

#[test]
fn only_these_may_take_a_lock() {
    assert!(AtomicU64::is_lock_free());
    assert_eq!(
        AtomicU128::is_lock_free(),
        portable_atomic::AtomicU128::is_lock_free()
    );
    assert_eq!(Atomic::<Span>::is_lock_free(), AtomicU128::is_lock_free());
    // `.ci/targets` knows which processor it emulates.
    if let Ok(expected) = std::env::var("FENCEPOST_TEST_LOCK_FREE") {
        assert_eq!(AtomicU128::is_lock_free().to_string(), expected);
    }
}
