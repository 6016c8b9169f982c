//! Beck's interpolation: a slave node takes the mean of the masters that it is coupled to.

use crate::amg::numbering::CoarsePoints;
use crate::parallel::Prolongation;
use crate::sparse::Csr;

/// For masters of which no two are coupled. Collective.
pub fn interpolate(graph: &Csr<()>, coarse: &CoarsePoints) -> Prolongation {
    let mut rows = Csr::with_capacity(graph.rows(), 3 * graph.rows());
    for i in 0..graph.rows() {
        let masters = graph.neighbours(i).chain([i]).filter_map(|j| coarse.get(j));
        let weight = (masters.clone().count() as f32).recip();
        masters.for_each(|master| rows.push(master as u32, weight));
        rows.end_row();
    }
    Prolongation::new(&coarse.comm, rows, &coarse.columns)
}
