//! The tree of graphs, depth first: the choices that are left, and how each becomes a graph.
//!
//! None of this runs the test. So two updates that read one write, say, cost no run.

mod alternatives;
mod offers;

use rustc_hash::FxHashSet;

use super::dead_ends::DeadEnds;
use super::frame::{Frame, Note, Notes};
use crate::memory::{Graph, Id};
use crate::runtime::{Access, Plan, Request, key};

/// A way for a run to go on that is not the default.
#[derive(Clone, Copy)]
enum Alternative {
    /// The access goes at `rank`, and later at each down to `oldest`.
    Rank { rank: u32, oldest: u32 },
    /// The weak compare-exchange fails at that rank, or the wait ends, spuriously.
    Spurious(u32, Errand),
    /// The read takes that rank, for an [`Errand::Stubborn`].
    Stubborn(u32),
    /// The write, placed before that many others, is read by `read`.
    Revisit { read: Id, passed: u32 },
    /// That thread runs instead.
    Switch(usize),
}

/// What a run is for.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Errand {
    /// To explore all that follows its graph. The others only run on from its last event, once.
    #[default]
    Explore,
    /// To see one outcome of a spurious failure.
    Sample,
    /// To see whether the thread only retries, however often it fails.
    Retry,
    /// To see whether the thread ever stops reading that old value.
    Stubborn,
}

struct Choice {
    /// How many frames were set aside when it was offered.
    depth: usize,
    event: Id,
    alternative: Alternative,
    /// The runs so far when the alternative before it was taken.
    since: u64,
}

/// The current frame's graph is the execution's, so each method is handed it.
#[derive(Default)]
pub(super) struct Tree {
    pub(super) notes: Notes,
    pub(super) dead_ends: DeadEnds,
    choices: Vec<Choice>,
    /// The frames that revisits have set aside, and empty ones for their allocations.
    ancestors: Vec<Frame>,
    spare: Vec<Frame>,
    stamps: u64,
    /// The weak compare-exchanges that each errand has been run for, by their paths.
    errands: FxHashSet<(u64, bool)>,
    /// How many alternatives have been tried.
    tried: u64,
    scratch: [Vec<Id>; 3],
}

/// A graph to run.
pub(super) struct Branch {
    pub(super) errand: Errand,
    /// The lane that had best go on first.
    pub(super) lane: u32,
}

impl Tree {
    pub(super) fn stamp(&mut self) -> u64 {
        self.stamps += 1;
        self.stamps
    }

    /// Makes `graph` the next one to run, if any is left.
    pub(super) fn advance(&mut self, graph: &mut Graph, plan: &mut Plan) -> Option<Branch> {
        self.offer_switches(plan);
        loop {
            let choice = self.choices.pop()?;
            while self.ancestors.len() > choice.depth {
                let mut frame = self.ancestors.pop().expect("there are more than some");
                self.exchange(graph, &mut frame);
                self.spare.push(frame);
            }
            self.tried += 1;
            graph.truncate(choice.event + 1);
            graph.drop_unused_locations();
            self.notes.truncate(choice.event + 1);
            self.notes.schedule.truncate(choice.event);
            let branch = self.take(graph, plan, choice.event, choice.alternative);
            self.offer_switches(plan);
            if branch.is_some() {
                return branch;
            }
        }
    }

    /// Sets the current frame aside, if it has choices left, and goes on in `frame`.
    pub(super) fn descend(&mut self, graph: &mut Graph, mut frame: Frame) {
        self.exchange(graph, &mut frame);
        match self.choices.last() {
            Some(choice) if choice.depth == self.ancestors.len() => self.ancestors.push(frame),
            _ => self.spare.push(frame),
        }
    }

    pub(super) fn spare_frame(&mut self) -> Frame {
        self.spare.pop().unwrap_or_default()
    }

    /// Takes each choice that is left to cost what its elder did, if it leads to a run at all.
    pub(super) fn runs_left(&self, runs: u64) -> f64 {
        let cost = |choice: &Choice| {
            let count = match choice.alternative {
                Alternative::Rank { rank, oldest } => rank - oldest + 1,
                _ => 1,
            };
            f64::from(count) * (runs - choice.since).max(1) as f64
        };
        self.choices.iter().map(cost).sum::<f64>()
            * (runs as f64 / self.tried.max(1) as f64).min(1.0)
    }

    fn exchange(&mut self, graph: &mut Graph, frame: &mut Frame) {
        core::mem::swap(graph, &mut frame.graph);
        core::mem::swap(&mut self.notes, &mut frame.notes);
    }

    #[inline(always)]
    fn offer(&mut self, plan: &Plan, event: Id, alternative: Alternative) {
        self.choices.push(Choice {
            depth: self.ancestors.len(),
            event,
            alternative,
            since: plan.runs,
        });
    }

    /// Gives the write of an update a note like its read's.
    #[inline(always)]
    fn note_write(&mut self, Access { first, last, .. }: Access) {
        if last != first {
            let stamp = self.stamp();
            self.notes.push(Note {
                stamp,
                pins: false,
                ..self.notes[first]
            });
        }
    }

    fn offer_switches(&mut self, plan: &Plan) {
        let (depth, since) = (self.ancestors.len(), plan.runs);
        for (event, thread) in self.notes.schedule.offers.drain(..) {
            let at = self
                .choices
                .partition_point(|it| (it.depth, it.event) < (depth, event));
            let alternative = Alternative::Switch(thread);
            self.choices.insert(
                at,
                Choice {
                    depth,
                    event,
                    alternative,
                    since,
                },
            );
        }
    }
}

/// An errand is run once for each path to its line, or under a bound once for the line.
fn errand_key(note: &Note, errand: Errand, plan: &Plan) -> (u64, bool) {
    let place = plan
        .options
        .preemptions
        .map_or(note.path, |_| key(note.site) as u64);
    (place, errand == Errand::Retry)
}

#[inline(always)]
fn request_of(note: &Note) -> &Request {
    note.request.as_ref().expect("an access has a request")
}
