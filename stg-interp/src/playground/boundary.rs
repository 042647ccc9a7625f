//! The functions that the module exports and imports. Requests and answers are JSON.

use std::cell::RefCell;

use serde_json::json;

use super::Playground;

#[link(wasm_import_module = "page")]
unsafe extern "C" {
    /// Each of these reads the bytes before it returns.
    safe fn printed(fd: i32, start: *const u8, length: usize);
    safe fn answered(start: *const u8, length: usize);
    safe fn panicked(start: *const u8, length: usize);
    /// Since 1970.
    safe fn milliseconds() -> f64;
}

thread_local! {
    static REQUEST: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) };
    static PLAYGROUND: RefCell<Playground> = RefCell::default();
}

pub fn print(fd: i32, bytes: &[u8]) {
    printed(fd, bytes.as_ptr(), bytes.len());
}

pub fn now() -> u64 {
    (milliseconds() * 1e6) as u64
}

/// Gives where a request of this many bytes is to be written.
// SAFETY: nothing else has this name.
#[unsafe(no_mangle)]
extern "C" fn spineless_prepare(length: usize) -> *mut u8 {
    REQUEST.set(vec![0; length]);
    REQUEST.with_borrow_mut(|request| request.as_mut_ptr())
}

/// Does what has been written there.
// SAFETY: nothing else has this name.
#[unsafe(no_mangle)]
extern "C" fn spineless_answer() {
    std::panic::set_hook(Box::new(|info| {
        let message = info.to_string();
        panicked(message.as_ptr(), message.len());
    }));
    let request =
        serde_json::from_slice(&REQUEST.take()).map_err(|why| super::refused(format!("the request is wrong: {why}")));
    let answer = match request.and_then(|request| PLAYGROUND.with_borrow_mut(|it| it.answer(request))) {
        Ok(value) => format!(r#"{{"value":{value}}}"#),
        Err(error) => json!({ "error": error.render(false) }).to_string(),
    };
    answered(answer.as_ptr(), answer.len());
}
