//! Times one operation on one packed file. Every byte read is compared with the input.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::time::Instant;

use lzr_lab::{median, seconds};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, SeedableRng};
use tempfile::NamedTempFile;

use crate::format::{Format, LineIndex, Reader};

/// How long one sample of a small operation runs, in seconds.
const SAMPLE: f64 = 0.04;

/// Takes output and does nothing with it that the compiler could see through.
pub struct Discard;

impl Write for Discard {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        Ok(std::hint::black_box(bytes).len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// An input in one format, open for reading.
pub struct Subject<'a> {
    pub format: &'a dyn Format,
    data: &'a [u8],
    file: NamedTempFile,
    reader: Option<Box<dyn Reader>>,
    rng: Xoshiro256PlusPlus,
}

impl<'a> Subject<'a> {
    /// Packs `data` and checks that it unpacks, which also warms the reader.
    pub fn new(format: &'a dyn Format, data: &'a [u8]) -> Self {
        format.take_turn();
        let file = NamedTempFile::new().unwrap();
        format.pack(data, &mut BufWriter::with_capacity(1 << 16, file.as_file()));
        file.as_file().sync_all().unwrap();
        let mut reader = format.open(file.path(), true);
        let mut unpacked = Vec::with_capacity(data.len());
        reader.unpack(&mut unpacked);
        assert!(unpacked == data, "{} doesn't round-trip", format.name());
        Self { format, data, file, reader: Some(reader), rng: SeedableRng::seed_from_u64(1) }
    }

    pub fn path(&self) -> &Path {
        self.file.path()
    }

    pub fn ratio(&self) -> f64 {
        self.data.len() as f64 / self.path().metadata().unwrap().len() as f64
    }

    /// A number below `bound` that can't be known before `last` is.
    fn pick(&mut self, bound: usize, last: u8) -> usize {
        let random = self.rng.next_u64() ^ u64::from(last) << 48;
        ((u128::from(random) * bound as u128) >> 64) as usize
    }

    fn reader(&mut self) -> &mut dyn Reader {
        &mut **self.reader.get_or_insert_with(|| self.format.open(self.file.path(), true))
    }

    /// Runs chains of `step`, each pick below `bound` depending on the byte that the last step
    /// returned, and gives the mean in µs. `expect` checks those bytes outside the timing.
    fn chain(
        &mut self,
        bound: usize,
        mut step: impl FnMut(&mut dyn Reader, usize) -> u8,
        expect: impl Fn(usize) -> u8,
    ) -> f64 {
        let (mut time, mut count, mut batch, mut last) = (0.0, 0, 1, 0);
        let mut log = Vec::with_capacity(1 << 16);
        while time < SAMPLE {
            time += seconds(|| {
                for _ in 0..batch {
                    let at = self.pick(bound, last);
                    last = step(self.reader(), at);
                    log.push((at, last));
                }
            });
            count += batch;
            batch = (2 * batch).min(1 << 16);
            assert!(
                log.drain(..).all(|(at, byte)| byte == expect(at)),
                "{} misread",
                self.format.name()
            );
        }
        time / count as f64 * 1e6
    }

    pub fn get(&mut self) -> f64 {
        let data = self.data;
        self.chain(data.len(), |reader, at| reader.get(at), |at| data[at])
    }

    /// The 99th percentile in µs, with the time of reading the clock in it.
    pub fn get_p99(&mut self) -> f64 {
        let (data, mut times) = (self.data, Vec::with_capacity(1 << 22));
        let timed = |reader: &mut dyn Reader, at| {
            let start = Instant::now();
            let byte = std::hint::black_box(reader.get(at));
            times.push(start.elapsed());
            byte
        };
        self.chain(data.len(), timed, |at| data[at]);
        times.sort();
        times[times.len() * 99 / 100].as_secs_f64() * 1e6
    }

    pub fn range(&mut self, len: usize) -> f64 {
        let len = len.min(self.data.len() / 2);
        let (data, mut buf) = (self.data, vec![0; len]);
        for _ in 0..8 {
            let at = self.pick(data.len() - len, 0);
            self.reader().read(at, &mut buf);
            assert!(buf == data[at..at + len], "{} misread", self.format.name());
        }
        let read = |reader: &mut dyn Reader, at| {
            reader.read(at, &mut buf);
            sample(&buf)
        };
        self.chain(data.len() - len, read, |at| sample(&data[at..at + len]))
    }

