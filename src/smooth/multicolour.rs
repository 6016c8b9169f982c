//! Gauss-Seidel on the device: the rows of a colour are not coupled, and are relaxed all at once.

use super::{Iterate, Relax};
use crate::cuda::DeviceArray;
use crate::parallel::{DeviceMatrix, Symmetric};

pub struct Multicolour {
    inverse: DeviceArray<f64>,
    is_symmetric: bool,
}

impl Multicolour {
    /// `inverse` gives each part of `M⁻¹`, for an entry of the diagonal.
    pub fn boxed(
        a: &Symmetric,
        is_symmetric: bool,
        inverse: impl Fn(usize, usize) -> f64,
    ) -> Box<dyn Relax<DeviceMatrix>> {
        let live = (0..a.diagonal.len()).filter(|k| k % a.lanes() < a.lower.live_lanes());
        let parts = live.flat_map(|k| (0..a.field().parts()).map(move |part| (k, part)));
        let inverse = DeviceArray::new(&Vec::from_iter(parts.map(|(k, part)| inverse(k, part))));
        Box::new(Self { inverse, is_symmetric })
    }

    /// As on the host, the ghosts keep the values that they had before the sweep.
    fn relax(&self, it: &mut Iterate<'_, DeviceMatrix>, colours: impl Iterator<Item = usize>) {
        let (a, b, widths) = (it.a, it.b, it.a.widths(it.width));
        let x = it.change();
        let mut ghosts = a.halo.fetch(x, widths.input);
        colours
            .for_each(|colour| a.slices.relax(colour, &self.inverse, [b, ghosts.get()], x, widths));
    }
}

impl Relax<DeviceMatrix> for Multicolour {
    fn sweep(&self, it: &mut Iterate<'_, DeviceMatrix>) {
        let colours = 0..it.a.slices.colours();
        self.relax(it, colours.clone());
        if self.is_symmetric {
            self.relax(it, colours.rev());
        }
    }

    fn adjoint_sweep(&self, it: &mut Iterate<'_, DeviceMatrix>) {
        match self.is_symmetric {
            true => self.sweep(it),
            false => self.relax(it, (0..it.a.slices.colours()).rev()),
        }
    }

    fn is_self_adjoint(&self) -> bool {
        self.is_symmetric
    }

    fn bytes(&self) -> usize {
        self.inverse.bytes()
    }
}
