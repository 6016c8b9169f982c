//! The direct solve on the coarsest level, which the first rank makes for all.

use num_complex::Complex64;

use crate::comm::{Ghosts, Halo, Id, Message};
use crate::parallel::FlooredMatrix;
use crate::sparse::dense::PseudoInverse;
use crate::sparse::{Buffer, Scalar};
#[cfg(feature = "cuda")]
use crate::{
    cuda::{DeviceBuffer, DeviceVector},
    parallel::{DeviceMap, Symmetric},
    sparse::slices::{Blend, Entries, Widths},
};

/// The most rows that a dense factorisation is asked to take.
pub const LIMIT: usize = 1000;

pub trait DirectSolve<V: ?Sized = [f64]>: Send {
    /// `x += A⁺ r`. Collective.
    fn correct(&mut self, r: &V, x: &mut V, per_row: usize, width: usize);

    fn bytes(&self) -> usize;

    /// A copy on the device, if one can be made. It was built on `a`. Collective.
    #[cfg(feature = "cuda")]
    fn upload(&self, _a: &Symmetric) -> Option<Box<dyn DirectSolve<DeviceVector>>> {
        None
    }
}

/// Collective.
pub fn factor(a: &FlooredMatrix) -> Box<dyn DirectSolve> {
    match a.a.imaginary {
        Some(_) => Box::new(Coarsest::<Complex64>::new(a)),
        None => Box::new(Coarsest::<f64>::new(a)),
    }
}

struct Coarsest<T> {
    /// On the first rank, all other ranks' rows are ghosts.
    halo: Halo,
    /// One a lane on the first rank; none elsewhere.
    inverses: Vec<PseudoInverse<T>>,
    gathered: Buffer,
    column: [Vec<T>; 2],
}

impl<T: Scalar> Coarsest<T> {
    fn new(FlooredMatrix { a, floor, .. }: &FlooredMatrix) -> Self {
        let (comm, lanes) = (a.comm(), a.lanes());
        // A record is a row, a column, a part and values. The column `NONE` holds the floor.
        let mut words = Vec::new();
        let mut record = |i: usize, column: Id, part: u64, values: &[f64]| {
            words.extend([a.halo.id(i).0, column.0, part]);
            words.extend(values.iter().map(|value| value.to_bits()));
        };
        (0..a.rows()).for_each(|i| record(i, Id::NONE, 0, &floor[i * lanes..][..lanes]));
        for (a, part) in a.parts().zip(0..) {
            (0..a.rows())
                .for_each(|i| record(i, a.halo.id(i), part, &a.diagonal[i * lanes..][..lanes]));
            a.for_each_coupling(|i, j, values| record(i, a.halo.id(j), part, values));
        }
        let messages = comm.deliver(Message::pack((a.rows() > 0).then_some((0, words))));
        let records = || messages.iter().flat_map(|message| message.words.chunks_exact(3 + lanes));

        let mut numbering = Ghosts::new(comm, a.rows());
        records().for_each(|record| _ = numbering.number(Id(record[0])));
        let n = numbering.extended();
        let invert = |lane: usize| {
            let (mut dense, mut floor) = (vec![T::default(); n * n], vec![0.0; n]);
            for record in records() {
                let (i, value) =
                    (numbering.number(Id(record[0])) as usize, f64::from_bits(record[3 + lane]));
                let entry =
                    T::from_parts(|part| if part as u64 == record[2] { value } else { 0.0 });
                match Id(record[1]) {
                    Id::NONE => floor[i] = value,
                    column => dense[i * n + numbering.number(column) as usize] += entry,
                }
            }
            PseudoInverse::new(dense, &floor)
        };
        let inverses = (0..if comm.rank() == 0 { lanes } else { 0 }).map(invert).collect();
        Self {
            halo: numbering.into_halo(comm),
            inverses,
            gathered: Buffer::new(n * lanes),
            column: [(); 2].map(|()| vec![T::default(); n]),
        }
    }
}

impl<T: Scalar> DirectSolve for Coarsest<T> {
    fn correct(&mut self, r: &[f64], x: &mut [f64], per_row: usize, width: usize) {
        let all = self.gathered.at_least(self.halo.extended() * per_row);
        all[..r.len()].copy_from_slice(r);
        self.halo.fetch(all, per_row);
        if self.inverses.is_empty() {
            all.fill(0.0);
        }
        let [b, solution] = &mut self.column;
        let inverses = self.inverses.iter().flat_map(|lane| std::iter::repeat_n(lane, width));
        for (n, inverse) in (0..per_row).zip(inverses).step_by(T::PARTS) {
            b.iter_mut()
                .zip(all.chunks_exact(per_row))
                .for_each(|(b, row)| *b = T::read(&row[n..]));
            inverse.solve(b, solution);
            for (row, x) in all.chunks_exact_mut(per_row).zip(&*solution) {
                row[n..].iter_mut().zip(x.parts()).for_each(|(entry, part)| *entry = part);
            }
        }
        self.halo.accumulate(all, per_row);
        crate::sparse::dense::add(1.0, all, x);
    }

    fn bytes(&self) -> usize {
        self.inverses.iter().map(PseudoInverse::bytes).sum()
    }

    #[cfg(feature = "cuda")]
    fn upload(&self, a: &Symmetric) -> Option<Box<dyn DirectSolve<DeviceVector>>> {
        let bases = Vec::from_iter(self.inverses.iter().map(|lane| Vec::from_iter(lane.basis())));
        let (mut entries, rows) = (
            Entries::new(a.lower.live_lanes(), a.field()),
            bases.iter().map(Vec::len).fold(0, usize::max),
        );
        for (k, j) in (0..rows).flat_map(|k| (0..self.halo.extended()).map(move |j| (k, j))) {
            entries.push(k, j, |lane, part| {
                bases[lane].get(k).and_then(|z| z[j].parts().nth(part)).unwrap_or(0.0)
            });
        }
        Some(Box::new(DeviceCoarsest(
            DeviceMap::new(entries, rows, &self.halo),
            DeviceBuffer::default(),
        )))
    }
}

/// `A⁺ = Z Zᵀ` as the matrix `Zᵀ`, and room for its product.
#[cfg(feature = "cuda")]
struct DeviceCoarsest(DeviceMap, DeviceBuffer);

#[cfg(feature = "cuda")]
impl DirectSolve<DeviceVector> for DeviceCoarsest {
    fn correct(&mut self, r: &DeviceVector, x: &mut DeviceVector, per_row: usize, width: usize) {
        let (coordinates, widths) =
            (self.1.at_least(self.0.slices.rows() * per_row), Widths::square(per_row, width));
        self.0.multiply(Blend::OVERWRITE, r, coordinates, widths);
        self.0.multiply_transposed(Blend::ADD, coordinates, x, widths);
    }

    fn bytes(&self) -> usize {
        2 * self.0.slices.bytes()
    }
}
