//! The exports, our headers, hypre's headers and the manual all tell the same story.

use std::collections::BTreeSet;
use std::fs;
use std::process::Command;

use crate::launch::{compiler, library, scratch, source, succeed};

fn exports(name: &str) -> BTreeSet<String> {
    let names = succeed(Command::new("nm").args(["-D", "--defined-only", "-j"]).arg(library(name)));
    names.out.lines().map(String::from).collect()
}

/// The declarations of functions in our headers, each with its name.
fn prototypes() -> Vec<(String, String)> {
    let file = scratch("ours.c");
    fs::write(&file, "#include <HYPRE.h>\n#include <HYPRE_parcsr_ls.h>\n").unwrap();
    let text =
        succeed(compiler().arg("-I").arg(source("include/hypre")).args(["-E", "-P"]).arg(file)).out;
    let prototype = |statement: &str| {
        let name = statement.split_once('(')?.0.split_whitespace().nth(1)?;
        let is_ours = !statement.contains("typedef") && name.to_uppercase().starts_with("HYPRE_");
        is_ours.then(|| (name.to_owned(), format!("{statement};")))
    };
    text.split(';').filter_map(prototype).collect()
}

#[test]
fn the_headers_declare_the_exported_c_functions() {
    let mut exported = exports("hypre");
    exported.retain(|name| !name.ends_with('_') && name != "hypre__global_error");
    let declared: BTreeSet<String> = prototypes().into_iter().map(|(name, _)| name).collect();
    let odd: Vec<_> = declared.symmetric_difference(&exported).collect();
    assert!(odd.is_empty(), "{odd:?}");
    let count = |prefix| declared.iter().filter(|name| name.starts_with(prefix)).count();
    assert_eq!(["HYPRE_AMS", "HYPRE_ADS", "HYPRE_AME"].map(count), [29, 18, 14]);
}

/// C refuses a second declaration that differs from the first. hypre 2.26 has an integer for the Chebyshev
/// fraction, which later releases and our header correct.
#[test]
fn our_declarations_agree_with_hypres() {
    let same =
        prototypes().into_iter().filter(|(name, _)| name != "HYPRE_ADSSetChebySmoothingOptions");
    let ours: String = same.map(|(_, prototype)| prototype).collect();
    let file = scratch("both.c");
    fs::write(&file, format!("#include <HYPRE_krylov.h>\n#include <HYPRE_parcsr_ls.h>\n{ours}\n"))
        .unwrap();
    succeed(compiler().arg("-fsyntax-only").arg(file));
}

/// Programs lean on what hypre's headers define and include.
#[test]
fn our_headers_bring_what_hypres_do() {
    let file = scratch("leaning.c");
    let text = "#include <HYPRE.h>\n#include <HYPRE_IJ_mv.h>\n\
        double f[] = {HYPRE_REAL_MAX, HYPRE_REAL_MIN, HYPRE_REAL_EPSILON, HYPRE_REAL_MIN_EXP, \
        HYPRE_UNITIALIZED, HYPRE_MAX_FILE_NAME_LEN, DBL_DIG, EXIT_FAILURE};\n";
    fs::write(&file, text).unwrap();
    succeed(compiler().arg("-fsyntax-only").arg(&file));
    succeed(compiler().arg("-I").arg(source("include/hypre")).arg("-fsyntax-only").arg(&file));
}

/// The manual gives each name as a prefix, which heads a row of a table, and the rest in that row.
#[test]
fn the_manual_lists_every_symbol() {
    let manual = fs::read_to_string(source("docs/hypre.md")).unwrap();
    let mut listed = BTreeSet::new();
    for row in manual.lines().filter(|line| line.to_uppercase().starts_with("| `HYPRE_")) {
        let (prefixes, rests) = row[1..].split_once('|').unwrap();
        let words = |cell: &'_ str| {
            cell.split(|c: char| !c.is_alphanumeric() && c != '_')
                .filter(|word| !word.is_empty())
                .map(String::from)
                .collect::<Vec<_>>()
        };
        for prefix in words(prefixes) {
            listed.extend(words(rests).iter().map(|rest| format!("{prefix}{rest}")));
        }
    }
    let mut missing = &exports("hypre") | &exports("overlay");
    missing.retain(|name| !listed.contains(name.trim_end_matches('_')));
    assert!(missing.is_empty(), "{missing:?}");
}
