//! Programs that are compiled once, and must print the same on hypre and on auxmax.

use crate::launch::{Library, OURS, Output};
use crate::systems::folder;

const RELINKED: &[Library] = &[Library::Relinked];

fn run(library: Library, program: &str, ranks: usize, scene: &str) -> Output {
    let output = library.run(program, ranks, &folder(ranks), "", &[scene]);
    assert!(!output.results().is_empty(), "{program} has no scene {scene}");
    output
}

fn agree(libraries: &[Library], program: &str, ranks: usize, scene: &str) {
    let theirs = run(Library::Hypre, program, ranks, scene);
    for &library in libraries {
        let ours = run(library, program, ranks, scene);
        assert_eq!(ours.results().len(), theirs.results().len(), "{library:?}");
        let mut lines: Vec<_> = ours.results().into_iter().zip(theirs.results()).collect();
        lines.retain(|(ours, theirs)| ours != theirs);
        assert!(lines.is_empty(), "{library:?}, then hypre: {lines:#?}\n{}", ours.err);
    }
}

fn solve(libraries: &[Library], scene: &str) {
    for &library in libraries {
        let output = run(library, "cycles", 2, scene);
        let is_solved = output.results().iter().all(|&line| line == "flag 0, solved 1");
        assert!(is_solved, "{library:?}: {:#?}\n{}", output.results(), output.err);
    }
}

/// One test for each scene, which runs `$check` with the scene's name.
macro_rules! scenes {
    ($check:expr; $($scene:ident)*) => {$(
        #[test]
        fn $scene() {
            $check(stringify!($scene));
        }
    )*};
}

scenes! { |scene| agree(RELINKED, "krylov", 2, scene);
    stop_crit_in_gmres stop_crit_in_pcg_and_bicgstab residual_tolerance zero_right_hand_side
    kept_residual residual_on_one_rank made_on_the_world_by_one_rank rows_in_a_callback
    generous_basis
}

scenes! { |scene| agree(RELINKED, "assembly", 3, scene);
    repeated_column random_sequences filled_by_threads on_one_rank vector_from_a_partitioning
    product_in_place other_ranks_rows point_source
}

scenes! { |scene| solve(&[Library::Hypre, Library::Relinked, Library::Overlay], scene);
    coordinates_reused matrix_changed traps output_full_or_closed projection_in_the_solver
}

// hypre is no model in these.
scenes! { |scene| solve(&OURS, scene); projection_in_pcg columns_stored_twice short_of_memory }

#[test]
fn a_penalty_does_not_end_a_solve_early_unless_settling_is_off() {
    let run = |options| Library::Relinked.run("cycles", 2, &folder(2), options, &["penalty"]);
    let (settled, solved) = (run(""), "flag 0, solved 1");
    assert_eq!(settled.results(), [solved, solved, solved, "flag 256, solved 0"]);
    assert_eq!(settled.err.matches("the field is still changing").count(), 1, "{}", settled.err);
    assert_eq!(run("settle=off").results(), ["flag 0, solved 0"; 4]);
}

#[test]
fn fortran_prints_with_the_length_of_the_name() {
    agree(RELINKED, "files", 1, "print");
}

#[test]
fn fortran_reads_a_vector_with_the_name_last() {
    agree(RELINKED, "files", 1, "read");
}

#[test]
fn a_matrix_market_file_is_read() {
    agree(RELINKED, "market", 1, "");
}

#[test]
fn tables_begin_at_hypres_print_levels() {
    let [theirs, ours] = [Library::Hypre, Library::Relinked].map(|library| {
        let out = run(library, "krylov", 2, "print_levels").out;
        out.split("result method").map(|solve| solve.contains("Iters")).collect::<Vec<_>>()
    });
    assert_eq!(ours, theirs);
    assert!(theirs.contains(&true));
}
