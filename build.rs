//! Gives `libauxmax.so` its soname, and tells the crates above this one which MPI it is built on.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    if std::env::var("CARGO_CFG_TARGET_OS").is_ok_and(|os| os == "linux") {
        // Cargo would pass `rustc-link-arg-cdylib` on to the libraries that depend on this crate.
        let major = env!("CARGO_PKG_VERSION_MAJOR");
        println!("cargo::rustc-link-arg=-Wl,-soname,libauxmax.so.{major}");
    }
    #[cfg(feature = "mpi")]
    describe_mpi();
}

/// Finds MPI as its bindings do. A dependent's build script reads each `key` as `DEP_AUXMAX_KEY`.
#[cfg(feature = "mpi")]
fn describe_mpi() {
    // Without an MPI the bindings fail to build, and they say why.
    let Ok(mpi) = build_probe_mpi::probe() else { return };
    let joined = |folders| std::env::join_paths(folders).expect("no folder's name has a colon");
    if let Some(compiler) = &mpi.mpicc {
        println!("cargo::metadata=mpi_compiler={compiler}");
    }
    println!("cargo::metadata=mpi_include={}", joined(&mpi.include_paths).display());
    // The bindings drop the wrapper's run path, without which the loader finds another MPI or none.
    if !mpi.lib_paths.is_empty() {
        let flag = format!("-Wl,-rpath,{}", joined(&mpi.lib_paths).display());
        println!("cargo::rustc-link-arg={flag}");
        println!("cargo::metadata=mpi_run_path={flag}");
    }
}
