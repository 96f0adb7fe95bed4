//! Loads the files that `corpus.sh` builds.

use std::io::Read;
use std::path::PathBuf;

/// The first `limit` bytes of a corpus file, or of the file with this full path.
pub fn load(name: &str, limit: u64) -> Vec<u8> {
    let home = || std::env::home_dir().unwrap_or_default().join(".cache/lzr-corpus");
    let path = std::env::var_os("LZR_CORPUS").map_or_else(home, PathBuf::from).join(name);
    let mut data = Vec::new();
    if let Err(error) =
        std::fs::File::open(&path).and_then(|file| file.take(limit).read_to_end(&mut data))
    {
        eprintln!("{}: {error}; build the corpus with benches/corpus.sh", path.display());
        std::process::exit(1);
    }
    data
}
