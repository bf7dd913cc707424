//! An execution: events, what each read reads, happens-before and each location's coherence order.
//!
//! An access goes *at* a rank: it reads the write of that rank, or is ordered just after it. The
//! initial value has rank 0. The newest rank is always allowed, since nothing then follows the access.

use core::iter;
use core::ops::Index;

use super::clocks::Clocks;
use super::clocks::View::{self, HappensBefore, Prefix, Released};
use super::event::{Event, Id, Kind, NONE};
use crate::order::{Fence, Order};

/// Lanes and locations beyond those in use are kept empty, for their allocations.
#[derive(Default)]
pub(crate) struct Graph {
    events: Vec<Event>,
    clocks: Clocks,
    lanes: Vec<Vec<Id>>,
    locations: Vec<Location>,
    locations_in_use: usize,
    /// The first event that is [strict](Event::is_strict).
    strict: Option<Id>,
}

#[derive(Default)]
struct Location {
    initial: u128,
    /// In coherence order, from rank 1.
    writes: Vec<Id>,
    /// Each lane's last access.
    last: Vec<Id>,
}

impl Index<Id> for Graph {
    type Output = Event;

    fn index(&self, id: Id) -> &Event {
        &self.events[id as usize]
    }
}

/// Questions.
impl Graph {
    pub(crate) fn len(&self) -> Id {
        self.events.len() as Id
    }

    pub(crate) fn lanes(&self) -> &[Vec<Id>] {
        &self.lanes
    }

    pub(crate) fn locations(&self) -> usize {
        self.locations_in_use
    }

    #[inline(always)]
    pub(crate) fn clock(&self, id: Id, view: View) -> &[u32] {
        self.clocks.get(id, view)
    }

    pub(crate) fn has_strict_events(&self) -> bool {
        self.strict.is_some()
    }

    /// The event before this one in its lane.
    #[inline(always)]
    pub(crate) fn predecessor(&self, id: Id) -> Id {
        let Event { lane, index, .. } = self[id];
        index
            .checked_sub(1)
            .map_or(NONE, |index| self.lanes[lane as usize][index as usize])
    }

    /// Whether it is the read of a read-modify-write, whose write is then the next event.
    pub(crate) fn is_update(&self, read: Id) -> bool {
        self.events
            .get(read as usize + 1)
            .is_some_and(Event::updates)
    }

    /// The writes to `location` in coherence order.
    pub(crate) fn writes(&self, location: u32) -> &[Id] {
        &self.locations[location as usize].writes
    }

    pub(crate) fn newest_rank(&self, location: u32) -> u32 {
        self.writes(location).len() as u32
    }

    #[inline(always)]
    pub(crate) fn write_at(&self, location: u32, rank: u32) -> Id {
        rank.checked_sub(1)
            .map_or(NONE, |at| self.writes(location)[at as usize])
    }

    /// What `write` stored there, or for `NONE` the initial value.
    #[inline(always)]
    pub(crate) fn value_of(&self, location: u32, write: Id) -> u128 {
        match write {
            NONE => self.locations[location as usize].initial,
            _ => self[write].value,
        }
    }

    #[inline(always)]
    pub(crate) fn value_at(&self, location: u32, rank: u32) -> u128 {
        self.value_of(location, self.write_at(location, rank))
    }

    /// The rank of a write, or of the write that a read reads.
    #[inline(always)]
    pub(crate) fn rank(&self, access: &Event) -> u32 {
        match (access.kind, access.source) {
            (Kind::Write, _) => access.rank,
            (_, NONE) => 0,
            (_, source) => self[source].rank,
        }
    }

    /// The write that comes next after an access in coherence order.
    pub(crate) fn overwriter(&self, event: &Event) -> Option<Id> {
        let writes = event.is_access().then(|| self.writes(event.location))?;
        writes.get(self.rank(event) as usize).copied()
    }

    /// Atomicity: whether a read-modify-write has read the write of that rank, so that no other
    /// write can come next.
    #[inline(always)]
    pub(crate) fn is_taken(&self, location: u32, rank: u32) -> bool {
        let next = self.writes(location).get(rank as usize);
        next.is_some_and(|&next| self[next].updates())
    }

    /// Each lane's last access of `location`, or `NONE`.
    pub(crate) fn last_accesses(&self, location: u32) -> &[Id] {
        &self.locations[location as usize].last
    }

