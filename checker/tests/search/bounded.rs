//! A bound on preemptions keeps every outcome that some schedule within it has.

use fencepost_checker::Options;
use fencepost_checker::Order::{AcqRel, Relaxed};
use fencepost_judge::oracle::{is_within, with_lock};
use fencepost_judge::{LOCK, Op, Order, Program, TAKE, random};

use crate::program::execute;
use crate::support::{Word, options, threads};

fn bound(preemptions: u8) -> Options {
    options(|it| it.preemptions = Some(preemptions))
}

fn keeps_all_within(programs: &[Program]) {
    let (mut cut_short, mut runs, mut outcomes) = (0, 0, 0);
    for program in programs {
        let real = with_lock(program);
        let search = |options: Options| options.outcomes(|| execute(program)).unwrap();
        assert_eq!(search(Options::new()).0, real, "{program:?}");
        assert_eq!(search(bound(u8::MAX)).0, real, "{program:?}");
        for preemptions in 0..=3 {
            let (found, report) = search(bound(preemptions));
            assert!(found.is_subset(&real), "{program:?}");
            let missed = real
                .difference(&found)
                .find(|it| is_within(program, it, preemptions));
            assert_eq!(missed, None, "at {preemptions} in {program:?}");
            cut_short += usize::from(found != real);
            (runs, outcomes) = (runs + report.executions, outcomes + found.len() as u64);
        }
    }
    assert!(cut_short > programs.len() / 4, "the bound left nothing out");
    assert!(runs < 4 * outcomes, "{runs} runs for {outcomes} outcomes");
}

#[test]
fn on_random_programs() {
    keeps_all_within(&Vec::from_iter(
        random::mixed(10).iter().map(Program::without_plain),
    ));
}

#[test]
fn on_random_programs_with_a_lock() {
    // Only a switch within the first section has the load read 1 and its thread lock last, for one preemption.
    let (store, give) = (
        |new| Op::Store(0, new, Order::SeqCst),
        |new| Op::Store(LOCK, new, Order::Release),
    );
    let rare = Program(vec![
        vec![TAKE, store(1), give(1), store(2), TAKE, give(2)],
        vec![Op::Load(0, Order::SeqCst), TAKE, give(3)],
    ]);
    keeps_all_within(&[random::locking(30), vec![rare]].concat());
}

#[test]
fn an_exchange_that_fails_on_an_old_value_counts_as_two() {
    let finds_stale_data = |preemptions, order| {
        let test = move || {
            threads(2, move |[data, ready]: &[Word; 2], me| {
                if me == 0 {
                    data.store(1, Relaxed);
                    ready.store(1, order);
                }
                me == 1 && ready.load(order) == 1 && data.exchange(1, 2, Relaxed).is_err()
            })
        };
        bound(preemptions)
            .outcomes(test)
            .unwrap()
            .0
            .contains(&vec![false, true])
    };
    assert!(finds_stale_data(2, Relaxed));
    assert!(!finds_stale_data(1, Relaxed) && !finds_stale_data(2, AcqRel));
}
