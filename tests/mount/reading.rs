//! Reading through the view, by programs that know nothing of lzr.

use std::io::{Read, Seek, SeekFrom, Write};
use std::thread;

use lzr::WriteOptions;
use rand::RngExt;

use crate::common::{pack, rng, shapes};
use crate::mounted::{Mounted, has, mount, packed, read_at};
use crate::sandbox::family_flags;

/// A log that is packed as `log`, and lies beside the source as `plain`.
fn with_log(programs: &str) -> Option<Mounted> {
    let log = [shapes::log(1 << 20), b"\nthe needle\n".into()].concat();
    let view = mount(&[("log.lzr", &packed(&log))]).filter(|view| has(view, programs))?;
    view.write("plain", &log);
    Some(view)
}

#[test]
fn cmp_and_cp_get_every_byte() {
    let content = [shapes::mixed(1 << 20), shapes::log(3 << 20), b"odd".into()].concat();
    let Some(view) = mount(&[("plain", &content)]) else { return };
    for (n, (_, options)) in family_flags().into_iter().enumerate() {
        view.write(format!("src/{n}.lzr"), &pack(&options, &content));
    }
    view.ok("cmp view/0 view/1 && cmp view/0 src/plain && cmp view/plain src/plain");
    view.ok("cp view/1 copy && cmp copy src/plain && dd if=view/0 bs=1M iflag=direct status=none | cmp - copy");
    view.has_said(&[]);
}

#[test]
fn less_goes_to_the_end() {
    let Some(view) = with_log("less script") else { return };
    view.ok("less view/log | cmp - plain");
    let screen = view.text("TERM=vt100 LESS= script -qec 'less -E +G view/log' /dev/null");
    assert!(screen.contains("the needle"), "{screen}");
}

#[test]
fn rg_searches_the_folder() {
    let Some(view) = with_log("rg") else { return };
    let expected = view.text("grep -n needle plain");
    for flag in ["--mmap", "--no-mmap"] {
        assert_eq!(
            view.text(&format!("rg --no-config {flag} -n needle view")),
            format!("view/log:{expected}")
        );
    }
}

#[test]
fn python_maps_packed_and_plain_files() {
    let Some(view) = with_log("python3") else { return };
    let script = "import mmap, sys
f, plain = open(sys.argv[1], 'rb'), open('plain', 'rb').read()
m = mmap.mmap(f.fileno(), 0, access=mmap.ACCESS_READ)
f.close()
print(m[700001:700100] == plain[700001:700100], m.rfind(b'needle') - len(plain), m[:] == plain)";
    view.write("map.py", script.as_bytes());
    let said = view.text("cp plain src; python3 map.py view/log; python3 map.py view/plain");
    assert_eq!(said, "True -7 True\n".repeat(2));
}

#[test]
fn sqlite_queries_a_packed_database() {
    let Some(view) = mount(&[]).filter(|view| has(view, "sqlite3")) else { return };
    view.ok("sqlite3 db 'create table t as with recursive n(i) as (select 1 union all select i + 1
        from n where i < 30000) select i, printf(\"row %d\", i * i) as s from n; create index by_s on t(s)'
        lzr-pack -6 <db >src/shop.db.lzr");
    let query =
        "select i from t where s = 'row 152399025'; select sum(i) from t; pragma integrity_check";
    assert_eq!(view.text(&format!("sqlite3 view/shop.db \"{query}\"")), "12345\n450015000\nok\n");
}

#[test]
fn tar_extracts_one_member() {
    let Some(view) = with_log("tar") else { return };
    view.ok("echo wanted >member; tar -cf - plain member src/log.lzr | lzr-pack >all; mv all src/all.tar.lzr");
    assert_eq!(
        view.text("mkdir out; tar -C out -xf view/all.tar member; ls out; cat out/*"),
        "member\nwanted\n"
    );
}

#[test]
fn threads_read_in_order_and_at_random_at_once() {
    let content = shapes::log(4 << 20);
    let Some(view) = mount(&[]) else { return };
    // More files than there are decoders of either kind.
    for (n, (_, options)) in family_flags().into_iter().enumerate() {
        let file = pack(&options, &content);
        (0..3).for_each(|copy| view.write(format!("src/{}.lzr", 2 * copy + n), &file));
    }
    let (view, content) = (&view, &content);
    thread::scope(|scope| {
        for n in 0..6 {
            scope.spawn(move || assert!(view.shown(&n.to_string()).unwrap() == *content));
            scope.spawn(move || {
                let (file, mut rng) = (view.open(&n.to_string()), rng(n));
                for _ in 0..100 {
                    let len = 1 << rng.random_range(0..18);
                    let offset = rng.random_range(0..content.len() - len);
                    assert!(read_at(&file, offset, len).unwrap() == content[offset..][..len]);
                }
            });
        }
    });
    view.has_said(&[]);
}

#[test]
#[ignore = "exhaustive"]
fn content_past_4_gib() {
    let (piece, last) = (b"0123456789abcde\n".repeat(1 << 20), shapes::log(100_000));
    let Some(view) = mount(&[]).filter(|view| has(view, "python3")) else { return };
    let mut writer = WriteOptions::new().level(1).create(view.path("src/big.lzr")).unwrap();
    (0..256).for_each(|_| writer.write_all(&piece).unwrap());
    writer.write_all(&last).unwrap();
    writer.finish().unwrap();

    let (mut file, mut end) = (view.open("big"), Vec::new());
    assert_eq!(file.seek(SeekFrom::End(-100_016)).unwrap(), (1 << 32) - 16);
    file.read_to_end(&mut end).unwrap();
    assert!(end == [&piece[..16], &last].concat());
    let map = "import mmap, sys; sys.stdout.buffer.write(mmap.mmap(0, 0, prot=mmap.PROT_READ, offset=1 << 32))";
    assert!(view.ok(&format!("python3 -c '{map}' <view/big")) == last);
}
