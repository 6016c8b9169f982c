//! What the subcommands print, draw and return.

use super::*;

#[test]
fn falling_short_is_status_1_with_the_best_iterate_and_its_plot() {
    let folder = Folder::with_data("short");
    let words = format!("solve {SCIPY} --max-iterations 2 --output x.mtx --plot history.svg");
    for &ranks in RANKS {
        let result = folder.json(ranks, &words, 1);
        assert_eq!(result["status"], "not converged");
        assert_eq!(result["results"][0]["failure"]["kind"], "IterationLimit");
        let residual = folder.residual("A.mtx", &folder.vector("x.mtx"), &folder.vector("b.mtx"));
        assert!((result["residual"].as_f64().unwrap() - residual).abs() < 1e-10);
    }
    let picture = folder.read("history.svg");
    let curve = picture.lines().find(|line| line.starts_with("<polyline")).unwrap();
    assert_eq!(curve.matches(',').count(), 3, "one point for the guess and each iteration");
}

#[test]
fn progress_is_shown_only_on_a_terminal_or_on_request() {
    let folder = Folder::with_data("progress");
    let quiet = folder.run(1, &format!("solve {SCIPY}"));
    assert!(quiet.stdout.contains("complexity") && quiet.stdout.contains("converged after"));
    assert_eq!(quiet.stderr, "");
    assert!(folder.run(1, &format!("solve {SCIPY} --progress")).stderr.contains("iteration    2"));
}

#[test]
fn every_option_is_a_flag_and_the_last_one_wins() {
    let folder = Folder::with_data("flags");
    let table = folder.json(1, "options", 0);
    let flag = |o: &Value| {
        format!(" --{} {}", o["name"].as_str().unwrap(), o["default"].as_str().unwrap())
    };
    let defaults: String = table.as_array().unwrap().iter().map(flag).collect();
    let result =
        folder.json(1, &format!("solve {SCIPY} {defaults} --option tolerance=1e-9 --print 2"), 0);
    assert!(result["residual"].as_f64().unwrap() <= 1e-9);
}

#[test]
fn the_manual_has_the_librarys_table_of_options() {
    let page = fs::read_to_string(format!("{PACKAGE}/../docs/options.md")).unwrap();
    let table = Folder::new("options").run(1, "options --markdown").stdout;
    assert!(page == table, "docs/options.md is out of date; run `make options-page`");
}

#[test]
fn every_model_of_the_gallery_solves_and_is_pictured() {
    let folder = Folder::new("gallery");
    let models = [
        ("uniform", "prism"),
        ("jumps", "quad"),
        ("ring", "tet"),
        ("harmonic", "tet"),
        ("magnetostatic", "hex"),
        ("flat", "tri"),
    ];
    for ((model, cells), &ranks) in models.into_iter().zip(RANKS.iter().cycle()) {
        folder.json(ranks, &format!("gallery {model} --cells {cells} --unknowns 1500"), 0);
        folder.json(1, &format!("solve {model} --output x.mtx"), 0);
        let b = folder.vector(&format!("{model}/rhs.mtx"));
        assert!(
            folder.residual(&format!("{model}/matrix.mtx"), &folder.vector("x.mtx"), &b) <= 1e-6
        );
        let picture = folder.read(&format!("{model}/solution.vtu"));
        assert_eq!(picture.contains("curl_u_imaginary"), model == "harmonic");
    }
}

#[test]
fn the_picture_shows_the_exact_solution() {
    let folder = Folder::new("picture");
    folder.json(RANKS[RANKS.len() - 1], "gallery uniform --cells tri --unknowns 3000", 0);
    let picture = folder.read("uniform/solution.vtu");
    let triples = |name: &str| -> Vec<Vec<f64>> {
        let array = picture.split(&format!("Name=\"{name}\"")).nth(1).unwrap();
        let numbers = array.split(['>', '<']).nth(1).unwrap().split_whitespace();
        Vec::from_iter(numbers.map(|word| word.parse().unwrap())).chunks(3).map(Vec::from).collect()
    };
    let (points, cells, field) = (triples("position"), triples("connectivity"), triples("u"));
    assert_eq!(cells.len(), field.len());
    let (mut error, mut size) = (0.0, 0.0);
    for (cell, u) in cells.iter().zip(field) {
        let centre = [0, 1, 2].map(|k| cell.iter().map(|&v| points[v as usize][k] / 3.0).sum());
        let exact = auxmax_gallery::SineField { dimension: 2 }.value(centre);
        error = (0..3).map(|k| u[k] - exact[k]).fold(error, f64::hypot);
        size = exact.into_iter().fold(size, f64::hypot);
    }
    // The elements are of first order, and the mesh width is 1/32.
    assert!(error < 0.1 * size, "{error} of {size}");
}

