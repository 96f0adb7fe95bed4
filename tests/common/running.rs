//! Processes under test, and waiting for what they do.
#![allow(dead_code, reason = "each user needs a different part")]

use std::process::{Child, Command, ExitStatus};
use std::time::{Duration, Instant};

/// A process that is killed if the test ends first.
pub struct Running(pub Child);

impl Running {
    pub fn start(command: &mut Command) -> Self {
        Self(command.spawn().unwrap())
    }

    pub fn send(&mut self, bytes: &[u8]) {
        std::io::Write::write_all(self.0.stdin.as_mut().unwrap(), bytes).unwrap();
    }

    #[cfg(unix)]
    pub fn signal(&mut self, signal: rustix::process::Signal) -> ExitStatus {
        rustix::process::kill_process(rustix::process::Pid::from_child(&self.0), signal).unwrap();
        self.end()
    }

    /// Waits for the process to end with its input still open.
    pub fn end(&mut self) -> ExitStatus {
        wait_until(|| self.0.try_wait().unwrap().is_some());
        self.0.wait().unwrap()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

/// The limit only keeps a failing test from hanging. It is no measure of speed.
#[track_caller]
pub fn wait_until(mut condition: impl FnMut() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < Duration::from_secs(60), "gave up waiting");
        std::thread::sleep(Duration::from_millis(2));
    }
}