    /// That access, and its lane's earlier ones of the same location, from the latest.
    pub(crate) fn accesses_from(&self, access: Id) -> impl Iterator<Item = Id> {
        let some = |id: Id| (id != NONE).then_some(id);
        iter::successors(some(access), move |&id| some(self[id].previous))
    }

    /// Whether every access of `location` is the event `after` or happens before it. The next one then
    /// has no choice of rank, and races with nothing.
    #[inline(always)]
    pub(crate) fn has_seen_all(&self, after: Id, location: u32) -> bool {
        let clock = self.clock(after, HappensBefore);
        let mut lanes = self.last_accesses(location).iter().zip(clock);
        lanes.all(|(&id, &count)| {
            self.events
                .get(id as usize)
                .is_none_or(|it| it.index < count)
        })
    }

    /// Coherence: the lowest rank for an access that comes next after the event `after`. It cannot
    /// go below an access that happens before it.
    pub(crate) fn oldest_rank(&self, after: Id, location: u32) -> u32 {
        let Location { writes, last, .. } = &self.locations[location as usize];
        let clock = self.clock(after, HappensBefore);
        if writes
            .last()
            .is_none_or(|&newest| self[newest].is_in(clock))
        {
            return writes.len() as u32;
        }
        let own = last.get(self[after].lane as usize);
        let mut oldest = 0;
        for &(mut id) in own.into_iter().chain(last) {
            if oldest as usize == writes.len() {
                break;
            }
            while id != NONE && self.rank(&self[id]) > oldest {
                if self[id].is_in(clock) {
                    oldest = self.rank(&self[id]);
                }
                id = self[id].previous;
            }
        }
        oldest
    }

    /// The write that `read` reads, and each write that it continues by read-modify-writes.
    pub(crate) fn release_sequence(&self, read: &Event) -> impl Iterator<Item = Id> {
        let some = |id: Id| (id != NONE).then_some(id);
        iter::successors(some(read.source), move |&write| {
            some(self[some(self[write].source)?].source)
        })
    }
}

/// Changes. An event is added next in the thread of the event `after`, which is that thread's last.
impl Graph {
    pub(crate) fn add_location(&mut self, initial: u128) -> u32 {
        if self.locations_in_use == self.locations.len() {
            self.locations.push(Location::default());
        }
        self.locations[self.locations_in_use].initial = initial;
        self.locations_in_use += 1;
        self.locations_in_use as u32 - 1
    }

    /// Gives a write, or for `NONE` the initial value, the value that it has in this run.
    #[inline(always)]
    pub(crate) fn set_value(&mut self, location: u32, write: Id, value: u128) {
        match write {
            NONE => self.locations[location as usize].initial = value,
            _ => self.events[write as usize].value = value,
        }
    }

    /// Starts a thread, in the first lane that is empty or whose thread ended before `spawn`.
    pub(crate) fn add_start(&mut self, spawn: Id) -> Id {
        let has_ended = |&last: &Id| {
            self[last].kind == Kind::Finish
                && spawn != NONE
                && self[last].is_in(self.clock(spawn, HappensBefore))
        };
        let free = self
            .lanes
            .iter()
            .position(|lane| lane.last().is_none_or(has_ended));
        let lane = free.unwrap_or_else(|| {
            self.lanes.push(Vec::new());
            self.clocks.widen(self.lanes.len());
            self.lanes.len() - 1
        });
        let index = self.lanes[lane].len() as u32;
        let id = self.link(Event {
            kind: Kind::Start,
            order: Order::Relaxed,
            lane: lane as u32,
            index,
            first: index,
            location: NONE,
            source: spawn,
            rank: 0,
            previous: NONE,
            release: NONE,
            value: 0,
        });
        self.clocks.push();
        self.derive_clocks(id);
        id
    }

    /// Adds any event but an access or a `Start`.
    pub(crate) fn add_step(&mut self, after: Id, kind: Kind, source: Id) -> Id {
        let mut event = self.next_event(after, kind, source);
        if event.releases() && kind != Kind::Fence(Fence::Light) {
            event.release = self.len();
        }
        self.push(after, event)
    }

    #[inline(always)]
    pub(crate) fn add_read(&mut self, after: Id, location: u32, order: Order, source: Id) -> Id {
        let event = self.next_event(after, Kind::Read, source);
        self.push(
            after,
            Event {
                order,
                location,
                ..event
            },
        )
    }

