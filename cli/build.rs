//! Gives the command MPI's run path.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    if let Ok(flag) = std::env::var("DEP_AUXMAX_MPI_RUN_PATH") {
        println!("cargo::rustc-link-arg={flag}");
    }
}
