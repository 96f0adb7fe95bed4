//! A sandbox whose folder `src` is mounted at `view`.

use std::fs::{self, File};
use std::io::{self, Write};
use std::os::unix::fs::{FileExt, MetadataExt};

use lzr::WriteOptions;

use crate::common::pack;
use crate::sandbox::{Running, Sandbox, wait_until};

pub struct Mounted {
    pub program: Running,
    sandbox: Sandbox,
}

/// Says that this test is skipped, past the harness's capture. In CI it fails.
pub fn skip(why: &str) {
    assert!(std::env::var_os("CI").is_none(), "CI skips nothing, but {why}");
    let test = std::thread::current().name().unwrap_or_default().to_owned();
    io::stderr().write_all(format!("SKIPPED {test}: {why}\n").as_bytes()).unwrap();
}

/// A sandbox with `src` and `view`, and these files in `src`.
pub fn sandbox(files: &[(&str, &[u8])]) -> Sandbox {
    let sandbox = Sandbox::with(&[]);
    sandbox.ok("mkdir src view; chmod 755 . src view");
    files.iter().for_each(|(name, bytes)| sandbox.write(format!("src/{name}"), bytes));
    sandbox
}

pub fn packed(content: &[u8]) -> Vec<u8> {
    pack(&WriteOptions::new(), content)
}

/// Whether these programs are installed. If not, the test is to be skipped.
pub fn has(sandbox: &Sandbox, programs: &str) -> bool {
    let missing =
        sandbox.ok(&format!("for p in {programs}; do command -v $p >/dev/null || echo $p; done"));
    if !missing.is_empty() {
        skip(&format!("it needs {}", String::from_utf8_lossy(&missing).trim().replace('\n', ", ")));
    }
    missing.is_empty()
}

pub fn is_mounted(sandbox: &Sandbox) -> bool {
    let device = |name: &str| fs::metadata(sandbox.path(name)).map(|found| found.dev()).ok();
    device("view") != device(".")
}

/// Mounts these files, or says why the test is skipped.
pub fn mount(files: &[(&str, &[u8])]) -> Option<Mounted> {
    Mounted::new(sandbox(files), "lzr-mount src view")
}

impl Mounted {
    pub fn new(sandbox: Sandbox, command: &str) -> Option<Self> {
        has(&sandbox, "fusermount3").then_some(())?;
        let program = sandbox.spawn(&format!("{command} 2>said"));
        let mut mounted = Self { program, sandbox };
        wait_until(|| is_mounted(&mounted) || mounted.program.0.try_wait().unwrap().is_some());
        if is_mounted(&mounted) {
            return Some(mounted);
        }
        let said = mounted.said().join("\n");
        assert!(said.contains("can't mount: "), "{said}");
        skip(&said);
        None
    }

    /// The lines on its stderr so far.
    pub fn said(&self) -> Vec<String> {
        String::from_utf8(self.read("said")).unwrap().lines().map(String::from).collect()
    }

    /// Requires that each of these is in one line on its stderr, and that there are no others.
    #[track_caller]
    pub fn has_said(&self, parts: &[&str]) {
        let said = self.said();
        assert_eq!(said.len(), parts.len(), "{said:#?}");
        for part in parts {
            assert!(said.iter().any(|line| line.contains(part)), "{part} in {said:#?}");
        }
    }

    pub fn open(&self, name: &str) -> File {
        File::open(self.path("view").join(name)).unwrap()
    }

    pub fn shown(&self, name: &str) -> io::Result<Vec<u8>> {
        fs::read(self.path("view").join(name))
    }

    #[track_caller]
    pub fn text(&self, script: &str) -> String {
        String::from_utf8(self.ok(script)).unwrap()
    }

    /// A number from a file of its process in /proc.
    pub fn figure(&self, file: &str, name: &str) -> u64 {
        let text = fs::read_to_string(format!("/proc/{}/{file}", self.program.0.id())).unwrap();
        text.split_once(name).unwrap().1.split_whitespace().next().unwrap().parse().unwrap()
    }

    pub fn descriptors(&self) -> usize {
        fs::read_dir(format!("/proc/{}/fd", self.program.0.id())).unwrap().count()
    }
}

impl std::ops::Deref for Mounted {
    type Target = Sandbox;

    fn deref(&self) -> &Sandbox {
        &self.sandbox
    }
}

impl Drop for Mounted {
    fn drop(&mut self) {
        let _ = self.command("fusermount3 -uzq view").output();
    }
}

pub fn read_at(file: &File, offset: usize, len: usize) -> io::Result<Vec<u8>> {
    let mut bytes = vec![0; len];
    file.read_exact_at(&mut bytes, offset as u64).map(|()| bytes)
}

pub fn is_eio<T>(result: io::Result<T>) -> bool {
    result.is_err_and(|error| error.raw_os_error() == Some(libc::EIO))
}
