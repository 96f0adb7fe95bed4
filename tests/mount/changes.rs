//! The source changes under the mount.

use std::fs::{self, File};
use std::io::{BufRead, BufReader, Read, Write};
use std::os::unix::fs::FileExt;
use std::thread;
use std::time::{Duration, Instant};

use lzr::{Lz78Writer, WriteOptions};

use crate::common::{pack, shapes};
use crate::mounted::{is_eio, mount, packed, read_at};

/// By one read, without asking for the size first.
fn rest(file: &mut File) -> String {
    let mut buf = [0; 100];
    let len = file.read(&mut buf).unwrap();
    String::from_utf8(buf[..len].into()).unwrap()
}

#[test]
fn tail_follows_a_live_file() {
    let Some(view) = mount(&[]) else { return };
    let mut writer = Lz78Writer::create(view.path("src/app.log.lzr")).unwrap();
    let mut tail = view.spawn("timeout 60 tail -f -s 0.05 -n +1 view/app.log");
    let mut lines = BufReader::new(tail.0.stdout.take().unwrap()).lines();
    for line in ["one", "two", "three"] {
        writeln!(writer, "{line}").and_then(|()| writer.flush()).unwrap();
        assert_eq!(lines.next().unwrap().unwrap(), line);
    }
    tail.signal(rustix::process::Signal::TERM);
    view.has_said(&[]);
}

#[test]
fn the_first_read_after_a_commit_has_it() {
    let Some(view) = mount(&[("a.lzr", &packed(b"one\n")), ("plain", b"one\n")]) else { return };
    let (mut file, mut plain) = (view.open("a"), view.open("plain"));
    assert_eq!([rest(&mut file), rest(&mut plain)], ["one\n"; 2]);
    for line in ["two\n", "three\n"] {
        view.ok(&format!("printf '{line}' | tee -a src/plain | lzr-pack --append -o src/a.lzr"));
        assert_eq!([rest(&mut file), rest(&mut plain)], [line; 2]);
    }
    assert_eq!(view.text("stat -c %s view/a; cat view/a"), "14\none\ntwo\nthree\n");
}

#[test]
fn a_file_whose_writer_has_written_nothing_yet_is_empty() {
    let Some(view) = mount(&[]) else { return };
    let mut source = File::create(view.path("src/a.lzr")).unwrap();
    source.lock().unwrap();
    let mut file = view.open("a");
    assert_eq!(rest(&mut file), "");
    source.write_all(&packed(b"late")).unwrap();
    assert_eq!(rest(&mut file), "late");
    view.has_said(&[]);
}

/// Left to itself, the kernel shows the zeros that fill up the old last page.
#[test]
fn several_followers_see_only_what_was_written() {
    let (content, start) = (shapes::log((8 << 20) + 3_000), 8 << 20);
    let Some(view) = mount(&[]) else { return };
    let mut writer = WriteOptions::new().level(1).create(view.path("src/a.lzr")).unwrap();
    writer.write_all(&content[..start]).and_then(|()| writer.flush()).unwrap();
    let follow = || {
        let (mut file, mut seen) = (view.open("a"), Vec::new());
        let began = Instant::now();
        while seen.len() < content.len() {
            let from = seen.len();
            file.read_to_end(&mut seen).unwrap();
            assert!(seen[from..] == content[from..seen.len()]);
            assert!(began.elapsed() < Duration::from_secs(60), "gave up waiting");
        }
    };
    thread::scope(|scope| {
        (0..3).for_each(|_| drop(scope.spawn(follow)));
        for piece in content[start..].chunks(100) {
            // The more pages it has to drop, the longer they show.
            view.shown("a").unwrap();
            writer.write_all(piece).and_then(|()| writer.flush()).unwrap();
        }
    });
}

