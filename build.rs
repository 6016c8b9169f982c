//! Gives `libauxmax.so` its soname.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    if std::env::var("CARGO_CFG_TARGET_OS").is_ok_and(|os| os == "linux") {
        // Cargo would pass `rustc-link-arg-cdylib` on to the libraries that depend on this crate.
        let major = env!("CARGO_PKG_VERSION_MAJOR");
        println!("cargo::rustc-link-arg=-Wl,-soname,libauxmax.so.{major}");
    }
}
