//! Readers beside a writer.

use std::fs::{File, OpenOptions};
use std::io::{Read, Write};

use lzr::{Decoder, Lz78File, Lz78Writer, State, WriteOptions};

use crate::append::append;
use crate::common::{class, coded, coded_families, content, lines, pack, shapes};

#[test]
fn refresh_takes_in_each_commit() {
    for options in coded_families(1.0) {
        let path = tempfile::NamedTempFile::new().unwrap().into_temp_path();
        // Enough to outgrow the first map and the first bitmap.
        let data = [shapes::mixed(300_000), shapes::random(9 << 20)].concat();
        let mut writer = options.create(&path).unwrap();
        let mut file = Lz78File::open(&path).unwrap();
        let mut done = 0;
        for piece in data[..300_000].chunks(777).chain(data[300_000..].chunks(1 << 20)) {
            writer.write_all(piece).unwrap();
            writer.flush().unwrap();
            assert_eq!(file.len(), done as u64);
            assert_eq!(file.refresh().unwrap(), piece.len() as u64);
            let mut buf = vec![0; piece.len() + 1];
            assert_eq!(file.read_at(done as u64, &mut buf).unwrap(), piece.len());
            assert!(buf.starts_with(piece));
            assert_eq!((file.state(), file.has_writer().unwrap()), (State::Unfinished, true));
            done += piece.len();
        }
        writer.sync().unwrap();
        let _still_open = writer.finish().unwrap();
        assert_eq!(
            (file.refresh().unwrap(), file.state(), file.has_writer().unwrap()),
            (0, State::Finished, false)
        );
        assert!(content(&file) == data);
        assert_eq!(file.line_count().unwrap(), lines(&data).len() as u64);
    }
}

/// The last block was checked when it was shorter. Its new words must be checked too.
#[test]
fn a_block_that_has_grown_is_checked_again() {
    for options in coded_families(1.0) {
        let path = tempfile::NamedTempFile::new().unwrap().into_temp_path();
        let data = shapes::text(5000);
        let mut writer = options.create(&path).unwrap();
        writer.write_all(&data[..10]).and_then(|()| writer.flush()).unwrap();
        let mut file = Lz78File::open(&path).unwrap();
        assert_eq!(file.get(9).unwrap(), data[9]);
        writer.write_all(&data[10..]).unwrap();
        writer.finish().unwrap();

        let mut bytes = std::fs::read(&path).unwrap();
        bytes[8 * 30] ^= 1;
        OpenOptions::new().write(true).open(&path).unwrap().write_all(&bytes).unwrap();
        file.refresh().unwrap();
        assert_eq!(class(&file.get(40)), "damaged");
    }
}

#[test]
fn a_second_writer_is_refused() {
    let path = tempfile::NamedTempFile::new().unwrap().into_temp_path();
    let mut first = Lz78Writer::create(&path).unwrap();
    first.write_all(b"first").and_then(|()| first.flush()).unwrap();
    assert_eq!(
        [class(&Lz78Writer::append(&path)), class(&Lz78Writer::create(&path))],
        ["locked"; 2]
    );
    drop(first);
    append(&WriteOptions::new(), &path, b", second");
    assert_eq!(content(&Lz78File::open(&path).unwrap()), b"first, second");
}

#[test]
#[cfg_attr(windows, ignore = "a mapped file keeps its size there")]
fn recovery_and_replacement_leave_a_live_reader_alone() {
    for options in coded_families(0.25) {
        let path = tempfile::NamedTempFile::new().unwrap().into_temp_path();
        let data = shapes::text(200_000);
        let packed = pack(&options, &data);
        std::fs::write(&path, [&packed[..50_001], &[0; 100_000]].concat()).unwrap();
        let mut file = Lz78File::open(&path).unwrap();
        let kept = &data[..file.len() as usize];

        let mut writer = Lz78Writer::append(&path).unwrap();
        assert!(writer.dropped_tail() > 100_000);
        assert_eq!((file.refresh().unwrap(), content(&file)), (0, kept.to_vec()));
        writer.write_all(b"recovered").unwrap();
        writer.finish().unwrap();
        file.refresh().unwrap();

        Lz78Writer::create(&path).unwrap().finish().unwrap();
        assert!(Lz78File::open(&path).unwrap().is_empty());
        assert!(content(&file) == [kept, b"recovered"].concat());
    }
}

