//! Being told to stop.
#![allow(unsafe_code)]

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::Duration;

use signal_hook::consts::{SIGINT, SIGTERM};

#[cfg(unix)]
const SIGNALS: [i32; 3] = [SIGINT, SIGTERM, signal_hook::consts::SIGHUP];
#[cfg(not(unix))]
const SIGNALS: [i32; 2] = [SIGINT, SIGTERM];

/// The longest wait between looks at the signals.
pub const PATIENCE: Duration = Duration::from_millis(100);

/// Puts off the signals that end a program, while there is something to commit or clean up.
#[derive(Clone)]
pub struct Signals {
    received: Arc<AtomicUsize>,
    /// While set, a signal has its usual effect.
    immediate: Arc<AtomicBool>,
    /// Set by SIGHUP, where that asks for the output to be reopened.
    hangup: Arc<AtomicBool>,
}

impl Signals {
    /// If it `reopens`, SIGHUP doesn't end the program, and is heard even under `nohup`.
    pub fn install(reopens: bool) -> io::Result<Self> {
        if reopens && !cfg!(unix) {
            return Err(io::Error::other("--reopen needs SIGHUP, which this system lacks"));
        }
        let signals = Self {
            received: Arc::default(),
            immediate: Arc::new(true.into()),
            hangup: Arc::default(),
        };
        for signal in SIGNALS {
            if reopens && ![SIGINT, SIGTERM].contains(&signal) {
                signal_hook::flag::register(signal, signals.hangup.clone())?;
                continue;
            }
            if is_ignored(signal) {
                continue;
            }
            let immediate = signals.immediate.clone();
            if can_die_by_signal() {
                signal_hook::flag::register_conditional_default(signal, immediate)?;
            } else {
                signal_hook::flag::register_conditional_shutdown(signal, 128 + signal, immediate)?;
            }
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
    pub fn defer_briefly(&self) {
        let signals = self.clone();
        let watch = move || {
            while !signals.is_pending() {
                std::thread::sleep(Duration::from_millis(200));
            }
            std::thread::sleep(Duration::from_secs(3));
            signals.deliver();
        };
        if std::thread::Builder::new().stack_size(64 << 10).spawn(watch).is_ok() {
            self.defer();
        }
    }

    /// Whether reopening has been asked for since the last call.
    pub fn take_hangup(&self) -> bool {
        self.hangup.swap(false, Ordering::SeqCst)
    }

    pub fn is_pending(&self) -> bool {
        self.received.load(Ordering::SeqCst) != 0
    }

    /// Fails once a signal has come, to stop work that the library does for us.
    pub fn check(&self) -> io::Result<()> {
        if self.is_pending() { Err(io::Error::other("interrupted")) } else { Ok(()) }
    }

    /// Whether a signal is why a pipe has just ended. Ctrl-C and service managers signal its
    /// writer and us in turn, so the sender gets a moment to reach us.
    pub fn ended_the_pipe(&self) -> bool {
        std::thread::sleep(Duration::from_millis(2));
        self.is_pending()
    }

    /// Stops deferring. If a signal came meanwhile, the program now ends by it, so that a shell
    /// sees why.
    pub fn deliver(&self) {
        self.immediate.store(true, Ordering::SeqCst);
        if self.is_pending() {
            let signal = self.received.load(Ordering::SeqCst) as i32;
            if can_die_by_signal() {
                let _ = signal_hook::low_level::emulate_default_handler(signal);
            }
            std::process::exit(128 + signal);
        }
    }
}

/// Process 1, as in a container, can't. It exits with the code that a shell would show.
fn can_die_by_signal() -> bool {
    std::process::id() != 1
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
