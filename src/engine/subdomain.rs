//! One thread's share of the solver, and the builder that each method has.

use std::sync::Arc;

#[cfg(feature = "cuda")]
use super::device::DeviceSolver;
use super::layout::{Layout, LocalMatrices};
use crate::Result;
use crate::amg::Hierarchy;
use crate::auxiliary::Cycle;
use crate::hcurl::{Ams, Maps, NodeClasses, NullSpace, Poisson};
use crate::hdiv::{Ads, Curl, FaceSpaces};
use crate::krylov::{self, Control, History, Method, Observer, Outcome, System, Workspace};
use crate::linear::{Operator, Preconditioner};
use crate::options::{Algorithm, Options};
use crate::papers::beck::Beck;
use crate::papers::jones_lee::{Placement, TvMultigrid};
use crate::parallel::{FlooredMatrix, Noise, Symmetric};
use crate::sparse::Buffer;

/// On a real companion, a complex spectrum is spread over a sector, where COCG loses more by a weak cycle
/// than CG does on an interval. This one takes about half the iterations of the cycle for real systems.
const COMPANION_CYCLE: &str = "SGSCSGS";

/// A preconditioner for a whole system.
pub trait Outermost: Preconditioner + Send {
    /// What it knows of the nodes, by which faults of the input are explained.
    fn nodes(&self) -> Option<(&Maps, &NodeClasses)> {
        None
    }

    /// The curl, if the rows are faces.
    fn curl(&self) -> Option<&Curl> {
        None
    }

    /// As [`Preconditioner::update`], from all of a subdomain's matrices. Collective over the team.
    fn update_from(
        &mut self,
        matrices: &LocalMatrices,
        options: &Options,
        layout: &Layout,
    ) -> bool {
        self.update(floored(matrices.smoothed.clone(), options, layout))
    }
}

impl Outermost for Hierarchy {}
impl Outermost for TvMultigrid {}

impl Outermost for Beck {
    /// It keeps its maps, and is otherwise built anew.
    fn update_from(&mut self, matrices: &LocalMatrices, options: &Options, _: &Layout) -> bool {
        *self = beck(matrices, self.maps.clone(), options);
        true
    }
}

fn beck(matrices: &LocalMatrices, maps: Maps, options: &Options) -> Beck {
    Beck::new(
        matrices.system.clone(),
        matrices.smoothed.clone(),
        maps,
        options.method == Algorithm::Beck,
    )
}

impl Outermost for Ams {
    fn nodes(&self) -> Option<(&Maps, &NodeClasses)> {
        Some((&self.maps, &self.classes))
    }

    fn update_from(&mut self, matrices: &LocalMatrices, _: &Options, _: &Layout) -> bool {
        self.update_shifted([matrices.unshifted.clone(), matrices.smoothed.clone()])
    }
}

impl Outermost for Ads {
    fn curl(&self) -> Option<&Curl> {
        Some(self.curl())
    }
}

/// What a preconditioner is built from beside its matrix.
pub enum Ingredients {
    None,
    Nodal(Box<(Maps, Poisson)>),
    Faces(Box<FaceSpaces>),
    Grid(Arc<Placement>),
}

/// Builds the method's preconditioner. Collective over the team.
pub fn preconditioner(
    matrices: &LocalMatrices,
    ingredients: Ingredients,
    options: &Options,
    layout: &Layout,
) -> Box<dyn Outermost> {
    let a = matrices.smoothed.clone();
    let rows = layout.numbering.subdomain_rows(a.comm().rank());
    match (options.method, ingredients) {
        (Algorithm::JonesLee(scheme), Ingredients::Grid(placement)) => {
            Box::new(TvMultigrid::new(a, &placement, rows, &options.tv_recipe(scheme)))
        }
        (_, Ingredients::Faces(spaces)) => {
            Box::new(Ads::new(a, *spaces, options.recipe(), options.curl_recipe()))
        }
        (method, Ingredients::Nodal(nodal)) if method.is_beck() => {
            Box::new(beck(matrices, nodal.0, options))
        }
        (method, Ingredients::Nodal(nodal)) => {
            let mut options = options.clone();
            if matrices.system.imaginary.is_some() && method == Algorithm::Ams {
                options.cycle.get_or_insert_with(|| Cycle::named(COMPANION_CYCLE));
            }
            Box::new(Ams::new([matrices.unshifted.clone(), a], nodal.0, options.recipe(), nodal.1))
        }
        _ => Box::new(Hierarchy::new(floored(a, options, layout), &options.scalar_amg)),
    }
}

/// The finest level of a scalar problem; for the other methods, the matrix alone. Collective over the team.
fn floored(a: Arc<Symmetric>, options: &Options, layout: &Layout) -> FlooredMatrix {
    if options.method != Algorithm::Amg {
        return FlooredMatrix::new(a, Vec::new());
    }
    let (count, floor) = (options.scalar_amg.functions as u64, Noise::of_digits(&a).floor());
    let function = |&row: &u32| ((layout.first_row + u64::from(row)) % count) as u32;
    let functions = (count > 1)
        .then(|| layout.numbering.subdomain_rows(a.comm().rank()).iter().map(function).collect());
    FlooredMatrix { functions, ..FlooredMatrix::assembled(a).with_floor(floor) }
}

