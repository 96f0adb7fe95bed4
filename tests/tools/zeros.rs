//! Zeros: holes in what is unpacked, and tar's padding after what is packed.

use std::os::unix::fs::MetadataExt;

use crate::common::{families, pack, shapes};
use crate::sandbox::Sandbox;

#[test]
fn long_runs_of_zeros_become_holes() {
    let (text, zeros) = (shapes::text(5001), vec![0; 3 << 20]);
    let data = [&zeros[..], &text, &zeros[..9000], &text, &zeros[..70_001], b"x", &zeros].concat();
    for options in families() {
        let sandbox = Sandbox::with(&[("a.lzr", &pack(&options, &data))]);
        let taken = |name: &str| sandbox.path(name).metadata().unwrap().blocks() * 512;
        std::fs::File::create(sandbox.path("probe")).unwrap().set_len(1 << 20).unwrap();
        for script in [
            "lzr-pack -d a.lzr",
            "lzr-pack -dc a.lzr > a",
            "cat a.lzr | lzr-pack -d > a",
            "lzr-cat a.lzr -o a",
            "cat a.lzr | lzr-cat > a",
            "lzr-cat --salvage a.lzr > a",
        ] {
            sandbox.ok(&format!("rm -f a; {script}"));
            assert!(sandbox.read("a") == data, "{script}");
            assert!(taken("a") < 1 << 19 || taken("probe") > 0, "{script}");
        }
        // Here a seek would do nothing, or keep old bytes, or be lost on the next command.
        for tool in ["lzr-cat", "lzr-pack -dc"] {
            sandbox.write("old", &vec![b'o'; 1 << 20]);
            sandbox.ok(&format!(
                "printf x > a; {tool} a.lzr >> a; {tool} a.lzr 1<> old; ({tool} a.lzr; printf x) > b"
            ));
            assert!(sandbox.read("a") == [b"x", &data[..]].concat(), "{tool}");
            assert!(sandbox.read("old") == data, "{tool}");
            assert!(sandbox.read("b") == [&data[..], b"x"].concat(), "{tool}");
        }
    }
}

#[test]
fn the_padding_of_a_tar_archive_is_no_fault() {
    let sandbox = Sandbox::with(&[("a", &shapes::text(5000))]);
    sandbox.ok("tar -cf - a | lzr-pack | dd obs=10240 2> /dev/null | dd bs=10240 conv=sync of=t.lzr 2> /dev/null");
    assert_eq!(sandbox.read("t.lzr").len(), 10240);
    assert_eq!(sandbox.ok("lzr-pack -t t.lzr && cat t.lzr | lzr-pack -d | tar -tf -"), b"a\n");
    sandbox.ok("cat t.lzr | lzr-pack -t && lzr-pack -d t.lzr && tar -xOf t | cmp - a");
    if sandbox.ok("tar --version").starts_with(b"tar (GNU tar)") {
        let script = "mkfifo fifo; cat fifo > u.lzr & tar -I lzr-pack -cf fifo a; wait
            tar -I lzr-pack -tf u.lzr";
        assert_eq!(sandbox.ok(script), b"a\n");
    }
    // Other zeros may stand for what was lost.
    sandbox.ok(
        "head -c 10000 t.lzr > odd; lzr-pack a; dd if=a.lzr bs=10240 conv=sync of=log 2> /dev/null",
    );
    for script in
        ["lzr-pack -t odd", "cat odd | lzr-pack -d", "lzr-pack -t log", "cat log | lzr-pack -d"]
    {
        sandbox.fails(script, 3, "zero bytes follow its finished end");
    }
}
