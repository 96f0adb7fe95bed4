//! The parts of an access, for the paper's count of the words that each reads.

#[derive(Clone, Copy)]
pub enum Step {
    Search,
    Scan,
    Measure,
    Parent,
    Spanner,
    /// Not a word read, but an edge of the spanner taken, or a copy followed.
    Hop,
    Replay,
}

/// Ordinary queries use `()`, which compiles to nothing.
pub trait Counter: Copy {
    #[inline(always)]
    fn count(self, _step: Step, _words: usize) {}

    /// Whether a query may remember what it has measured.
    #[inline(always)]
    fn remembers(self) -> bool {
        true
    }
}

impl Counter for () {}
