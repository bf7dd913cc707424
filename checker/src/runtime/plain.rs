//! Accesses that are not atomic.
//!
//! One needs no event, since whatever happens after it also happens after its thread's next event.

use core::panic::Location;

use super::execution::{Action, Execution};
use super::object::{Class, Object, Target};
use super::operation::Operation;
use super::plan::key;
use super::uses::Overlap;
use super::waiter::Rest;
use crate::memory::{Kind, NONE};
use crate::order::Site;

/// Marks a plain use of an object for as long as it lives.
#[derive(Debug)]
#[must_use = "the use ends when this is dropped"]
pub struct Open {
    /// The run that it is part of.
    run: u64,
    span: Span,
    overlap: Overlap,
}

#[derive(Clone, Copy, Debug)]
struct Span {
    thread: usize,
    /// Its place among the uses.
    number: u32,
    address: usize,
    site: Site,
}

/// Begins a plain read or write of an object's contents, which fails the model unless it is ordered
/// with every other thread's use that it conflicts with. Outside a model it gives `None`.
#[track_caller]
pub fn open(target: &Target<'_>, method: &'static str, writes: bool) -> Option<Open> {
    let operation = Operation::begin()?;
    let (_, span, overlap) = begin(&operation, target, writes, method, Location::caller());
    let run = operation.with(|it| it.plan.runs);
    Some(Open { run, span, overlap })
}

/// As [`open`], for a use that is over at once. Gives the newest value of the atomic word.
pub fn plain(target: &Target<'_>, method: &'static str, writes: bool, site: Site) -> Option<u128> {
    let operation = Operation::begin()?;
    let (variable, span, _) = begin(&operation, target, writes, method, site);
    let value = operation.with(|it| it.variables[variable as usize].value);
    close(&operation, span);
    Some(value)
}

/// A new object, whose making is a plain write. Outside a model it gives `None`.
#[track_caller]
pub fn create(class: &'static Class, initial: u128) -> Option<Object> {
    let (operation, site) = (Operation::begin()?, Location::caller());
    let (thread, mut object) = (operation.thread, Object::at(site));
    let name = object.rename();
    let number = operation.with(
        #[inline(always)]
        |it| {
            let (variable, number) = (
                it.add_variable(
                    &Target {
                        object: &object,
                        class,
                        initial,
                    },
                    name,
                ),
                it.uses.len() as u32,
            );
            if it.note_plain(thread, variable, "new", site) {
                it.add_plain_use(variable, true, it.graph[it.threads[thread].last].lane);
            }
            number
        },
    );
    let _ = operation.count(1);
    close(
        &operation,
        Span {
            thread,
            number,
            address: 0,
            site,
        },
    );
    Some(object)
}

/// A plain write to an atomic word, as by `get_mut`, which ends its history. Gives its last value if
/// a model is running. What the caller leaves is the initial value of a new history.
#[track_caller]
pub fn take_over(
    object: &mut Object,
    class: &'static Class,
    initial: u128,
    method: &'static str,
) -> Option<u128> {
    let Some(operation) = Operation::begin() else {
        object.forget_name();
        return None;
    };
    let target = Target {
        object,
        class,
        initial,
    };
    let (old, span, _) = begin(&operation, &target, true, method, Location::caller());
    let value = operation.with(|it| it.variables[old as usize].value);
    close(&operation, span);
    let name = object.rename();
    operation.with(|it| {
        let new = it.add_variable(
            &Target {
                object,
                class,
                initial,
            },
            name,
        );
        let uses = it.variables[old as usize].uses;
        let new = &mut it.variables[new as usize];
        (new.uses, new.is_unread) = (uses, true);
    });
    Some(value)
}

impl Open {
    /// If this use conflicts with one by the same thread that has not ended: the line of that one,
    /// and whether it writes.
    #[inline]
    pub fn overlap(&self) -> Option<(Site, bool)> {
        self.overlap
    }
}

impl Drop for Open {
    fn drop(&mut self) {
        if let Some(operation) =
            Operation::begin().filter(|it| it.with(|it| it.plan.runs) == self.run)
        {
            close(&operation, self.span);
        }
    }
}

#[inline(always)]
fn begin(
    operation: &Operation,
    target: &Target<'_>,
    writes: bool,
    method: &'static str,
    site: Site,
) -> (u32, Span, Overlap) {
    let (thread, address) = (operation.thread, target.object.address());
    // A bad pointer to the object should fault while the run can still be reported.
    core::hint::black_box(target.object.made_at());
    let (variable, number, overlap) = operation.with(
        #[inline(always)]
        |it| {
            let (variable, number) = (it.variable(target), it.uses.len() as u32);
            if !it.note_plain(thread, variable, method, site) {
                return (variable, number, None);
            }
            it.use_heap(thread, address, method, site, true);
            (variable, number, it.use_plainly(variable, writes, thread))
        },
    );
    let _ = operation.count(1);
    (
        variable,
        Span {
            thread,
            number,
            address,
            site,
        },
        overlap,
    )
}

#[inline(always)]
fn close(operation: &Operation, span: Span) {
    // A thread that has yielded lets the others run here, since it may come to no other turn.
    let is_a_step = operation.needs_steps()
        || operation.with(|it| {
            it.failure.is_some() || it.threads[operation.thread].waiter.rest != Rest::None
        });
    if is_a_step && operation.step(Kind::Step, NONE, span.site).is_err() {
        return;
    }
    operation.with(|it| {
        let (last, this) = (
            &it.graph[it.threads[operation.thread].last],
            &mut it.uses[span.number as usize],
        );
        (this.lane, this.end) = (last.lane, last.index + u32::from(!is_a_step));
        it.end_heap_use(span.thread, span.address, is_a_step);
    });
}

impl Execution {
    /// Gives whether the use counts, which it does not in a run that has failed.
    #[inline(always)]
    fn note_plain(
        &mut self,
        thread: usize,
        variable: u32,
        method: &'static str,
        site: Site,
    ) -> bool {
        self.failure.is_none() && {
            self.note_work(thread);
            self.note_sighting(key(site) as u64);
            self.log(thread, site, Action::Plain { variable, method });
            true
        }
    }
}
