//! A subdomain's operator and preconditioner on the device, where the Krylov method then runs.

use crate::Result;
use crate::comm::Comm;
use crate::cuda::{self, DeviceBuffer, DeviceVector};
use crate::error::fail;
use crate::krylov::{self, Control, Method, Observer, Outcome, System, Workspace};
use crate::linear::{Operator, Uploaded};
use crate::parallel::Uploads;

pub struct DeviceSolver {
    operator: Uploaded,
    preconditioner: Uploaded,
    vectors: [DeviceBuffer; 2],
    workspace: Workspace<DeviceVector>,
}

impl DeviceSolver {
    /// Collective over the team, which agrees on a failure.
    pub fn new(
        comm: &Comm,
        operator: &dyn Operator,
        preconditioner: &dyn Operator,
    ) -> Result<Self> {
        let mut uploads = Uploads::default();
        let (copies, fault) = cuda::guarded(|| {
            operator.upload(&mut uploads).zip(preconditioner.upload(&mut uploads))
        });
        comm.agree(fault)?;
        let Some((operator, preconditioner)) = copies else {
            fail!(
                InvalidValue,
                "neither this method nor subspace_iterations can run on a device; set device=cpu"
            );
        };
        Ok(Self {
            operator,
            preconditioner,
            vectors: Default::default(),
            workspace: Workspace::default(),
        })
    }

    /// As [`krylov::solve`]. After a fault `x` is as it was. Collective.
    pub fn solve(
        &mut self,
        comm: &Comm,
        (method, control): (&Method, &Control),
        b: &[f64],
        x: &mut [f64],
        mut observer: Option<&mut Observer<'_>>,
    ) -> (Vec<Outcome>, Result<()>) {
        let Self { operator, preconditioner, vectors, workspace } = self;
        let observer = &mut |count: usize, residuals: &[f64]| {
            observer
                .as_mut()
                .map_or(std::ops::ControlFlow::Continue(()), |tell| tell(count, residuals))
        };
        let (outcomes, fault) = cuda::guarded(|| {
            let [rhs, iterate] = vectors.each_mut().map(|vector| vector.at_least(x.len()));
            rhs.upload(b);
            iterate.upload(x);
            let system = System {
                observer: Some(observer),
                ..System::new(comm, &mut **operator, &mut **preconditioner)
            };
            krylov::solve(
                method,
                system,
                &|copy: &mut DeviceVector| copy.copy(rhs),
                iterate,
                control,
                workspace,
            )
        });
        (outcomes, comm.agree(fault).and_then(|()| self.download(comm, x)))
    }

    /// `z = B r`. Collective.
    pub fn apply(&mut self, comm: &Comm, r: &[f64], z: &mut [f64], width: usize) -> Result<()> {
        let ((), fault) = cuda::guarded(|| {
            let [input, output] = self.vectors.each_mut().map(|vector| vector.at_least(r.len()));
            input.upload(r);
            self.preconditioner.apply(input, output, width);
        });
        comm.agree(fault).and_then(|()| self.download(comm, z))
    }

    fn download(&mut self, comm: &Comm, x: &mut [f64]) -> Result<()> {
        comm.agree(cuda::guarded(|| self.vectors[1].at_least(x.len()).download(x)).1)
    }
}
