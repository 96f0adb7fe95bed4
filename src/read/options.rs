//! The reader's options.

/// Options for an [`Lz78Reader`](crate::Lz78Reader).
///
/// ```no_run
/// let file = lzr::ReadOptions::new().threads(4).open("corpus.lzr")?;
/// file.copy_range(.., std::io::stdout().lock())?;
/// # Ok::<(), lzr::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct ReadOptions {
    pub(super) skips_checksums: bool,
    pub(super) threads: usize,
    pub(super) cache_size: Option<usize>,
    pub(super) is_remote: bool,
}

impl ReadOptions {
    /// The defaults: checksums on, one thread, and for a [`Source`](crate::Source) a cache of
    /// 64 MiB and small requests.
    pub fn new() -> Self {
        Self::default()
    }

    /// Whether a read checks each block it depends on, the first time it touches it. Without
    /// that a damaged file can give wrong bytes, but still no panic, hang or unsafe access.
    pub fn checksums(self, on: bool) -> Self {
        Self { skips_checksums: !on, ..self }
    }

    /// How many threads [`copy_range`](crate::Lz78Reader::copy_range) decodes on, or 0 for one per
    /// core. Each takes up to 80 MiB. Where that or a thread can't be had, it uses fewer.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: crate::sys::threads(threads), ..self }
    }

    /// The most bytes that a reader over a [`Source`](crate::Source) keeps between queries. Any
    /// size gives the right answers, but a [`remote`](Self::remote) reader with less than 16 MiB
    /// can't hold what a read depends on, and makes many requests.
    pub fn cache_size(self, bytes: usize) -> Self {
        Self { cache_size: Some(bytes), ..self }
    }

    /// Whether each request to a [`Source`](crate::Source) is dear, as over a network. The reader
    /// then guesses positions, remembers its probes, and fetches all that a read depends on in one
    /// request of a few MiB. Otherwise it fetches about 4 KiB at a time.
    pub fn remote(self, is_remote: bool) -> Self {
        Self { is_remote, ..self }
    }
}
