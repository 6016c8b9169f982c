//! The systems that the programs read, as IJ files counted from 1.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use auxmax_formats::hypre::ij;
use auxmax_gallery::{Grid, Problem, Rows, Shape, noise, share};

use crate::launch::scratch;

const BASE: i64 = 1;

/// The folder of all the systems, divided among `ranks`.
pub fn folder(ranks: usize) -> PathBuf {
    static TURN: Mutex<()> = Mutex::new(());
    let _turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
    let files = Files { folder: scratch(&format!("systems-{ranks}")), ranks };
    if std::fs::create_dir(&files.folder).is_ok() {
        files.write_edge_systems();
        files.write_face_system();
    }
    files.folder
}

fn grid() -> Grid {
    Grid::new(Shape::Tetrahedron, 9).perturbed(0.15)
}

struct Files {
    folder: PathBuf,
    ranks: usize,
}

impl Files {
    fn matrix(&self, name: &str, whole: &Rows) {
        self.matrix_by(name, whole, |rank| share(whole.shape.1, rank, self.ranks));
    }

    fn matrix_by(&self, name: &str, whole: &Rows, columns: impl Fn(usize) -> Range<usize>) {
        let based = |range: Range<usize>| BASE + range.start as i64..BASE + range.end as i64;
        for rank in 0..self.ranks {
            let rows = share(whole.shape.0, rank, self.ranks);
            let row = |i| whole.row(i).map(move |(j, a)| (BASE + i as i64, BASE + j as i64, a));
            let entries = rows.clone().flat_map(row);
            ij::write_matrix(
                &self.folder.join(name),
                rank,
                based(rows),
                based(columns(rank)),
                entries,
            )
            .unwrap();
        }
    }

    fn vector(&self, name: &str, whole: &[f64]) {
        for rank in 0..self.ranks {
            let rows = share(whole.len(), rank, self.ranks);
            ij::write_vector(&self.folder.join(name), rank, BASE + rows.start as i64, &whole[rows])
                .unwrap();
        }
    }

    /// A matrix, and a rough right-hand side in its range.
    fn system(&self, name: &str, matrix: &Rows) {
        let solution: Vec<f64> = (0..matrix.shape.1).map(|i| noise(&[i as u64])).collect();
        self.matrix(name, matrix);
        self.vector(&format!("{name}.b"), &matrix.multiply(&solution));
    }

    /// Perturbed tetrahedra with β = 1 (`maxwell`), β = 0 (`curl`) and β = 0 in a part (`air`).
    fn write_edge_systems(&self) {
        let (mesh, problem) = (grid().mesh(), Problem::new(grid()));
        let conductivity = |[x, _, _]: [f64; 3]| f64::from(x < 0.45);
        let air = problem.clone().beta(conductivity).whole();
        self.system("maxwell", &problem.whole().matrix.without_zeros());
        self.system("curl", &problem.beta(|_| 0.0).whole().matrix.without_zeros());
        self.system("air", &air.matrix.without_zeros());

        let (nodes, walls) = (air.coordinates.len(), mesh.fixed_nodes(|_| true, |_| 0.0));
        let conducts = mesh.nodal_matrix(|_| 0.0, conductivity).multiply(&vec![1.0; nodes]);
        let is_interior =
            |node: usize| f64::from(conducts[node] == 0.0 && walls.value(node).is_none());
        self.vector("interior", &(0..nodes).map(is_interior).collect::<Vec<_>>());
        for (name, mass) in [("alpha", 1.0), ("beta", 0.0)] {
            let mut matrix = mesh.nodal_matrix(|_| 1.0, |_| mass);
            walls.eliminate(&mut matrix, 1.0);
            self.system(name, &matrix.without_zeros());
            self.system(&format!("minus-{name}"), &matrix.plus(-2.0, &matrix));
        }
        let mut mass = mesh.edge_mass(|_| 1.0);
        mesh.fixed_edges(|_| true, |_| [0.0; 3]).eliminate(&mut mass, f64::MIN_POSITIVE);
        self.matrix("mass", &mass);

        self.matrix("G", &air.gradient);
        let parts = mesh.interpolations();
        for (axis, part) in parts.iter().enumerate() {
            self.vector(&format!("x{axis}"), &air.axis(axis));
            self.vector(&format!("G{axis}"), &air.gradient.multiply(&air.axis(axis)));
            self.matrix(&format!("Pi{axis}"), part);
        }
        let interleaved = |edge| {
            let components = parts.iter().enumerate();
            components.flat_map(move |(axis, part)| {
                part.row(edge).map(move |(node, a)| (3 * node + axis, a))
            })
        };
        let whole = Rows::from_entries(3 * nodes, (0..air.rhs.len()).map(interleaved));
        self.matrix_by("Pi", &whole, |rank| {
            let owned = share(nodes, rank, self.ranks);
            3 * owned.start..3 * owned.end
        });
    }

    /// Grad-div plus mass on the faces of the same mesh.
    fn write_face_system(&self) {
        let mesh = grid().mesh();
        let faces = mesh.faces();
        let mut matrix = faces.matrix(|_| 1.0, |_| 1.0);
        faces.walls(|_| true).eliminate(&mut matrix, 1.0);
        self.system("faces", &matrix.without_zeros());
        self.matrix("C", &faces.curl());
        for (axis, part) in faces.interpolations().iter().enumerate() {
            self.matrix(&format!("faces.Pi{axis}"), part);
        }
    }
}
