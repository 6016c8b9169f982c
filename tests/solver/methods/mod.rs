//! The methods from the literature, on ranks and on bad input. `make papers` has their tables.

mod jones_lee;
mod kolev_vassilevski;
mod muenger;

/// The call failed in this way, with a sentence that holds these words.
#[track_caller]
fn assert_refused<T>(result: auxmax::Result<T>, kind: auxmax::ErrorKind, words: &str) {
    let error = result.err().expect("the call must fail");
    assert_eq!(error.kind(), kind, "{error}");
    assert!(error.message().contains(words), "{error}");
}
