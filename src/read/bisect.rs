//! Bisection of sorted lines.

use std::io::{BufRead, Read, Seek, SeekFrom};

use super::reader::Lz78Reader;
use super::store::view::Storage;
use crate::error::Result;

/// The most of one line that the predicate is shown.
const MAX_SHOWN: u64 = 1 << 20;

impl<B: Storage> Lz78Reader<B> {
    /// Finds a place in sorted lines, as [`slice::partition_point`] does in a slice: the offset
    /// of the first line for which `is_before` gives `Some(false)`, or else the length.
    ///
    /// `is_before` gets a line's offset and its first MiB, with the line feed if that is in it.
    /// It gives `None` for a line that has no key and goes with the line before it, as those of a
    /// stack trace do. About log₂ of the length lines are read, and the keyless ones next to them.
    ///
    /// If the lines are not sorted, the result is one of the places where the answer turns.
    ///
    /// ```
    /// use std::io::Write;
    ///
    /// let mut writer = lzr::Lz78Writer::new(Vec::new())?;
    /// writer.write_all(b"09:58 failed\n  at main\n10:02 ready\n")?;
    /// let reader = lzr::Lz78Reader::from_bytes(writer.finish()?)?;
    ///
    /// let start = reader.bisect_lines(|_, line| (line[0] != b' ').then(|| line < b"10:00"))?;
    /// assert_eq!(reader.offset_to_line(start)?, 2);
    /// # Ok::<(), lzr::Error>(())
    /// ```
    pub fn bisect_lines(
        &self,
        mut is_before: impl FnMut(u64, &[u8]) -> Option<bool>,
    ) -> Result<u64> {
        // Only the lines that start in `low..high` are still in doubt.
        let (mut low, mut high, mut found) = (0, self.len(), self.len());
        let (mut cursor, mut line) = (self.cursor(), Vec::new());
        while low < high {
            let middle = low.midpoint(high);
            let mut start = cursor.seek(SeekFrom::Start(middle.saturating_sub(1)))?;
            let mut is_in_mid_line = middle > 0;
            let answer = loop {
                if is_in_mid_line {
                    let mut rest = cursor.by_ref().take(high.saturating_sub(start));
                    start += rest.skip_until(b'\n')? as u64;
                }
                if start >= high {
                    break None;
                }
                line.clear();
                let shown = MAX_SHOWN.min(self.len() - start);
                cursor.by_ref().take(shown).read_until(b'\n', &mut line)?;
                if let Some(answer) = is_before(start, &line) {
                    break Some(answer);
                }
                start += line.len() as u64;
                is_in_mid_line = !line.ends_with(b"\n");
            };
            match answer {
                Some(true) => low = start + line.len() as u64,
                Some(false) => (high, found) = (middle, start),
                None => high = middle,
            }
        }
        if found == self.len() {
            // This fails if damage hides the true end, and perhaps the line that is sought.
            self.read_at(found, &mut [0])?;
        }
        Ok(found)
    }
}
