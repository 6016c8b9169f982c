//! The thesis's meshes: four triangles around the centre of a square, refined everywhere or in
//! places, and the same bent into a disk. It does not say how it refines locally; this bisects.

use std::collections::HashMap;

use auxmax_gallery::{Mesh, Point, Shape};

#[derive(Clone, Copy, PartialEq)]
pub enum Domain {
    /// The unit square, refined locally along its left side.
    Square,
    /// The unit disk, refined locally around a point.
    Disk,
}

/// Where the disk is refined, before it is bent.
const FOCUS: [f64; 2] = [0.25, 0.25];

impl Domain {
    /// The mesh after some regular refinements and then some local ones.
    pub fn mesh(self, regular: usize, local: usize) -> Mesh {
        let corners = [[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0], [0.0, 0.0]];
        let points = corners.map(|[x, y]| [x, y, 0.0]).to_vec();
        let cells = (0..4).flat_map(|k| [k, (k + 1) % 4, 4]).collect();
        let mut mesh = Mesh::new(Shape::Triangle, points, cells);
        for _ in 0..regular {
            mesh = mesh.refined().0;
        }
        for level in regular..regular + local {
            let width = 2.0 * 0.5f64.powi(level as i32);
            mesh = bisected(&mesh, |[x, y, _]| match self {
                Self::Square => x + 1.0 < 0.25 * width,
                Self::Disk => (x - FOCUS[0]).hypot(y - FOCUS[1]) < 0.75 * width,
            });
        }
        mesh.mapped(|[x, y, _]| match self {
            Self::Square => [0.5 * (x + 1.0), 0.5 * (y + 1.0), 0.0],
            Self::Disk => {
                let shrink = x.abs().max(y.abs()) / x.hypot(y).max(f64::MIN_POSITIVE);
                [shrink * x, shrink * y, 0.0]
            }
        })
    }
}

/// Halves the sides of each triangle that has a chosen corner, and as many more as keep the mesh
/// conforming: a triangle is always cut across its longest side first.
fn bisected(mesh: &Mesh, is_chosen: impl Fn(Point) -> bool) -> Mesh {
    let mut points = mesh.points().to_vec();
    let longest_first = |cell: &[u32]| {
        let length = |&[a, b, _]: &[u32; 3]| {
            let [p, q] = [a, b].map(|v| mesh.points()[v as usize]);
            (p[0] - q[0]).hypot(p[1] - q[1])
        };
        let turns = (0..3).map(|k| [cell[k], cell[(k + 1) % 3], cell[(k + 2) % 3]]);
        turns.max_by(|s, t| length(s).total_cmp(&length(t)))
    };
    let mut triangles: Vec<[u32; 3]> = mesh.cells().filter_map(longest_first).collect();
    let sides = |[a, b, c]: [u32; 3]| [[a, b], [b, c], [c, a]].map(|[p, q]| [p.min(q), p.max(q)]);

    let has_chosen = |t: &&[u32; 3]| t.iter().any(|&v| is_chosen(mesh.points()[v as usize]));
    let mut due: Vec<_> = triangles.iter().filter(has_chosen).flat_map(|&t| sides(t)).collect();
    let mut middles = HashMap::new();
    while !due.is_empty() {
        for side in due {
            middles.entry(side).or_insert_with(|| {
                let [p, q] = side.map(|v| points[v as usize]);
                points.push([0, 1, 2].map(|k| p[k].midpoint(q[k])));
                points.len() as u32 - 1
            });
        }
        let is_cut = |side: &[u32; 2]| middles.contains_key(side);
        let lags = |sides: &[[u32; 2]; 3]| !is_cut(&sides[0]) && sides.iter().any(is_cut);
        due = triangles.iter().map(|&t| sides(t)).filter(lags).map(|sides| sides[0]).collect();
    }

    let mut cells = Vec::new();
    while let Some(triangle @ [a, b, c]) = triangles.pop() {
        match middles.get(&sides(triangle)[0]) {
            Some(&middle) => triangles.extend([[c, a, middle], [b, c, middle]]),
            None => cells.extend(triangle),
        }
    }
    Mesh::new(Shape::Triangle, points, cells)
}