pub struct Subdomain {
    pub operator: Box<dyn Operator + Send>,
    pub preconditioner: Box<dyn Outermost>,
    /// The matrix that the preconditioner was built on, without any shift, and whether it is the operator.
    pub matrix: Arc<Symmetric>,
    pub is_shared: bool,
    /// Whether it has a negative mass term, for which the complex cycle shifts it.
    pub is_shifted: bool,
    /// The bytes beside the preconditioner's.
    pub bytes: usize,
    pub vectors: SolveVectors,
    /// It is found when it is first needed, which is often never.
    null_space: Option<NullSpace>,
    #[cfg(feature = "cuda")]
    on_device: Option<DeviceSolver>,
    /// Whether the last solve or application could be carried out. Only a device can fail in that.
    pub last_run: Result<()>,
}

/// A subdomain's vectors, in the solver's order. They outlive an update.
#[derive(Default)]
pub struct SolveVectors {
    pub x: Buffer,
    /// Whether `x` is a solution that the history has yet to take in. It does so only when another solve
    /// follows, so that a single solve pays nothing for it.
    pub is_solution: bool,
    pub history: History,
    pub workspace: Workspace,
}

impl Subdomain {
    /// It has the two vectors that applying the preconditioner takes.
    pub fn new(
        matrices: LocalMatrices,
        preconditioner: Box<dyn Outermost>,
        mut vectors: SolveVectors,
    ) -> Self {
        let is_shifted = !Arc::ptr_eq(&matrices.smoothed, &matrices.unshifted);
        let LocalMatrices { operator, unshifted: matrix, is_shared, bytes, .. } = matrices;
        let SolveVectors { x, workspace, .. } = &mut vectors;
        let bytes = bytes
            + size_of_val(x.at_least(matrix.rows()))
            + size_of_val(workspace.spare().at_least(matrix.rows()));
        Self {
            operator,
            preconditioner,
            matrix,
            is_shared,
            is_shifted,
            bytes,
            vectors,
            null_space: None,
            #[cfg(feature = "cuda")]
            on_device: None,
            last_run: Ok(()),
        }
    }

    /// Has all later solves run on the device. Collective over the team, which agrees on a failure.
    #[cfg(feature = "cuda")]
    pub fn upload(&mut self) -> Result<()> {
        self.on_device =
            Some(DeviceSolver::new(self.matrix.comm(), &*self.operator, &*self.preconditioner)?);
        Ok(())
    }

    /// Runs the Krylov method from the guess in `vectors.x`. `b` writes out the right-hand side. Collective over the team.
    pub fn solve<'a>(
        &'a mut self,
        (method, control): (&Method, &Control),
        b: &dyn Fn(&mut [f64]),
        observer: Option<&'a mut Observer<'a>>,
    ) -> Vec<Outcome> {
        let SolveVectors { x, workspace, .. } = &mut self.vectors;
        let (comm, x) =
            (self.matrix.comm(), x.at_least(self.matrix.rows() * method.shape().width()));
        #[cfg(feature = "cuda")]
        if let Some(on_device) = &mut self.on_device {
            let load = workspace.spare().at_least(x.len());
            b(load);
            let (outcomes, fault) = on_device.solve(comm, (method, control), load, x, observer);
            self.last_run = fault;
            return outcomes;
        }
        let system = System::new(comm, &mut *self.operator, &mut *self.preconditioner);
        let system = System { shares_matrix: self.is_shared, observer, ..system };
        krylov::solve(method, system, b, x, control, workspace)
    }

    /// `z = B r`. Collective over the team.
    pub fn precondition(&mut self, r: &[f64], z: &mut [f64], width: usize) {
        #[cfg(feature = "cuda")]
        if let Some(on_device) = &mut self.on_device {
            self.last_run = on_device.apply(self.matrix.comm(), r, z, width);
            return;
        }
        self.preconditioner.apply(r, z, width);
    }

    /// How inexact the entries of the matrix are. Collective over the team.
    pub fn noise(&self) -> Noise {
        let nodes = self.preconditioner.nodes();
        nodes.map_or_else(|| Noise::of_digits(&self.matrix), |(_, classes)| classes.noise)
    }

    pub fn knows_null_space(&self) -> bool {
        self.null_space.is_some()
    }

    /// The matrix's null space, and the preconditioner that completes it. Collective over the team.
    pub fn null_space(&mut self) -> (&mut NullSpace, &mut dyn Preconditioner) {
        let noise = self.noise();
        let null_space = self.null_space.get_or_insert_with(|| {
            let maps = self.preconditioner.nodes().map(|(maps, _)| maps);
            NullSpace::new(self.matrix.clone(), maps, noise)
        });
        (null_space, &mut *self.preconditioner)
    }
}
