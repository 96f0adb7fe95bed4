//! The map of a file that another program may shorten, which would otherwise end this one by SIGBUS.
#![allow(unsafe_code)]

use std::cell::Cell;
use std::ffi::{c_int, c_void};
use std::fs::File;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst, fence};
use std::sync::{Arc, Once};
use std::{io, mem, ptr, slice};

use memmap2::{Advice, MmapOptions, MmapRaw, UncheckedAdvice};

thread_local! {
    /// The map that this thread is reading, if any.
    static READING: Cell<*const Pages> = const { Cell::new(ptr::null()) };
}

struct Pages {
    raw: MmapRaw,
    /// Whether a page could not be read. They are all zeros from then on.
    are_lost: AtomicBool,
}

/// Its bytes are to be read only within [`Map::guard`].
#[derive(Clone)]
pub struct Map(Arc<Pages>);

impl Map {
    pub fn new(file: &File) -> io::Result<Self> {
        static HANDLER: Once = Once::new();
        HANDLER.call_once(catch_bus_errors);
        let raw = MmapOptions::new().map_raw_read_only(file)?;
        // On a cold file, each probe of a search would read megabytes.
        raw.advise(Advice::Random)?;
        Ok(Self(Arc::new(Pages { raw, are_lost: false.into() })))
    }

    /// What `read` gives, unless the map has lost a page.
    pub fn guard<T>(&self, read: impl FnOnce() -> Option<T>) -> Option<T> {
        READING.set(Arc::as_ptr(&self.0));
        fence(SeqCst);
        // Nothing promises how a reader takes it when bytes change between two looks at them.
        let result = catch_unwind(AssertUnwindSafe(read));
        fence(SeqCst);
        READING.set(ptr::null());
        result.ok()?.filter(|_| !self.0.are_lost.load(SeqCst))
    }

    /// Leaves its pages to the kernel's cache, from which the next read takes them again.
    pub fn release(&self) {
        // SAFETY: nothing is ever written to the map, so no change is dropped.
        let _ = unsafe { self.0.raw.unchecked_advise(UncheckedAdvice::DontNeed) };
    }
}

impl AsRef<[u8]> for Map {
    fn as_ref(&self) -> &[u8] {
        // SAFETY: the pages stay mapped as long as `self` lives. As with any map, another program
        // can change them. The reader checks its bounds, and what it read meanwhile is not used.
        unsafe { slice::from_raw_parts(self.0.raw.as_ptr(), self.0.raw.len()) }
    }
}

fn catch_bus_errors() {
    // SAFETY: zeros are a valid `sigaction`, and the handler has the signature for SA_SIGINFO.
    unsafe {
        let mut action: libc::sigaction = mem::zeroed();
        action.sa_sigaction = put_zeros as extern "C" fn(_, _, _) as libc::sighandler_t;
        action.sa_flags = libc::SA_SIGINFO;
        libc::sigaction(libc::SIGBUS, &action, ptr::null_mut());
    }
}

/// Lets the read go on, over zeros. Any other SIGBUS ends the program as usual.
extern "C" fn put_zeros(signal: c_int, info: *mut libc::siginfo_t, _: *mut c_void) {
    // SAFETY: the kernel provides `info`. `guard` keeps the pages alive while `READING` points to
    // them, and only they are replaced. The calls are plain system calls, which take no lock.
    unsafe {
        if let Some(Pages { raw, are_lost }) = READING.get().as_ref()
            && (*info).si_addr().addr().wrapping_sub(raw.as_ptr().addr()) < raw.len()
        {
            are_lost.store(true, SeqCst);
            let flags = libc::MAP_FIXED | libc::MAP_PRIVATE | libc::MAP_ANONYMOUS;
            let start = raw.as_mut_ptr().cast();
            if libc::mmap(start, raw.len(), libc::PROT_READ, flags, -1, 0) == start {
                return;
            }
        }
        libc::signal(signal, libc::SIG_DFL);
        libc::raise(signal);
    }
}