    /// µs for each of 4,096 offsets known in advance: with `get_many`, or a loop of `get`.
    pub fn many(&mut self, batched: bool) -> f64 {
        let (mut time, mut count) = (0.0, 0);
        let middle = self.data.len() / 2 + 1000;
        // The slowest peer needs seconds for one batch, and gains nothing from its length.
        let len = if seconds(|| _ = self.reader().get(middle)) > 1e-4 { 64 } else { 4096 };
        while time < SAMPLE {
            let offsets: Vec<u64> =
                (0..len).map(|_| self.pick(self.data.len(), 0) as u64).collect();
            let (reader, mut out) = (self.reader(), vec![0; len]);
            time += seconds(|| {
                if batched {
                    reader.get_many(&offsets, &mut out);
                } else {
                    offsets
                        .iter()
                        .zip(&mut out)
                        .for_each(|(&at, byte)| *byte = reader.get(at as usize));
                }
            });
            count += len;
            assert!(offsets.iter().zip(out).all(|(&at, byte)| self.data[at as usize] == byte));
        }
        time / count as f64 * 1e6
    }

    /// The index that a peer is given, and where each line starts.
    fn line_index(&mut self) -> (LineIndex, Vec<usize>) {
        let ends = memchr::memchr_iter(b'\n', self.data).map(|at| at + 1);
        (
            LineIndex::new(self.data, self.reader().frame_len()),
            std::iter::once(0).chain(ends).collect(),
        )
    }

    /// µs for each of 1,000 lines known in advance: with `line_many`, or a loop of `line`.
    pub fn lines(&mut self, batched: bool) -> f64 {
        let ((index, starts), mut time, mut count) = (self.line_index(), 0.0, 0);
        let middle = starts.len() as u64 / 2;
        let len = if seconds(|| _ = self.reader().line(middle, &index)) > 5e-4 { 20 } else { 1000 };
        while time < SAMPLE {
            let numbers: Vec<u64> =
                (0..len).map(|_| self.pick(starts.len() - 1, 0) as u64).collect();
            let (reader, mut lines) = (self.reader(), Vec::new());
            time += seconds(|| {
                lines = match batched {
                    true => reader.line_many(&numbers, &index),
                    false => numbers.iter().map(|&number| reader.line(number, &index)).collect(),
                };
            });
            count += len;
            let truth =
                |&number: &u64| &self.data[starts[number as usize]..starts[number as usize + 1]];
            assert!(lines.iter().eq(numbers.iter().map(truth)), "{} misread", self.format.name());
        }
        time / count as f64 * 1e6
    }

    pub fn line(&mut self) -> f64 {
        let data = self.data;
        let (index, starts) = self.line_index();
        let read = |reader: &mut dyn Reader, number| sample(&reader.line(number as u64, &index));
        self.chain(starts.len() - 1, read, |number| {
            sample(&data[starts[number]..starts[number + 1]])
        })
    }

    /// µs to open the file and read `reads` bytes, with the file in the page cache or not.
    pub fn open_and_read(&mut self, reads: usize, cold: bool) -> f64 {
        // Pages that are mapped can't be evicted.
        self.reader.take_if(|_| cold);
        let times = (0..if cold { 3 } else { 15 }).map(|_| {
            if cold {
                rustix::fs::fadvise(
                    File::open(self.path()).unwrap(),
                    0,
                    None,
                    rustix::fs::Advice::DontNeed,
                )
                .unwrap();
            }
            let start = Instant::now();
            let mut reader = self.format.open(self.path(), false);
            for _ in 0..reads {
                let at = self.pick(self.data.len(), 0);
                assert_eq!(reader.get(at), self.data[at]);
            }
            start.elapsed().as_secs_f64() * 1e6
        });
        median(times.collect())
    }

    /// MB/s.
    pub fn pack(&mut self) -> f64 {
        self.data.len() as f64 / 1e6 / seconds(|| self.format.pack(self.data, &mut Discard))
    }

    /// MB/s.
    pub fn unpack(&mut self) -> f64 {
        let (len, reader) = (self.data.len(), self.reader());
        len as f64 / 1e6 / seconds(|| reader.unpack(&mut Discard))
    }
}

/// A byte that stands for a result: from its length, its ends and its middle.
fn sample(bytes: &[u8]) -> u8 {
    let len = bytes.len();
    len as u8 ^ bytes[0] ^ bytes[len / 2].rotate_left(3) ^ bytes[len - 1].rotate_left(5)
}
