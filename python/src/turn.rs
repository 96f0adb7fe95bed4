//! A lock that goes with the GIL, signal handlers and `fork`.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError, TryLockError};

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use pyo3::sync::MutexExt;

/// A value that threads take turns with, and may keep while they release the GIL.
///
/// The outer mutex is held only with the GIL, so never during a fork.
#[derive(Default)]
pub struct Turns<T>(Mutex<Arc<Slot<T>>>);

#[derive(Default)]
struct Slot<T> {
    value: Mutex<T>,
    /// The thread whose turn it is, or 0.
    thread: AtomicUsize,
}

fn this_thread() -> usize {
    thread_local!(static MARK: u8 = const { 0 });
    MARK.with(|mark| std::ptr::from_ref(mark).addr())
}

impl<T: Default> Turns<T> {
    /// Runs `work` once it is this thread's turn. After a panic the value begins anew.
    pub fn take<R>(&self, py: Python<'_>, work: impl FnOnce(&mut T) -> PyResult<R>) -> PyResult<R> {
        let slot = self.0.lock().unwrap_or_else(PoisonError::into_inner).clone();
        let locked = match slot.value.try_lock() {
            Ok(value) => Ok(value),
            Err(TryLockError::Poisoned(poisoned)) => Err(poisoned),
            Err(TryLockError::WouldBlock) if slot.thread.load(Relaxed) == this_thread() => {
                return Err(PyRuntimeError::new_err("reentrant call inside a read of this file"));
            }
            Err(TryLockError::WouldBlock) => slot.value.lock_py_attached(py),
        };
        let mut value = locked.unwrap_or_else(|poisoned| {
            slot.value.clear_poison();
            let mut value = poisoned.into_inner();
            *value = T::default();
            value
        });
        slot.thread.store(this_thread(), Relaxed);
        let result = work(&mut value);
        slot.thread.store(0, Relaxed);
        result
    }

    /// Begins anew without waiting, for the thread whose turn it is may be lost in a fork.
    pub fn abandon(&self) {
        let old = std::mem::take(&mut *self.0.lock().unwrap_or_else(PoisonError::into_inner));
        // Only now that the mutex is free, since a drop can run Python code.
        drop(old);
    }
}
