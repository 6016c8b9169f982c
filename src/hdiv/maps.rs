//! Brings the caller's `C` and `Π` into the solver's order, one thread's faces at a time.

use std::sync::Arc;

use super::curl::{Curl, CurlRows, Rim, Rims};
use super::input::FaceInput;
use crate::Result;
use crate::comm::{Comm, Ghosts, Id, Team};
use crate::error::fail;
use crate::hcurl::input::Gradient;
use crate::hcurl::maps::{Face, FaceMaps, MapStorage};
use crate::hcurl::{Clusters, Maps, NodalLayout};
use crate::parallel::Renumbering;
use crate::sparse::simd::{each, plus};
use crate::sparse::{Csr, memory, merge_repeats};

/// The weights of a lowest-order face's edges may differ by this share, as a file with few digits leaves them.
const ALIKE: f64 = 1e-6;

/// One thread's maps into the faces and into the edges.
pub struct FaceSpaces {
    pub curl: Curl,
    /// `Π` into the faces, beside a gradient of zero.
    pub faces: Maps,
    pub edges: Maps,
}

/// A lowest-order edge: the team's names for its tail and its head, and its tangent.
type OrientedEdge = ([Id; 2], [f64; 3]);

impl FaceSpaces {
    /// Those of all threads, given the order of the `faces` and of the `edges`. Collective over the ranks.
    pub fn new(
        team: &Team,
        input: &FaceInput<'_>,
        [faces, edges]: [&Renumbering; 2],
        clusters: Option<&Clusters>,
    ) -> Result<Vec<Self>> {
        let (halo, layout) = (input.curl.halo(), NodalLayout::new(team, &input.edges, edges));
        let ghost_edges = edges.ghost_ids(halo);
        let name = |edge: usize| {
            edge.checked_sub(halo.owned()).map_or_else(|| edges.id(edge), |g| ghost_edges[g])
        };
        let own_segment = |edge: usize| match &input.edges.gradient {
            Gradient::Pairs(pairs) => (
                pairs[edge].map(|node| layout.id(node as usize)),
                input.edges.tangent(edge, pairs[edge]),
            ),
            Gradient::General(_) => unreachable!("the input was checked to be of lowest order"),
        };
        let given = input.faces.as_ref().map(|faces| layout.beside(faces)).transpose()?;
        let ghost_segments = given.is_none().then(|| {
            let ends = [0, 1].map(|end| halo.fetched(|edge| own_segment(edge).0[end]));
            (ends, [0, 1, 2].map(|axis| halo.fetched(|edge| own_segment(edge).1[axis])))
        });
        let segment = |edge: usize| match (edge.checked_sub(halo.owned()), &ghost_segments) {
            (Some(g), Some((ends, tangents))) => {
                ([ends[0][g], ends[1][g]], each(|axis| tangents[axis][g]))
            }
            _ => own_segment(edge),
        };
        let subdomains = team.map(|comm| {
            let (face_rows, edge_rows) =
                (faces.subdomain_rows(comm.rank()), edges.subdomain_rows(comm.rank()));
            let mut columns = Ghosts::new(comm, edge_rows.len());
            let (rows, faces) = match &given {
                Some(given) => (
                    stored_curl(input, face_rows, name, &mut columns),
                    given.maps(comm, face_rows, None)?,
                ),
                None => {
                    let mut nodes = Ghosts::new(comm, layout.numbering.run(comm.rank()).len());
                    let found =
                        implicit(input, face_rows, (name, segment), [&mut columns, &mut nodes]);
                    let (rims, faces) = comm.agree(found)?;
                    (CurlRows::Implicit(Arc::new(rims)), face_maps(comm, faces, nodes)?)
                }
            };
            let curl = Curl { rows, halo: Arc::new(columns.into_halo(comm)) };
            Ok(Self { curl, faces, edges: layout.maps(comm, edge_rows, clusters)? })
        });
        subdomains.into_iter().collect()
    }
}

