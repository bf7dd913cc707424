//! The line that a failure prints, which runs that execution alone.

use std::sync::atomic::{AtomicU32, Ordering};

use fencepost_checker::Order::{Relaxed, SeqCst};
use fencepost_checker::{Options, raw};

use crate::support::{Word, assert_has, child, is_child, options, run, threads};

const VARIABLE: &str = "FENCEPOST_REPLAY";

static RUNS: AtomicU32 = AtomicU32::new(0);

/// It fails only with a wait, a spurious failure and a stale read.
fn rare_failure() {
    println!("run {}.", RUNS.fetch_add(1, Ordering::Relaxed) + 1);
    threads(2, |[data, ready, turn]: &[Word; 3], me| {
        if me == 0 {
            data.store(1, Relaxed);
            return ready.store(1, Relaxed);
        }
        while ready.load(Relaxed) == 0 {
            raw::spin_or(|| ());
        }
        let has_failed = turn.exchange_weak(0, 1, SeqCst).is_err();
        assert!(!has_failed || data.load(Relaxed) == 1, "stale data");
    });
}

/// It fails only after a loop has been taken for a wait, and has then given up after all.
fn late_failure() {
    println!("run {}.", RUNS.fetch_add(1, Ordering::Relaxed) + 1);
    let [turn, ready, data] = [(); 3].map(|()| Word::new());
    if turn.exchange_weak(0, 1, SeqCst).is_ok() {
        return;
    }
    for _ in (0..100).take_while(|_| ready.load(Relaxed) == 0) {
        raw::spin_or(|| ());
    }
    data.plain(true);
    let sum = (0..4).map(|_| data.add(1, Relaxed)).sum::<usize>();
    assert_eq!(sum, 0, "stale data");
}

fn check(options: &Options, test: fn()) {
    if let Err(failure) = options.check(test) {
        failure.raise()
    }
}

/// What a child prints when it fails, and the token in that.
fn first_failure() -> (String, String) {
    let (passed, text) = run(&mut child());
    assert!(!passed, "{text}");
    let line = text
        .lines()
        .find_map(|it| it.trim().strip_prefix("FENCEPOST_REPLAY="));
    let token = line.unwrap_or_else(|| panic!("{text}")).to_string();
    (text, token)
}

fn steps(text: &str) -> Vec<&str> {
    text.lines().filter(|it| it.starts_with("  #")).collect()
}

fn replays(options: &Options, test: fn()) {
    if is_child() {
        return check(options, test);
    }
    let (first, token) = first_failure();
    assert_has(&first, &["run 2."]);
    for pasted in [
        token.clone(),
        format!("{VARIABLE}={token}"),
        format!(" '{token}'\n"),
    ] {
        let (passed, again) = run(child().env(VARIABLE, pasted));
        assert!(!passed && !again.contains("run 2."), "{again}");
        assert_has(&again, &["run 1.", "stale data"]);
        assert!(steps(&first).len() > 5);
        assert_eq!(steps(&again), steps(&first));
    }
}

#[test]
fn a_token_runs_only_the_failing_execution() {
    replays(&Options::new(), rare_failure);
}

#[test]
fn so_does_one_with_a_loop_that_gives_up_late() {
    replays(&Options::new(), late_failure);
}

#[test]
fn so_does_one_from_a_random_search() {
    replays(&options(|it| it.random = Some(7)), rare_failure);
}

#[test]
fn so_does_one_with_load_buffering() {
    if is_child() {
        let result = options(|it| it.load_buffering = true).check(|| {
            println!("run {}.", RUNS.fetch_add(1, Ordering::Relaxed) + 1);
            let seen = threads(2, |words: &[Word; 2], me| match me {
                0 => [words[0].load(Relaxed), words[1].add(1, Relaxed)],
                _ => [words[1].add(2, Relaxed), words[0].add(1, Relaxed)],
            });
            assert_ne!(seen, [[1, 0], [1, 0]], "each came after the other");
        });
        return result.map_or_else(|failure| failure.raise(), drop);
    }
    let (passed, text) = run(child().env(VARIABLE, first_failure().1));
    assert!(!passed && !text.contains("run 2."), "{text}");
    assert_has(&text, &["each came after the other"]);
}

#[test]
fn a_damaged_token_is_refused() {
    if is_child() {
        return check(&Options::new(), rare_failure);
    }
    let token = first_failure().1;
    let middle = token.len() / 2;
    let other = if &token[middle..=middle] == "A" {
        "B"
    } else {
        "A"
    };
    let changed = [&token[..middle], other, &token[middle + 1..]].concat();
    for damaged in [&token[..token.len() - 1], &token[1..], &changed, "é", "0"] {
        let (passed, text) = run(child().env(VARIABLE, damaged));
        assert!(!passed && !text.contains("run 1."), "{text}");
        assert_has(&text, &[VARIABLE, "damaged"]);
    }
}

#[test]
fn a_token_from_another_test_is_refused() {
    if is_child() {
        return match std::env::var_os(VARIABLE) {
            None => check(&Options::new(), rare_failure),
            Some(_) => {
                _ = Options::new()
                    .check(|| _ = Word::new().load(SeqCst))
                    .unwrap()
            }
        };
    }
    let (passed, text) = run(child().env(VARIABLE, first_failure().1));
    assert!(!passed);
    assert_has(&text, &["from another test"]);
}

#[test]
fn a_replay_that_passes_is_no_proof() {
    if is_child() {
        let is_mended = std::env::var_os(VARIABLE).is_some();
        let result = Options::new().check(|| {
            let seen = threads(2, |word: &Word, me| word.swap(me + 1, SeqCst));
            assert!(is_mended || seen[0] == 0);
        });
        return result.unwrap().warn_if_partial();
    }
    let (passed, text) = run(child().env(VARIABLE, first_failure().1));
    assert!(passed, "{text}");
    assert_has(&text, &["cut short", "not a proof"]);
}
