//! Cell shapes. Each is a product of simplices, so one rule gives the edges, facets and children
//! of them all: apply the rule for a simplex to each factor.

/// The shape of a mesh's cells.
///
/// A cell's vertices are ordered as the digits of a number, with the first factor counting
/// fastest: a quadrilateral's are (0, 0), (1, 0), (0, 1), (1, 1).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    Segment,
    Triangle,
    Quadrilateral,
    Tetrahedron,
    Hexahedron,
    Prism,
}

/// A side of a cell, by the positions of its vertices in the cell.
pub(crate) struct Facet {
    /// `None` for the end of a segment.
    pub shape: Option<Shape>,
    pub corners: Vec<usize>,
}

impl Shape {
    const ALL: [Self; 6] = [
        Self::Segment,
        Self::Triangle,
        Self::Quadrilateral,
        Self::Tetrahedron,
        Self::Hexahedron,
        Self::Prism,
    ];

    /// The dimensions of the simplices whose product this is.
    pub(crate) fn factors(self) -> &'static [usize] {
        match self {
            Self::Segment => &[1],
            Self::Triangle => &[2],
            Self::Quadrilateral => &[1, 1],
            Self::Tetrahedron => &[3],
            Self::Hexahedron => &[1, 1, 1],
            Self::Prism => &[2, 1],
        }
    }

    /// The dimension of the cell itself, whatever space it lies in.
    pub fn dimension(self) -> usize {
        self.factors().iter().sum()
    }

    /// The number of vertices of a cell.
    pub fn corners(self) -> usize {
        self.factors().iter().map(|d| d + 1).product()
    }

    /// VTK's number for this cell type, and the vertices in the order that VTK lists them.
    pub fn vtk(self) -> (u8, &'static [usize]) {
        match self {
            Self::Segment => (3, &[0, 1]),
            Self::Triangle => (5, &[0, 1, 2]),
            Self::Quadrilateral => (9, &[0, 1, 3, 2]),
            Self::Tetrahedron => (10, &[0, 1, 2, 3]),
            Self::Hexahedron => (12, &[0, 1, 3, 2, 4, 5, 7, 6]),
            Self::Prism => (13, &[0, 2, 1, 3, 5, 4]),
        }
    }

    /// All ways to take one choice from each factor, given the choices for each dimension.
    pub(crate) fn product<T: Clone>(self, choices: impl Fn(usize) -> Vec<T>) -> Vec<Vec<T>> {
        product(self.factors().iter().map(|&d| choices(d)))
    }

    /// For each vertex, the vertex of each factor that it lies over.
    pub(crate) fn digits(self) -> Vec<Vec<usize>> {
        self.product(|d| (0..=d).collect())
    }

    /// The pairs of vertices that differ in exactly one factor.
    pub(crate) fn edges(self) -> Vec<[usize; 2]> {
        let digits = self.digits();
        let differences = |a: usize, b: usize| {
            let pairs = digits[a].iter().zip(&digits[b]);
            pairs.filter(|(i, j)| i != j).count()
        };
        (0..digits.len())
            .flat_map(|head| (0..head).map(move |tail| [tail, head]))
            .filter(|&[tail, head]| differences(tail, head) == 1)
            .collect()
    }

    /// A facet leaves out one vertex of one factor.
    pub(crate) fn facets(self) -> Vec<Facet> {
        let digits = self.digits();
        let mut facets = Vec::new();
        for (factor, &d) in self.factors().iter().enumerate() {
            let mut factors = self.factors().to_vec();
            factors[factor] -= 1;
            factors.retain(|&d| d > 0);
            let shape = Self::ALL.into_iter().find(|s| s.factors() == factors);
            facets.extend((0..=d).map(|left_out| {
                let corners = (0..digits.len()).filter(|&v| digits[v][factor] != left_out);
                let corners = corners.collect();
                Facet { shape, corners }
            }));
        }
        facets
    }

    /// The cells of a uniform refinement: for each child and each of its vertices, the parent's
    /// vertices whose mean it is.
    pub(crate) fn children(self) -> Vec<Vec<Vec<usize>>> {
        let digits = self.digits();
        let parents = |child: &[Vec<[usize; 2]>], vertex: &[usize]| {
            let spans = |&parent: &usize| {
                (0..child.len()).all(|f| child[f][vertex[f]].contains(&digits[parent][f]))
            };
            (0..digits.len()).filter(spans).collect()
        };
        let children = self.product(simplex_children).into_iter();
        children.map(|child| digits.iter().map(|v| parents(&child, v)).collect()).collect()
    }

    /// The cells that fill the unit cube, by Kuhn's division of each factor. Bit k of a vertex is
    /// its coordinate on axis k.
    pub(crate) fn cells_of_cube(self) -> Vec<Vec<usize>> {
        let digits = self.digits();
        let vertex = |paths: &[Vec<usize>], digits: &[usize]| {
            let factors = paths.iter().zip(digits).rev();
            factors.fold(0, |bits, (path, &v)| bits << (path.len() - 1) | path[v])
        };
        let cells = self.product(monotone_paths).into_iter();
        cells.map(|paths| digits.iter().map(|v| vertex(&paths, v)).collect()).collect()
    }
}

/// The Cartesian product of the lists, with the first one counting fastest.
pub(crate) fn product<T: Clone>(lists: impl IntoIterator<Item = Vec<T>>) -> Vec<Vec<T>> {
    lists.into_iter().fold(vec![vec![]], |prefixes, list| {
        let extend = |last: &T, prefix: &[T]| [prefix, std::slice::from_ref(last)].concat();
        list.iter().flat_map(|last| prefixes.iter().map(|prefix| extend(last, prefix))).collect()
    })
}

/// The paths along edges from the lowest to the highest corner of a cube of dimension `d`.
fn monotone_paths(d: usize) -> Vec<Vec<usize>> {
    (0..d).fold(vec![vec![0]], |paths, steps| {
        let mut longer = Vec::new();
        for path in paths {
            let unused = (0..d).filter(|axis| path[steps] >> axis & 1 == 0);
            longer.extend(unused.map(|axis| [&path[..], &[path[steps] | 1 << axis]].concat()));
        }
        longer
    })
}

/// Freudenthal's refinement of a simplex, each new vertex as the midpoint of two old ones.
/// Repeating it gives only finitely many shapes.
fn simplex_children(d: usize) -> Vec<Vec<[usize; 2]>> {
    // A child walks from [0, k] to [k, d], raising one of the two indices at each step.
    let child = |steps: usize| {
        let mut ends = [0, d - steps.count_ones() as usize];
        let mut vertices = vec![ends];
        for step in 0..d {
            ends[steps >> step & 1] += 1;
            vertices.push(ends);
        }
        vertices
    };
    (0..1 << d).map(child).collect()
}
