//! Plain shared data, whose data races fail the model.

mod contents;
mod copying;
mod unsafe_cell;

pub use copying::Cell;
pub use unsafe_cell::{ConstPtr, MutPtr, UnsafeCell};
