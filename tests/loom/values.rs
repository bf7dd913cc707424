//! The whole surface of `Atomic` under loom: values, operations, statics and exclusive access.

use std::num::NonZeroU32;
use std::ptr::{self, NonNull};

use fencepost::sync::Arc;
use fencepost::{
    AcqRel, Atomic, AtomicBool, AtomicU8, AtomicU32, Cccc, Ordering, Search, SeqCst, Tagged, Value,
    impl_value, model, outcomes, store_all, thread,
};

use crate::support::{both, must_fail};

#[derive(Clone, Copy, Debug, PartialEq)]
enum State {
    Idle,
    Busy,
}
impl_value!(
    enum State {
        Idle,
        Busy,
    }
);

#[derive(Clone, Copy, Debug, PartialEq)]
struct Job {
    state: State,
    owner: u8,
}
impl_value!(struct Job { state, owner });

/// A swap races with an exchange, and exactly the two interleavings are seen.
fn holds<T: Value + 'static>(make: fn() -> [T; 2]) {
    let seen = outcomes(move || {
        let shared = Arc::new(Atomic::<T>::new(make()[0]));
        let exchange = move |it: &Atomic<T>| it.compare_exchange(make()[0], make()[1]).is_ok();
        let (old, won) = both(&shared, |it| it.swap(make()[1]), exchange);
        (
            format!("{old:?}"),
            won,
            format!("{:?}", Arc::into_inner(shared).unwrap().into_inner()),
        )
    });
    let [first, second] = make().map(|value| format!("{value:?}"));
    assert_eq!(
        seen,
        [
            (first, false, second.clone()),
            (second.clone(), true, second)
        ]
        .into()
    );
}

#[test]
fn every_kind_of_value() {
    static PLACE: u64 = 7;
    static FUNCTION: fn(u8) -> u8 = u8::reverse_bits;
    holds(|| [false, true]);
    holds(|| [i8::MIN, -1]);
    holds(|| [u16::MAX, 1]);
    holds(|| [u64::MAX, 1]);
    holds(|| [usize::MAX, 0]);
    holds(|| [u128::MAX, 1 << 100]);
    holds(|| ['a', '€']);
    holds(|| [f32::NAN, 1.0]);
    holds(|| [0.0, -0.0]);
    holds(|| [None, NonZeroU32::new(9)]);
    holds(|| [ptr::null(), &raw const PLACE]);
    holds(|| [None, Some(NonNull::from(&PLACE))]);
    holds(|| [None, Some(FUNCTION)]);
    holds(|| [Tagged::<u8>::null(), Tagged::new(ptr::null_mut(), 1)]);
    holds(|| [State::Idle, State::Busy]);
    holds(|| {
        [1, 2].map(|owner| Job {
            state: State::Busy,
            owner,
        })
    });
}

#[test]
fn every_operation_computes_what_it_should() {
    model(|| {
        let it = Atomic::<i8>::new(127);
        let olds = [
            it.fetch_add(1),
            it.fetch_sub(1),
            it.fetch_and(12),
            it.fetch_or(3),
            it.fetch_xor(5),
            it.fetch_nand(2),
            it.fetch_max(4),
            it.fetch_min(-6),
            it.update(|old| -old),
        ];
        assert_eq!(olds, [127, -128, 127, 12, 15, 10, -3, 4, -6]);
        assert_eq!(it.try_update(|_| None), Err(6));
        it.add(3);
        it.sub(1);
        it.or(3);
        it.and(14);
        it.xor(1);
        assert_eq!(
            [it.bit_set(2), it.bit_clear(0), it.bit_toggle(1)],
            [false, true, true]
        );
        assert_eq!(format!("{it:?}"), "12");

        let flag = AtomicBool::default();
        assert_eq!(
            [flag.fetch_not(), flag.fetch_nand(true), flag.load()],
            [false, true, false]
        );
        let real = Atomic::<f64>::from(1.5);
        assert_eq!(
            [real.fetch_add(1.0), real.fetch_max(9.0), real.load()],
            [1.5, 2.5, 9.0]
        );
        let mut items = [1, 2];
        let cursor = Atomic::<*mut u32>::new(items.as_mut_ptr());
        cursor.fetch_ptr_add(1);
        // SAFETY: it points to the second item.
        assert_eq!(unsafe { *cursor.load() }, 2);
    });
}

#[test]
fn void_and_bit_operations_lose_no_update() {
    model(|| {
        let shared = Arc::new(AtomicU8::new(0));
        let claim = |it: &AtomicU8| {
            it.add(1);
            it.bit_set(7)
        };
        let (mine, theirs) = both(&shared, claim, claim);
        assert_eq!((mine != theirs, shared.load()), (true, 130));
    });
}

