// How both libraries are linked. Their build scripts include this file.

/// Gives the library a versioned name and MPI's run path, hides the core's C API, and keeps it loaded
/// for as long as MPI may call back into it.
fn link_as(name: &str) {
    let major = env!("CARGO_PKG_VERSION_MAJOR");
    println!("cargo::rustc-link-arg=-Wl,-soname,lib{name}.so.{major}");
    println!("cargo::rustc-link-arg=-Wl,--exclude-libs,ALL,-z,nodelete");
    if let Ok(flag) = std::env::var("DEP_AUXMAX_MPI_RUN_PATH") {
        println!("cargo::rustc-link-arg={flag}");
    }
}
