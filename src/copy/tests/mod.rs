//! What needs more than the public API: counts of hops, and each form by itself.

mod costs;
mod ranges;
mod steps;

use std::sync::{Mutex, PoisonError};

use super::lanes::form::Form;

/// The results of `work` in each form that this processor has, with the plain one first.
fn in_each_form<T>(mut work: impl FnMut(Form) -> T) -> Vec<T> {
    static TURN: Mutex<()> = Mutex::new(());
    let _turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
    let before = Form::current();
    let results = Form::ALL.into_iter().filter(|form| form.force()).map(&mut work).collect();
    before.force();
    results
}
