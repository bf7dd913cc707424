//! Remembers the reads after which a thread only waits.
//!
//! What a thread does next depends only on the events that lead to its last. So a read that left it
//! waiting once does so wherever it recurs with the same past. If no revisit can change that read
//! either, the graph needs no run.
//!
//! Under a bound on preemptions only a read that wakes a waiting thread is remembered, and by its
//! value instead of its store's past, unless that may be an address.

use core::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashSet};

use super::frame::Notes;
use crate::memory::{Graph, Id};
use crate::runtime::key;

/// A newer read takes an older one's slot, so that memory stays flat.
const SLOTS: usize = 1 << 14;

#[derive(Default)]
pub(super) struct DeadEnds {
    /// The lines of those reads, which spares all others a fingerprint.
    lines: FxHashSet<usize>,
    fingerprints: Vec<u64>,
}

impl DeadEnds {
    pub(super) fn insert(&mut self, graph: &Graph, notes: &mut Notes, read: Id) {
        if !begins_its_turn(notes, read) {
            return;
        }
        self.lines.insert(key(notes[read].site));
        self.fingerprints.resize(SLOTS, 0);
        let past = fingerprint(graph, notes, read);
        self.fingerprints[past as usize % SLOTS] = past;
    }

    pub(super) fn contains(&self, graph: &Graph, notes: &mut Notes, read: Id) -> bool {
        self.lines.contains(&key(notes[read].site)) && begins_its_turn(notes, read) && {
            let past = fingerprint(graph, notes, read);
            self.fingerprints[past as usize % SLOTS] == past
        }
    }
}

/// Under a bound, any other read that leads to a wait gains a free switch by it.
fn begins_its_turn(notes: &Notes, read: Id) -> bool {
    notes
        .schedule
        .block_start()
        .is_none_or(|start| start == read)
}

fn fingerprint(graph: &Graph, notes: &mut Notes, read: Id) -> u64 {
    let value = u16::try_from(graph.value_of(graph[read].location, graph[read].source));
    let (last, start) = match value {
        Ok(value) if notes.schedule.last().is_some() => (
            graph.predecessor(read),
            FxBuildHasher.hash_one((notes[read].path, value)),
        ),
        _ => (read, 0),
    };
    start.wrapping_add(notes.hash_of_past(graph, last))
}
