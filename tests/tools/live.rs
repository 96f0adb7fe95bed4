//! The tools on a file that grows, and writers that die.

use std::io::Write;
use std::os::unix::process::ExitStatusExt;
use std::time::Duration;

use lzr::{Lz78File, State};
use rand::RngExt;
use rustix::process::Signal;

use crate::common::{content, lines, pack, rng, shapes};
use crate::sandbox::{Sandbox, family_flags, wait_until};

#[test]
fn a_silent_pipe_is_committed_and_its_file_is_guarded() {
    let sandbox = Sandbox::with(&[("a", b"other")]);
    let mut packer = sandbox.spawn("lzr-pack --append -o log");
    packer.send(b"no line feed");
    wait_until(|| sandbox.content("log") == b"no line feed");
    // Unfinished is no fault while the writer lives.
    assert_eq!(
        sandbox.ok("lzr-cat log && lzr-cat < log && lzr-cat --salvage log"),
        b"no line feed".repeat(3)
    );
    sandbox.fails("lzr-cat --follow < log", 2, "needs the file's name");
    assert!(
        String::from_utf8(sandbox.ok("lzr-info log"))
            .unwrap()
            .contains("unfinished, being written")
    );
    for script in
        ["lzr-pack --append -o log a", "lzr-pack -f -o log a", "echo | lzr-pack -f -o log"]
    {
        sandbox.fails(script, 1, "log: another writer holds the file");
    }
    assert!(packer.0.wait().unwrap().success());
    assert_eq!(sandbox.ok("lzr-info --verify log > /dev/null && lzr-cat log"), b"no line feed");
}

#[test]
fn flushes_come_only_when_asked_for() {
    let sandbox = Sandbox::with(&[]);
    let slow = "(printf one; sleep 1; printf two)";
    let whole = sandbox.ok("printf onetwo | lzr-pack");
    assert_eq!(sandbox.ok(&format!("{slow} | lzr-pack")), whole);

    let mut timed = sandbox.spawn("lzr-pack --flush-interval 10ms | lzr-cat > timed");
    timed.send(b"one");
    wait_until(|| sandbox.read("timed") == b"one");

    let mut by_line = sandbox.spawn("lzr-pack --line-buffered -o lines");
    by_line.send(b"one\ntw");
    wait_until(|| sandbox.content("lines") == b"one\n");
    assert!(timed.0.wait().unwrap().success() && by_line.0.wait().unwrap().success());
    assert_eq!(sandbox.content("lines"), b"one\ntw");
}

#[test]
fn a_signal_commits_what_was_read() {
    let data = shapes::log(3_000_000);
    for signal in [Signal::INT, Signal::TERM] {
        let sandbox = Sandbox::with(&[]);
        let mut packer = sandbox.spawn("lzr-pack --append --flush-interval 1h -o log");
        packer.send(&data);
        wait_until(|| rustix::io::ioctl_fionread(packer.0.stdin.as_ref().unwrap()).unwrap() == 0);
        assert_eq!(packer.signal(signal).signal(), Some(signal.as_raw()));
        assert!(sandbox.fails("lzr-cat log", 3, "unfinished") == data);
    }
}

#[test]
fn append_reports_a_torn_tail_and_refuses_damage() {
    for (_, options) in family_flags() {
        let file = pack(&options.epsilon(1.0).store(false), &shapes::text(3000));
        let damaged = [&file[..file.len() - 9], b"?", &file[file.len() - 8..]].concat();
        let sandbox = Sandbox::with(&[
            ("torn", &file[..1100]),
            ("quiet", &file[..1100]),
            ("damaged", &damaged),
            ("a", b"more"),
        ]);
        sandbox.fails(
            "lzr-pack --append a -o torn",
            0,
            "lzr-pack: torn: dropped 76 bytes of torn tail",
        );
        sandbox.ok("lzr-pack -q --append a -o quiet");
        sandbox.fails("lzr-pack --append a -o damaged", 1, "nothing was changed");
        assert_eq!(sandbox.read("damaged"), damaged);
        sandbox.fails("lzr-pack -f --append a -o damaged", 0, "dropped");
        assert_eq!(sandbox.ok("lzr-cat -b -4 torn quiet damaged"), b"moremoremore");
    }
}

