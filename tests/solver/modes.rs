//! Cavity modes, judged by closed forms and by a dense eigensolver.

use std::f64::consts::PI;

use auxmax::{ErrorKind, Result};
use auxmax_gallery::{Boundary, Grid, Point, Problem, Rows, Shape, System};
use faer::{Mat, Side};

use crate::handover::{Indexed, set_up};
use crate::harness::*;

struct Cavity {
    system: System,
    mass: Rows,
    /// The edges that lie in no conducting wall.
    free: Vec<usize>,
}

impl Cavity {
    fn new(grid: Grid, wall: fn(Point) -> bool, permittivity: impl Fn(Point) -> f64) -> Self {
        let mesh = grid.mesh();
        let fixed = mesh.fixed_edges(wall, |_| [0.0; 3]);
        let free = (0..fixed.owned().len()).filter(|&edge| !fixed.owned()[edge]).collect();
        let system =
            Problem::new(grid).beta(|_| 0.0).wall(wall).boundary(Boundary::DIRICHLET).whole();
        Self { system, mass: mesh.edge_mass(permittivity), free }
    }

    fn empty(grid: Grid) -> Self {
        Self::new(grid, |_| true, |_| 1.0)
    }

    /// The non-zero eigenvalues of `L⁻¹A L⁻ᵀ`, where `M = L Lᵀ`.
    fn dense_eigenvalues(&self) -> Vec<f64> {
        let [mut a, mass] = [&self.system.matrix, &self.mass].map(|rows| {
            let dense = rows.select(&self.free, &self.free).to_sprs().to_dense();
            Mat::from_fn(self.free.len(), self.free.len(), |i, j| dense[[i, j]])
        });
        let factors = mass.llt(Side::Lower).unwrap();
        factors.L().solve_lower_triangular_in_place(a.as_mut());
        factors.L().solve_lower_triangular_in_place(a.as_mut().transpose_mut());
        let all = a.self_adjoint_eigenvalues(Side::Lower).unwrap();
        all.iter().copied().filter(|&value| value > 1e-10 * all[all.len() - 1]).collect()
    }

    /// The eigenvalues and the whole modes.
    fn modes(
        &self,
        count: usize,
        ranks: usize,
        options: &str,
    ) -> Result<(Vec<f64>, Vec<Vec<f64>>)> {
        let shares = on_ranks(&cut(&self.system, ranks), |comm, part| {
            let (mass, rows) = (self.mass.part(comm.rank(), ranks), part.rhs.len());
            let (mut values, mut modes) = (vec![0.0; count], vec![f64::NAN; count * rows]);
            set_up(comm, part, options)?.eigenmodes(
                Indexed::new(&mass).view(),
                &mut values,
                &mut modes,
            )?;
            Ok((values, Vec::from_iter(modes.chunks(rows).map(<[f64]>::to_vec))))
        });
        assert!(
            shares
                .iter()
                .all(|share| share.as_ref().map(|s| &s.0) == shares[0].as_ref().map(|s| &s.0))
        );
        let shares = shares.into_iter().collect::<Result<Vec<_>>>()?;
        let whole = |mode: usize| shares.iter().flat_map(|share| share.1[mode].clone()).collect();
        Ok((shares[0].0.clone(), (0..count).map(whole).collect()))
    }

    /// On 1 and on 3 ranks the lowest pairs are the dense solve's, and the modes are orthonormal.
    #[track_caller]
    fn agrees_with_a_dense_solve(&self, count: usize) -> Vec<f64> {
        let dense = self.dense_eigenvalues();
        let on_free = |x: Vec<f64>| Vec::from_iter(self.free.iter().map(|&edge| x[edge]));
        for ranks in [1, 3] {
            let (values, modes) = self.modes(count, ranks, "").unwrap();
            for (k, (value, mode)) in values.iter().zip(&modes).enumerate() {
                assert!(
                    (value - dense[k]).abs() <= 1e-8 * value,
                    "{values:?} against {:?}",
                    &dense[..count]
                );
                let (free, mass) = (on_free(mode.clone()), on_free(self.mass.multiply(mode)));
                assert_eq!(norm(&free), norm(mode));
                let load = Vec::from_iter(mass.iter().map(|m| value * m));
                assert!(
                    distance(&on_free(self.system.matrix.multiply(mode)), &load)
                        <= TOLERANCE * norm(&load)
                );
                for (j, other) in modes.iter().enumerate() {
                    let product: f64 =
                        mass.iter().zip(on_free(other.clone())).map(|(m, u)| m * u).sum();
                    assert!((product - f64::from(j == k)).abs() < 1e-8);
                }
            }
        }
        dense[..count].to_vec()
    }
}

/// The eigenvalues of a brick, whose wave along an axis with `n` half periods has the square `square(axis, n)`.
/// A field that varies along all three axes has two polarisations.
fn brick_eigenvalues(square: impl Fn(usize, f64) -> f64) -> Vec<f64> {
    let mut values = Vec::new();
    for waves in (0..64).map(|k| [k % 4, k / 4 % 4, k / 16]) {
        let polarisations = waves.iter().filter(|&&n| n > 0).count().saturating_sub(1);
        let value: f64 = (0..3).map(|axis| square(axis, f64::from(waves[axis]))).sum();
        values.extend(std::iter::repeat_n(value, polarisations));
    }
    values.sort_by(f64::total_cmp);
    values
}

