//! lzr-info.

use serde_json::{Value, json};

use crate::common::{coded, lines, pack, shapes};
use crate::sandbox::{Sandbox, family_flags};

fn objects(stdout: &[u8]) -> Vec<Value> {
    lines(stdout).into_iter().map(|line| serde_json::from_slice(line).unwrap()).collect()
}

#[test]
fn text_json_and_dump() {
    let data = shapes::text(50_000);
    let file = pack(&coded(0.5), &data);
    let sandbox = Sandbox::with(&[("a", &file)]);
    let expected = json!({
        "file": "a", "version": 1, "scheme": "randomized", "epsilon": 0.5, "special_rate": 0.0125, "seed": 0,
        "length": 50_000, "file_size": file.len(), "uncommitted": 0, "lines": lines(&data).len(), "segments": 1,
        "state": "finished", "has_writer": false, "first_time": null, "last_time": null, "verified": true,
    });
    let mut object = objects(&sandbox.ok("lzr-info --json --verify a")).remove(0);
    let ratio = object.as_object_mut().unwrap().remove("ratio").unwrap().as_f64().unwrap();
    assert_eq!(object, expected);
    assert!((ratio - 50_000.0 / file.len() as f64).abs() < 1e-9);

    let text = String::from_utf8(sandbox.ok("cat a | lzr-info")).unwrap();
    assert!(
        text.starts_with("standard input\n")
            && text.contains("  length       50000 bytes\n")
            && text.ends_with("  state        finished\n")
    );
    assert_eq!(lines(&sandbox.ok("lzr-info --dump a")).len(), file.len() / 8);
}

#[test]
fn the_three_states() {
    // Stored blocks, so that the end doesn't depend on the middle.
    let file = pack(&lzr::WriteOptions::new(), &shapes::random(50_000));
    let flipped = |at: usize| [&file[..at], &[!file[at]], &file[at + 1..]].concat();
    let sandbox = Sandbox::with(&[
        ("cut", &file[..9001]),
        ("end", &flipped(file.len() - 9)),
        ("middle", &flipped(9000)),
    ]);
    for (arguments, code, state) in [
        ("cut", 3, "unfinished"),
        ("--verify cut", 3, "unfinished"),
        ("end", 1, "damaged"),
        ("middle", 0, "finished"),
        ("--verify middle", 1, "damaged"),
    ] {
        assert_eq!(
            objects(&sandbox.run(&format!("lzr-info --json {arguments}"), code).stdout)[0]["state"],
            state
        );
    }
    assert_eq!(
        objects(&sandbox.fails("lzr-info --json cut missing middle", 1, "missing: No such file"))
            .len(),
        2
    );
    assert!(
        String::from_utf8(sandbox.ok("lzr-info --dump middle")).unwrap().contains("CHECKSUM FAILS")
    );
}

#[test]
fn a_padded_file_is_not_called_cut_short() {
    for (_, options) in family_flags() {
        let file = pack(&options, &shapes::text(5000));
        let sandbox = Sandbox::with(&[("a", &[&file[..], &[0; 3001]].concat())]);
        for command in ["lzr-info", "lzr-pack -t", "lzr-pack -l", "lzr-pack -dc"] {
            for script in [format!("{command} a"), format!("cat a | {command}")] {
                sandbox.fails(&script, 3, "unfinished: 3001 zero bytes follow its finished end");
            }
        }
        let text = String::from_utf8(sandbox.run("lzr-info a", 3).stdout).unwrap();
        assert!(text.contains("uncommitted  3001 bytes of zeros"));
        for repair in
            ["cp a b; lzr-pack --append -o b < /dev/null", "cp a b; lzr-pack < /dev/null >> b"]
        {
            sandbox.fails(repair, 0, "dropped 3001 bytes of zeros after its finished end");
            assert_eq!(sandbox.read("b"), file);
        }
    }
}
