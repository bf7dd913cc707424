//! Plain and atomic uses of one word race just where nothing orders two that conflict.

use fastrand::Rng;
use fencepost_checker::Order::{Acquire, Relaxed, Release};
use fencepost_checker::{Options, raw, thread};

use crate::support::Word;

const THREADS: usize = 3;
const USES: usize = 6;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Op {
    Use { is_plain: bool, writes: bool },
    Signal(usize),
    Wait(usize),
}

/// Each step with its thread, in an order in which they can run.
type Program = Vec<(usize, Op)>;

/// Most uses wait for an earlier one, most often the last.
fn program(seed: u64) -> Program {
    let (mut rng, mut steps) = (Rng::with_seed(seed), Program::new());
    let chain = rng.usize(3..=USES);
    for number in 0..chain {
        let (thread, is_plain, writes) = (rng.usize(..THREADS), rng.bool(), rng.u8(..3) == 0);
        if number > 0 && rng.u8(..6) > 0 {
            let back = 1 + usize::from(number > 1 && rng.u8(..4) == 0);
            steps.push((thread, Op::Wait(number - back)));
        }
        let at = steps.len() + usize::from(rng.u8(..12) == 0);
        steps.push((thread, Op::Signal(number)));
        steps.insert(at, (thread, Op::Use { is_plain, writes }));
    }
    steps
}

fn precedes(steps: &Program, from: usize, to: usize) -> bool {
    let is_link = |next: usize| match (steps[from], steps[next]) {
        ((_, Op::Signal(sent)), (_, Op::Wait(awaited))) if sent == awaited => true,
        ((first, _), (second, _)) => first == second,
    };
    from == to || (from + 1..=to).any(|next| is_link(next) && precedes(steps, next, to))
}

fn has_a_race(steps: &Program) -> bool {
    let races = |a: usize, b: usize| match (steps[a].1, steps[b].1) {
        (
            Op::Use { is_plain, writes },
            Op::Use {
                is_plain: also_plain,
                writes: also_writes,
            },
        ) => (is_plain || also_plain) && (writes || also_writes) && !precedes(steps, a, b),
        _ => false,
    };
    (0..steps.len()).any(|b| (0..b).any(|a| races(a, b)))
}

/// Each thread starts after that many which do nothing.
fn execute(steps: &Program, idle_threads: usize) {
    let (word, flags) = <(Word, [Word; USES])>::default();
    let run = |me: usize| {
        for &(_, op) in steps.iter().filter(|it| it.0 == me) {
            match op {
                Op::Use {
                    is_plain: true,
                    writes,
                } => word.plain(writes),
                Op::Use { writes: true, .. } => word.store(1, Relaxed),
                Op::Use { .. } => _ = word.load(Relaxed),
                Op::Signal(flag) => flags[flag].store(1, Release),
                Op::Wait(flag) => {
                    while flags[flag].load(Acquire) == 0 {
                        raw::spin_or(|| ());
                    }
                }
            }
        }
    };
    thread::scope(|scope| {
        for me in 0..THREADS {
            (0..idle_threads).for_each(|_| _ = scope.spawn(|| ()));
            scope.spawn(move || run(me));
        }
    });
}

fn agrees(count: u64, idle_threads: usize) {
    let mut racy = 0;
    for steps in (0..count).map(program) {
        let result = Options::new().check(|| execute(&steps, idle_threads));
        let message = result.err().map(|it| it.message());
        assert_eq!(message.is_some(), has_a_race(&steps), "{steps:?}");
        assert!(message.iter().all(|it| it.contains("data race")));
        racy += u64::from(message.is_some());
    }
    assert!((count / 5..count * 4 / 5).contains(&racy), "{racy} race");
}

#[test]
fn on_random_programs() {
    agrees(1500, 0);
}

#[test]
fn also_among_more_threads_than_a_word_has_bits() {
    agrees(150, 31);
}