fn stored_curl(
    input: &FaceInput<'_>,
    faces: &[u32],
    name: impl Fn(usize) -> Id,
    columns: &mut Ghosts,
) -> CurlRows {
    let mut rows = Csr::default();
    for &face in faces {
        for (edge, weight) in merge_repeats(input.row(face as usize)) {
            Some(name(edge))
                .filter(|&id| id != Id::NONE)
                .into_iter()
                .for_each(|id| rows.push(columns.number(id), weight));
        }
        rows.end_row();
    }
    CurlRows::Stored(Arc::new(rows))
}

fn implicit(
    input: &FaceInput<'_>,
    faces: &[u32],
    (name, segment): (impl Fn(usize) -> Id, impl Fn(usize) -> OrientedEdge),
    [edges, nodes]: [&mut Ghosts; 2],
) -> Result<(Rims, FaceMaps)> {
    let (mut rims, mut maps) = (memory::room(faces.len()), memory::room(faces.len()));
    let (mut row, mut sides) = (Vec::new(), Vec::new());
    for (place, &face) in faces.iter().enumerate() {
        input.curl.local.prefetch(&faces[place..], &input.curl.local.columns);
        input.curl.local.prefetch(&faces[place..], &input.curl.local.values);
        row.clear();
        row.extend(input.row(face as usize));
        let (number, size) = (
            input.curl.rows.start + u64::from(face),
            row.first().map_or(0.0, |entry| entry.1.abs()),
        );
        if !(3..=4).contains(&row.len())
            || row.iter().any(|(_, c)| (c.abs() - size).abs() > ALIKE * size)
        {
            fail!(
                MissingInput,
                "row {number} of the curl has not three or four entries of one size, as a lowest-order face has; \
                 keep the boundary's edges in it, or set the interpolation into the faces"
            );
        }
        sides.clear();
        sides.extend(row.iter().map(|&(edge, c)| match segment(edge) {
            ([tail, head], tangent) if c < 0.0 => ([head, tail], tangent.map(|t| -t)),
            along => along,
        }));
        let Some(area) = area(&mut sides) else {
            fail!(
                GradientMismatch,
                "the edges in row {number} of the curl do not go round a face, so the curl of a gradient is not \
                 zero; number and direct the edges alike in both"
            );
        };
        maps.push(Face::new(
            sides.iter().map(|side| nodes.number(side.0[0])),
            area.map(|area| size * area),
        ));
        let free = row.iter().map(|&(edge, c)| (name(edge), c)).filter(|entry| entry.0 != Id::NONE);
        rims.push(Rim::new(free.map(|(id, c)| (edges.number(id), c))));
    }
    Ok((Rims(rims), FaceMaps { faces: maps }))
}

/// Puts the `sides` of a face in their order, and returns its vector area, unless they do not close.
/// Only tangents are used, so it does not matter if the face lies across the seam of a periodic mesh.
fn area(sides: &mut [OrientedEdge]) -> Option<[f64; 3]> {
    let (mut at, mut area) = (sides[0].1, [0.0; 3]);
    for k in 1..sides.len() {
        let next = (k..sides.len()).find(|&next| sides[next].0[0] == sides[k - 1].0[1])?;
        sides.swap(k, next);
        let t = sides[k].1;
        area = plus(
            area,
            [0.5],
            each(|c| at[(c + 1) % 3] * t[(c + 2) % 3] - at[(c + 2) % 3] * t[(c + 1) % 3]),
        );
        at = plus(at, [1.0], t);
    }
    (sides[sides.len() - 1].0[1] == sides[0].0[0]).then_some(area)
}

/// Collective over the team `comm`.
fn face_maps(comm: &Comm, faces: FaceMaps, nodes: Ghosts) -> Result<Maps> {
    let has_faces = comm.any(!faces.faces.is_empty());
    let maps = Maps::plain(MapStorage::Faces(Arc::new(faces)), Arc::new(nodes.into_halo(comm)), 3);
    let largest = comm.max(maps.largest_weight());
    if has_faces && !(1e-30..1e35).contains(&largest) {
        fail!(
            DegenerateGeometry,
            "the largest face has an area of about {largest:.0e}; pass the coordinates of the mesh, in a unit \
             that puts that between 1e-30 and 1e35"
        );
    }
    Ok(maps)
}
