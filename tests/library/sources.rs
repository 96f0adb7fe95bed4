//! The reader over positioned reads: its requests, and sources that misbehave.

use std::io::{self, Read, Seek, SeekFrom, Write};
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{LazyLock, RwLock};

use lzr::{Lz78Writer, ReadOptions, SeekSource, Source, State, WriteOptions};
use rand::RngExt;

use crate::common::{class, coded, content, families, lines, pack, rng, shapes};

/// Counts requests, and misbehaves on demand.
#[derive(Default)]
struct Store {
    bytes: RwLock<Vec<u8>>,
    requests: AtomicUsize,
    fetched: AtomicU64,
    /// The most bytes that one read gives. With a limit, every third read is interrupted too.
    most: Option<usize>,
    /// The request, from 1, at which `mishap` happens.
    mishap_at: AtomicUsize,
    /// The bytes that take the file's place. Without them the request fails.
    mishap: Option<Vec<u8>>,
}

impl Store {
    fn of(file: &[u8]) -> Self {
        Self { bytes: file.to_vec().into(), ..Self::default() }
    }

    fn request(&self) -> io::Result<usize> {
        let number = self.requests.fetch_add(1, Relaxed) + 1;
        if number == self.mishap_at.load(Relaxed) {
            *self.bytes.write().unwrap() = self.mishap.clone().ok_or(io::ErrorKind::TimedOut)?;
        }
        Ok(number)
    }

    /// The requests that `work` makes, and the bytes they fetch.
    fn cost(&self, work: impl FnOnce()) -> (usize, u64) {
        let before = (self.requests.load(Relaxed), self.fetched.load(Relaxed));
        work();
        (self.requests.load(Relaxed) - before.0, self.fetched.load(Relaxed) - before.1)
    }
}

impl Source for Store {
    fn size(&self) -> io::Result<u64> {
        self.request().and_then(|_| self.bytes.read().unwrap().size())
    }

    fn read_at(&self, offset: u64, buf: &mut [u8]) -> io::Result<usize> {
        if self.request()? % 3 == 0 && self.most.is_some() {
            return Err(io::ErrorKind::Interrupted.into());
        }
        let len = buf.len().min(self.most.unwrap_or(usize::MAX));
        let len = self.bytes.read().unwrap().read_at(offset, &mut buf[..len])?;
        self.fetched.fetch_add(len as u64, Relaxed);
        Ok(len)
    }
}

/// Parts that pack very differently, which misleads interpolation, and the file of each family.
static LARGE: LazyLock<(Vec<u8>, Vec<Vec<u8>>)> = LazyLock::new(|| {
    let parts = [
        shapes::text(20 << 20),
        shapes::periodic(30 << 20),
        shapes::random(9 << 20),
        shapes::log(30 << 20),
    ];
    let data = parts.concat();
    let files = families().map(|options| pack(&options, &data)).collect();
    (data, files)
});

fn remote() -> ReadOptions {
    ReadOptions::new().remote(true)
}

#[test]
fn a_remote_read_takes_few_requests_and_its_repeat_none() {
    let (data, files) = &*LARGE;
    let (lines, mut rng) = (lines(data), rng(11));
    for store in files.iter().map(|file| Store::of(file)) {
        let mut requests = 0;
        for case in 0..60 {
            let mut reader = None;
            assert!(store.cost(|| reader = remote().from_source(&store).ok()).0 <= 3);
            let reader = reader.unwrap();
            let (offset, line) =
                (rng.random_range(0..data.len() - 4096), rng.random_range(0..lines.len()));
            let read = || match case % 2 {
                0 => assert_eq!(reader.line(line as u64).unwrap(), lines[line]),
                _ => {
                    let mut buf = [0; 4096];
                    reader.read_at(offset as u64, &mut buf).unwrap();
                    assert!(data[offset..].starts_with(&buf));
                }
            };
            requests += store.cost(read).0;
            assert_eq!(store.cost(read).0, 0, "case {case}");
        }
        assert!(requests <= 8 * 60, "{requests}");
    }
}

#[test]
fn reading_in_order_fetches_each_byte_about_once() {
    let (data, files) = &*LARGE;
    for (file, start) in files.iter().flat_map(|file| [(file, 0), (file, 3_000_001)]) {
        let store = Store::of(file);
        for (is_remote, uses_cursor) in [(true, true), (true, false), (false, true)] {
            let reader = ReadOptions::new()
                .remote(is_remote)
                .cache_size(16 << 20)
                .from_source(&store)
                .unwrap();
            let mut all = Vec::with_capacity(data.len());
            let (requests, fetched) = store.cost(|| {
                let mut cursor = reader.cursor();
                cursor.seek(SeekFrom::Start(start)).unwrap();
                match uses_cursor {
                    true => _ = cursor.read_to_end(&mut all).unwrap(),
                    false => _ = reader.copy_range(start.., &mut all).unwrap(),
                }
            });
            assert!(all == data[start as usize..]);
            assert!(fetched <= file.len() as u64 * 11 / 10, "{fetched} of {}", file.len());
            assert!(!is_remote || requests <= 200, "{requests}");
        }
    }
}

#[test]
fn a_local_read_fetches_small_pieces() {
    let (data, files) = &*LARGE;
    for store in files.iter().map(|file| Store::of(file)) {
        let read = || {
            let mut buf = [0; 100];
            ReadOptions::new().from_source(&store).unwrap().read_at(70 << 20, &mut buf).unwrap();
            assert!(data[70 << 20..].starts_with(&buf));
        };
        assert!(store.cost(read).1 < 1 << 20);
    }
}

