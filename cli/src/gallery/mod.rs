//! `auxmax gallery`: a model problem as files, solved from those files, and pictured.
//!
//! Rank 0 makes the mesh and the picture alone. All ranks take part in the solve.

pub mod models;

use std::fs;
use std::path::{Path, PathBuf};

use auxmax::{Comm, Result};
use auxmax_formats::{self as formats, DenseRows, DenseWriter, SparseRows};
use auxmax_gallery::{Grid, Mesh, Point, Problem, Rows};
use clap::ArgMatches;
use clap::parser::ValueSource;
use serde_json::json;

use crate::console::Console;
use crate::inputs::{Input, Sources};
use crate::status::{Status, mistake};
use crate::{modes, outputs, solve, vtu};
use models::{CELLS, Coefficient, MODELS, Model, in_ring, ring_current};

pub fn run(comm: &Comm, console: &Console, arguments: &ArgMatches) -> Result<Status> {
    let word = |name| arguments.get_one::<String>(name).expect("it has a default").as_str();
    let model = MODELS.iter().find(|model| model.name == word("model")).expect("it was checked");
    let (_, shape) = CELLS.iter().find(|cell| cell.0 == word("cells")).expect("it was checked");
    let unknowns = *arguments.get_one("unknowns").expect("it has a default");
    let folder = arguments.get_one("output").cloned().unwrap_or(PathBuf::from(model.name));
    let grid = (model.grid)(Grid::with_edges(*shape, unknowns));

    let (last, unused) =
        if model.permittivity.is_some() { (Input::Mass, "plot") } else { (Input::Rhs, "count") };
    if arguments.value_source(unused) == Some(ValueSource::CommandLine) {
        return Err(mistake(format!("the model {} has no use for --{unused}", model.name)));
    }
    let inputs = [Input::Matrix, Input::Gradient, Input::Coordinates, last];
    let paths = inputs.map(|input| folder.join(format!("{}.mtx", input.name())));
    console.progress("assembling");
    outputs::on_first_rank(comm, || {
        let unmade =
            |error| formats::Error::new(&folder, format!("cannot make this folder: {error}"));
        fs::create_dir_all(&folder).map_err(unmade)?;
        write_system(model, &grid, &paths)
    })?;
    let written = format!(
        "wrote matrix.mtx, gradient.mtx, coordinates.mtx and {}.mtx to {}",
        last.name(),
        folder.display()
    );
    if arguments.get_flag("no-solve") {
        console.conclude(
            written,
            &json!({"status": "written", "files": paths.map(|p| p.display().to_string())}),
        )?;
        return Ok(Status::Success);
    }
    console.say(written);

    let files = inputs.into_iter().zip(paths.map(|path| vec![path])).collect();
    let sources = Sources { files, folder: None };
    let picture = folder.join("solution.vtu");
    if model.permittivity.is_some() {
        outputs::check_writable(comm, &[&picture], &sources.all_files())?;
        let modes = modes::find(comm, console, arguments, &sources, None)?;
        let (mut table, count) = (Vec::new(), modes.vectors.width);
        outputs::in_turn(comm, &modes.vectors, &modes.rows, |block| table.extend(&block.real));
        let column =
            |k: usize| (format!("_{k}"), table.iter().skip(k).step_by(count).copied().collect());
        outputs::on_first_rank(comm, || {
            write_picture(model, &grid.mesh(), (0..count).map(column), &picture)
        })?;
        return modes.conclude(console, Some(&picture));
    }
    let solution = solve::solve(comm, console, arguments, &sources, Some(&picture))?;
    let mut parts = [Vec::new(), Vec::new()];
    outputs::in_turn(comm, &solution.x, &solution.rows, |block| {
        parts[0].extend(&block.real);
        parts[1].extend(block.imaginary.iter().flatten());
    });
    let parts =
        ["", "_imaginary"].map(String::from).into_iter().zip(parts).filter(|(_, x)| !x.is_empty());
    outputs::on_first_rank(comm, || write_picture(model, &grid.mesh(), parts, &picture))?;
    solution.conclude(console, Some(&picture))
}

fn write_system(
    model: &Model,
    grid: &Grid,
    [matrix, gradient, coordinates, last]: &[PathBuf; 4],
) -> formats::Result<()> {
    let mut system = Problem::new(grid.clone()).alpha(model.alpha).beta(model.beta).whole();
    let (mut imaginary, mut weighted) = (None, None);
    if model.is_driven || model.beta_imaginary.or(model.permittivity).is_some() {
        let mesh = grid.mesh();
        let fixed = mesh.fixed_edges(|_| true, |_| [0.0; 3]);
        let mass = |weight: &dyn Fn(Point) -> f64| {
            let mut mass = mesh.edge_mass(weight);
            fixed.eliminate(&mut mass, 0.0);
            mass
        };
        if model.is_driven {
            system.rhs =
                mass(&|at| f64::from(in_ring(at))).multiply(&mesh.interpolate(ring_current));
        }
        // Every form on the edges has the same pattern.
        imaginary = model.beta_imaginary.map(|beta| mass(&beta).values);
        weighted = model.permittivity.map(|permittivity| mass(&permittivity));
    }
    let table = |width, real| DenseRows { width, real, imaginary: None };
    DenseWriter::whole(coordinates, &table(system.dimension, system.coordinate_table()))?;
    match weighted {
        Some(mass) => formats::write_sparse(last, &sparse(mass, None))?,
        None => DenseWriter::whole(last, &table(1, system.rhs))?,
    }
    formats::write_sparse(gradient, &sparse(system.gradient, None))?;
    formats::write_sparse(matrix, &sparse(system.matrix, imaginary))
}

fn sparse(rows: Rows, imaginary: Option<Vec<f64>>) -> SparseRows {
    SparseRows {
        global_rows: rows.shape.0 as u64,
        global_columns: rows.shape.1 as u64,
        rows: 0..rows.shape.0 as u64,
        starts: rows.starts,
        columns: rows.columns.into_iter().map(|column| column as u64).collect(),
        real: rows.values,
        imaginary,
    }
}

/// Each of the `fields` comes with the ending of its name.
fn write_picture(
    model: &Model,
    mesh: &Mesh,
    fields: impl Iterator<Item = (String, Vec<f64>)>,
    path: &Path,
) -> formats::Result<()> {
    let centre = |cell: &[u32]| -> Point {
        let mean = |axis: usize| {
            cell.iter().map(|&v| mesh.points()[v as usize][axis]).sum::<f64>() / cell.len() as f64
        };
        std::array::from_fn(mean)
    };
    let coefficients = [
        ("alpha", Some(model.alpha)),
        ("beta", Some(model.beta)),
        ("beta_imaginary", model.beta_imaginary),
        ("permittivity", model.permittivity),
    ];
    let sampled = |(name, f): (_, Option<Coefficient>)| {
        Some((name, mesh.cells().map(centre).map(f?).collect()))
    };
    let scalars: Vec<_> = coefficients.into_iter().filter_map(sampled).collect();

    let mut vectors = Vec::new();
    for (ending, x) in fields {
        let (values, curls) = mesh.cell_fields(&x);
        vectors.extend([(format!("u{ending}"), values), (format!("curl_u{ending}"), curls)]);
    }
    formats::Output::whole(path, |out| vtu::write(out, mesh, &scalars, &vectors))
}