    /// Adds a write, which has no place in coherence order yet. If it `updates`, `after` is its read.
    #[inline(always)]
    pub(crate) fn add_write(
        &mut self,
        after: Id,
        location: u32,
        order: Order,
        value: u128,
        updates: bool,
    ) -> Id {
        let event = self.next_event(after, Kind::Write, if updates { after } else { NONE });
        self.push(
            after,
            Event {
                order,
                location,
                value,
                ..event
            },
        )
    }

    /// Puts a write just after the one of that rank.
    #[inline(always)]
    pub(crate) fn place(&mut self, write: Id, rank: u32) {
        let location = self[write].location;
        let writes = &mut self.locations[location as usize].writes;
        if rank as usize == writes.len() {
            writes.push(write);
            self.events[write as usize].rank = rank + 1;
            return;
        }
        writes.insert(rank as usize, write);
        self.renumber(location, rank);
    }

    /// Takes a write out of coherence order.
    pub(crate) fn unplace(&mut self, write: Id) {
        let Event { location, rank, .. } = self[write];
        if rank > 0 {
            self.locations[location as usize]
                .writes
                .remove(rank as usize - 1);
            self.events[write as usize].rank = 0;
            self.renumber(location, rank - 1);
        }
    }

    /// Removes the latest events, down to that many. The locations stay.
    pub(crate) fn truncate(&mut self, length: Id) {
        for id in (length..self.len()).rev() {
            let event = &self.events[id as usize];
            self.lanes[event.lane as usize].pop();
            if event.is_access() {
                let Location { writes, last, .. } = &mut self.locations[event.location as usize];
                last[event.lane as usize] = event.previous;
                match event.rank as usize {
                    0 => {}
                    rank if rank == writes.len() => _ = writes.pop(),
                    _ => self.unplace(id),
                }
            }
        }
        self.events.truncate(length as usize);
        self.strict = self.strict.filter(|&it| it < length);
        self.clocks.truncate(self.events.len());
    }

    /// Gives up the latest locations, as far as nothing accesses them.
    pub(crate) fn drop_unused_locations(&mut self) {
        let is_used = |location: &Location| location.last.iter().any(|&id| id != NONE);
        let last_used = self.locations[..self.locations_in_use]
            .iter()
            .rposition(is_used);
        self.locations_in_use = last_used.map_or(0, |at| at + 1);
    }

    /// Becomes the part of `other` that has the events `kept`, in that order. They must be closed
    /// under program order and reads-from. `ids` is left with each old event's new id, or `NONE`.
    pub(crate) fn copy_part(&mut self, other: &Self, kept: &[Id], ids: &mut Vec<Id>) {
        ids.clear();
        ids.resize(other.events.len(), NONE);
        for (new, &old) in kept.iter().enumerate() {
            ids[old as usize] = new as Id;
        }
        let renamed = |id: Id| ids.get(id as usize).copied().unwrap_or(NONE);

        self.events.clear();
        self.clocks.reset_like(&other.clocks);
        self.lanes.resize_with(other.lanes.len(), Vec::new);
        self.lanes.iter_mut().for_each(Vec::clear);
        for location in &mut self.locations[..self.locations_in_use] {
            location.writes.clear();
            location.last.clear();
        }
        (self.locations_in_use, self.strict) = (0, None);
        let locations = &other.locations[..other.locations_in_use];
        for location in locations {
            self.add_location(location.initial);
        }
        for &id in kept {
            let event = other[id];
            self.link(Event {
                source: renamed(event.source),
                release: renamed(event.release),
                rank: 0,
                ..event
            });
            self.clocks.push_copy(&other.clocks, id);
        }
        for (at, location) in locations.iter().enumerate() {
            let writes = location.writes.iter().map(|&id| renamed(id));
            self.locations[at]
                .writes
                .extend(writes.filter(|&id| id != NONE));
            self.renumber(at as u32, 0);
        }
    }

    /// Has `read` read `write`, though it may lead to that write. The clocks must be derived again.
    pub(super) fn set_source(&mut self, read: Id, write: Id) {
        self.events[read as usize].source = write;
    }

    /// Derives every clock afresh, in a graph that may have cycles.
    pub(super) fn derive_all_clocks(&mut self) {
        self.clocks.truncate(0);
        (0..self.len()).for_each(|_| self.clocks.push());
        let mut total = u64::MAX;
        while total != self.clocks.total() {
            total = self.clocks.total();
            (0..self.len()).for_each(|id| self.derive_clocks(id));
        }
    }

    #[inline(always)]
    fn next_event(&self, after: Id, kind: Kind, source: Id) -> Event {
        let last = &self[after];
        Event {
            kind,
            order: Order::Relaxed,
            index: last.index + 1,
            location: NONE,
            source,
            rank: 0,
            value: 0,
            ..*last
        }
    }

