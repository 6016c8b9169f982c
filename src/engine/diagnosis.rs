//! Faults in the input that show only in the numbers. Every function is collective.

use super::layout::{Layout, LocalMatrices};
use super::method::{Basis, SystemKind};
use super::subdomain::Subdomain;
use crate::error::fail;
use crate::hcurl::consistency::{self, Evidence, LocalRow};
use crate::hcurl::maps::NodalRows;
use crate::hcurl::with_rows;
use crate::linear::Field;
use crate::parallel::Matrix;
use crate::{Error, ErrorKind, Result};

/// No smoother can work on a free row without a positive diagonal.
pub fn check_diagonal(layout: &Layout, matrices: &[LocalMatrices]) -> Result<()> {
    let rows = matrices.iter().enumerate().flat_map(|(t, local)| {
        layout
            .numbering
            .subdomain_rows(t)
            .iter()
            .zip((0..).map(|i| local.smoothed.diagonal_size(i)))
    });
    layout.halo.comm().agree(match rows.filter(|(_, d)| *d <= 0.0).min_by_key(|(row, _)| **row) {
        None => Ok(()),
        Some((&row, d)) => Err(Error::new(
            ErrorKind::Indefinite,
            format!(
                "the matrix is not positive semidefinite: row {} has the diagonal {d:e} and other \
                 entries; check the signs of the coefficients, and that the rows are in order",
                layout.first_row + u64::from(row)
            ),
        )),
    })
}

/// Refuses a gradient that cannot be that of the matrix `a`.
pub fn check_gradient(layout: &Layout, subdomains: &[Subdomain], a: &Matrix<'_>) -> Result<()> {
    let (mut unconnected, mut reversed) = (Evidence::default(), Evidence::default());
    for (thread, subdomain) in subdomains.iter().enumerate() {
        let subdomain_rows = layout.numbering.subdomain_rows(thread);
        let row = |edge: usize| row_within(layout, thread, a, subdomain_rows[edge] as usize);
        let found = match (subdomain.preconditioner.nodes(), subdomain.preconditioner.curl()) {
            (Some((maps, classes)), _) => with_rows!(maps, |maps| {
                let nodes =
                    |edge| maps.entries(edge).filter(|entry| entry.2 != 0.0).map(|entry| entry.0);
                [
                    consistency::unconnected(subdomain_rows.len(), nodes, row),
                    consistency::reversed(&**maps, &classes.stiff, row),
                ]
            }),
            (_, Some(curl)) => [
                consistency::unconnected(
                    subdomain_rows.len(),
                    |face| curl.edges_of(face).into_iter(),
                    row,
                ),
                Evidence::default(),
            ],
            _ => continue,
        };
        for (all, found) in [&mut unconnected, &mut reversed].into_iter().zip(found) {
            all.cases += found.cases;
            all.failures.extend(found.failures.iter().map(|&edge| subdomain_rows[edge] as usize));
        }
    }
    // The first row that failed a test, if several did and they are this share of the cases.
    let first_failure = |evidence: &Evidence, share: f64| {
        let [cases, failures] =
            [evidence.cases, evidence.failures.len()].map(|n| layout.halo.comm().total(n) as f64);
        layout
            .first_of(evidence.failures.iter().copied().min())
            .filter(|_| failures >= (share * cases).max(4.0))
    };
    if let Some(row) = first_failure(&unconnected, 0.3) {
        let [map, column, rows] = match subdomains[0].preconditioner.curl() {
            Some(_) => ["curl", "edge", "faces"],
            None => ["gradient", "node", "edges"],
        };
        fail!(
            GradientMismatch,
            "the {map} does not belong to the matrix: its row {row}, like many, shares no {column} \
             with the rows that the matrix couples it to; number the {rows} alike in both"
        );
    }
    if let Some(row) = first_failure(&reversed, 0.05) {
        fail!(
            GradientMismatch,
            "the gradient does not belong to the matrix: its row {row}, like others, has the wrong \
             sign, for only when it is turned round is the gradient curl-free; direct the edges \
             alike in both"
        );
    }
    Ok(())
}

/// The nonzeros of one of the caller's rows in a thread's columns, and whether it has no others.
fn row_within(layout: &Layout, thread: usize, a: &Matrix<'_>, row: usize) -> LocalRow {
    let (run, positions) = (layout.numbering.run(thread), layout.numbering.positions());
    let nonzeros = a.row(row).filter(|entry| entry.1 != 0.0);
    let position = |j: usize| positions.get(j).map(|&p| p as usize).filter(|p| run.contains(p));
    let within: Vec<_> =
        nonzeros.clone().filter_map(|(j, a)| Some((position(j)? - run.start, a))).collect();
    let is_whole = within.len() == nonzeros.count();
    (within, is_whole)
}

/// The error, if gradients have negative energy in a real matrix.
pub fn indefiniteness(
    layout: &Layout,
    subdomains: &[Subdomain],
    kind: SystemKind,
) -> Option<Error> {
    let rows = subdomains.iter().enumerate().filter_map(|(thread, subdomain)| {
        let (maps, classes) = subdomain.preconditioner.nodes()?;
        let edge = maps.first_edge_at(classes.negative?);
        Some(edge.map_or(0, |edge| layout.numbering.subdomain_rows(thread)[edge] as usize))
    });
    let culprit = match (kind.field, kind.basis) {
        (Field::Real, Basis::MadeCompanion(_)) => "gradients have".into(),
        (_, Basis::Itself) => {
            format!("the gradient at a node of row {} has", layout.first_of(rows.min())?)
        }
        _ => return None,
    };
    let sentence = format!(
        "the matrix is indefinite: {culprit} negative energy, as when the mass term is negative; it \
         needs another Krylov method than CG"
    );
    Some(Error::new(ErrorKind::Indefinite, sentence))
}
