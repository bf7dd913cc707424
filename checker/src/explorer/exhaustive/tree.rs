//! The tree of graphs, depth first: the choices that are left, and how each becomes a graph.
//!
//! None of this runs the test. So two updates that read one write, say, cost no run.

use rustc_hash::FxHashSet;

use super::dead_ends::DeadEnds;
use super::frame::{Frame, Note, Notes};
use super::{bounded, revisit};
use crate::memory::{Graph, Id, Kind, NONE, is_on_a_cycle};
use crate::runtime::{Access, Added, Plan, Request, Verb, add_access, add_newest, key};

/// A store is seen in finite time, which a retry loop with no spin hint may count on.
const MAX_STALE_READS: usize = 16;
/// A thread that reads one old value this often may be in a loop that has no spin hint.
const SUSPECT_READS: usize = 32;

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

    /// Adds an access at the newest rank, and offers the others.
    #[inline(always)]
    pub(super) fn add_default(
        &mut self,
        graph: &mut Graph,
        plan: &mut Plan,
        after: Id,
        location: u32,
        note: Note,
        request: &Request,
    ) -> Added {
        let (is_contested, newest) = (
            !note.is_frozen && !graph.has_seen_all(after, location),
            graph.newest_rank(location),
        );
        self.notes.push(Note {
            request: Some(*request),
            ..note
        });
        if is_contested {
            self.offer_older(graph, plan, after, location);
        }
        let added = add_newest(graph, after, location, request);
        self.note_write(added.access);
        if is_contested || request.verb == Verb::Weak {
            self.offer_what_follows(graph, plan, added.access, newest);
        }
        added
    }

    /// Offers the older ranks to the access that is about to be added.
    fn offer_older(&mut self, graph: &Graph, plan: &Plan, after: Id, location: u32) {
        let (oldest, newest) = (
            graph.oldest_rank(after, location),
            graph.newest_rank(location),
        );
        if oldest < newest {
            let rank = newest - 1;
            self.offer(plan, graph.len(), Alternative::Rank { rank, oldest });
        }
    }

    /// Offers a spurious end to the wait that is the graph's last event.
    pub(super) fn offer_wake(&mut self, graph: &Graph, plan: &Plan) {
        if self.notes.spurious_failures() < plan.options.spurious_failures {
            self.offer(
                plan,
                graph.len() - 1,
                Alternative::Spurious(0, Errand::Explore),
            );
        }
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

    /// `event` is the graph's last.
    fn take(
        &mut self,
        graph: &mut Graph,
        plan: &mut Plan,
        event: Id,
        alternative: Alternative,
    ) -> Option<Branch> {
        let (note, lane) = (
            Note {
                pins: true,
                ..self.notes[event]
            },
            graph[event].lane,
        );
        let errand = match alternative {
            Alternative::Revisit { read, passed } => {
                return self.revisit(graph, plan, event, read, passed);
            }
            Alternative::Switch(thread) => {
                graph.truncate(event);
                graph.drop_unused_locations();
                self.notes.truncate(event);
                self.notes.schedule.switch(thread);
                Some(Errand::Explore)
            }
            Alternative::Rank { rank, oldest } => {
                if rank > oldest {
                    self.offer(
                        plan,
                        event,
                        Alternative::Rank {
                            rank: rank - 1,
                            oldest,
                        },
                    );
                }
                self.take_rank(graph, plan, note, rank)
                    .then_some(Errand::Explore)
            }
            Alternative::Stubborn(rank) => self
                .replace(graph, note, rank)
                .is_consistent
                .then_some(Errand::Stubborn),
            Alternative::Spurious(_, Errand::Explore) if !self.affords_spurious(plan) => None,
            Alternative::Spurious(..) if graph[event].kind == Kind::Step => {
                self.notes.truncate(event);
                self.notes.push(Note {
                    is_spurious: true,
                    ..note
                });
                Some(Errand::Explore)
            }
            Alternative::Spurious(rank, errand) => {
                let added = self.replace(
                    graph,
                    Note {
                        is_spurious: true,
                        ..note
                    },
                    rank,
                );
                let is_new =
                    |errands: &mut FxHashSet<_>| errands.insert(errand_key(&note, errand, plan));
                (added.is_consistent && (errand == Errand::Explore || is_new(&mut self.errands)))
                    .then_some(errand)
            }
        }?;
        Some(Branch { errand, lane })
    }

    fn affords_spurious(&mut self, plan: &Plan) -> bool {
        let bound = plan
            .options
            .preemptions
            .filter(|_| plan.options.bounds_as_loom);
        bound.is_none_or(|bound| self.notes.schedule.charge(1, bound))
    }

    fn take_rank(&mut self, graph: &mut Graph, plan: &mut Plan, note: Note, rank: u32) -> bool {
        let (event, request) = (graph.len() - 1, request_of(&note));
        let location = graph[event].location;
        graph.unplace(event);
        let is_beyond = |bound: u8| !bounded::allows_rank(graph, &mut self.notes, rank, bound);
        if request.is_blocked_by(graph.value_at(location, rank))
            || plan.options.preemptions.is_some_and(is_beyond)
        {
            return false;
        }
        let added = self.replace(graph, note, rank);
        if !request.reads() {
            return added.is_consistent;
        }
        if added.is_consistent && added.access.last == event {
            if self.dead_ends.contains(graph, &mut self.notes, event) {
                return false;
            }
            let source = graph[event].source;
            let alike = graph
                .accesses_from(event)
                .take_while(|&id| graph[id].reads() && graph[id].source == source);
            let repeats = alike
                .take(SUSPECT_READS + 1)
                .filter(|&id| self.notes[id].pins)
                .count();
            if repeats > MAX_STALE_READS && is_on_a_cycle(graph, event) {
                plan.pass.skipped_rounds = true;
                return false;
            }
            if repeats == SUSPECT_READS {
                self.offer(plan, event, Alternative::Stubborn(rank));
            }
        }
        if added.access.last != event && (added.is_consistent || plan.options.preemptions.is_none())
        {
            self.offer_what_follows(graph, plan, added.access, rank);
        }
        added.is_consistent
    }

    /// Takes the last event out, and adds its access again.
    fn replace(&mut self, graph: &mut Graph, note: Note, rank: u32) -> Added {
        let event = graph.len() - 1;
        let (after, location) = (graph.predecessor(event), graph[event].location);
        graph.truncate(event);
        self.notes.truncate(event);
        self.add(graph, after, location, note, rank)
    }

    fn add(&mut self, graph: &mut Graph, after: Id, location: u32, note: Note, rank: u32) -> Added {
        let added = add_access(
            graph,
            after,
            location,
            request_of(&note),
            rank,
            note.is_spurious,
        );
        self.notes.push(note);
        self.note_write(added.access);
        added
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

    /// Offers the spurious failure of a new access, and the revisits of its write.
    fn offer_what_follows(&mut self, graph: &Graph, plan: &mut Plan, access: Access, rank: u32) {
        let Access { first, last, .. } = access;
        let (note, is_bounded) = (&self.notes[first], plan.options.preemptions.is_some());
        if note.is_frozen {
            return;
        }
        let is_weak = request_of(note).verb == Verb::Weak;
        if is_bounded {
            bounded::reverse_races(graph, &mut self.notes, access);
        }
        if is_weak && graph[last].writes() {
            self.offer_failure(graph, plan, access, rank);
        }
        if !is_bounded && graph[last].writes() {
            self.offer_revisits(graph, plan, last);
        }
    }

    fn offer_failure(
        &mut self,
        graph: &Graph,
        plan: &mut Plan,
        Access { first, last, .. }: Access,
        rank: u32,
    ) {
        let (note, options) = (self.notes[first], &plan.options);
        if self.notes.spurious_failures() < options.spurious_failures {
            if options.spurious_failures > 1
                || options.every_round
                || plan.lessons.contains_key(&key(note.site))
            {
                self.offer(plan, first, Alternative::Spurious(rank, Errand::Explore));
            } else {
                plan.pass.forgot_retries = true;
                // What follows an old value need not find that value again.
                let errands = [Errand::Sample, Errand::Retry];
                let is_newest = graph[last].rank == graph.newest_rank(graph[last].location);
                for &errand in &errands[..1 + usize::from(is_newest)] {
                    if !self.errands.contains(&errand_key(&note, errand, plan)) {
                        self.offer(plan, first, Alternative::Spurious(rank, errand));
                    }
                }
            }
        }
    }

    fn offer_revisits(&mut self, graph: &Graph, plan: &Plan, last: Id) {
        let mut reads = core::mem::take(&mut self.scratch[0]);
        revisit::revisitable(graph, &self.notes, last, &mut reads);
        for read in reads.drain(..) {
            self.offer(plan, last, Alternative::Revisit { read, passed: 0 });
        }
        self.scratch[0] = reads;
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

    fn revisit(
        &mut self,
        graph: &mut Graph,
        plan: &mut Plan,
        write: Id,
        read: Id,
        passed: u32,
    ) -> Option<Branch> {
        let (mut frame, location, lane) =
            (self.spare_frame(), graph[write].location, graph[write].lane);
        let first = if graph[write].updates() {
            write - 1
        } else {
            write
        };
        let (writer, last, reader) = (self.notes[first], self.notes[write], self.notes[read]);
        let [_, kept, ids] = &mut self.scratch;
        revisit::kept(graph, &self.notes, read, write, kept);
        frame.copy_part(graph, &self.notes, kept, false, ids);
        let [before_write, before_read] =
            [first, read].map(|id| ids[graph.predecessor(id) as usize]);

        let new = &frame.graph;
        let oldest = new
            .oldest_rank(before_write, location)
            .max(new.oldest_rank(before_read, location));
        let rank = match graph[first].source {
            _ if first == write => new.newest_rank(location) - passed,
            NONE => 0,
            source => new[ids[source as usize]].rank,
        };
        if first == write && rank > oldest {
            self.offer(
                plan,
                write,
                Alternative::Revisit {
                    read,
                    passed: passed + 1,
                },
            );
        }
        self.descend(graph, frame);
        if rank < oldest {
            return None;
        }

        let added = add_access(
            graph,
            before_write,
            location,
            request_of(&writer),
            rank,
            false,
        );
        if !added.is_consistent || !graph[added.access.last].writes() {
            return None;
        }
        if first != write {
            self.notes.push(writer);
        }
        self.notes.push(Note { pins: true, ..last });
        let branch = Branch {
            errand: Errand::Explore,
            lane,
        };
        let request = request_of(&reader);
        if request.is_blocked_by(graph[added.access.last].value) {
            // The lock has gone to the writer. The reader asks again when it is free.
            return (request.verb == Verb::Blocking).then_some(branch);
        }
        let added = self.add(graph, before_read, location, reader, rank + 1);
        self.offer_what_follows(graph, plan, added.access, rank + 1);
        added.is_consistent.then_some(branch)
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
