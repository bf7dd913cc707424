//! Picks the threads of a search with no bound on preemptions, in which their order does not matter.

use super::Exhaustive;
use crate::order::Order;
use crate::runtime::{Execution, Need, Request, Rest, Verb};

impl Exhaustive {
    /// Any thread will do, so it is the one that needs no switch.
    pub(super) fn pick_to_explore(
        &mut self,
        execution: &mut Execution,
        last: usize,
        first_lane: Option<u32>,
    ) -> Option<usize> {
        let is_ready = |&thread: &usize| {
            !execution.threads[thread].has_ended && execution.is_ready(thread, false)
        };
        let first = first_lane.and_then(|lane| self.replay.thread_in(lane));
        if first.is_none() && is_ready(&last) {
            return Some(last);
        }
        if execution
            .alive
            .iter()
            .any(|&thread| self.waits_for_good(execution, thread))
        {
            return None;
        }
        let mut candidates = first
            .into_iter()
            .filter(|&it| it < execution.threads.len())
            .chain(execution.alive.iter().copied());
        let next = candidates.find(is_ready);
        if next.is_none() {
            self.ask_for_locks(execution);
        }
        next
    }

    /// Whether no revisit can end the thread's wait, so that no graph from here on is complete.
    fn waits_for_good(&self, execution: &Execution, thread: usize) -> bool {
        let (graph, this) = (&execution.graph, &execution.threads[thread]);
        this.waiter.rest == Rest::Idle && {
            let lane = graph.lanes()[graph[this.last].lane as usize].iter();
            let read = lane.map(|&id| &graph[id]).rfind(|it| it.reads());
            read.is_some_and(|read| self.tree.notes.is_pinned(graph, read))
        }
    }

    /// A thread that waits for a lock asks only once it is free. If its holder waits in a loop that
    /// may be never, and the executions in which the other took it first must not be lost.
    fn ask_for_locks(&mut self, execution: &mut Execution) {
        for thread in execution.alive.clone() {
            let Need::Value(variable, request) = execution.threads[thread].need else {
                continue;
            };
            if request.verb == Verb::Blocking
                && !execution.has_need_met(thread)
                && execution.threads[thread].waiter.rest != Rest::Idle
            {
                let request = Request {
                    failure: Order::Relaxed,
                    ..request
                };
                let added = self.add(execution, thread, variable, &request);
                execution.threads[thread].last = added.access.last;
            }
        }
    }
}
