//! The probe as a program: `probe REQUEST < INPUT > ANSWER`.

use std::io::{self, Read, Write};

fn main() -> io::Result<()> {
    let mut input = Vec::new();
    io::stdin().read_to_end(&mut input)?;
    let request = std::env::args().nth(1).expect("a request");
    io::stdout().write_all(&lzr_probe::answer(&request, &input))
}
