//! Distributed matrices on the device. Their ghosts travel through the host.

use std::sync::{Arc, Mutex};

use super::symmetric::Symmetric;
use crate::comm::{Halo, Id, lock};
use crate::cuda::{DeviceBuffer, DeviceVector};
use crate::sparse::simd::vector_lanes;
use crate::sparse::slices::{Blend, Entries, Slices, Widths};
use crate::sparse::{Buffer, Field};

/// The copies of the matrices that have been uploaded, so that one which is shared stays so.
#[derive(Default)]
pub struct Uploads(Vec<(Arc<Symmetric>, Arc<DeviceMatrix>)>);

impl Uploads {
    /// Collective.
    pub fn matrix(&mut self, a: &Arc<Symmetric>) -> Arc<DeviceMatrix> {
        if let Some((_, copy)) = self.0.iter().find(|(known, _)| Arc::ptr_eq(known, a)) {
            return copy.clone();
        }
        let copy = Arc::new(DeviceMatrix::new(a));
        self.0.push((a.clone(), copy.clone()));
        copy
    }
}

/// A symmetric matrix, with its rows in colours.
pub struct DeviceMatrix {
    pub slices: Slices,
    pub halo: DeviceHalo,
}

impl DeviceMatrix {
    fn new(a: &Symmetric) -> Self {
        let (mut entries, lanes) = (Entries::new(a.lower.live_lanes(), a.field()), a.lanes());
        (0..a.rows())
            .for_each(|i| entries.push(i, i, |lane, part| a.part(part).diagonal[i * lanes + lane]));
        let mut imaginary = Vec::new();
        a.imaginary.iter().for_each(|part| {
            part.for_each_coupling(|_, _, values| imaginary.extend_from_slice(values))
        });
        let mut imaginary = imaginary.chunks_exact(lanes);
        a.for_each_coupling(|i, j, real| {
            let parts = [real, imaginary.next().unwrap_or_default()];
            entries.push(i, j, |lane, part| parts[part][lane]);
        });
        Self { slices: Slices::coloured(&entries, a.rows()), halo: DeviceHalo::new(&a.halo) }
    }

    pub fn widths(&self, width: usize) -> Widths {
        Widths::square(vector_lanes(self.slices.lanes, width) * width, width)
    }

    /// Collective.
    pub fn multiply(&self, blend: Blend<'_>, x: &DeviceVector, y: &mut DeviceVector, width: usize) {
        let widths = self.widths(width);
        self.slices.multiply(blend, [x, self.halo.fetch(x, widths.input).get()], y, widths);
    }
}

/// A rectangular matrix `P`, whose columns are in the extended numbering of a halo. Its methods are collective.
pub struct DeviceMap {
    pub slices: Slices,
    /// The rows of `Pᵀ` for the own columns, and for the ghosts.
    transposed: [Slices; 2],
    pub halo: DeviceHalo,
    /// The factor on `P` when it prolongs.
    pub damping: f64,
}

impl DeviceMap {
    pub fn new(entries: Entries, rows: usize, halo: &Halo) -> Self {
        let (slices, owned) = (Slices::new(&entries, rows, halo.owned()), halo.owned());
        let ghosts = entries.clone().moved(|i, j| Some([j.checked_sub(owned)?, i]));
        let own = entries.moved(|i, j| (j < owned).then_some([j, i]));
        let transposed =
            [Slices::new(&own, owned, rows), Slices::new(&ghosts, halo.ghosts().len(), rows)];
        Self { slices, transposed, halo: DeviceHalo::new(halo), damping: 1.0 }
    }

    pub fn columns(&self) -> usize {
        self.transposed[0].rows()
    }

    pub fn multiply(
        &self,
        blend: Blend<'_>,
        x: &DeviceVector,
        y: &mut DeviceVector,
        widths: Widths,
    ) {
        self.slices.multiply(blend, [x, self.halo.fetch(x, widths.input).get()], y, widths);
    }