#[test]
#[cfg_attr(windows, ignore = "a mapped file keeps its size there")]
fn refresh_notices_a_shortened_or_overwritten_file() {
    let path = tempfile::NamedTempFile::new().unwrap().into_temp_path();
    for other in [Vec::new(), pack(&coded(0.25), &shapes::log(90_000))] {
        std::fs::write(&path, pack(&coded(0.25), &shapes::text(9000))).unwrap();
        let mut file = Lz78File::open(&path).unwrap();
        std::fs::write(&path, other).unwrap();
        assert_eq!(class(&file.refresh()), "shortened");
    }
}

#[test]
fn the_decoder_reads_each_commit_from_a_pipe_without_waiting_for_more() {
    for options in coded_families(1.0) {
        let (input, output) = std::io::pipe().unwrap();
        let mut writer = options.writer(output).unwrap();
        writer.flush().unwrap();
        let mut decoder = Decoder::new(input).unwrap();
        for line in lines(&shapes::log(50_000)) {
            writer.write_all(line).and_then(|()| writer.flush()).unwrap();
            let mut buf = vec![0; line.len()];
            decoder.read_exact(&mut buf).unwrap();
            assert_eq!(buf, line);
        }
        drop(writer.finish().unwrap());
        assert_eq!(decoder.read(&mut [0]).unwrap(), 0);
    }
}

#[test]
fn the_decoder_goes_on_when_a_copy_grows() {
    for options in coded_families(1.0) {
        let path = tempfile::NamedTempFile::new().unwrap().into_temp_path();
        let data = shapes::text(30_000);
        let packed = pack(&options, &data);
        let mut copy = File::create(&path).unwrap();
        copy.write_all(&packed[..40]).unwrap();
        let (mut decoder, mut mapped) =
            (Decoder::new(File::open(&path).unwrap()).unwrap(), Lz78File::open(&path).unwrap());
        let mut decoded = Vec::new();
        for piece in packed[40..].chunks(101) {
            assert_eq!(
                decoder.read_to_end(&mut decoded).unwrap_err().kind(),
                std::io::ErrorKind::UnexpectedEof
            );
            mapped.refresh().unwrap();
            assert_eq!(mapped.len(), decoded.len() as u64);
            copy.write_all(piece).unwrap();
        }
        decoder.read_to_end(&mut decoded).unwrap();
        assert_eq!(decoded, data);
    }
}

#[test]
fn a_writer_notices_that_its_file_was_truncated() {
    let path = tempfile::NamedTempFile::new().unwrap().into_temp_path();
    let mut writer = Lz78Writer::append(&path).unwrap();
    writer.write_all(b"before").and_then(|()| writer.flush()).unwrap();
    std::fs::write(&path, b"").unwrap();
    writer.write_all(b"after").unwrap();
    assert_eq!(class(&writer.finish()), "shortened");
    append(&WriteOptions::new(), &path, b"restarted");
    assert_eq!(content(&Lz78File::open(&path).unwrap()), b"restarted");
}

#[test]
#[cfg_attr(windows, ignore = "an open file may keep its name there")]
fn a_writer_that_waited_for_the_lock_writes_to_the_file_now_at_the_path() {
    let path = tempfile::NamedTempFile::new().unwrap().into_temp_path();
    let old = Lz78Writer::create(&path).unwrap();
    std::thread::scope(|scope| {
        scope.spawn(|| append(&WriteOptions::new(), &path, b", appended"));
        std::thread::sleep(std::time::Duration::from_millis(30));
        std::fs::remove_file(&path)
            .and_then(|()| std::fs::write(&path, pack(&coded(0.25), b"new")))
            .unwrap();
        drop(old);
    });
    assert_eq!(content(&Lz78File::open(&path).unwrap()), b"new, appended");
}
