//! Compiles `layout.c` against the headers of the hypre that the overlay will sit on.
//!
//! `HYPRE_INCLUDE` names their folder, from the top of the workspace if it is relative. If it is
//! unset, `scripts/find-hypre` looks for one. With none the crate is empty, so that the rest of the
//! workspace still builds.

use std::env;
use std::path::Path;
use std::process::Command;

include!("../link.rs");

fn main() {
    link_as("auxmax_overlay");
    println!("cargo::rerun-if-env-changed=HYPRE_INCLUDE");
    println!("cargo::rerun-if-changed=src/layout.c");
    println!(
        "cargo::rustc-check-cfg=cfg(hypre_found, hypre_bigint, hypre_mixedint, hypre_whole_fraction)"
    );

    let workspace = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    let named = env::var("HYPRE_INCLUDE").unwrap_or_else(|_| {
        let search = Command::new(workspace.join("scripts/find-hypre")).output();
        String::from_utf8_lossy(&search.expect("scripts/find-hypre runs").stdout).trim().into()
    });
    if named.is_empty() {
        println!("cargo::warning=no overlay is built: set HYPRE_INCLUDE to hypre's header folder");
        return;
    }
    let folder = workspace.join(&named);
    assert!(folder.join("_hypre_parcsr_ls.h").is_file(), "{named} holds no _hypre_parcsr_ls.h");

    let path = folder.join("HYPRE_config.h");
    let config = std::fs::read_to_string(&path).expect("HYPRE_config.h is among hypre's headers");
    let defines =
        |name| config.lines().any(|line| line.split_whitespace().take(2).eq(["#define", name]));
    println!("cargo::rerun-if-changed={}", path.display());
    println!("cargo::rustc-cfg=hypre_found");
    let release = config.lines().find_map(|line| line.strip_prefix("#define HYPRE_RELEASE_NUMBER"));
    if release
        .and_then(|number| number.trim().parse().ok())
        .is_some_and(|number: u32| number < 22900)
    {
        println!("cargo::rustc-cfg=hypre_whole_fraction");
    }
    if defines("HYPRE_BIGINT") {
        println!("cargo::rustc-cfg=hypre_bigint");
    }
    if defines("HYPRE_BIGINT") || defines("HYPRE_MIXEDINT") {
        println!("cargo::rustc-cfg=hypre_mixedint");
    }

    // The headers of MPI must be those that the bindings were made from.
    let mut build = cc::Build::new();
    if let Some(compiler) = env::var_os("DEP_AUXMAX_MPI_COMPILER") {
        build.compiler(compiler);
    } else if let Some(folders) = env::var_os("DEP_AUXMAX_MPI_INCLUDE") {
        build.includes(env::split_paths(&folders).filter(|folder| folder.is_dir()));
    }
    build.flag("-isystem").flag(&folder).file("src/layout.c").compile("layout");
}
