//! From an object to the variable that stands for it in this run.

use super::execution::Execution;
use super::object::Target;
use super::variable::{Latest, Variable};
use crate::memory::NONE;

impl Execution {
    /// The variable of an object, which gets one at its first use in a run.
    #[inline(always)]
    pub(super) fn variable(&mut self, target: &Target<'_>) -> u32 {
        let number = self.names.get(target.object.known_name());
        match self.variables.get(number as usize) {
            Some(variable) if !variable.is_unread => number,
            _ => self.meet(target, number),
        }
    }

    #[inline(never)]
    fn meet(&mut self, target: &Target<'_>, number: u32) -> u32 {
        if let Some(variable) = self.variables.get_mut(number as usize) {
            (variable.initial, variable.value) = (target.initial, target.initial);
            variable.is_unread = false;
            return number;
        }
        let (name, is_new) = target.object.name();
        if is_new {
            return self.add_variable(target, name);
        }
        // A real thread may change a static while the search runs.
        let initial = *self.plan.first_values.entry(name).or_insert(target.initial);
        let number = self.add_variable(&Target { initial, ..*target }, name);
        self.variables[number as usize].is_old = true;
        number
    }

    #[inline]
    pub(super) fn add_variable(&mut self, target: &Target<'_>, name: usize) -> u32 {
        let number = self.variables.len() as u32;
        self.names.insert(name, number);
        self.variables.push(Variable {
            class: target.class,
            made_at: target.object.made_at(),
            whole: NONE,
            is_old: false,
            is_unread: false,
            location: NONE,
            initial: target.initial,
            newest: NONE,
            value: target.initial,
            uses: Latest::EMPTY,
        });
        number
    }

    /// The variable's location, which a new one gets now.
    #[inline]
    pub(crate) fn location(&mut self, variable: u32) -> u32 {
        let variable = &mut self.variables[variable as usize];
        if variable.location == NONE {
            variable.location = self.graph.add_location(variable.initial);
        }
        variable.location
    }

    /// Whether `location` is that of the variable, or of a word that helps it.
    pub(crate) fn is_part_of(&self, location: u32, variable: u32) -> bool {
        let is_part = |it: &Variable| it.whole == variable && it.location == location;
        let later = &self.variables[variable as usize..];
        later[0].location == location || (!later[0].class.is_atomic() && later.iter().any(is_part))
    }

    /// The variable that the user knows, of which this one may be a part.
    pub(super) fn whole_of(&self, variable: u32) -> u32 {
        match self.variables[variable as usize].whole {
            NONE => variable,
            whole => whole,
        }
    }
}
