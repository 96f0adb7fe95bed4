//! The golden files of `spec/vectors`, for this reader and for those in `spec/readers`.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::Command;

use lzr::{Lz78File, WriteOptions};
use serde_json::Value;
use sha2::{Digest, Sha256};

use crate::common::sweep::Part;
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

fn hex(hash: Sha256) -> String {
    hash.finalize().iter().map(|byte| format!("{byte:02x}")).collect()
}

/// The valid vectors in one part of a sweep. Those with megabytes of content are the rest.
fn valid_vectors(part: Part) -> impl Iterator<Item = (PathBuf, Value)> {
    let is_short = |entry: &Value| entry["length"].as_u64().unwrap() < 1 << 20;
    vectors("valid").into_iter().filter(move |(_, entry)| is_short(entry) == (part == Part::Sample))
}

#[test]
fn valid_vectors_open_whole() {
    for (path, entry) in vectors("valid") {
        let file = Lz78File::open(&path).unwrap();
        assert_eq!(entry["sha256"], hex(Sha256::new_with_prefix(content(&file))), "{path:?}");
        assert_eq!(entry["length"], file.len());
        assert_eq!(entry["lines"], file.line_count().unwrap());
        assert_eq!(entry["state"], file.verify().unwrap().to_string());
    }
}

fn use_in_every_way(part: Part) {
    let scratch = tempfile::NamedTempFile::new().unwrap().into_temp_path();
    for (path, _) in valid_vectors(part) {
        let bytes = std::fs::read(&path).unwrap();
        hostile::read(&bytes);
        hostile::stream(&bytes, 61);
        hostile::append(&bytes, false, &scratch);
    }
}

#[test]
fn short_vectors_are_queried_streamed_and_continued() {
    use_in_every_way(Part::Sample);
}

#[test]
#[ignore = "exhaustive"]
fn long_vectors_are_queried_streamed_and_continued() {
    use_in_every_way(Part::Rest);
}

#[test]
fn large_vectors_have_their_spots() {
    for (path, entry) in vectors("large") {
        let file = Lz78File::open(&path).unwrap();
        assert_eq!(entry["length"], file.len());
        assert_eq!(entry["lines"], file.line_count().unwrap());
        assert_eq!(entry["state"], file.state().to_string());
        for spot in entry["spots"].as_array().unwrap() {
            let [offset, line] = ["offset", "line"].map(|key| spot[key].as_u64().unwrap());
            let text = spot["text"].as_str().unwrap().as_bytes();
            let mut buf = vec![0; text.len()];
            file.read_at(offset, &mut buf).unwrap();
            assert_eq!((&buf[..], &file.line(line).unwrap()[..]), (text, text));
            assert_eq!(file.line_to_offset(line).unwrap(), offset);
            assert_eq!(file.offset_to_line(offset).unwrap(), line);
        }
    }
}

#[test]
#[ignore = "exhaustive"]
fn large_vectors_decode_whole() {
    for (path, entry) in vectors("large") {
        let mut decoder = lzr::Decoder::new(std::fs::File::open(&path).unwrap()).unwrap();
        let (mut hash, mut buf) = (Sha256::new(), vec![0; 1 << 16]);
        while let len @ 1.. = decoder.read(&mut buf).unwrap() {
            hash.update(&buf[..len]);
        }
        assert_eq!(entry["sha256"], hex(hash));
        assert_eq!(entry["state"], Lz78File::open(&path).unwrap().verify().unwrap().to_string());
    }
}

/// Two entries are older than the key.
fn pointers_fail_at(entry: &Value) -> Option<u64> {
    match entry["file"].as_str()? {
        "invalid/copy-sixteen-hops.lzr" => Some(67),
        "invalid/copy-beyond-reach.lzr" => Some(7),
        _ => entry["pointers_fail_at"].as_u64(),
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
        if let Some(offset) = pointers_fail_at(&entry) {
            assert_eq!(class(&Lz78File::open(&path).unwrap().get(offset)), "damaged", "{path:?}");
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

/// Runs Python's tests of that name, with `fresh` as the folder of their fresh files.
fn python(tests: &str, fresh: Option<&Path>) {
    if is_available("python3", Command::new("python3").arg("--version")) {
        run(Command::new("python3")
            .args(["-B", "-m", "unittest", tests])
            .current_dir(spec().join("readers"))
            .envs(fresh.map(|dir| ("LZR_FRESH", dir))));
    }
}

#[test]
fn the_minimal_reader() {
    python("test_minimal", None);
}

#[test]
#[ignore = "exhaustive"]
fn the_python_reader() {
    python("test_lzr", None);
}

/// The compiled tests of the C reader, and a place for their files.
struct Driver(tempfile::TempDir);

impl Driver {
    fn build() -> Option<Self> {
        let driver = Self(tempfile::tempdir().unwrap());
        let compile = |source: &Path| {
            let mut command = Command::new("cc");
            let flags = "-std=c99 -pedantic -O1 -g -Wall -Wextra -Werror -fsanitize=address,undefined -fno-sanitize-recover=all";
            command.args(flags.split(' ')).arg(source).arg("-o").arg(driver.path("test_lzr"));
            command
        };
        std::fs::write(driver.path("probe.c"), "int main(void) { return 0; }\n").unwrap();
        if !is_available("C compiler with sanitizers", &mut compile(&driver.path("probe.c"))) {
            return None;
        }
        run(&mut compile(&spec().join("readers/test_lzr.c")));
        Some(driver)
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn command(&self, mode: &str, file: &Path) -> Command {
        let mut command = Command::new(self.path("test_lzr"));
        command.arg(mode).arg(file);
        command
    }

    fn test_valid(&self, part: Part) {
        let original = self.path("original");
        for (path, entry) in valid_vectors(part) {
            std::fs::write(&original, content(&Lz78File::open(&path).unwrap())).unwrap();
            run(self.command("valid", &path).arg(&original).arg(text(&entry["state"])));
        }
    }
}

/// A value of the manifest as an argument.
fn text(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), str::to_owned)
}

#[test]
#[ignore = "exhaustive"]
fn the_c_reader() {
    let Some(driver) = Driver::build() else { return };
    driver.test_valid(Part::Sample);
    for (path, entry) in vectors("invalid") {
        let verdict = [&entry["error"], &entry["refused_by"]].map(text);
        let offset = pointers_fail_at(&entry).map(|offset| offset.to_string());
        run(driver.command("invalid", &path).args(verdict).args(offset));
    }
    for (path, entry) in vectors("large") {
        for spot in entry["spots"].as_array().unwrap() {
            let values = [&entry["length"], &spot["offset"], &spot["text"]];
            run(driver.command("large", &path).args(values.map(text)));
        }
    }
}

#[test]
#[ignore = "exhaustive"]
fn the_other_readers_on_long_and_fresh_files() {
    let dir = tempfile::tempdir().unwrap();
    let originals = fresh_files(dir.path());
    python("test_lzr.Fresh", Some(dir.path()));
    let Some(driver) = Driver::build() else { return };
    driver.test_valid(Part::Rest);
    for original in originals {
        run(driver
            .command("valid", &original.with_extension("lzr"))
            .arg(&original)
            .arg("finished"));
    }
}
