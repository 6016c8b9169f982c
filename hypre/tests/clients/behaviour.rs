//! Objects, faults, messages, and the ways of loading the overlay.

use std::process::Command;

use crate::launch::{Library, OURS, Output, compile, library, mpirun, scratch, succeed};
use crate::systems::folder;

const CASE: &[&str] = &["cycle=13"];
const BANNER: &str = "runs in the place of hypre's AMS";

fn remarks(output: &Output) -> Vec<&str> {
    output.err.lines().filter(|line| line.starts_with("auxmax: ")).collect()
}

/// The second run in each folder reads the files that the first wrote.
#[test]
fn objects_and_their_files_behave_as_hypres() {
    for order in [[Library::Hypre, Library::Relinked], [Library::Relinked, Library::Hypre]] {
        let folder = scratch(&format!("written-by-{:?}", order[0]));
        std::fs::create_dir(&folder).unwrap();
        for library in order {
            let arguments: &[&str] = if library == Library::Hypre { &[] } else { &["auxmax"] };
            library.run("objects", 3, &folder, "", arguments);
        }
    }
}

#[test]
fn hypres_faults_are_mended_and_each_misuse_gets_one_sentence() {
    let causes = [
        "not been set up",
        "no discrete gradient",
        "no coordinates",
        "the coordinates",
        "is null",
        " entries on rank 1",
        "`x` is null",
        "HYPRE_AMSSolve",
        "MaxIter",
    ];
    for library in OURS {
        let output = library.run("habits", 2, &folder(2), "", &[]);
        let remarks = remarks(&output);
        assert_eq!(remarks.len(), causes.len(), "{library:?}: {remarks:#?}");
        for (remark, cause) in remarks.iter().zip(causes) {
            assert!(remark.contains(cause), "{library:?}: {remark}");
        }
    }
}

#[test]
fn a_substitution_is_mentioned_once_and_a_good_run_is_silent() {
    for library in OURS {
        let run = |cases| library.run("solve", 2, &folder(2), "", cases);
        assert_eq!(remarks(&run(&["cycle=9", "cycle=9"])).len(), 1);
        let good = run(CASE);
        assert_eq!((good.out.lines().count(), good.err.as_str()), (1, ""));
    }
}

/// The first case sets no option, and the second a cycle. The report names the cycle that runs.
#[test]
fn tuning_decides_whose_options_count() {
    let expected =
        [("default", [false, true]), ("auto", [false, false]), ("literal", [true, true])];
    for library in OURS {
        for (tuning, is_followed) in expected {
            let options = format!("print=1 tuning={tuning}");
            let output = library.run("solve", 1, &folder(1), &options, &["", "cycle=7"]);
            let ran = ["cycle SGPGS,", "cycle SPSGSPS,"].map(|cycle| output.out.contains(cycle));
            assert_eq!(ran, is_followed, "{library:?}, {tuning}: {}", output.out);
        }
    }
}

#[test]
fn a_copied_handle_works_as_hypres_under_the_overlay() {
    let [theirs, ours] = [Library::Hypre, Library::Overlay]
        .map(|library| library.run("hosts", 2, &folder(2), "print=1", &[]));
    assert_eq!((ours.results(), ours.results().len()), (theirs.results(), 1));
    assert_eq!(ours.out.matches(BANNER).count(), 2);
}

#[test]
fn the_overlay_steps_aside_when_asked_and_for_another_hypre() {
    let plain = Library::Hypre.run("solve", 2, &folder(2), "", CASE);
    let off = Library::Overlay.run("solve", 2, &folder(2), "print=1 overlay=off", CASE);
    assert_eq!((&off.out, remarks(&off).len()), (&plain.out, 0));

    let newer = compile("newer_hypre", "libnewer.so", &["-shared", "-fPIC", "-lHYPRE"]);
    let preload = format!("LD_PRELOAD={} {}", library("overlay").display(), newer.display());
    let other = mpirun(&scratch("solve"), 2, &folder(2), &[preload], CASE);
    assert_eq!(other.out, plain.out);
    assert!(matches!(remarks(&other)[..], [remark] if remark.contains("hypre 9.1.0 is loaded")));

    for (build, cause) in
        [("other_mpi_hypre", "the MPI"), ("single_hypre", "HYPRE_Real has 4 bytes")]
    {
        let hypre = compile(build, &format!("lib{build}.so"), &["-shared", "-fPIC", "-lHYPRE"]);
        let preload = format!("LD_PRELOAD={} {}", library("overlay").display(), hypre.display());
        let other = mpirun(&scratch("solve"), 2, &folder(2), &[preload], CASE);
        assert!(matches!(remarks(&other)[..], [remark] if remark.contains(cause)), "{build}");
    }
}

/// The recipes of the manual.
#[test]
fn the_overlay_can_be_linked_first_and_before_a_static_hypre() {
    let (overlay, taken, archive) =
        (library("overlay"), scratch("taken.txt"), scratch("libHYPRE-host.a"));
    let names = succeed(Command::new("nm").args(["-D", "--defined-only", "-j"]).arg(&overlay));
    std::fs::write(&taken, names.out).unwrap();
    let system = succeed(Command::new("cc").arg("-print-file-name=libHYPRE.a")).out;
    succeed(
        Command::new("objcopy")
            .arg("--localize-symbols")
            .arg(taken)
            .arg(system.trim())
            .arg(&archive),
    );

    let rpath = format!("-Wl,-rpath,{}", overlay.parent().unwrap().display());
    let (overlay, archive) = (overlay.to_str().unwrap(), archive.to_str().unwrap());
    let shared = [overlay, &rpath, "-lHYPRE"];
    let static_ = [
        overlay,
        &rpath,
        "-rdynamic",
        "-Wl,-u,HYPRE_VersionNumber,-u,HYPRE_ParCSRMatrixGetDims",
        archive,
        "-lsuperlu_dist",
        "-llapack",
        "-lblas",
    ];
    for (name, link) in [("hosts-linked", &shared[..]), ("hosts-static", &static_)] {
        let output = mpirun(
            &compile("hosts", name, link),
            1,
            &folder(1),
            &["AUXMAX_OPTIONS=print=1".into()],
            &[],
        );
        assert_eq!((output.out.matches(BANNER).count(), output.results().len()), (2, 1), "{name}");
    }
}