#[test]
fn a_brick_has_its_closed_form_eigenvalues_with_their_multiplicities() {
    let (sides, boxes) = ([1.0, 1.0, 0.75], [8, 8, 6]);
    let grid = Grid::with_boxes(Shape::Hexahedron, boxes).stretched(sides);
    let values = Cavity::empty(grid).agrees_with_a_dense_solve(10);
    let exact = brick_eigenvalues(|axis, n| (n * PI / sides[axis]).powi(2));
    // On a uniform mesh the discrete eigenvalues have a closed form too.
    let discrete = brick_eigenvalues(|axis, n| {
        let (width, cosine) =
            (sides[axis] / boxes[axis] as f64, (n * PI / boxes[axis] as f64).cos());
        6.0 * (1.0 - cosine) / (2.0 + cosine) / (width * width)
    });
    for ((value, exact), discrete) in values.iter().zip(exact).zip(discrete) {
        assert!((value / discrete - 1.0).abs() < 1e-8 && (value / exact - 1.0).abs() < 0.06);
    }
    assert_eq!(values.windows(2).filter(|pair| pair[1] - pair[0] < 1e-8).count(), 4);
}

fn small() -> Grid {
    Grid::new(Shape::Tetrahedron, 4).perturbed(0.15)
}

#[test]
fn an_inner_conductor_adds_no_zero_mode() {
    for grid in [small(), Grid::new(Shape::Hexahedron, 7)] {
        Cavity::empty(grid.without(in_middle)).agrees_with_a_dense_solve(6);
    }
}

#[test]
fn the_fields_round_a_tunnel_are_no_modes() {
    let ring = || small().without(|[x, y, _]| in_middle([x, y, 0.5]));
    for wall in [|_| false, |_| true, |[_, _, z]: Point| !(0.01..0.99).contains(&z)] {
        Cavity::new(ring(), wall, |_| 1.0).agrees_with_a_dense_solve(5);
    }
}

#[test]
fn a_dielectric_and_a_plane() {
    Cavity::new(small(), |_| true, two_valued(in_middle, 80.0, 1.0)).agrees_with_a_dense_solve(8);
    Cavity::empty(grid(Shape::Triangle, 600)).agrees_with_a_dense_solve(8);
}

#[test]
fn a_tiny_mesh_gives_all_its_modes_and_no_more() {
    let cavity = Cavity::empty(Grid::new(Shape::Hexahedron, 2));
    cavity.agrees_with_a_dense_solve(5);
    assert_eq!(cavity.modes(6, 1, "").unwrap_err().kind(), ErrorKind::InvalidValue);
}

#[test]
fn neither_threads_nor_units_nor_a_shift_change_the_modes() {
    let mut cavity = Cavity::empty(small());
    let dense = cavity.dense_eigenvalues();
    let agree = |cavity: &Cavity, options: &str, expected: &dyn Fn(f64) -> f64| {
        let (values, _) = cavity.modes(4, 2, options).unwrap();
        assert!(
            values
                .iter()
                .zip(&dense)
                .all(|(value, &dense)| (value / expected(dense) - 1.0).abs() < 1e-8)
        );
    };
    agree(&cavity, "threads=2", &|value| value);
    cavity.system = Problem::new(small()).beta(|_| 3.0).whole();
    agree(&cavity, "", &|value| value + 3.0);
    cavity.system = cavity.system.rescaled(8e5, 1e-3, 0.0);
    cavity.mass.values.iter_mut().for_each(|entry| *entry *= 1e-17);
    agree(&cavity, "", &|value| 8e22 * (value + 3.0));
}

#[test]
fn a_loose_tolerance_or_few_digits_neither_add_a_mode_nor_lose_one() {
    let coaxial = small().without(|[x, y, _]| in_middle([x, y, 0.5])).stretched([1.0, 1.0, 10.0]);
    let mut cavity = Cavity::empty(coaxial.clone());
    let lowest = cavity.dense_eigenvalues()[0];
    cavity.system.matrix.values.iter_mut().for_each(|entry| *entry = f64::from(*entry as f32));
    assert!((cavity.modes(1, 1, "tolerance=1e-3").unwrap().0[0] / lowest - 1.0).abs() < 1e-3);

    let grid = Grid::new(Shape::Hexahedron, 7).perturbed(0.15).without(in_middle);
    let (mut cavity, lowest) =
        (Cavity::empty(grid.clone()), Cavity::empty(grid.clone()).dense_eigenvalues()[0]);
    cavity.system = Problem::new(grid).beta(|_| 30.0).whole();
    let found = cavity.modes(1, 1, "tolerance=1e-2").unwrap().0[0] - 30.0;
    assert!((found / lowest - 1.0).abs() < 0.05, "{found} against {lowest}");
}

#[test]
fn each_fault_is_named() {
    let faults: [(fn(&mut Rows), _, _, _); 5] = [
        (|_| (), 0, "", ErrorKind::InvalidValue),
        (|_| (), 4, "max_iterations=2", ErrorKind::IterationLimit),
        (|mass| mass.values[300] = f64::NAN, 4, "", ErrorKind::NotFinite),
        (
            |mass| mass.values.iter_mut().for_each(|entry| *entry = -*entry),
            4,
            "",
            ErrorKind::Indefinite,
        ),
        (
            |mass| mass.values.iter_mut().step_by(2).for_each(|entry| *entry *= 2.0),
            4,
            "",
            ErrorKind::Unsymmetric,
        ),
    ];
    for (spoil, count, options, kind) in faults {
        let mut cavity = Cavity::empty(small());
        spoil(&mut cavity.mass);
        assert_eq!(cavity.modes(count, 3, options).unwrap_err().kind(), kind);
    }
}
