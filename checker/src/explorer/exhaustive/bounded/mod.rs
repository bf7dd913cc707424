//! The search under a bound on preemptions, which switches threads where the other revisits reads.
//!
//! The way that revisits take to a graph within a bound leads through many beyond it (Marmanis,
//! Kokologiannakis and Vafeiadis, TACAS 2023). So here the graph grows in the order of a schedule. A
//! load can still read most older writes, so only two things need another schedule: a read of a write
//! that came later, and a read that is to come before a write hides its value. Each such race offers a
//! switch at its first event, and one where that thread last began to run, which may be free (Coons, Musuvathi
//! and McKinley, "Bounded Partial-Order Reduction", OOPSLA 2013).
//!
//! A thread that was passed over *sleeps*: unless what it does next depends on something that has
//! happened since, the branch in which it went first has the same graphs at no greater cost.

mod races;
mod sleep;

pub(super) use races::{allows_no_rank, allows_rank, reverse_races};
use sleep::{can_depend, has_depended};

use super::frame::Notes;
use super::schedule::Sleeper;
use crate::memory::Id;
use crate::runtime::{Execution, Hold, Next, Rest, Verb};

/// Picks the threads of one run after another.
#[derive(Default)]
pub(super) struct Picker {
    /// Scratch space.
    sleepers: Vec<Sleeper>,
    ready: Vec<usize>,
}

impl Picker {
    /// The thread for the next operation. Gives `None` if no thread can run, or if another branch has
    /// every graph that could follow.
    pub(super) fn pick(
        &mut self,
        execution: &Execution,
        notes: &mut Notes,
        last: usize,
        bound: u8,
    ) -> Option<usize> {
        let (graph, this) = (&execution.graph, &execution.threads[last]);
        let point = notes.schedule.last();
        if let Some(point) = point.filter(|it| it.event == graph.len()) {
            return Some(point.thread);
        }
        let first = point.map_or(0, |it| it.event);
        let goes_on =
            !this.has_ended && this.waiter.rest == Rest::None && execution.has_need_met(last);
        if waits_as_before(execution, notes, last, first) {
            return None;
        }
        if goes_on && notes.schedule.go_on(graph.len()) {
            return Some(last);
        }
        let left = u32::from(bound).saturating_sub(notes.schedule.spent());
        // Under loom's bound, a thread that went first here left no choice of the next one.
        let has_no_twin = |it: &Sleeper| {
            execution.plan.options.bounds_as_loom
                && left == 0
                && it.since == first
                && !it.was_preempted
        };
        let still_sleeps = |it: &Sleeper| {
            !has_no_twin(it) && (it.thread != last || !has_depended(execution, notes, *it, first))
        };
        self.sleepers.clear();
        for it in notes.schedule.sleepers() {
            if still_sleeps(it) {
                self.sleepers.push(*it);
            }
        }
        let must_wake = |it: &Sleeper| it.thread == last && (it.was_preempted || !goes_on);
        if self.sleepers.iter().any(must_wake) || has_only_waited(execution, notes, last) {
            notes.schedule.give_up_block();
            return None;
        }
        match goes_on {
            true => self.go_on(execution, notes, last, left),
            false => self.switch(execution, notes, last, left),
        }
    }

    fn go_on(
        &mut self,
        execution: &Execution,
        notes: &mut Notes,
        last: usize,
        left: u32,
    ) -> Option<usize> {
        // The branch in which a sleeper went first can preempt it too, but under loom's bound that
        // may leave it no choice of thread later.
        let is_as_loom = execution.plan.options.bounds_as_loom;
        let is_covered =
            self.sleepers.iter().any(|it| it.thread == last) && !(is_as_loom && left == 1);
        let can_preempt =
            left > 0 && execution.threads[last].next != Next::Other && !execution.is_paused;
        self.ready.clear();
        if can_preempt
            && !is_covered
            && !(is_as_loom && ends_a_bare_section(execution, notes, last))
        {
            self.find_ready(execution, notes, last);
        }
        let others = self
            .ready
            .iter()
            .filter(|&&it| it != last)
            .map(|&it| (it, 1));
        notes
            .schedule
            .push(execution.graph.len(), (last, true), others, &self.sleepers);
        if left == 0 && self.sleepers.iter().all(|it| it.thread != last) {
            notes.schedule.settle();
        }
        Some(last)
    }