    /// `y = Pᵀx`, or `y += Pᵀx`.
    pub fn multiply_transposed(
        &self,
        blend: Blend<'_>,
        x: &DeviceVector,
        y: &mut DeviceVector,
        widths: Widths,
    ) {
        let [own, ghosts] = &self.transposed;
        own.multiply(blend, [x, x], y, widths);
        self.halo.accumulate(y, widths.output, |shares| {
            ghosts.multiply(Blend::OVERWRITE, [x, x], shares, widths)
        });
    }
}

/// Only the entries that other ranks need are brought to the host. Its methods are collective.
pub struct DeviceHalo {
    /// The plan on those entries alone.
    compact: Halo,
    /// The matrix that picks them out, and its transpose.
    selection: [Slices; 2],
    staging: Mutex<Staging>,
}

#[derive(Default)]
struct Staging {
    exports: DeviceBuffer,
    ghosts: DeviceBuffer,
    host: Buffer,
}

/// The ghosts of a vector, until the next exchange.
pub struct Fetched<'a>(std::sync::MutexGuard<'a, Staging>, usize);

impl Fetched<'_> {
    pub fn get(&mut self) -> &DeviceVector {
        self.0.ghosts.at_least(self.1)
    }
}

impl DeviceHalo {
    fn new(halo: &Halo) -> Self {
        let mut is_exported = Vec::from_iter((0..halo.extended()).map(|i| i >= halo.owned()));
        halo.combine(&mut is_exported, |here, there| here | there);
        let exported = Vec::from_iter((0..halo.owned()).filter(|&i| is_exported[i]));
        let names = halo
            .fetched(|i| Id::new(halo.comm().rank(), exported.partition_point(|&other| other < i)));
        let mut picks = Entries::new(1, Field::Real);
        exported.iter().enumerate().for_each(|(k, &i)| picks.push(k, i, |_, _| 1.0));
        let selection = [
            Slices::new(&picks, exported.len(), halo.owned()),
            Slices::without_empty_rows(
                &picks.moved(|k, i| Some([i, k])),
                halo.owned(),
                exported.len(),
            ),
        ];
        Self {
            compact: Halo::new(halo.comm(), exported.len(), names),
            selection,
            staging: Mutex::default(),
        }
    }

    pub fn fetch(&self, x: &DeviceVector, per_row: usize) -> Fetched<'_> {
        let mut staging = lock(&self.staging);
        let (exports, ghosts, host) = staging.parts(&self.compact, per_row);
        self.selection[0].multiply(
            Blend::OVERWRITE,
            [x, x],
            exports,
            Widths::square(per_row, per_row),
        );
        exports.download(&mut host[..exports.length()]);
        self.compact.fetch(host, per_row);
        ghosts.upload(&host[exports.length()..]);
        Fetched(staging, self.compact.ghosts().len() * per_row)
    }

    /// Adds to their owners' `y` the shares that `write` gives the ghosts.
    fn accumulate(
        &self,
        y: &mut DeviceVector,
        per_row: usize,
        write: impl FnOnce(&mut DeviceVector),
    ) {
        let mut staging = lock(&self.staging);
        let (exports, ghosts, host) = staging.parts(&self.compact, per_row);
        write(ghosts);
        host.fill(0.0);
        ghosts.download(&mut host[exports.length()..]);
        self.compact.accumulate(host, per_row);
        exports.upload(&host[..exports.length()]);
        self.selection[1].multiply(
            Blend::ADD,
            [exports, exports],
            y,
            Widths::square(per_row, per_row),
        );
    }
}

impl Staging {
    fn parts(
        &mut self,
        halo: &Halo,
        per_row: usize,
    ) -> (&mut DeviceVector, &mut DeviceVector, &mut [f64]) {
        let [exports, ghosts] = [halo.owned(), halo.ghosts().len()].map(|rows| rows * per_row);
        (
            self.exports.at_least(exports),
            self.ghosts.at_least(ghosts),
            self.host.at_least(exports + ghosts),
        )
    }
}