#[test]
fn check_finds_air_boundaries_and_obstacles() {
    let folder = Folder::with_data("check");
    folder.json(1, "gallery ring --unknowns 3000 --no-solve", 0);
    for &ranks in RANKS {
        let found = folder.json(ranks, "check ring", 0);
        assert!(found["setup"]["air_nodes"].as_u64().unwrap() > 0);
        let found = folder.json(ranks, &format!("check {SCIPY}"), 0);
        assert_eq!([&found["setup"]["boundary_rows"], &found["setup"]["air_nodes"]], [16, 0]);
    }
    let matrix = folder.read("A.mtx");
    let coupling = matrix.lines().find(|line| line.contains(" -")).unwrap();
    folder.write("A.mtx", &matrix.replace(coupling, &coupling.replace(" -", " ")));
    assert_eq!(folder.json(1, &format!("check {SCIPY}"), 1)["problems"][0]["kind"], "Unsymmetric");
}

#[test]
fn check_finds_flat_cells_and_a_source_out_of_range() {
    let folder = Folder::new("source");
    folder.json(1, "gallery flat --cells hex --unknowns 1000 --no-solve", 0);
    assert!(folder.json(1, "check flat", 0)["setup"]["flat_nodes"].as_u64().unwrap() > 0);

    folder.json(1, "gallery ring --unknowns 3000 --no-solve", 0);
    let edges = 0..folder.vector("ring/rhs.mtx").len();
    folder.write("open.txt", &String::from_iter(edges.map(|k| format!("{}\n", k * k % 11))));
    for &ranks in RANKS {
        let found = folder.json(ranks, "check ring --rhs open.txt", 1);
        assert_eq!(found["problems"][0]["kind"], "IncompatibleRhs");
        assert!(found["incompatible_part"].as_f64().unwrap() > 0.01);
    }
    folder.json(1, "check ring --rhs open.txt --project-rhs on", 0);
}

#[test]
fn modes_are_eigenvectors_in_the_order_of_the_files_or_a_picture() {
    let folder = Folder::new("modes");
    let gallery = folder.json(1, "gallery cavity --unknowns 1500 --count 3", 0);
    for &ranks in RANKS {
        let found = folder.json(ranks, "modes cavity --count 3 --tolerance 1e-9 --output u.mtx", 0);
        let modes = folder.vector("u.mtx");
        for (k, mode) in modes.chunks(modes.len() / 3).enumerate() {
            let [value, expected] =
                [&found, &gallery].map(|json| json["eigenvalues"][k].as_f64().unwrap());
            let mut load = vec![Complex64::ZERO; mode.len()];
            for entry in folder
                .lines("cavity/mass.mtx")
                .iter()
                .filter(|entry| mode[entry[0] as usize - 1].re != 0.0)
            {
                load[entry[0] as usize - 1] += value * entry[2] * mode[entry[1] as usize - 1];
            }
            assert!(
                (value / expected - 1.0).abs() < 1e-8
                    && folder.residual("cavity/matrix.mtx", mode, &load) < 1e-8
            );
        }
        folder.json(ranks, "modes cavity --count 2 --output u.vtu", 0);
        let picture = folder.read("u.vtu");
        assert!(
            picture.contains(&format!("NumberOfCells=\"{}\"", modes.len() / 3))
                && picture.ends_with("</VTKFile>\n")
        );
        folder.json(ranks, "modes cavity --max-iterations 1", 1);
    }
    let error = folder.json(1, "modes --matrix cavity/matrix.mtx", 2);
    assert!(error["error"]["message"].as_str().unwrap().contains("--mass"));
}

#[test]
fn face_elements_are_solved_from_files_and_from_their_dump() {
    let (folder, mesh) = (
        Folder::new("faces"),
        auxmax_gallery::Grid::new(auxmax_gallery::Shape::Tetrahedron, 5).mesh(),
    );
    let (faces, table) = (mesh.faces(), |rows: Vec<String>| rows.join("\n"));
    for (name, rows) in [
        ("matrix", faces.matrix(|_| 1.0, |_| 1.0)),
        ("curl", faces.curl()),
        ("gradient", mesh.gradient()),
    ] {
        let entries = rows
            .rows()
            .zip(1..)
            .flat_map(|(row, i)| row.map(move |(j, a)| format!("{i} {} {a}", j + 1)));
        let sizes = format!("{} {} {}", rows.shape.0, rows.shape.1, rows.values.len());
        folder.write(
            &format!("{name}.mtx"),
            &format!(
                "%%MatrixMarket matrix coordinate real general\n{sizes}\n{}",
                table(entries.collect())
            ),
        );
    }
    let b = faces.load(|[x, y, z]| [y, z * x, x], |_| 0.0);
    folder.write("rhs.txt", &table(b.iter().map(f64::to_string).collect()));
    folder.write(
        "coordinates.txt",
        &table(mesh.coordinates().iter().map(|[x, y, z]| format!("{x} {y} {z}")).collect()),
    );
    let b = Vec::from_iter(b.iter().map(Complex64::from));
    folder.json(1, "solve . --dump captured", 0);
    for (&ranks, source) in
        RANKS.iter().flat_map(|ranks| [".", "captured"].map(|source| (ranks, source)))
    {
        assert!(
            folder.json(ranks, &format!("solve {source} --output x.mtx"), 0)["iterations"]
                .as_u64()
                .unwrap()
                < 25
        );
        assert!(folder.residual("matrix.mtx", &folder.vector("x.mtx"), &b) < 1e-6);
    }
}
