//! What a query does besides reading: check checksums, or count words.

/// The parts of an access, for counting the words that each reads.
#[derive(Clone, Copy)]
pub enum Step {
    Search,
    Scan,
    Measure,
    Parent,
    Spanner,
    /// Not a word read, but an edge of the spanner taken.
    Hop,
    Replay,
}

/// Each mode is compiled separately.
pub trait Mode: Copy {
    const CHECKS: bool;

    #[inline(always)]
    fn count(self, _step: Step, _words: usize) {}

    /// Whether measuring long phrases remembers the paths it has climbed.
    #[inline(always)]
    fn remembers(self) -> bool {
        true
    }
}

#[derive(Clone, Copy)]
pub struct Checksums<const ON: bool>;

impl<const ON: bool> Mode for Checksums<ON> {
    const CHECKS: bool = ON;
}