#[test]
fn files_come_and_go_and_an_open_one_keeps_its_content() {
    let Some(view) = mount(&[]) else { return };
    view.ok("test ! -e view/d/a; mkdir src/d; cd src/d; for f in a b c; do echo $f | lzr-pack >$f.lzr; done; echo p >p");
    let mut files = ["d/a", "d/b", "d/c", "d/p"].map(|name| view.open(name));
    view.ok("cd src; mv d e; cd e; mv a.lzr z.lzr; rm b.lzr; echo C | lzr-pack >new; mv new c.lzr; rm p; echo P >p");
    assert_eq!(view.text("cd view; echo */*; cat e/*; test ! -e d"), "e/c e/p e/z\nC\nP\na\n");
    assert_eq!(files.each_ref().map(|file| file.metadata().unwrap().len()), [2; 4]);
    assert_eq!(files.each_mut().map(rest), ["a\n", "b\n", "c\n", "p\n"]);
    view.has_said(&[]);
}

#[test]
fn a_file_that_is_replaced_again_and_again_is_always_one_or_the_other() {
    let contents = [shapes::log(9_000), shapes::text(5_000)];
    let files = contents.each_ref().map(|content| packed(content));
    let Some(view) = mount(&[("a.lzr", &files[0])]) else { return };
    thread::scope(|scope| {
        let reader = scope
            .spawn(|| (0..500).for_each(|_| assert!(contents.contains(&view.shown("a").unwrap()))));
        for file in files.iter().cycle().take_while(|_| !reader.is_finished()) {
            view.write("new", file);
            fs::rename(view.path("new"), view.path("src/a.lzr")).unwrap();
        }
    });
    view.has_said(&[]);
}

#[test]
fn no_stale_page_is_served_for_a_file_of_the_same_size_and_time() {
    // Noise is stored as it is, so these differ in one block, which is not the last.
    let old = shapes::random(100_000);
    let new = [&[!old[0]], &old[1..]].concat();
    let files = [&old, &new].map(|content| packed(content));
    assert_eq!(files[0].len(), files[1].len());
    let ways = ["mv", "cp -p", "cp -p --remove-destination"];
    let Some(view) = mount(&[]) else { return };
    for n in 0..2 * ways.len() {
        view.write(format!("src/{n}.lzr"), &files[0]);
        view.write(format!("src/plain{n}"), &old);
    }
    // Only a file that has been at rest keeps its pages from one open to the next.
    thread::sleep(Duration::from_millis(3100));
    for (n, way) in ways.iter().cycle().take(2 * ways.len()).enumerate() {
        for (name, suffix, bytes) in
            [(format!("{n}"), ".lzr", &files[1]), (format!("plain{n}"), "", &new)]
        {
            assert!(view.shown(&name).unwrap() == old);
            let held = (n < ways.len()).then(|| view.open(&name));
            assert!(view.shown(&name).unwrap() == old);
            view.write("new", bytes);
            view.ok(&format!("touch -r src/{name}{suffix} new; {way} new src/{name}{suffix}"));
            assert!(view.shown(&name).unwrap() == new, "{name} by {way}, held as {held:?}");
        }
    }
}

#[test]
fn a_file_that_is_shortened_or_overwritten_fails_those_who_have_it_open() {
    let content = shapes::log(2 << 20);
    let file = pack(&WriteOptions::new().level(1), &content);
    let Some(view) = mount(&[("cut.lzr", &file), ("over.lzr", &file), ("other.lzr", &file)]) else {
        return;
    };
    let held = [view.open("cut"), view.open("over")];
    held.iter().for_each(|file| assert!(read_at(file, 0, 100).unwrap() == content[..100]));

    let source = File::options().write(true).open(view.path("src/cut.lzr")).unwrap();
    source.set_len(file.len() as u64 / 2).unwrap();
    let other = shapes::text(3 << 20);
    fs::write(view.path("src/over.lzr"), packed(&other)).unwrap();
    for file in &held {
        assert!(is_eio(read_at(file, 1_500_000, 100)));
        assert!((0..2).all(|_| is_eio(file.read_at(&mut [0], content.len() as u64))));
    }
    let left = view.shown("cut").unwrap();
    assert!(left.len() > content.len() / 3 && content.starts_with(&left));
    assert!(view.shown("over").unwrap() == other && view.shown("other").unwrap() == content);
    view.has_said(&[
        "cut.lzr: the file was shortened",
        "over.lzr: the file was shortened",
        "cut.lzr: unfinished",
    ]);
}
