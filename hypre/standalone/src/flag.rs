//! hypre's error flag: one for the process, collecting bits until it is cleared.

use std::ffi::{c_char, c_void};
#[cfg(not(feature = "bigint"))]
use std::sync::atomic::AtomicI32 as AtomicInt;
#[cfg(feature = "bigint")]
use std::sync::atomic::AtomicI64 as AtomicInt;
use std::sync::atomic::Ordering::Relaxed;

use auxmax_hypre_common::{ARGUMENT, CONVERGENCE, GENERIC, MEMORY};

use crate::boundary::{Int, exports};

/// Exported, because programs clear it directly.
#[unsafe(export_name = "hypre__global_error")]
static FLAG: AtomicInt = AtomicInt::new(0);

/// Raises `bits`, and returns the whole flag.
pub fn raise(bits: i32) -> Int {
    match bits as Int {
        0 => FLAG.load(Relaxed),
        bits => FLAG.fetch_or(bits, Relaxed) | bits,
    }
}

fn argument_position(flag: Int) -> Int {
    flag >> 3 & 31
}

exports! {
    HYPRE_GetError / hypre_geterror_ () {}
    HYPRE_ClearAllErrors / hypre_clearallerrors_ () { FLAG.store(0, Relaxed) }
}

/// Returns those of the bits `code` that are still set, which is none.
#[unsafe(no_mangle)]
extern "C" fn HYPRE_ClearError(code: Int) -> Int {
    FLAG.fetch_and(!code, Relaxed);
    0
}

#[unsafe(no_mangle)]
extern "C" fn HYPRE_CheckError(flag: Int, code: Int) -> Int {
    flag & code
}

#[unsafe(no_mangle)]
extern "C" fn HYPRE_GetErrorArg() -> Int {
    argument_position(raise(0))
}

/// # Safety
/// `description` is null or has room for 128 bytes.
#[unsafe(no_mangle)]
unsafe extern "C" fn HYPRE_DescribeError(flag: Int, description: *mut c_char) {
    let argument = format!("[bad argument {}] ", argument_position(flag));
    let phrases = [
        (GENERIC, "[generic error] "),
        (MEMORY, "[out of memory] "),
        (ARGUMENT, &argument),
        (CONVERGENCE, "[no convergence] "),
    ];
    let raised = phrases.iter().filter(|(bit, _)| flag & *bit as Int != 0);
    let text: String = raised.map(|(_, phrase)| *phrase).collect();
    let text = format!("{}\0", if flag == 0 { "[no error] " } else { &text });
    if !description.is_null() {
        // SAFETY: all the phrases together are shorter than the room that was promised.
        unsafe { description.copy_from_nonoverlapping(text.as_ptr().cast(), text.len()) }
    }
}

/// What hypre's own error macros expand to in a caller's code.
#[unsafe(no_mangle)]
extern "C" fn hypre_error_handler(_file: *const c_void, _line: Int, code: Int, _: *const c_void) {
    FLAG.fetch_or(code, Relaxed);
}

#[unsafe(no_mangle)]
extern "C" fn hypre_clearerror_(code: &Int) {
    HYPRE_ClearError(*code);
}

#[unsafe(no_mangle)]
extern "C" fn hypre_checkerror_(flag: &Int, code: &Int, result: &mut Int) {
    *result = HYPRE_CheckError(*flag, *code);
}

#[unsafe(no_mangle)]
extern "C" fn hypre_geterrorarg_(position: &mut Int) {
    *position = HYPRE_GetErrorArg();
}
