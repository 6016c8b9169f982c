//! Gives the extension MPI's run path, and hides the core's C API in it.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    if std::env::var("CARGO_CFG_TARGET_OS").is_ok_and(|os| os == "linux") {
        println!("cargo::rustc-link-arg=-Wl,--exclude-libs,ALL");
    }
    if let Ok(flag) = std::env::var("DEP_AUXMAX_MPI_RUN_PATH") {
        println!("cargo::rustc-link-arg={flag}");
    }
}
