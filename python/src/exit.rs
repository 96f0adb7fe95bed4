//! Running Python code from Rust while the interpreter may be exiting.
//!
//! From then on only the exiting thread may have the GIL. Before Python 3.14, any other that asks
//! for it is unwound by `pthread_exit`, and that aborts the process at a Rust frame that doesn't
//! expect it. So here such a thread waits for the end instead, as it does from 3.14 on.

#![allow(unsafe_code)]

use std::cell::Cell;
use std::{hint, mem, thread};

use pyo3::ffi::{self, PyObject};
use pyo3::prelude::*;
use pyo3::types::{PyString, PyTuple};

thread_local! {
    static IS_EXITING_THREAD: Cell<bool> = const { Cell::new(false) };
}

fn wait_for_the_end() -> ! {
    loop {
        thread::park();
    }
}

/// As `Python::detach`, for work that may use [`attach`].
pub fn detach<T: Send>(py: Python<'_>, work: impl FnOnce() -> T + Send) -> T {
    // SAFETY: this may be called at any time.
    if unsafe { ffi::Py_IsInitialized() } == 0 {
        IS_EXITING_THREAD.set(true);
    }
    py.detach(work)
}

/// As `Python::attach`, which panics once the interpreter is exiting.
pub fn attach<T>(work: impl FnOnce(Python<'_>) -> T) -> T {
    if IS_EXITING_THREAD.get() {
        // SAFETY: this thread is running a finalizer, so the interpreter still has its state.
        return unsafe { Python::attach_unchecked(work) };
    }
    Python::try_attach(work).unwrap_or_else(|| wait_for_the_end())
}

/// Runs `call`, and stops the thread if that unwinds.
fn without_unwinding<T>(call: impl FnOnce() -> T) -> T {
    struct Stop;
    impl Drop for Stop {
        fn drop(&mut self) {
            wait_for_the_end()
        }
    }
    let stop = Stop;
    let result = call();
    mem::forget(stop);
    result
}

type Binary = unsafe extern "C" fn(*mut PyObject, *mut PyObject) -> *mut PyObject;
type Unwinding = unsafe extern "C-unwind" fn(*mut PyObject, *mut PyObject) -> *mut PyObject;

/// `function` must borrow its arguments, and return a new reference or raise.
unsafe fn apply<'py>(
    function: Binary,
    object: &Bound<'py, PyAny>,
    argument: &Bound<'py, PyAny>,
) -> PyResult<Bound<'py, PyAny>> {
    // SAFETY: the types differ only in that the second admits unwinding, and the compiler is kept
    // from seeing through it. The caller vouches for the rest.
    unsafe {
        let function = hint::black_box(mem::transmute::<Binary, Unwinding>(function));
        let result = without_unwinding(|| function(object.as_ptr(), argument.as_ptr()));
        Bound::from_owned_ptr_or_err(object.py(), result)
    }
}

/// An attribute, which may be a property.
pub fn getattr<'py>(
    object: &Bound<'py, PyAny>,
    name: &Bound<'py, PyString>,
) -> PyResult<Bound<'py, PyAny>> {
    // SAFETY: the function is of the required kind, and takes any object and a string.
    unsafe { apply(ffi::PyObject_GetAttr, object, name) }
}

/// The result of a method.
pub fn call_method<'py>(
    object: &Bound<'py, PyAny>,
    name: &Bound<'py, PyString>,
    arguments: impl IntoPyObject<'py, Output = Bound<'py, PyTuple>, Error: Into<PyErr>>,
) -> PyResult<Bound<'py, PyAny>> {
    let arguments = arguments.into_pyobject(object.py()).map_err(Into::into)?;
    // SAFETY: the function is of the required kind, and takes any object and a tuple.
    unsafe { apply(ffi::PyObject_CallObject, &getattr(object, name)?, &arguments) }
}

/// Drops a reference, which may run a finalizer.
pub fn release(object: Bound<'_, PyAny>) {
    type Plain = unsafe extern "C" fn(*mut PyObject);
    type Unwinding = unsafe extern "C-unwind" fn(*mut PyObject);
    // SAFETY: as in `apply`. The reference is ours to give up.
    unsafe {
        let function = hint::black_box(mem::transmute::<Plain, Unwinding>(ffi::Py_DecRef));
        without_unwinding(|| function(object.into_ptr()));
    }
}