    /// A thread that yields lets another run, and one that has yielded often waits for all others.
    fn switch(
        &mut self,
        execution: &Execution,
        notes: &mut Notes,
        last: usize,
        left: u32,
    ) -> Option<usize> {
        self.ready.clear();
        let is_any_asleep = self.find_ready(execution, notes, last);
        let waiter = |thread: usize| &execution.threads[thread].waiter;
        let is_cut = |thread: usize| waiter(thread).rest == Rest::Cut;
        let rank = |&&it: &&usize| (is_cut(it), it == last, waiter(it).yields, it);
        let next = *self.ready.iter().min_by_key(rank)?;
        let wastes_a_round = next == last
            && self.ready.len() == 1
            && execution.plan.forgets
            && waiter(last).rest == Rest::Idle;
        if wastes_a_round || (is_cut(next) && is_any_asleep) {
            return None;
        }
        let least = u32::from(execution.plan.options.bounds_as_loom);
        let others = self
            .ready
            .iter()
            .filter(|&&it| it != next && !execution.is_paused);
        let others = others.map(|&it| (it, u32::from(it == last || is_cut(it))));
        let others = others.filter(|&(_, cost)| cost.max(least) <= left);
        notes
            .schedule
            .push(execution.graph.len(), (next, false), others, &self.sleepers);
        Some(next)
    }

    /// Gives whether it left out a thread that only its sleep keeps from running.
    fn find_ready(&mut self, execution: &Execution, notes: &Notes, last: usize) -> bool {
        let mut is_any_asleep = false;
        for &thread in execution
            .alive
            .iter()
            .filter(|&&it| execution.is_ready(it, true))
        {
            let mut own = self
                .sleepers
                .iter()
                .filter(|it| it.thread == thread && it.was_preempted);
            match thread == last || own.all(|&it| can_depend(execution, notes, it)) {
                true => self.ready.push(thread),
                false => is_any_asleep = true,
            }
        }
        is_any_asleep
    }
}

/// Whether the read `first` has left the thread waiting on an old value, as it did on each newer one.
/// Where all writes are updates, any value that ends the wait brings the order of all those.
fn waits_as_before(execution: &Execution, notes: &mut Notes, thread: usize, first: Id) -> bool {
    let (graph, this) = (&execution.graph, &execution.threads[thread]);
    if !(execution.plan.options.bounds_as_loom && execution.plan.forgets && this.last == first) {
        return false;
    }
    let waits = this.waiter.rest == Rest::Idle && graph[first].reads();
    let is_first = !notes[first].pins;
    notes.schedule.note_wait(waits, is_first)
        && graph
            .writes(graph[first].location)
            .iter()
            .all(|&it| graph[it].updates())
}

/// Whether the thread was woken from a wait only to look, and to wait again.
fn has_only_waited(execution: &Execution, notes: &Notes, thread: usize) -> bool {
    let this = &execution.threads[thread];
    execution.plan.forgets && this.waiter.waits_again() && {
        let (graph, round) = (&execution.graph, notes[this.last].last_yield);
        notes.schedule.block_start()
            == Some(graph.lanes()[graph[this.last].lane as usize][round as usize])
    }
}

/// Whether the thread is about to give up a lock, or to end a `Once`, with no access since it took it.
/// loom has no way to preempt it there.
fn ends_a_bare_section(execution: &Execution, notes: &Notes, thread: usize) -> bool {
    let (graph, this) = (&execution.graph, &execution.threads[thread]);
    let Next::Access(variable, Verb::Store) = this.next else {
        return false;
    };
    let lane = &graph.lanes()[graph[this.last].lane as usize];
    lane.iter()
        .rfind(|&&id| graph[id].is_access())
        .is_some_and(|&id| {
            notes[id].request.is_some_and(|it| it.hold == Hold::Take)
                && execution.is_part_of(graph[id].location, variable)
        })
}
