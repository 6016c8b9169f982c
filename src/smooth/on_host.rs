//! A smoother that has no form for the device, as a step of a cycle there. The residual and the correction cross.

use std::sync::{Arc, Mutex};

use super::{DeviceRelax, Iterate, Relax, Work};
use crate::comm::lock;
use crate::linear::Vector;
use crate::parallel::{DeviceMatrix, Symmetric};
use crate::sparse::Buffer;

pub struct OnHost {
    method: Arc<dyn Relax>,
    a: Arc<Symmetric>,
    next: DeviceRelax,
    vectors: Mutex<([Buffer; 2], Work)>,
}

impl OnHost {
    /// A sweep of the host's `method` on `a`, and then one of the `next` on the device.
    pub fn before(method: Arc<dyn Relax>, a: Arc<Symmetric>, next: DeviceRelax) -> Self {
        Self { method, a, next, vectors: Mutex::default() }
    }

    fn correct(
        &self,
        iterate: &mut Iterate<'_, DeviceMatrix>,
        sweep: impl FnOnce(&mut Iterate<'_>),
    ) {
        let (width, (vectors, work)) = (iterate.width, &mut *lock(&self.vectors));
        let [r, x, step] = iterate.update(false);
        let [residual, change] = vectors.each_mut().map(|vector| vector.at_least(r.length()));
        r.download(residual);
        sweep(&mut Iterate::new(&*self.a, residual, change, work, width));
        step.upload(change);
        x.add(step);
    }
}

impl Relax<DeviceMatrix> for OnHost {
    fn sweep(&self, iterate: &mut Iterate<'_, DeviceMatrix>) {
        self.correct(iterate, |on_host| self.method.sweep(on_host));
        self.next.sweep(iterate);
    }

    fn adjoint_sweep(&self, iterate: &mut Iterate<'_, DeviceMatrix>) {
        self.next.adjoint_sweep(iterate);
        self.correct(iterate, |on_host| self.method.adjoint_sweep(on_host));
    }

    fn is_self_adjoint(&self) -> bool {
        false
    }

    fn bytes(&self) -> usize {
        self.next.bytes()
    }
}
