//! The golden files of `spec/vectors`, for this reader and for the two in `spec/readers`.

use std::path::{Path, PathBuf};
use std::process::Command;

use lzr::{Lz78File, WriteOptions};
use serde_json::Value;
use sha2::{Digest, Sha256};

use crate::common::{
    class, coded, content, copying, decode, deterministic, hostile, lines, pack, pack_flushing,
    shapes,
};

fn spec() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("spec")
}

/// The manifest's entries under `kind`, which must be all the files of that folder.
fn vectors(kind: &str) -> Vec<(PathBuf, Value)> {
    let folder = spec().join("vectors");
    let manifest: Value =
        serde_json::from_slice(&std::fs::read(folder.join("manifest.json")).unwrap()).unwrap();
    let entries = manifest[kind].as_array().unwrap();
    assert_eq!(entries.len(), folder.join(kind).read_dir().unwrap().count());
    entries
        .iter()
        .map(|entry| (folder.join(entry["file"].as_str().unwrap()), entry.clone()))
        .collect()
}

#[test]
fn valid_vectors_open_whole() {
    let scratch = tempfile::NamedTempFile::new().unwrap().into_temp_path();
    for (path, entry) in vectors("valid") {
        let (file, bytes) = (Lz78File::open(&path).unwrap(), std::fs::read(&path).unwrap());
        let hash: String =
            Sha256::digest(content(&file)).iter().map(|byte| format!("{byte:02x}")).collect();
        assert_eq!(entry["sha256"], hash, "{path:?}");
        assert_eq!(entry["length"], file.len());
        assert_eq!(entry["lines"], file.line_count().unwrap());
        assert_eq!(entry["state"], file.verify().unwrap().to_string());
        hostile::read(&bytes);
        hostile::stream(&bytes, 61);
        hostile::append(&bytes, false, &scratch);
    }
}

#[test]
fn invalid_vectors_are_refused() {
    for (path, entry) in vectors("invalid") {
        let bytes = std::fs::read(&path).unwrap();
        assert_eq!(
            entry["error"],
            class(&Lz78File::open(&path).and_then(|file| file.verify())),
            "{path:?}"
        );
        if entry["error"] == "unsupported" {
            assert_eq!(class(&lzr::salvage(&bytes[..], |_| Ok(()))), "unsupported", "{path:?}");
        }
        if entry["refused_by"] == "reader" {
            assert_eq!(
                entry["error"],
                class(&Lz78File::open(&path).and_then(|file| file.copy_range(.., std::io::sink()))),
                "{path:?}"
            );
            assert_eq!(entry["error"], class(&decode(&bytes[..]).1), "{path:?}");
        }
        hostile::read(&bytes);
        hostile::stream(&bytes, 61);
    }
}

/// This also pins the generator: the same input and seed give the same file in every release.
#[test]
fn the_annotated_example_is_true() {
    let file =
        pack_flushing(&coded(0.25).special_rate(0.2).seed(3), [&b"abracadabra\n"[..]; 2], true);
    assert_eq!(file, std::fs::read(spec().join("vectors/valid/example.lzr")).unwrap());
    assert_listed(file);
    assert_listed(std::fs::read(spec().join("vectors/valid/copy-example.lzr")).unwrap());
}

fn assert_listed(file: Vec<u8>) {
    let mut dump = Vec::new();
    lzr::Lz78Reader::from_bytes(file).unwrap().dump(&mut dump).unwrap();
    let listing = format!("```text\n{}```", String::from_utf8(dump).unwrap());
    assert!(
        std::fs::read_to_string(spec().join("FORMAT.md")).unwrap().contains(&listing),
        "{listing}"
    );
}

/// Whether `probe` runs. If not, the test is skipped, unless this is CI.
fn is_available(what: &str, probe: &mut Command) -> bool {
    let works = probe.output().is_ok_and(|output| output.status.success());
    assert!(works || std::env::var_os("CI").is_none(), "CI needs {what}");
    if !works {
        // Past the test harness, which would hide `eprintln!`.
        std::io::Write::write_all(
            &mut std::io::stderr(),
            format!("skipped: there is no {what}\n").as_bytes(),
        )
        .unwrap();
    }
    works
}

fn run(command: &mut Command) {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{command:?}\n{}", String::from_utf8_lossy(&output.stderr));
}

/// Packs files into `dir` as NAME.lzr, and returns the path of each original NAME.
fn fresh_files(dir: &Path) -> Vec<PathBuf> {
    let (log, mixed) = (shapes::log(60_000), shapes::mixed(400_000));
    let segments = [shapes::random(3 << 20), shapes::text(2 << 20)].concat();
    let varied = [
        shapes::mixed(200_000),
        shapes::alphabets(50_000),
        shapes::drifting(90_000),
        shapes::fibonacci(90_000),
    ]
    .concat();
    let files = [
        ("flushed", pack_flushing(&coded(0.7), lines(&log), true), &log),
        ("mixed", pack(&coded(0.25).seed(11), &mixed), &mixed),
        ("deterministic", pack(&deterministic(), &mixed), &mixed),
        ("copy-flushed", pack_flushing(&copying(0.7), lines(&log), true), &log),
        ("copy-mixed", pack(&copying(0.25).level(9), &varied), &varied),
        ("copy-segments", pack(&WriteOptions::new().level(1), &segments), &segments),
        ("segments", pack(&WriteOptions::new(), &segments), &segments),
    ];
    let write = |(name, file, data): (&str, Vec<u8>, &Vec<u8>)| {
        std::fs::write(dir.join(name).with_extension("lzr"), file).unwrap();
        std::fs::write(dir.join(name), data).unwrap();
        dir.join(name)
    };
    files.into_iter().map(write).collect()
}

#[test]
fn the_python_reader() {
    if is_available("python3", Command::new("python3").arg("--version")) {
        let dir = tempfile::tempdir().unwrap();
        fresh_files(dir.path());
        run(Command::new("python3")
            .args(["-B", "-m", "unittest", "test_lzr"])
            .current_dir(spec().join("readers"))
            .env("LZR_FRESH", dir.path()));
    }
}

#[test]
fn the_c_reader() {
    let dir = tempfile::tempdir().unwrap();
    let (driver, scratch) = (dir.path().join("test_lzr"), dir.path().join("scratch.c"));
    let compile = |source: &Path| {
        let mut command = Command::new("cc");
        let flags = "-std=c99 -pedantic -O1 -g -Wall -Wextra -Werror -fsanitize=address,undefined -fno-sanitize-recover=all";
        command.args(flags.split(' ')).arg(source).arg("-o").arg(&driver);
        command
    };
    std::fs::write(&scratch, "int main(void) { return 0; }\n").unwrap();
    if !is_available("C compiler with sanitizers", &mut compile(&scratch)) {
        return;
    }
    run(&mut compile(&spec().join("readers/test_lzr.c")));
    let text = |value: &Value| value.as_str().unwrap().to_owned();
    for (path, entry) in vectors("valid") {
        std::fs::write(&scratch, content(&Lz78File::open(&path).unwrap())).unwrap();
        run(Command::new(&driver).arg("valid").args([&path, &scratch]).arg(text(&entry["state"])));
    }
    for (path, entry) in vectors("invalid") {
        run(Command::new(&driver)
            .arg("invalid")
            .arg(path)
            .args([text(&entry["error"]), text(&entry["refused_by"])]));
    }
    for original in fresh_files(dir.path()) {
        run(Command::new(&driver)
            .arg("valid")
            .args([&original.with_extension("lzr"), &original])
            .arg("finished"));
    }
}
