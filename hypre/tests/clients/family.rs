//! ADS and AME on both libraries, beside hypre's.

use crate::launch::{Library, OURS, Output};
use crate::systems::folder;

fn iterations(output: &Output) -> Vec<usize> {
    output.out.lines().filter_map(|line| line.strip_prefix("iterations ")?.parse().ok()).collect()
}

#[test]
fn ads_and_ame_give_hypres_results_in_about_its_iterations() {
    let theirs = Library::Hypre.run("family", 2, &folder(2), "", &["solves"]);
    for library in OURS {
        let ours = library.run("family", 2, &folder(2), "print=1", &["solves"]);
        assert_eq!((ours.results(), ours.results().len()), (theirs.results(), 4), "{library:?}");
        let (counts, limits) = (iterations(&ours), iterations(&theirs));
        let is_near = |(count, limit): (&usize, &usize)| *count <= (limit + 2).max(limit * 6 / 5);
        assert!(
            counts.len() == 13 && counts.iter().zip(&limits).all(is_near),
            "{counts:?} against {limits:?}"
        );
        let banners = ["ADS", "AME"]
            .map(|name| ours.out.matches(&format!("in the place of hypre's {name}")).count());
        assert!(banners == [14, 1] && ours.out.contains("flag 0\n"), "{library:?}: {banners:?}");
    }
}

#[test]
fn each_misuse_is_named() {
    for library in OURS {
        let output = library.run("family", 2, &folder(2), "", &["misuse"]);
        for cause in ["curl", "HYPRE_AMESetMassMatrix", "no modes yet"] {
            assert!(output.err.contains(cause), "{library:?}: {}", output.err);
        }
    }
}

#[test]
fn the_overlay_leaves_both_to_hypre_when_asked() {
    let [theirs, ours] = [Library::Hypre, Library::Overlay]
        .map(|library| library.run("family", 1, &folder(1), "overlay=off", &["solves"]));
    assert_eq!(ours.out, theirs.out);
}
