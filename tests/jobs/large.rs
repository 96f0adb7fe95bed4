//! Files that a 32-bit system can't map.

use std::io::{self, Write};

use lzr::{Lz78File, ReadOptions, Source, WriteOptions};

use crate::common::{pack, shapes};
use crate::folder::Folder;

/// It writes 4 GiB to the temporary directory.
#[test]
fn a_file_beyond_4_gib_is_read_and_continued() {
    let (folder, mut noise) = (Folder::with(&[]), shapes::random(32 << 20));
    noise.iter_mut().filter(|byte| **byte == b'\n').for_each(|byte| *byte = 0);
    *noise.last_mut().unwrap() = b'\n';
    let mut writer = WriteOptions::new().level(1).create(folder.path("a")).unwrap();
    (0..129).for_each(|_| writer.write_all(&noise).unwrap());
    writer.finish().unwrap();
    assert!(folder.path("a").metadata().unwrap().len() > 1 << 32);
    let log = shapes::log(100_000);
    folder.pipe("lzr-pack --append -o a", &[b"first\n", &log[..], b"\nlast\n"].concat());

    let refusal = Lz78File::open(folder.path("a")).unwrap_err();
    assert!(refusal.to_string().contains("open it unmapped"), "{refusal}");
    let (start, file) = (129 << 25, folder.path("a"));
    for is_remote in [false, true] {
        let file = ReadOptions::new().remote(is_remote).open_unmapped(&file).unwrap();
        for offset in [1 << 31, (1 << 32) - (200 << 20), 1 << 32, start - 99].map(|at: u64| at + 7)
        {
            assert_eq!(file.get(offset).unwrap(), noise[offset as usize % noise.len()]);
        }
        assert_eq!(file.line_to_offset(129).unwrap(), start);
    }
    assert!(folder.ok(&format!("lzr-cat -b {} -s {} a", start + 6, log.len())) == log);
    assert!(folder.ok("lzr-cat -b 3968M -s 160M a") == noise.repeat(5));
    assert_eq!(folder.ok("lzr-cat --lines 130 a"), b"first\n");
    assert_eq!(folder.ok("lzr-cat --tail 1 a"), b"last\n");
    assert!(
        String::from_utf8(folder.ok("lzr-info --json a"))
            .unwrap()
            .contains(&(start + 100_012).to_string())
    );
}

#[test]
fn a_file_whose_words_cant_be_counted_is_refused() {
    struct Huge(Vec<u8>);
    impl Source for Huge {
        fn size(&self) -> io::Result<u64> {
            Ok(32 << 30)
        }

        fn read_at(&self, offset: u64, buf: &mut [u8]) -> io::Result<usize> {
            self.0.read_at(offset, buf)
        }
    }
    let refusal =
        ReadOptions::new().from_source(Huge(pack(&WriteOptions::new(), b"a"))).unwrap_err();
    assert!(refusal.to_string().contains("32-bit"), "{refusal}");
}
