//! Mistakes end with status 2 and one sentence, and leave every file as it was.

use super::*;

#[track_caller]
fn assert_refused(folder: &Folder, ranks: usize, words: &str, sentence: &str) {
    let files = || fs::read_dir(&folder.0).unwrap().count();
    let before = files();
    let Outcome { status, stderr, .. } = folder.run(ranks, words);
    assert_eq!((status, stderr.matches(sentence).count()), (2, 1), "{words}\n{stderr}");
    assert_eq!(files(), before, "{words}");
}

#[test]
fn faults_of_files_name_the_file_and_the_line_on_any_number_of_ranks() {
    let folder = Folder::with_data("faults");
    let matrix = folder.read("A.mtx");
    let lines: Vec<&str> = matrix.lines().collect();
    folder.write("cut.mtx", &lines[..150].join("\n"));
    folder.write("bad.mtx", &matrix.replace(lines[140], "50 50 oops"));
    let faults = [
        ("absent.mtx", "absent.mtx: cannot open it"),
        ("cut.mtx", "cut.mtx:150: the file is truncated"),
        ("bad.mtx", "bad.mtx:141: the value `oops`"),
    ];
    for (name, sentence) in faults {
        for &ranks in RANKS {
            let words = format!("solve {} --output x.mtx", SCIPY.replace("A.mtx", name));
            assert_refused(&folder, ranks, &words, sentence);
        }
    }
}

#[test]
fn mistakes_in_the_arguments() {
    let folder = Folder::with_data("arguments");
    let mistakes = [
        ("--matrix A.mtx", "", "--matrix is missing"),
        ("--rhs b.mtx", "", "--rhs is missing"),
        ("--gradient G.mtx", "", "--gradient is missing"),
        ("--coordinates xyz.mtx", "", "the geometry has not been set"),
        ("A.mtx", "G.mtx", "G.mtx: it has 25 columns"),
        ("xyz.mtx", "b.mtx", "b.mtx:3: it has 56 rows where 25 are expected"),
        ("G.mtx", "A-complex.mtx", "--gradient must be real"),
        ("b.mtx", "b.mtx --constant-fields b.mtx", "give only one of"),
        ("b.mtx", "b.mtx --tolerance -1", "the option tolerance cannot be"),
        ("b.mtx", "b.mtx --option tolerence=1", "the nearest is tolerance"),
        ("b.mtx", "b.mtx --no-such-flag", "unexpected argument"),
        ("b.mtx", "b.mtx --output absent/x.mtx", "absent/x.mtx: cannot create it"),
        ("b.mtx", "b.mtx --output x --plot x", "two outputs"),
    ];
    for (right, wrong, sentence) in mistakes {
        assert_refused(&folder, 1, &format!("solve {}", SCIPY.replace(right, wrong)), sentence);
    }
    let refusal = folder.json(1, "solve absent", 2);
    assert_eq!(refusal["status"], "bad input");
}

#[test]
fn no_output_replaces_an_input() {
    let folder = Folder::with_data("replace");
    std::os::unix::fs::symlink("b.mtx", folder.0.join("link.mtx")).unwrap();
    let before = [folder.read("b.mtx"), folder.read("ij.A.00001")];
    let system = SCIPY.replace("A.mtx", "ij.A");
    for output in ["--output ./b.mtx", "--output link.mtx", "--plot ij.A.00001", "--dump ."] {
        assert_refused(&folder, 1, &format!("solve {system} {output}"), "replace the input");
    }
    assert_eq!([folder.read("b.mtx"), folder.read("ij.A.00001")], before);
}
