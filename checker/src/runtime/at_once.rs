//! The short way of an access, for a thread that goes on with no switch.
//!
//! Most accesses can take it. It borrows the execution once and asks for no turn, but leaves the same
//! trace and the same replay token as the long way.

use core::cell::RefMut;

use super::context::Turn;
use super::execution::{Execution, Need, Next};
use super::object::Target;
use super::operation::Operation;
use super::request::{Access, Observed, Request};
use super::waiter::Rest;

impl Execution {
    /// The running thread and the variable, unless the access must wait, be reordered or be probed.
    #[inline(always)]
    pub(crate) fn begin_at_once(
        &mut self,
        target: &Target<'_>,
        request: &Request,
    ) -> Option<(usize, u32)> {
        let thread = self.running?;
        let variable = self.variable(target);
        let waiter = &self.threads[thread].waiter;
        let must_wait = waiter.rest != Rest::None
            || waiter.is_probed()
            || request.is_blocked_by(self.variables[variable as usize].value);
        (!must_wait).then_some((thread, variable))
    }

    /// Says what the thread is about to do, which nothing blocks.
    #[inline(always)]
    pub(crate) fn announce(&mut self, thread: usize, variable: u32, request: &Request) {
        let this = &mut self.threads[thread];
        (this.site, this.next) = (request.site, Next::Access(variable, request.verb));
        this.need = Need::of(variable, request);
    }
}

/// Ends an access that has its events. If it has failed the run, this unwinds the thread, unless that is
/// unwinding already.
#[inline(always)]
pub(crate) fn end_at_once(
    mut execution: RefMut<'_, Execution>,
    (thread, variable): (usize, u32),
    target: &Target<'_>,
    request: &Request,
    (access, observed): (Access, Observed),
) -> Observed {
    execution.note_turn(thread, Turn::Go);
    execution.note_access(thread, variable, target, request, access, observed);
    if execution.failure.is_some() {
        drop(execution);
        unwind();
    }
    observed
}

#[cold]
fn unwind() {
    let _ = Operation::begin().map(|operation| operation.check());
}
