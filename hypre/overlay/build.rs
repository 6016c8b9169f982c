//! Compiles `layout.c` against the headers of the hypre that the overlay will sit on.
//!
//! `HYPRE_INCLUDE` names their folder, and `MPICC` the compiler. Where neither it nor a system
//! hypre is there, the crate is empty, so that the rest of the workspace still builds.

use std::env;
use std::path::PathBuf;

include!("../link.rs");

const SYSTEM_FOLDERS: [&str; 3] = ["/usr/include/hypre", "/usr/local/include", "/usr/include"];

fn main() {
    link_as("auxmax_overlay");
    println!("cargo::rerun-if-env-changed=HYPRE_INCLUDE");
    println!("cargo::rerun-if-env-changed=MPICC");
    println!("cargo::rerun-if-changed=src/layout.c");
    println!("cargo::rustc-check-cfg=cfg(hypre_found, hypre_bigint, hypre_mixedint)");

    let named = env::var_os("HYPRE_INCLUDE").filter(|folder| !folder.is_empty());
    let has_hypre = |folder: &PathBuf| folder.join("_hypre_parcsr_ls.h").is_file();
    let system = || SYSTEM_FOLDERS.map(PathBuf::from).into_iter().find(has_hypre);
    let Some(folder) = named.map(PathBuf::from).or_else(system) else {
        println!("cargo::rerun-if-changed={}", SYSTEM_FOLDERS[0]);
        println!("cargo::warning=no overlay is built: set HYPRE_INCLUDE to hypre's header folder");
        return;
    };
    assert!(has_hypre(&folder), "HYPRE_INCLUDE holds no _hypre_parcsr_ls.h");

    let path = folder.join("HYPRE_config.h");
    let config = std::fs::read_to_string(&path).expect("HYPRE_config.h is among hypre's headers");
    let defines =
        |name| config.lines().any(|line| line.split_whitespace().take(2).eq(["#define", name]));
    println!("cargo::rerun-if-changed={}", path.display());
    println!("cargo::rustc-cfg=hypre_found");
    if defines("HYPRE_BIGINT") {
        println!("cargo::rustc-cfg=hypre_bigint");
    }
    if defines("HYPRE_BIGINT") || defines("HYPRE_MIXEDINT") {
        println!("cargo::rustc-cfg=hypre_mixedint");
    }

    cc::Build::new()
        .compiler(env::var_os("MPICC").unwrap_or("mpicc".into()))
        .flag("-isystem")
        .flag(&folder)
        .file("src/layout.c")
        .compile("layout");
}
