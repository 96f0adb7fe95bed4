//! Being told to stop, and waiting for input in a way that notices.
#![allow(unsafe_code)]

use std::fs::File;
use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use signal_hook::consts::{SIGINT, SIGTERM};

#[cfg(unix)]
const SIGNALS: [i32; 3] = [SIGINT, SIGTERM, signal_hook::consts::SIGHUP];
#[cfg(not(unix))]
const SIGNALS: [i32; 2] = [SIGINT, SIGTERM];

/// Puts off the signals that end a program, while there is something to commit or clean up.
#[derive(Clone)]
pub struct Signals {
    received: Arc<AtomicUsize>,
    /// While set, a signal has its usual effect.
    immediate: Arc<std::sync::atomic::AtomicBool>,
}

impl Signals {
    pub fn install() -> io::Result<Self> {
        let signals = Self { received: Arc::default(), immediate: Arc::new(true.into()) };
        for signal in SIGNALS.into_iter().filter(|&signal| !is_ignored(signal)) {
            signal_hook::flag::register_conditional_default(signal, signals.immediate.clone())?;
            signal_hook::flag::register_usize(signal, signals.received.clone(), signal as usize)?;
        }
        // A file size limit then fails the write, with a message, and leaves no partial file.
        #[cfg(unix)]
        signal_hook::flag::register(signal_hook::consts::SIGXFSZ, Arc::default())?;
        Ok(signals)
    }

    pub fn defer(&self) {
        self.immediate.store(false, Ordering::SeqCst);
    }

    /// Defers for a few seconds only: a write to a pipe that nobody reads never returns.
    pub fn defer_briefly(&self) -> io::Result<()> {
        self.defer();
        let signals = self.clone();
        let watch = move || {
            while !signals.is_pending() {
                std::thread::sleep(Duration::from_millis(200));
            }
            std::thread::sleep(Duration::from_secs(3));
            signals.deliver();
        };
        std::thread::Builder::new().spawn(watch).map(drop)
    }

    pub fn is_pending(&self) -> bool {
        self.received.load(Ordering::SeqCst) != 0
    }

    /// Stops deferring. If a signal came meanwhile, the program now ends by it, so that a shell
    /// sees why.
    pub fn deliver(&self) {
        self.immediate.store(true, Ordering::SeqCst);
        if self.is_pending() {
            let _ = signal_hook::low_level::emulate_default_handler(
                self.received.load(Ordering::SeqCst) as i32,
            );
            std::process::exit(1);
        }
    }
}

/// Whether the program was started with this signal ignored, as `nohup` does.
#[cfg(unix)]
fn is_ignored(signal: i32) -> bool {
    // SAFETY: `sigaction` is plain data, and with a null new action the call only reads.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0
            && action.sa_sigaction == libc::SIG_IGN
    }
}

#[cfg(not(unix))]
fn is_ignored(_: i32) -> bool {
    false
}

/// Whether `wait_for_input` really waits.
pub const CAN_WAIT: bool = cfg!(unix);

/// Waits until a read of `input` won't block, and says whether that is so.
#[cfg(unix)]
pub fn wait_for_input(input: &File, timeout: Duration) -> bool {
    let mut entry = libc::pollfd {
        fd: std::os::fd::AsRawFd::as_raw_fd(input),
        events: libc::POLLIN,
        revents: 0,
    };
    let milliseconds = timeout.as_micros().div_ceil(1000).try_into().unwrap_or(i32::MAX);
    // SAFETY: the pointer is to one valid entry, and the count says one.
    unsafe { libc::poll(&mut entry, 1, milliseconds) > 0 }
}

#[cfg(not(unix))]
pub fn wait_for_input(_: &File, _: Duration) -> bool {
    true
}
