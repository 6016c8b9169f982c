//! Giving a system to the solver.

use auxmax::{Complex64, Result, Rows, Solver};
use auxmax_formats::{SparseRows, even_share};

use crate::inputs::Input;
use crate::status::mistake;
use crate::system::System;

/// A matrix with its row starts as wide as its columns, which is how the solver takes it.
pub struct Csr {
    matrix: SparseRows,
    starts: Vec<u64>,
}

impl From<SparseRows> for Csr {
    fn from(matrix: SparseRows) -> Self {
        Self { starts: matrix.starts.iter().map(|&k| k as u64).collect(), matrix }
    }
}

impl Csr {
    pub fn row_count(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn real(&self) -> Rows<'_, u64> {
        let SparseRows { rows, columns, real, .. } = &self.matrix;
        Rows::new(rows.start, &self.starts, columns, real)
    }
}

/// Gives the solver its input, and frees each part as soon as the solver has its copy.
pub fn hand_over(mut system: System, is_complex: bool, solver: &mut Solver) -> Result<()> {
    let mut take = |input| -> Vec<Csr> {
        system.matrices.remove(&input).unwrap_or_default().into_iter().map(Csr::from).collect()
    };
    let nodes = system.nodes.rows;
    let matrix = take(Input::Matrix).remove(0);
    match take(Input::MatrixImaginary).pop() {
        None if !is_complex => solver.set_matrix(matrix.real())?,
        imaginary => set_complex_matrix(solver, &matrix.matrix, imaginary.map(|part| part.matrix))?,
    }
    drop(matrix);
    for companion in take(Input::Companion) {
        solver.set_companion(companion.real())?;
    }
    for curl in take(Input::Curl) {
        solver.set_curl(curl.real(), system.edges.rows.clone())?;
    }
    match &take(Input::FaceInterpolation)[..] {
        [] => {}
        [whole] => solver.set_face_interpolation(whole.real(), 3 * nodes.start..3 * nodes.end)?,
        [x, y, z] => {
            solver.set_face_interpolation_components(&[x, y, z].map(Csr::real), nodes.clone())?
        }
        _ => {
            return Err(mistake(
                "--face-interpolation takes one file, or one for each of three axes",
            ));
        }
    }
    for gradient in take(Input::Gradient) {
        solver.set_gradient(gradient.real(), nodes.clone())?;
    }
    for alpha in take(Input::AlphaPoisson) {
        solver.set_alpha_poisson(alpha.real())?;
    }
    for beta in take(Input::BetaPoisson) {
        solver.set_beta_poisson(beta.real())?;
    }
    for (mass, lumped) in take(Input::Mass).iter().zip(system.tables.get(&Input::LumpedMass)) {
        solver.set_masses(mass.real(), &lumped.real)?;
    }
    let (rank, ranks) = (solver.comm().rank(), solver.comm().size());
    for (level, prolongation) in take(Input::Prolongation).into_iter().enumerate() {
        let coarse_nodes = even_share(prolongation.matrix.global_columns, rank, ranks);
        solver.set_prolongation(level, prolongation.real(), coarse_nodes)?;
    }
    match system.lists.get(&Input::Grid).map(Vec::as_slice) {
        None => {}
        Some([x, y]) => solver.set_grid(x, y)?,
        Some(_) => {
            return Err(mistake("--grid takes two files, of the x and of the y lines"));
        }
    }

    match &take(Input::Interpolation)[..] {
        [] => {}
        [whole] => {
            let dimension = whole.matrix.global_columns / system.nodes.total;
            let columns = dimension * nodes.start..dimension * nodes.end;
            solver.set_interpolation(dimension as usize, whole.real(), columns)?;
        }
        parts => solver
            .set_interpolation_components(&Vec::from_iter(parts.iter().map(Csr::real)), nodes)?,
    }
    if let Some(table) = system.tables.get(&Input::Coordinates) {
        solver.set_coordinates(table.width, &table.real)?;
    }
    if let Some(table) = system.tables.get(&Input::ConstantFields) {
        solver.set_constant_fields(table.width, &table.real)?;
    }
    Ok(())
}

/// Sets `matrix` + i `imaginary`. The two need not have the same pattern.
fn set_complex_matrix(
    solver: &mut Solver,
    matrix: &SparseRows,
    imaginary: Option<SparseRows>,
) -> Result<()> {
    let (mut starts, mut columns, mut values) = (vec![0], Vec::new(), Vec::new());
    let mut row = Vec::new();
    for i in 0..matrix.starts.len() - 1 {
        row.clear();
        row.extend(matrix.row(i));
        row.extend(
            imaginary.iter().flat_map(|part| part.row(i)).map(|(j, a)| (j, a * Complex64::I)),
        );
        row.sort_by_key(|entry| entry.0);
        for same in row.chunk_by(|a, b| a.0 == b.0) {
            columns.push(same[0].0);
            values.push(same.iter().map(|entry| entry.1).sum());
        }
        starts.push(columns.len() as u64);
    }
    solver.set_complex_matrix(Rows::new(matrix.rows.start, &starts, &columns, &values))
}