#[test]
fn follow_goes_on_through_appends_replacement_and_shortening() {
    let sandbox = Sandbox::with(&[]);
    sandbox.ok("printf '1\\n2\\n3' | lzr-pack -o log");
    let _follower = sandbox.spawn("lzr-cat --tail 2 --follow log > seen 2> errors");
    let mut ranged = sandbox.spawn("lzr-cat --lines 4:5 --follow log > ranged");
    let sees = |expected: &str| wait_until(|| sandbox.read("seen") == expected.as_bytes());
    sees("2\n3");
    sandbox.ok("printf '3\\n4\\n5' | lzr-pack -a -o log");
    sees("2\n33\n4\n5");
    sandbox.ok("printf '5\\n6\\n' | lzr-pack -a -o log");
    assert!(ranged.end().success() && sandbox.read("ranged") == b"4\n55\n");

    sandbox.ok(
        "echo 7 | lzr-pack -a -o log; mv log log.1; printf 'a\\nb\\nc\\n' | lzr-pack -a -o log",
    );
    sees("2\n33\n4\n55\n6\n7\na\nb\nc\n");
    sandbox.ok(": > log; echo z | lzr-pack -a -o log");
    sees("2\n33\n4\n55\n6\n7\na\nb\nc\nz\n");
    let errors = String::from_utf8(sandbox.read("errors")).unwrap();
    assert!(
        errors.contains("log: was replaced") && errors.contains("log: was shortened"),
        "{errors}"
    );
}

/// A reader has seen a byte only once its flush has returned or is sure to. So no flushed byte is
/// lost if all that readers saw before each kill is still there after it.
#[test]
fn writers_killed_at_random_lose_nothing_that_was_flushed() {
    // The copy scheme takes longer to rebuild its dictionary in each round.
    for ((flags, options), rounds) in family_flags().into_iter().zip([30, 8]) {
        let (data, mut rng) = (shapes::log(40_000_000), rng(10));
        let sandbox = Sandbox::with(&[("log", &pack(&options.epsilon(1.0).store(false), b""))]);
        let _follower = sandbox.spawn("lzr-cat --follow log > seen");
        let mut reader = Lz78File::open(sandbox.path("log")).unwrap();
        for round in 0..rounds {
            let flushing = ["--line-buffered", "--flush-interval 1ms"][round % 2];
            let mut packer =
                sandbox.spawn(&format!("lzr-pack -q {flags} --append {flushing} -o log"));
            let (mut stdin, start) = (packer.0.stdin.take().unwrap(), reader.len() as usize);
            std::thread::scope(|scope| {
                scope.spawn(|| {
                    lines(&data[start..start + 1_000_000])
                        .into_iter()
                        .try_for_each(|line| stdin.write_all(line))
                });
                let target = start + rng.random_range(0..300_000);
                while (reader.len() as usize) < target {
                    let (seen, mut new) = (reader.len() as usize, Vec::new());
                    reader.refresh().unwrap();
                    reader.copy_range(seen as u64.., &mut new).unwrap();
                    assert!(data[seen..].starts_with(&new) && reader.state() != State::Damaged);
                }
                std::thread::sleep(Duration::from_micros(rng.random_range(0..2000)));
                packer.signal(Signal::KILL);
            });
            let survivor = Lz78File::open(sandbox.path("log")).unwrap();
            assert!(survivor.len() >= reader.len() && survivor.verify().is_ok());
            reader.refresh().unwrap();
        }
        let all = content(&reader);
        assert!(data.starts_with(&all));
        wait_until(|| sandbox.read("seen").len() >= all.len());
        assert!(sandbox.read("seen") == all);
    }
}
