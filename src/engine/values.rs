//! The values of the caller's matrix, read back from the subdomains, so that nobody need keep a copy.

use super::Engine;
use crate::parallel::Matrix;
use crate::sparse::memory;

impl Engine {
    /// The rows, ascending, that the subdomains' triangles do not hold in full; all, as `None`, if the
    /// triangles are those of another matrix.
    pub fn rows_not_held(&self) -> Option<Vec<u32>> {
        (self.kind.basis.has_null_space() && self.is_symmetric).then(|| {
            let mut rows = Vec::from_iter(self.dirichlet.rows().map(|row| row as u32));
            rows.extend(self.layout.outer_rows());
            rows.sort_unstable();
            rows
        })
    }

    /// The values of one `part` of the matrix that was set up, in the local block of its `pattern`. They
    /// are complete in all other rows. The upper triangle mirrors the lower, from which it differed by
    /// rounding at most.
    pub fn held_values(&self, part: usize, pattern: &Matrix<'_>) -> Vec<f64> {
        let (numbering, block) = (&self.layout.numbering, &pattern.local);
        let mut values = memory::zeros(block.columns.len());
        for (thread, subdomain) in self.subdomains.iter().enumerate() {
            let (a, first) = (subdomain.matrix.part(part), numbering.run(thread).start as u32);
            let lower = a.lower.view::<1>();
            for (i, &row) in numbering.subdomain_rows(thread).iter().enumerate() {
                let (span, mut left) = (block.span(row as usize), lower.row(i));
                let columns = &block.columns[span.clone()];
                for (k, value) in values[span].iter_mut().enumerate() {
                    let j = numbering.positions()[columns[k] as usize].wrapping_sub(first) as usize;
                    *value = match j {
                        _ if j < i => left.next().map_or(0.0, |(_, [value])| value),
                        _ if j >= a.rows() || columns[..k].contains(&columns[k]) => 0.0,
                        _ if j == i => a.diagonal[i],
                        _ => {
                            lower.row(j).filter(|entry| entry.0 == i).map(|entry| entry.1[0]).sum()
                        }
                    };
                }
            }
        }
        values
    }
}