    #[inline(always)]
    fn push(&mut self, after: Id, event: Event) -> Id {
        self.clocks.push_after(after, event.lane);
        let id = self.link(event);
        self.synchronize(id, &event);
        id
    }

    /// Enters an event in its lane and its location.
    #[inline(always)]
    fn link(&mut self, mut event: Event) -> Id {
        let (id, lane) = (self.len(), event.lane as usize);
        debug_assert_eq!(event.index as usize, self.lanes[lane].len());
        self.lanes[lane].push(id);
        if self.strict.is_none() && event.is_strict() {
            self.strict = Some(id);
        }
        if event.is_access() {
            let last = &mut self.locations[event.location as usize].last;
            if last.len() <= lane {
                last.resize(lane + 1, NONE);
            }
            event.previous = core::mem::replace(&mut last[lane], id);
        }
        self.events.push(event);
        id
    }

    fn renumber(&mut self, location: u32, from: u32) {
        let writes = self.locations[location as usize].writes.iter().enumerate();
        for (at, &id) in writes.skip(from as usize) {
            self.events[id as usize].rank = at as u32 + 1;
        }
    }
}

/// Happens-before.
impl Graph {
    fn derive_clocks(&mut self, id: Id) {
        let event = self[id];
        for view in [HappensBefore, Prefix] {
            if event.index > 0 {
                self.clocks.join(id, view, self.predecessor(id), view);
            }
            self.clocks.raise(id, view, event.lane, event.index + 1);
        }
        self.synchronize(id, &event);
    }

    /// Adds to an event's clocks what it does not have by program order.
    #[inline(always)]
    fn synchronize(&mut self, id: Id, event: &Event) {
        match event.kind {
            Kind::Read if event.source != NONE => {
                self.clocks.join(id, Prefix, event.source, Prefix);
                if event.order.acquires() {
                    self.clocks.join(id, HappensBefore, event.source, Released);
                }
            }
            Kind::Write => {
                let release = if event.order.releases() {
                    id
                } else {
                    event.release
                };
                if release != NONE {
                    self.clocks.join(id, Released, release, HappensBefore);
                }
                if event.updates() && self[event.source].source != NONE {
                    self.clocks
                        .join(id, Released, self[event.source].source, Released);
                }
            }
            Kind::Fence(fence) if fence.acquires() => self.acquire_by_fence(id, fence),
            _ if event.source != NONE => {
                self.clocks
                    .join(id, HappensBefore, event.source, HappensBefore);
                self.clocks.join(id, Prefix, event.source, Prefix);
            }
            _ => {}
        }
    }

    /// Acquires through the thread's reads, back to a fence that has done the same.
    fn acquire_by_fence(&mut self, id: Id, fence: Fence) {
        let covers = |earlier: Fence| match fence {
            Fence::Heavy => earlier == Fence::Heavy,
            Fence::Light => matches!(earlier, Fence::Light | Fence::Heavy),
            _ => earlier.acquires() && earlier != Fence::Light,
        };
        let partner = match fence {
            Fence::Heavy => Some(Fence::Light),
            Fence::Light => Some(Fence::Heavy),
            _ => None,
        };
        let Event {
            lane, first, index, ..
        } = self[id];
        for &at in self.lanes[lane as usize][first as usize..index as usize]
            .iter()
            .rev()
        {
            let event = &self.events[at as usize];
            if event.fence().is_some_and(covers) {
                break;
            }
            if !event.reads() || event.source == NONE {
                continue;
            }
            if fence != Fence::Light && !event.order.acquires() {
                self.clocks.join(id, HappensBefore, event.source, Released);
            }
            if let Some(partner) = partner {
                for release in self.fences_before_sequence(event, partner) {
                    self.clocks.join(id, HappensBefore, release, HappensBefore);
                }
            }
        }
    }

    /// For each write in the release sequence of `read`, its thread's last such fence before it.
    fn fences_before_sequence(&self, read: &Event, fence: Fence) -> Vec<Id> {
        let last_fence = |write: Id| {
            let Event {
                lane, first, index, ..
            } = self[write];
            let earlier = &self.lanes[lane as usize][first as usize..index as usize];
            earlier
                .iter()
                .copied()
                .rfind(|&id| self[id].fence() == Some(fence))
        };
        self.release_sequence(read).filter_map(last_fence).collect()
    }
}
