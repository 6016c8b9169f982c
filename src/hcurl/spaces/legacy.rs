//! What one setup leaves to the next on the same nodes: coarsenings, patterns and memory.

use std::collections::BTreeMap;
use std::mem::take;

use super::Correction;
use crate::amg::{AmgOptions, FlooredMatrix, Hierarchy, Magnitudes, Remains, Rung};
use crate::comm::Comm;
use crate::hcurl::Space;
use crate::hcurl::auxiliary::Scratch;
use crate::parallel::galerkin::SymbolicProduct;
use crate::parallel::{Prolongation, Transfer};
use crate::sparse::{Buffer, Numbers};

/// The coarsenings serve while no two diagonal entries have drifted apart by more than this factor.
/// Those of the gradients follow β and the others mostly α, so their ratio is watched too.
const DRIFT: f64 = 128.0;

type Diagonals = BTreeMap<Space, Magnitudes>;

#[derive(Default)]
pub struct Legacy {
    /// Of the product that makes the nodal operators.
    pub nodal: Option<SymbolicProduct>,
    /// Each correction's hierarchy and vectors.
    remains: BTreeMap<Space, (Remains, [Buffer; 2])>,
    /// What the coarsenings were made for, unless the caller prescribed them.
    made_for: Option<Diagonals>,
    /// Of the cycle on the edges.
    pub scratch: Scratch,
}

impl Legacy {
    /// Has the space coarsen with the given prolongations first.
    pub fn prescribe(&mut self, space: Space, prolongations: Vec<Prolongation>) {
        let rungs = prolongations.into_iter().map(Rung::from).collect();
        self.remains.entry(space).or_default().0.rungs = rungs;
    }

    /// Keeps all that is of use in a correction that has served.
    pub fn inherit(&mut self, space: Space, correction: Correction) {
        self.remains.insert(space, (correction.hierarchy.dismantle(), correction.vectors));
    }

    /// Memory for the values of a space's operator.
    pub fn spare(&mut self, space: Space) -> Numbers {
        self.remains.get_mut(&space).map(|old| take(&mut old.0.numbers)).unwrap_or_default()
    }

    /// Forgets the coarsenings unless they fit the new operators. Collective.
    pub fn review<'a>(
        &mut self,
        comm: &Comm,
        operators: impl Iterator<Item = (Space, &'a FlooredMatrix)>,
    ) {
        let of =
            |(space, a): (Space, &FlooredMatrix)| (space, Magnitudes::of(&a.active_diagonal()));
        let now: Diagonals = operators.map(of).collect();
        self.remains.retain(|space, _| now.contains_key(space));
        self.remains.values_mut().for_each(|old| old.0.numbers = Numbers::default());
        match &self.made_for {
            Some(then) if are_alike(comm, then, &now) => return,
            Some(_) => self.remains.values_mut().for_each(|old| old.0.rungs.clear()),
            None => {}
        }
        self.made_for = Some(now);
    }

    /// The correction in a space, on its earlier coarsening if there is one. Collective.
    pub fn correction(
        &mut self,
        space: Space,
        transfer: Box<dyn Transfer>,
        finest: FlooredMatrix,
        options: &AmgOptions,
    ) -> Correction {
        let (earlier, vectors) = self.remains.remove(&space).unwrap_or_default();
        Correction::new(transfer, Hierarchy::after(earlier, finest, options), vectors)
    }

    pub fn bytes(&self) -> usize {
        let diagonals = self.made_for.iter().flatten().map(|(_, d)| d.bytes());
        diagonals.chain(self.nodal.as_ref().map(SymbolicProduct::bytes)).sum()
    }
}

/// Whether the same spaces have much the same diagonals, up to one factor. Collective.
fn are_alike(comm: &Comm, then: &Diagonals, now: &Diagonals) -> bool {
    then.keys().eq(now.keys()) && Magnitudes::drift(comm, then.values().zip(now.values())) <= DRIFT
}
