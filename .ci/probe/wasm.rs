//! The probe as a WebAssembly module. The caller fills `room`, calls `run`, and reads `buffer`.

use std::sync::Mutex;

static BUFFER: Mutex<Vec<u8>> = Mutex::new(Vec::new());

#[unsafe(no_mangle)]
extern "C" fn room(len: usize) -> *mut u8 {
    let buffer = &mut *BUFFER.lock().unwrap();
    buffer.resize(len, 0);
    buffer.as_mut_ptr()
}

#[unsafe(no_mangle)]
extern "C" fn buffer() -> *const u8 {
    BUFFER.lock().unwrap().as_ptr()
}

/// Replaces a request of this length, and its input, by the answer. Returns the length of that.
#[unsafe(no_mangle)]
extern "C" fn run(request_len: usize) -> usize {
    let buffer = &mut *BUFFER.lock().unwrap();
    let (request, input) = buffer.split_at(request_len);
    *buffer = crate::answer(str::from_utf8(request).unwrap(), input);
    buffer.len()
}
