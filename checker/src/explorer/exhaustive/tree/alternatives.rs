//! Turns a choice into the graph that is to be run, if the axioms and the bounds allow one.

use rustc_hash::FxHashSet;

use super::super::frame::Note;
use super::super::{bounded, revisit};
use super::{Alternative, Branch, Errand, Tree, errand_key, request_of};
use crate::memory::{Graph, Id, Kind, NONE, is_on_a_cycle};
use crate::runtime::{Added, Plan, Verb, add_access};

/// A store is seen in finite time, which a retry loop with no spin hint may count on.
const MAX_STALE_READS: usize = 16;
/// A thread that reads one old value this often may be in a loop that has no spin hint.
const SUSPECT_READS: usize = 32;

impl Tree {
    /// `event` is the graph's last.
    pub(super) fn take(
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
                let is_beyond = |bound: u8| bounded::allows_no_rank(graph, &mut self.notes, bound);
                if plan.options.preemptions.is_some_and(is_beyond) {
                    return None;
                }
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