#[test]
fn short_and_interrupted_reads_with_any_cache() {
    let data = shapes::mixed(200_000);
    for (options, is_remote) in
        families().flat_map(|options| [(options.clone(), false), (options, true)])
    {
        let store = Store { most: Some(777), ..Store::of(&pack(&options, &data)) };
        for size in [0, 5000, 30_000, usize::MAX] {
            let reader =
                ReadOptions::new().remote(is_remote).cache_size(size).from_source(&store).unwrap();
            assert!(content(&reader) == data && reader.verify().unwrap() == State::Finished);
            assert_eq!(reader.line(900).unwrap(), lines(&data)[900]);
        }
    }
}

/// A failed request can be repeated. A file that is cut or replaced gives its old bytes or none.
#[test]
fn a_mishap_at_each_request() {
    let data = shapes::text(600_000);
    for (options, is_remote) in
        families().flat_map(|options| [(options.clone(), false), (options, true)])
    {
        let file = pack(&options, &data);
        let other = pack(&options, &data.iter().map(|byte| byte ^ 1).collect::<Vec<_>>());
        for mishap in [None, Some(file[..file.len() / 2].to_vec()), Some(other)] {
            let mut failures = 0;
            for request in 1..24 {
                let store = Store { mishap: mishap.clone(), ..Store::of(&file) };
                let reader = ReadOptions::new().remote(is_remote).from_source(&store).unwrap();
                store.mishap_at.store(store.requests.load(Relaxed) + request, Relaxed);
                for offset in [100_000, 500_000, 300_000] {
                    let mut buf = [0; 300];
                    let mut result = reader.read_at(offset as u64, &mut buf);
                    if result.is_err() {
                        assert_eq!(
                            class(&result),
                            if mishap.is_some() { "shortened" } else { "io" }
                        );
                        failures += 1;
                        result = reader.read_at(offset as u64, &mut buf);
                    }
                    assert!(result.map_or(mishap.is_some(), |_| data[offset..].starts_with(&buf)));
                }
            }
            assert!(failures > 0);
        }
    }
}

#[test]
fn an_unmapped_file_grows_and_survives_truncation() {
    let path = tempfile::NamedTempFile::new().unwrap().into_temp_path();
    let data = shapes::log(300_000);
    for (options, is_remote) in families().zip([false, true].into_iter().cycle()) {
        let mut writer = options.create(&path).unwrap();
        let mut file = ReadOptions::new().remote(is_remote).open_unmapped(&path).unwrap();
        for piece in data.chunks(1111) {
            writer.write_all(piece).and_then(|()| writer.flush()).unwrap();
            assert_eq!(file.refresh().unwrap(), piece.len() as u64);
            let mut buf = vec![0; piece.len()];
            file.read_at(file.len() - piece.len() as u64, &mut buf).unwrap();
            assert!(buf == piece && file.has_writer().unwrap());
        }
        drop(writer);
        let unread = ReadOptions::new().open_unmapped(&path).unwrap();
        std::fs::write(&path, b"").unwrap();
        let error = unread.get(1000).unwrap_err();
        assert_eq!(error.path(), Some(&*path));
        assert_eq!([class::<()>(&Err(error)), class(&file.refresh())], ["shortened"; 2]);
    }
}

#[test]
fn threads_share_a_seekable_source() {
    let data = shapes::text(2_000_000);
    let source = SeekSource::new(io::Cursor::new(pack(&coded(0.25), &data)));
    let reader = ReadOptions::new().cache_size(200_000).from_source(source).unwrap();
    std::thread::scope(|scope| {
        for first in 0..4 {
            let (reader, data) = (&reader, &data);
            let check = move |at: usize| assert_eq!(reader.get(at as u64).unwrap(), data[at]);
            scope.spawn(move || (first..data.len()).step_by(997).for_each(check));
        }
    });
    let empty = Lz78Writer::new(Vec::new()).unwrap().finish().unwrap();
    assert!(remote().from_source(empty).unwrap().is_empty());
}

#[test]
fn segments_tile_the_content() {
    let (data, files) = &*LARGE;
    for file in files.iter().chain([&pack(&WriteOptions::new(), &data[50 << 20..51 << 20])]) {
        let reader = lzr::Lz78Reader::from_bytes(file).unwrap();
        let (mut offset, mut count) = (0, 0);
        while offset < reader.len() {
            let segment = reader.segment_at(offset).unwrap();
            assert_eq!(
                (segment.start, reader.segment_at(segment.end - 1).unwrap()),
                (offset, segment.clone())
            );
            (offset, count) = (segment.end, count + 1);
        }
        assert_eq!((offset, count), (reader.len(), reader.summary().unwrap().segments));
        assert_eq!(class(&reader.segment_at(offset)), "out-of-range");
    }
}

#[test]
fn verify_asks_the_source_and_not_the_cache() {
    let store = Store::of(&pack(&coded(0.25), &shapes::text(90_000)));
    let reader = ReadOptions::new().from_source(&store).unwrap();
    for outcome in ["ok", "damaged", "ok"] {
        assert_eq!(class(&reader.verify()), outcome);
        store.bytes.write().unwrap()[5000] ^= 1;
    }
}

#[test]
fn an_impossible_size_is_an_error() {
    struct Endless(Vec<u8>);
    impl Source for Endless {
        fn size(&self) -> io::Result<u64> {
            Ok(u64::MAX)
        }

        fn read_at(&self, offset: u64, buf: &mut [u8]) -> io::Result<usize> {
            self.0.read_at(offset, buf)
        }
    }
    for options in [ReadOptions::new(), remote()] {
        assert_eq!(class(&options.from_source(Endless(pack(&coded(0.25), b"x")))), "io");
    }
}
