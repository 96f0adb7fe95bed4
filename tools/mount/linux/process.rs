//! The process: its signals, its descriptors and heap, and going to the background.
#![allow(unsafe_code)]

use std::fs::File;
use std::io::{self, IsTerminal};

use rustix::fs::{FileType, fstat};
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit, setsid};
use rustix::stdio::{dup2_stderr, dup2_stdin, dup2_stdout};
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use signal_hook::iterator::Signals;

/// Catches the signals that end the mount. Under `nohup`, SIGHUP is not one.
pub fn catch_signals() -> io::Result<Signals> {
    // SAFETY: ignoring a signal runs no handler, and none is installed yet.
    let is_nohup = unsafe { libc::signal(SIGHUP, libc::SIG_IGN) } == libc::SIG_IGN;
    Signals::new([SIGINT, SIGTERM].into_iter().chain((!is_nohup).then_some(SIGHUP)))
}

/// Raises the limit of descriptors as far as it goes, and returns it.
pub fn descriptors() -> u64 {
    let maximum = getrlimit(Resource::Nofile).maximum;
    let _ = setrlimit(Resource::Nofile, Rlimit { current: maximum, maximum });
    getrlimit(Resource::Nofile).current.unwrap_or(u64::MAX)
}

/// Threads take turns at filling one cache. With a heap for each, each would grow to its size.
pub fn use_one_heap() {
    #[cfg(target_env = "gnu")]
    // SAFETY: it sets a number, and there is no other thread yet.
    unsafe {
        libc::mallopt(libc::M_ARENA_MAX, 1);
    }
}

/// Goes on in a child, while this process exits with 0. No thread may have been started.
pub fn go_to_background() -> io::Result<()> {
    let null = File::options().read(true).write(true).open("/dev/null")?;
    // The parent waits for the child to close this, so that its terminal's signals spare the child.
    let (mut detached, attached) = io::pipe()?;
    // SAFETY: there is only this thread, so the child finds no lock held.
    match unsafe { libc::fork() } {
        -1 => return Err(io::Error::last_os_error()),
        0 => {}
        _ => {
            drop(attached);
            let _ = io::copy(&mut detached, &mut io::sink());
            // Without destructors, which would unmount.
            std::process::exit(0);
        }
    }
    setsid()?;
    std::env::set_current_dir("/")?;
    dup2_stdin(&null)?;
    dup2_stdout(&null)?;
    // Whoever reads a pipe would wait for its end, as `$(lzr-mount -b ... 2>&1)` does.
    let is_file = FileType::from_raw_mode(fstat(io::stderr())?.st_mode).is_file();
    if !is_file && !io::stderr().is_terminal() {
        dup2_stderr(&null)?;
    }
    Ok(())
}
