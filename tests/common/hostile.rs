//! What must hold for any bytes at all. The fuzz targets and the tests of forged files share it.

use std::io::{Read, Write};
use std::path::Path;

use lzr::{Lz78File, Lz78Reader, Lz78Writer, ReadOptions, Salvaged, State, WriteOptions};

use super::{class, content, decode};

/// The input with its checksums repaired, so that mutations reach the decoder. One input in
/// eight stays as it is, to exercise recovery.
pub fn repaired(input: &[u8]) -> Vec<u8> {
    let mut file = input.to_vec();
    if input.len() % 8 != 7 {
        super::words::sign(&mut file);
    }
    file
}

/// Every query ends without a panic. If the file verifies, they all agree.
pub fn read(file: &[u8]) {
    let unmapped = ReadOptions::new().remote(file.len().is_multiple_of(16)).from_source(file);
    let reader = Lz78Reader::from_bytes(file);
    assert_eq!(class(&unmapped), class(&reader));
    let (Ok(reader), Ok(unmapped)) = (reader, unmapped) else { return };
    let verified = reader.verify();
    assert_eq!((class(&unmapped.verify()), unmapped.len()), (class(&verified), reader.len()));
    let truth = verified.is_ok().then(|| decode(file).0);
    query(&reader, &truth);
    query(&ReadOptions::new().checksums(false).from_bytes(file).unwrap(), &truth);
    query(&unmapped, &truth);
}

fn query(reader: &Lz78Reader<impl lzr::Storage>, truth: &Option<Vec<u8>>) {
    let check = |offset: u64, bytes: lzr::Result<&[u8]>| {
        if let Some(truth) = &truth {
            assert!(truth[offset as usize..].starts_with(bytes.unwrap()));
        }
    };
    let len = reader.len();
    let offsets: Vec<u64> =
        (0..24).map(|step| (len.saturating_sub(1)) * step / 23).filter(|_| len > 0).collect();
    let mut many = vec![0; offsets.len()];
    let has_many = reader.get_many(&offsets, &mut many).is_ok();
    for (&offset, byte) in offsets.iter().zip(many) {
        let mut buf = vec![0; [7, 300, 5000][offset as usize % 3]];
        check(offset, reader.read_at(offset, &mut buf).map(|len| &buf[..len]));
        check(
            offset,
            reader.get(offset).map(|got| {
                buf[0] = got;
                &buf[..1]
            }),
        );
        assert!(truth.as_ref().is_none_or(|truth| has_many && truth[offset as usize] == byte));
    }
    for &offset in offsets.iter().step_by(8) {
        let line = reader
            .offset_to_line(offset)
            .and_then(|line| Ok((reader.line_to_offset(line)?, reader.line(line)?)));
        match line {
            Ok((start, text)) => check(start, Ok(&text)),
            Err(error) => check(offset, Err(error)),
        }
    }
    let mut all = Vec::new();
    check(0, reader.copy_range(.., &mut all).map(|_| &all[..]));
    assert!(truth.as_ref().is_none_or(|truth| truth.len() == all.len()));
    all.clear();
    check(
        0,
        reader.cursor().take(400_000).read_to_end(&mut all).map(|_| &all[..]).map_err(Into::into),
    );
    assert!(reader.summary().is_ok() || truth.is_none());
    reader.dump(std::io::sink()).unwrap();
}

/// The decoder and salvage end without a panic. If the file verifies, they give its content.
pub fn stream(file: &[u8], piece: usize) {
    let (decoded, result) = decode(Trickle(file, piece));
    let (mut salvaged, mut end) = (Vec::new(), 0);
    let state = lzr::salvage(file, |stretch| {
        match stretch {
            Salvaged::Intact { offset, bytes, .. } => {
                assert_eq!(offset, end);
                salvaged.extend_from_slice(bytes);
                end += bytes.len() as u64;
            }
            Salvaged::Lost { offset, len, .. } => {
                assert_eq!(offset, end);
                end += len.unwrap_or(0);
            }
        }
        Ok(())
    });
    let Ok(reader) = Lz78Reader::from_bytes(file) else { return };
    if let Ok(verified) = reader.verify() {
        assert_eq!(class(&result), if verified == State::Finished { "ok" } else { "unfinished" });
        assert_eq!(state.unwrap(), verified);
        assert!(decoded == content(&reader) && salvaged == decoded);
    }
}

/// An append is refused and changes nothing, or its bytes can be read. It keeps a sound file sound.
pub fn append(file: &[u8], force: bool, path: &Path) {
    const ADDED: &[u8] = b"abababababab\nthe added line\n";
    std::fs::write(path, file).unwrap();
    let before = Lz78Reader::from_bytes(file).ok().filter(|reader| reader.verify().is_ok());
    let Ok(mut writer): lzr::Result<Lz78Writer<_>> = WriteOptions::new().force(force).append(path)
    else {
        assert!(before.is_none() && std::fs::read(path).unwrap() == file);
        return;
    };
    writer.write_all(ADDED).unwrap();
    writer.finish().unwrap();
    let after = Lz78File::open(path).unwrap();
    assert_eq!(after.state(), State::Finished);
    if let Some(before) = before {
        after.verify().unwrap();
        assert!(content(&after) == [&content(&before), ADDED].concat());
    }
}

/// A stream that gives at most so many bytes at a time.
pub struct Trickle<'a>(pub &'a [u8], pub usize);

impl Read for Trickle<'_> {
    fn read(&mut self, buf: &mut [u8]) -> std::io::Result<usize> {
        (&mut self.0).take(self.1 as u64).read(buf)
    }
}
