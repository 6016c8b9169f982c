//! The caller's description of the spaces beneath the faces, and the order that the faces take from it.

use crate::Result;
use crate::comm::Team;
use crate::error::fail;
use crate::hcurl::input::{Gradient, PiSource, STORED_NOISE};
use crate::hcurl::{Geometry, NodalInput};
use crate::parallel::{Distributed, LEFT_OUT, Renumbering};
use crate::sparse::{Csr, random};

/// `C G φ` is zero in a row if it is below this share of the terms that cancel in it.
const CANCELLED: f64 = 1e-5;

pub struct FaceInput<'a> {
    pub curl: &'a Distributed<'a>,
    pub edges: NodalInput<'a>,
    /// The interpolation into the faces, if it was given.
    pub faces: Option<NodalInput<'a>>,
}

impl<'a> FaceInput<'a> {
    /// Checks the inputs against each other, and against a matrix with so many `faces` on this rank.
    /// Collective.
    pub fn new(
        team: &Team,
        faces: usize,
        [curl, g]: [&'a Distributed<'a>; 2],
        [of_edges, of_faces]: [Option<&'a Geometry<'a>>; 2],
    ) -> Result<Self> {
        curl.comm().agree(check_sizes(faces, curl, g))?;
        if of_edges.into_iter().chain(of_faces).any(|geometry| geometry.dimension() != 3) {
            fail!(
                InvalidValue,
                "face elements need a geometry in three dimensions; in two, turn the fields by a right angle and solve on the edges"
            );
        }
        let edges = NodalInput::new(team, g.row_count(), g, of_edges)?;
        let faces = of_faces.map(|geometry| edges.beside(faces, geometry)).transpose()?;
        match (&faces, &edges.gradient, &edges.source) {
            (Some(_), ..) => check_exactness(curl, g)?,
            (None, Gradient::Pairs(_), PiSource::Positions(_) | PiSource::ConstantFields(_)) => {}
            _ => fail!(
                MissingInput,
                "only lowest-order face elements can be found from coordinates or constant fields; set the interpolation into the faces"
            ),
        }
        Ok(Self { curl, edges, faces })
    }

    /// A row of `C` without its noise.
    #[inline(always)]
    pub fn row(&self, face: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        let largest = self.curl.row(face).fold(0.0, |most, (_, c)| c.abs().max(most));
        self.curl.row(face).filter(move |(_, c)| c.abs() > STORED_NOISE * largest)
    }

    /// Whether each own edge is free. Those of Dirichlet faces are not. Collective.
    pub fn free_edges(&self, dirichlet_faces: impl Iterator<Item = usize>) -> Vec<bool> {
        let halo = self.curl.halo();
        let mut is_fixed = vec![false; halo.extended()];
        dirichlet_faces.flat_map(|face| self.row(face)).for_each(|(edge, _)| is_fixed[edge] = true);
        halo.combine(&mut is_fixed, |here, there| here | there);
        is_fixed[..halo.owned()].iter().map(|is_fixed| !is_fixed).collect()
    }

    /// Each thread's free faces. A face goes with the first of its edges.
    pub fn order_faces(&self, team: &Team, is_free: &[bool], edges: &Renumbering) -> Vec<Vec<u32>> {
        let sorted = team.map_runs(is_free.len(), |faces| {
            let mut subdomains = vec![Vec::new(); team.threads()];
            for face in faces.filter(|&face| is_free[face]) {
                let own = self.curl.local.row(face).filter(|entry| entry.1 != 0.0);
                let first = own.map(|(edge, _)| edges.positions()[edge]).fold(LEFT_OUT, u32::min);
                let (thread, place) = if first == LEFT_OUT { (0, 0) } else { edges.locate(first) };
                subdomains[thread].push((place as u32, face as u32));
            }
            subdomains
        });
        team.map_with(0..team.threads(), |_, thread| {
            let faces = || sorted.iter().flat_map(|subdomains| &subdomains[thread]);
            let entries = || faces().map(|&(place, face)| (place as usize, face, ()));
            Csr::from_entries(edges.run(thread).len() + 1, entries).columns
        })
    }
}

fn check_sizes(faces: usize, curl: &Distributed<'_>, g: &Distributed<'_>) -> Result<()> {
    let rank = curl.comm().rank();
    if curl.row_count() != faces {
        fail!(
            SizeMismatch,
            "rank {rank} has {} rows of the curl and {faces} of the matrix; give both one row for each of the rank's faces",
            curl.row_count()
        );
    } else if curl.columns != g.rows && curl.column_count() + g.row_count() > 0 {
        fail!(
            SizeMismatch,
            "rank {rank} owns the columns {:?} of the curl and the rows {:?} of the gradient; both must be its edges",
            curl.columns,
            g.rows
        );
    }
    Ok(())
}

/// Tries `C G = 0` on a rough potential. It need not hold beside edges that were removed. Collective.
fn check_exactness(curl: &Distributed<'_>, g: &Distributed<'_>) -> Result<()> {
    let (potential, mut field) =
        (Vec::from_iter(g.columns.clone().map(random)), vec![0.0; g.row_count()]);
    g.multiply(g.halo(), &potential, &mut field);
    curl.halo().extend(&mut field);
    let fails = |&face: &usize| {
        let terms = curl.row(face).map(|(edge, c)| c * field[edge]);
        terms.clone().sum::<f64>().abs() > CANCELLED * terms.map(f64::abs).sum::<f64>()
    };
    let (comm, failures) = (curl.comm(), (0..curl.row_count()).filter(fails).count());
    if 4 * comm.total(failures) > 3 * comm.total(curl.row_count()) {
        fail!(
            GradientMismatch,
            "the curl of a gradient is not zero; number and direct the edges alike in both"
        );
    }
    Ok(())
}
