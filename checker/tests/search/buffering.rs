//! Load buffering: noticed by every search, and explored on request.

use fencepost_checker::Order::{AcqRel, Relaxed};
use fencepost_checker::{Fence, LoadBuffering, Options, raw};
use fencepost_judge::oracle::{cpp, cpp_without_load_buffering};
use fencepost_judge::{Op, Order, Program, random, shapes};

use crate::program::verdict;
use crate::support::{Word, assert_has, options, prove, threads};

fn exploring() -> Options {
    options(|it| it.load_buffering = true)
}

/// Each thread loads one word, and stores what `then` makes of that to the other.
fn crosswise(then: fn(usize) -> Option<usize>) -> Vec<usize> {
    threads(2, move |words: &[Word; 2], me| {
        let seen = words[me].load(Relaxed);
        then(seen).inspect(|&new| words[1 - me].store(new, Relaxed));
        seen
    })
}

#[test]
fn a_report_names_the_two_lines_and_the_option() {
    let report = prove(|| crosswise(|_| Some(1)));
    let LoadBuffering::Possible { load, store } = report.load_buffering else {
        panic!("{report}")
    };
    assert_eq!(store.line(), load.line() + 1);
    let lines = [load, store].map(|it| it.to_string());
    assert_has(
        &report.to_string(),
        &[&lines[0], &lines[1], "load_buffering(true)"],
    );
}

#[test]
fn a_pair_is_found_though_the_first_runs_have_none() {
    let test = |order| {
        threads(2, move |[gate, x, y]: &[Word; 3], me| {
            if me == 0 {
                gate.store(1, Relaxed);
                x.load(Relaxed);
                y.store(1, order);
            } else if gate.load(Relaxed) == 0 {
                y.load(order);
                x.store(1, Relaxed);
            } else {
                (0..4).for_each(|_| _ = gate.load(Relaxed));
            }
        })
    };
    for preemptions in [None, Some(0)] {
        let is_flagged = |order| {
            let report = options(|it| it.preemptions = preemptions).check(|| drop(test(order)));
            matches!(
                report.unwrap().load_buffering,
                LoadBuffering::Possible { .. }
            )
        };
        assert!(is_flagged(Relaxed) && !is_flagged(AcqRel));
    }
}

#[test]
fn a_relaxed_counter_raises_nothing() {
    let report = prove(|| {
        threads(3, |count: &Word, _| {
            count.add(1, Relaxed);
            count.load(Relaxed);
            count.add(1, Relaxed)
        })
    });
    assert_eq!(report.load_buffering, LoadBuffering::Impossible);
    assert_has(&report.to_string(), &["holds for C++20"]);
}

#[test]
fn nor_do_acquire_and_release() {
    let report = prove(|| {
        threads(2, |words: &[Word; 2], me| {
            words[me].load(AcqRel);
            words[1 - me].store(1, AcqRel);
        })
    });
    assert_eq!(report.load_buffering, LoadBuffering::Impossible);
}

#[test]
fn nor_does_one_such_pair_on_a_cycle_of_two() {
    let report = prove(|| {
        threads(2, |words: &[Word; 2], me| {
            words[me].load([AcqRel, Relaxed][me]);
            words[1 - me].store(1, [Relaxed, AcqRel][me]);
        })
    });
    assert_eq!(report.load_buffering, LoadBuffering::Impossible);
}

#[test]
fn a_missing_load_store_barrier_shows() {
    let both_see_one = |then| {
        let (found, _) = exploring().outcomes(|| crosswise(then)).unwrap();
        found.contains(&vec![1, 1])
    };
    assert!(both_see_one(|_| Some(1)));
    let fenced = |_| raw::fence(Fence::LoadStore).map(|()| 1);
    assert!(!both_see_one(fenced));
    assert_eq!(
        prove(|| crosswise(fenced)).load_buffering,
        LoadBuffering::Impossible
    );
}

#[test]
fn no_value_comes_out_of_thin_air() {
    let found = |then| exploring().outcomes(|| crosswise(then)).unwrap().0;
    assert_eq!(found(Some), [vec![0, 0]].into());
    assert_eq!(
        found(|seen| (seen == 42).then_some(42)),
        [vec![0, 0]].into()
    );
    assert_eq!(
        found(|seen| Some(seen + 1)),
        [vec![0, 0], vec![0, 1], vec![1, 0]].into()
    );
}

#[test]
fn all_the_relaxed_shapes_show_their_cycle() {
    for shape in shapes::all() {
        let program = shape.program.with_order(Order::Relaxed);
        let found = verdict(&exploring(), &program).0;
        assert!(found.outcomes.contains(&shape.cycle), "{}", shape.name);
        assert_eq!(found, cpp(&program), "{}", shape.name);
        let mut bounded = exploring();
        bounded.preemptions = Some(4);
        assert_eq!(verdict(&bounded, &program).0, found, "{}", shape.name);
    }
}

/// Two threads that each read one word and write the other, with swaps or without, at every ordering.
fn cycles_of_two() -> Vec<Program> {
    let orders = [
        Order::Relaxed,
        Order::Acquire,
        Order::Release,
        Order::AcqRel,
    ];
    let program = |number: usize| {
        let op = |place: usize| {
            let (choice, at) = (number >> (3 * place) & 7, place.div_ceil(2) % 2);
            match (choice < 4, place % 2, orders[choice % 4]) {
                (true, _, order) => Op::Swap(at, place as u8 + 1, order),
                (false, 0, order) => Op::Load(at, order),
                (false, _, order) => Op::Store(at, place as u8 + 1, order),
            }
        };
        Program(vec![vec![op(0), op(1)], vec![op(2), op(3)]])
    };
    // Those of swaps alone, and a sample of the rest.
    let numbers = (0..1 << 12).filter(|it| it & 0o4444 == 0 || it % 11 == 0);
    numbers.map(program).collect()
}

#[test]
fn what_a_search_misses_it_has_flagged() {
    let mut programs = random::mixed(16);
    programs.extend(cycles_of_two());
    programs.extend(random::programs(120, &random::ALL_ORDERS[..5], &[]));
    programs.extend(random::programs(120, &[Order::Relaxed], &[]));
    let (mut buffering, mut missed) = (0, 0);
    for program in &programs {
        let truth = cpp(program);
        let is_flagged = |it| matches!(it, LoadBuffering::Possible { .. });
        if truth != cpp_without_load_buffering(program) {
            buffering += 1;
            let report = verdict(&Options::new(), program).1;
            assert!(is_flagged(report.load_buffering), "{program:?}");
        }
        let (found, report) = verdict(&exploring(), program);
        assert!(found.outcomes.is_subset(&truth.outcomes), "{program:?}");
        assert!(truth.race || !found.race, "{program:?}");
        missed += usize::from(found != truth);
        assert!(
            found == truth || is_flagged(report.load_buffering),
            "{program:?}\n{found:?}\n{truth:?}"
        );
    }
    println!(
        "{} programs: {buffering} have load buffering, {missed} not wholly explored",
        programs.len()
    );
    assert!(
        buffering > 10 && missed * 3 < buffering,
        "{missed} of {buffering}"
    );
}
