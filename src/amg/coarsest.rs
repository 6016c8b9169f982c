//! The direct solve on the coarsest level, which the first rank makes for all.

use crate::comm::{Ghosts, Halo, Id, Message};
use crate::parallel::FlooredMatrix;
use crate::sparse::Buffer;
use crate::sparse::dense::PseudoInverse;

/// The most rows that a dense factorisation is asked to take.
pub const LIMIT: usize = 1000;

pub struct Coarsest {
    /// On the first rank, all other ranks' rows are ghosts.
    halo: Halo,
    /// One a lane on the first rank; none elsewhere.
    inverses: Vec<PseudoInverse>,
    gathered: Buffer,
    column: [Vec<f64>; 2],
}

impl Coarsest {
    /// Collective.
    pub fn new(FlooredMatrix { a, floor, .. }: &FlooredMatrix) -> Self {
        let (comm, lanes) = (a.comm(), a.lanes());
        // A record is a row, a column and values. The column `NONE` holds the floor.
        let mut words = Vec::new();
        let mut record = |i: usize, column: Id, values: &[f64]| {
            words.extend([a.halo.id(i).0, column.0]);
            words.extend(values.iter().map(|value| value.to_bits()));
        };
        for i in 0..a.rows() {
            record(i, a.halo.id(i), &a.diagonal[i * lanes..][..lanes]);
            record(i, Id::NONE, &floor[i * lanes..][..lanes]);
        }
        a.for_each_coupling(|i, j, values| record(i, a.halo.id(j), values));
        let messages = comm.deliver(Message::pack((a.rows() > 0).then_some((0, words))));
        let records = || messages.iter().flat_map(|message| message.words.chunks_exact(2 + lanes));

        let mut numbering = Ghosts::new(comm, a.rows());
        records().for_each(|record| _ = numbering.number(Id(record[0])));
        let n = numbering.extended();
        let invert = |lane: usize| {
            let (mut dense, mut floor) = (vec![0.0; n * n], vec![0.0; n]);
            for record in records() {
                let (i, value) =
                    (numbering.number(Id(record[0])) as usize, f64::from_bits(record[2 + lane]));
                match Id(record[1]) {
                    Id::NONE => floor[i] = value,
                    column => dense[i * n + numbering.number(column) as usize] += value,
                }
            }
            PseudoInverse::new(dense, &floor)
        };
        let inverses = (0..if comm.rank() == 0 { lanes } else { 0 }).map(invert).collect();
        Self {
            halo: numbering.into_halo(comm),
            inverses,
            gathered: Buffer::new(n * lanes),
            column: [vec![0.0; n], vec![0.0; n]],
        }
    }

    /// `x += A⁺ r`. Collective.
    pub fn correct(&mut self, r: &[f64], x: &mut [f64], per_row: usize, width: usize) {
        let all = self.gathered.at_least(self.halo.extended() * per_row);
        all[..r.len()].copy_from_slice(r);
        self.halo.fetch(all, per_row);
        if self.inverses.is_empty() {
            all.fill(0.0);
        }
        let [b, solution] = &mut self.column;
        let inverses = self.inverses.iter().flat_map(|lane| std::iter::repeat_n(lane, width));
        for (n, inverse) in (0..per_row).zip(inverses) {
            b.iter_mut().zip(all.chunks_exact(per_row)).for_each(|(b, row)| *b = row[n]);
            inverse.solve(b, solution);
            all.chunks_exact_mut(per_row).zip(&*solution).for_each(|(row, x)| row[n] = *x);
        }
        self.halo.accumulate(all, per_row);
        crate::sparse::dense::add(1.0, all, x);
    }

    pub fn bytes(&self) -> usize {
        self.inverses.iter().map(PseudoInverse::bytes).sum()
    }
}
