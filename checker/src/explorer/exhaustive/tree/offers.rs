//! Adds an event the default way, and leaves a choice for each other way that it could go.

use super::super::frame::Note;
use super::super::{bounded, revisit};
use super::{Alternative, Errand, Tree, errand_key, request_of};
use crate::memory::{Graph, Id};
use crate::runtime::{Access, Added, Plan, Request, Verb, add_access, key};

impl Tree {
    /// Adds an access at the newest rank, and offers the others.
    #[inline(always)]
    pub(in super::super) fn add_default(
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
        let added = add_access(graph, after, location, request, newest, false);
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
    pub(in super::super) fn offer_wake(&mut self, graph: &Graph, plan: &Plan) {
        if self.notes.spurious_failures() < plan.options.spurious_failures {
            self.offer(
                plan,
                graph.len() - 1,
                Alternative::Spurious(0, Errand::Explore),
            );
        }
    }

    /// Offers the spurious failure of a new access, and its revisits or under a bound its switches.
    pub(super) fn offer_what_follows(
        &mut self,
        graph: &Graph,
        plan: &mut Plan,
        access: Access,
        rank: u32,
    ) {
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
}
