//! Printing from inside a host program.
//!
//! Rust's macros panic when a stream is full, and their text overtakes what the host has left in C's
//! buffer. These functions do neither, and a line that cannot be written is dropped.

use std::ffi::CString;
use std::fmt::Display;
use std::io::Write;

unsafe extern "C" {
    /// C's standard output, which the `libc` crate does not name.
    #[cfg_attr(target_vendor = "apple", link_name = "__stdoutp")]
    static stdout: *mut libc::FILE;
}

/// Writes a line to C's standard output.
pub fn print_line(text: impl Display) {
    if let Ok(line) = CString::new(text.to_string()) {
        // SAFETY: `line` ends with a null byte, and the C library sets `stdout` before `main`.
        unsafe {
            libc::puts(line.as_ptr());
            libc::fflush(stdout);
        }
    }
}

/// Writes a line that names the library to standard error.
pub fn warn(text: impl Display) {
    _ = std::io::stderr().write_all(format!("auxmax: {text}\n").as_bytes());
}
