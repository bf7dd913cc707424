//! Explores load buffering.
//!
//! Where a run shows that a read could read a write that it leads to, the events that lead to the
//! write become the root of a search of their own, with that read redirected. Each of its runs hands
//! the read a value that nothing has stored yet, and counts only once the same stores have recurred.
//! The value came from a run that did not assume it, so none comes out of thin air.

use rustc_hash::FxHashSet;

use super::frame::{Frame, Notes};
use crate::memory::{Event, Graph, Id, NONE, View, buffering, is_consistent};
use crate::report::LoadBuffering;
use crate::runtime::Execution;

/// The axioms take time cubic in the events of a cycle's root.
const MAX_EVENTS: usize = 1000;
/// A number in this range may be a pointer that was cast, and points nowhere in another run.
const ADDRESSES: core::ops::Range<u64> = 1 << 32..1 << 48;

#[derive(Default)]
pub(super) struct Speculation {
    /// The roots that are left, each with the flag for a report if it cannot be explored.
    pub(super) roots: Vec<(Frame, LoadBuffering)>,
    /// A hash of each root so far.
    known: FxHashSet<u64>,
}

/// The cycle may be real, but no run can be made of it.
struct Unexplorable;

impl Speculation {
    /// Takes the roots from the run that has just ended.
    pub(super) fn collect(&mut self, execution: &mut Execution, notes: &Notes) {
        let explored = |&(read, write): &(Id, Id)| read.max(write) < notes.len();
        for (read, write) in Vec::from_iter(execution.bufferings(0).filter(explored)) {
            let flag = execution.possible_buffering(read, write);
            let status = &mut match self.root(execution, notes, read, write) {
                Ok(None) => continue,
                Ok(Some(root)) => {
                    self.roots.push((root, flag));
                    LoadBuffering::Explored
                }
                Err(Unexplorable) => flag,
            };
            if !matches!(
                execution.plan.load_buffering,
                LoadBuffering::Possible { .. }
            ) {
                core::mem::swap(&mut execution.plan.load_buffering, status);
            }
        }
    }

    fn root(
        &mut self,
        execution: &Execution,
        notes: &Notes,
        read: Id,
        write: Id,
    ) -> Result<Option<Frame>, Unexplorable> {
        let part = buffering::part_before(&execution.graph, write, notes.speculative);
        if part.len() > MAX_EVENTS {
            return Err(Unexplorable);
        }
        let (mut cycle, mut ids) = (Frame::default(), Vec::new());
        cycle.copy_part(&execution.graph, notes, &part, true, &mut ids);
        let location = execution.graph[write].location;
        buffering::close_cycle(&mut cycle.graph, ids[read as usize], ids[write as usize]);
        if !self.known.insert(fingerprint(&cycle)) || !is_consistent(&cycle.graph) {
            return Ok(None);
        }
        recompute_updates(&mut cycle, location)?;

        let can_buffer = |read: &Event| {
            let variable = execution
                .variables
                .iter()
                .find(|it| it.location == read.location);
            let value = cycle.graph.value_of(read.location, read.source);
            let may_be_address = [value as u64, (value >> 64) as u64]
                .iter()
                .any(|it| ADDRESSES.contains(it));
            variable.is_some_and(|it| {
                it.class.is_atomic() && !(it.class.is_pointer)() && !may_be_address
            })
        };
        let order = order_to_run(&cycle.graph, can_buffer)?;
        let mut root = Frame::default();
        root.copy_part(&cycle.graph, &cycle.notes, &order, true, &mut ids);
        root.notes.speculative = root.graph.len();
        Ok(Some(root))
    }
}

/// Gives each update of the location the value that follows from what it now reads. A
/// compare-exchange must go the same way as before.
fn recompute_updates(
    Frame { graph, notes }: &mut Frame,
    location: u32,
) -> Result<(), Unexplorable> {
    let result = |graph: &Graph, read: Id| {
        let new = notes[read]
            .request?
            .writes_over(graph.value_of(location, graph[read].source));
        new.filter(|_| !notes[read].is_spurious)
    };
    for write in graph.writes(location).to_vec() {
        if graph[write].updates() {
            let value = result(graph, graph[write].source).ok_or(Unexplorable)?;
            graph.set_value(location, write, value);
        }
    }
    let is_load =
        |&id: &Id| graph[id].reads() && graph[id].location == location && !graph.is_update(id);
    match (0..graph.len())
        .filter(is_load)
        .any(|id| result(graph, id).is_some())
    {
        true => Err(Unexplorable),
        false => Ok(()),
    }
}

/// An order that keeps happens-before, in which a read comes before its write only where it must.
fn order_to_run(
    graph: &Graph,
    can_buffer: impl Fn(&Event) -> bool,
) -> Result<Vec<Id>, Unexplorable> {
    let (mut order, mut done) = (Vec::new(), vec![0; graph.lanes().len()]);
    while order.len() < graph.len() as usize {
        let next = graph
            .lanes()
            .iter()
            .zip(&done)
            .filter_map(|(lane, &count)| lane.get(count as usize).copied());
        let mut enabled = next.filter(|&id| {
            let mut lanes = graph
                .clock(id, View::HappensBefore)
                .iter()
                .zip(&done)
                .enumerate();
            lanes.all(|(lane, (needed, count))| needed <= count || lane == graph[id].lane as usize)
        });
        let is_justified =
            |&id: &Id| graph[id].source == NONE || graph[graph[id].source].is_in(&done);
        let id = enabled
            .clone()
            .find(is_justified)
            .or_else(|| enabled.find(|&id| graph[id].reads() && can_buffer(&graph[id])));
        let first = id.ok_or(Unexplorable)?;
        let last = first + Id::from(graph.is_update(first));
        order.extend(first..=last);
        done[graph[first].lane as usize] = graph[last].index + 1;
    }
    Ok(order)
}

/// The same for equal graphs, whatever the order of their events.
fn fingerprint(Frame { graph, notes }: &Frame) -> u64 {
    let hash = |id: Id| notes.hash(graph, id, graph[id].rank);
    (0..graph.len()).map(hash).fold(0, u64::wrapping_add)
}
