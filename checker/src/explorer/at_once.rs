//! Makes an access the short way if the strategy can, and otherwise the long way.
//!
//! Most of a search's time goes here, so all that it calls on the short way is inlined. `IS_LOAD`
//! gives loads, which are most accesses, a much shorter copy of that code.

use core::cell::{RefCell, RefMut};

use super::strategy::Strategy;
use crate::runtime::{Execution, Observed, Request, Target, Verb, access_in_turn, end_at_once};

#[inline(always)]
pub(super) fn access<S: Strategy, const IS_LOAD: bool>(
    execution: &RefCell<Execution>,
    strategy: &RefCell<S>,
    target: &Target<'_>,
    request: &Request,
) -> Option<Observed> {
    assert!(IS_LOAD == (request.verb == Verb::Load));
    let mut execution = execution.try_borrow_mut().ok()?;
    let Some(user @ (thread, variable)) = execution.begin_at_once(target, request) else {
        drop(execution);
        return access_in_turn(target, request);
    };
    let made = strategy
        .borrow_mut()
        .retrace(&mut execution, thread, variable, request);
    match made {
        Some(made) => Some(end_at_once(execution, user, target, request, made)),
        None => extend::<S, IS_LOAD>(execution, strategy, user, target, request),
    }
}

/// Apart from `access`, whose registers it would crowd.
#[inline(never)]
fn extend<S: Strategy, const IS_LOAD: bool>(
    mut execution: RefMut<'_, Execution>,
    strategy: &RefCell<S>,
    user @ (thread, variable): (usize, u32),
    target: &Target<'_>,
    request: &Request,
) -> Option<Observed> {
    assert!(IS_LOAD == (request.verb == Verb::Load));
    let made = strategy
        .borrow_mut()
        .extend(&mut execution, thread, variable, request);
    let Some(made) = made else {
        drop(execution);
        return access_in_turn(target, request);
    };
    Some(end_at_once(execution, user, target, request, made))
}