#[test]
fn store_all_is_its_stores_one_after_another() {
    fn both_miss<O: Ordering>() -> bool {
        let seen = outcomes(|| {
            let shared = Arc::new(<[Atomic<u8, O>; 3]>::default());
            let mine = |[x, y, z]: &[Atomic<u8, O>; 3]| {
                store_all([(x, 1), (y, 1)]);
                z.load()
            };
            both(&shared, mine, |[x, y, z]| {
                z.store(1);
                (y.load(), x.load())
            })
        });
        assert!(seen.contains(&(1, (0, 1))) && !seen.contains(&(1, (1, 0))));
        seen.contains(&(0, (0, 0)))
    }
    assert!(!both_miss::<SeqCst>() && !both_miss::<Cccc>() && both_miss::<AcqRel>());
}

#[test]
fn sixteen_bytes_are_ordered_as_a_word_is() {
    fn both_miss<O: Ordering>() -> bool {
        let seen = outcomes(|| {
            let shared = Arc::new(<[Atomic<u128, O>; 2]>::default());
            let side = |me: usize| {
                move |cells: &[Atomic<u128, O>; 2]| {
                    cells[me].store(1 << 100);
                    cells[1 - me].load()
                }
            };
            both(&shared, side(0), side(1))
        });
        assert!(seen.contains(&(1 << 100, 1 << 100)));
        seen.contains(&(0, 0))
    }
    assert!(!both_miss::<SeqCst>() && !both_miss::<Cccc>() && both_miss::<AcqRel>());
}

#[test]
fn a_weak_exchange_can_fail_spuriously() {
    let failures = || {
        let it = AtomicU8::new(0);
        (0..)
            .take_while(|_| it.compare_exchange_weak(0, 1) == Err(0))
            .count()
    };
    assert_eq!(outcomes(failures), [0, 1].into());
    assert_eq!(
        Search::new().spurious_failures(0).outcomes(failures).0,
        [0].into()
    );
    assert_eq!(
        Search::new().spurious_failures(3).outcomes(failures).0,
        [0, 1, 2, 3].into()
    );
    assert_eq!(
        outcomes(|| AtomicU8::new(0).compare_exchange(0, 1)),
        [Ok(0)].into()
    );
}

#[test]
fn a_static_starts_afresh_in_each_execution_and_each_test() {
    static HITS: AtomicU32 = AtomicU32::new(5);
    let search = || {
        outcomes(|| {
            let others = [1, 2].map(|step| thread::spawn(move || HITS.fetch_add(step)));
            (others.map(|other| other.join().unwrap()), HITS.load())
        })
    };
    std::thread::scope(|scope| {
        for parallel in [(); 4].map(|()| scope.spawn(|| [(); 50].map(|()| search()))) {
            for seen in parallel.join().unwrap() {
                assert_eq!(seen, [([5, 6], 8), ([7, 5], 8)].into());
            }
        }
    });
}

#[test]
fn an_atomic_can_move_and_be_changed_in_place() {
    model(|| {
        let first = AtomicU32::new(1);
        first.store(2);
        let mut moved = Box::new(first);
        *moved.get_mut() += 1;
        let mut moved = thread::spawn(|| (moved.fetch_add(1), moved))
            .join()
            .unwrap();
        assert_eq!(
            (moved.0, *moved.1.get_mut(), moved.1.into_inner()),
            (3, 4, 4)
        );
    });
}

/// The other thread stores to an atomic and says so, and this one then takes it with `get_mut`.
fn take_over<O: Ordering>() {
    let shared = Arc::new((
        Atomic::<*mut AtomicU8>::default(),
        Atomic::<bool, O>::default(),
    ));
    let owned = Box::into_raw(Box::default());
    shared.0.store(owned);
    both(
        &shared,
        // SAFETY: the other thread has done with it, if only in real time.
        |(_, done)| done.load().then(|| *unsafe { &mut *owned }.get_mut()),
        |(borrowed, done)| {
            // SAFETY: it is freed after the join.
            unsafe { &*borrowed.load() }.store_relaxed(1);
            done.store(true);
        },
    );
    // SAFETY: it came from a box, and both threads have done with it.
    drop(unsafe { Box::from_raw(owned) });
}

#[test]
fn get_mut_must_be_ordered_after_other_threads() {
    model(take_over::<AcqRel>);
    assert!(must_fail(take_over::<fencepost::Relaxed>).contains("data race on an atomic"));
}
