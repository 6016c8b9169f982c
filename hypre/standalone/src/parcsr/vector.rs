//! `HYPRE_ParVector`.

use std::hash::{DefaultHasher, Hash, Hasher};

use auxmax_hypre_common::{ARGUMENT, Failure, Fallible, GENERIC, agree, collectively, refuse};

use super::{OwnedRange, Values, wide};
use crate::boundary::{
    Array, BigInt, Buffer, Communicator, Count, Handle, Int, Kind, Out, Real, Shared, exports,
};

#[derive(Clone)]
pub struct Vector {
    pub comm: Communicator,
    pub owned: OwnedRange,
    pub values: Values,
}

impl Kind for Vector {
    const NAME: &str = "a ParCSR vector";
}

impl Vector {
    /// It takes no memory until it is written to.
    pub fn zeros(comm: &Communicator, owned: &OwnedRange) -> Self {
        Self { comm: comm.clone(), owned: owned.clone(), values: vec![0.0; owned.count()].into() }
    }

    /// Checks that this rank has `length` entries. The two names are for the sentence.
    pub fn check_length(&self, name: &str, length: usize, other: &str) -> Fallible {
        if self.values.len() != length {
            let (count, rank) = (self.values.len(), self.comm.rank);
            refuse!(
                SizeMismatch,
                "`{name}` has {count} entries on rank {rank} where {other} has {length}; \
                 distribute them alike"
            );
        }
        Ok(())
    }

    /// Copies out the values at the caller's `indices`, counted from `base`, or the first ones.
    /// Another rank's index is a failure, which does not keep the others from being served.
    pub fn get(
        &self,
        count: usize,
        indices: &Array<BigInt>,
        base: i64,
        to: &Buffer<Real>,
    ) -> Fallible {
        let Some(indices) = indices.read_if_given(count) else {
            let too_many = || Failure::argument(2, format!("this rank has not {count} entries"));
            return to.write(self.values.get(..count).ok_or_else(too_many)?.iter().copied());
        };
        let first = self.owned.range_from(base).start;
        let value = |&index: &BigInt| self.values.get(wide(index).wrapping_sub(first) as usize);
        to.write_some(indices.iter().map(|index| value(index).copied()))?;
        indices.iter().find(|index| value(index).is_none()).map_or(Ok(()), |index| {
            Err(Failure::new(
                GENERIC | ARGUMENT | 3 << 3,
                format!("this rank has no entry {index}"),
            ))
        })
    }

    /// `xᵀy`. Collective.
    pub fn dot(&self, other: &Self) -> Fallible<f64> {
        let ranks = self.comm.ranks()?;
        collectively(ranks, || {
            agree(ranks, other.check_length("y", self.values.len(), "`x`"))?;
            let products = self.values.iter().zip(&*other.values).map(|(x, y)| x * y);
            Ok(ranks.sum(products.sum()))
        })
    }
}

/// Without `bounds`, the ranks get equal parts.
fn create(comm: &Communicator, size: BigInt, bounds: Option<&[BigInt]>) -> Fallible<Vector> {
    let (rank, ranks, size) = (comm.rank as i64, comm.size as i64, wide(size));
    let equal_part = |rank: i64| size / ranks * rank + rank.min(size % ranks);
    let range = match bounds {
        Some(bounds) => wide(bounds[0])..wide(bounds[1]),
        None => equal_part(rank)..equal_part(rank + 1),
    };
    Ok(Vector::zeros(comm, &OwnedRange::within(range, size)?))
}

/// Replaces each `y` by `rule(x, y)`. The two may be one vector.
fn combine(x: &Shared<Vector>, y: &Shared<Vector>, rule: impl Fn(f64, f64) -> f64) -> Fallible {
    let mut target = y.write()?;
    if x == y {
        target.values.iter_mut().for_each(|y| *y = rule(*y, *y));
        return Ok(());
    }
    let source = x.read()?;
    target.check_length("y", source.values.len(), "`x`")?;
    let pairs = source.values.iter().zip(&mut *target.values);
    pairs.for_each(|(x, y)| *y = rule(*x, *y));
    Ok(())
}

/// Values in [−1, 1) that depend on the seed and the global index, and not on the partition.
fn randomise(vector: &mut Vector, seed: Int) {
    for (index, value) in vector.owned.owned.clone().zip(&mut *vector.values) {
        let mut hasher = DefaultHasher::new();
        (seed, index).hash(&mut hasher);
        *value = (hasher.finish() >> 11) as f64 * f64::EPSILON - 1.0;
    }
}

exports! {
    /// A vector of zeros. `bounds` holds this rank's first index and one past its last, or is null
    /// for equal parts.
    HYPRE_ParVectorCreate / hypre_parvectorcreate_
    (comm: Communicator, size: BigInt, bounds: Buffer<BigInt>, vector: Out<Handle<Vector>>) {
        vector.set(Shared::new(create(&comm, size, bounds.read_if_given(2))?).give())
    }
    HYPRE_ParVectorInitialize / hypre_parvectorinitialize_ (_vector: Shared<Vector>) {}
    HYPRE_ParVectorDestroy / hypre_parvectordestroy_ (vector: Option<Shared<Vector>>) {
        vector.into_iter().for_each(Shared::destroy)
    }
    HYPRE_ParVectorSetConstantValues / hypre_parvectorsetconstantvalue_
    (vector: Shared<Vector>, value: Real) {
        vector.write()?.values.fill(value)
    }
    /// Values between -1 and 1, the same on any number of ranks.
    HYPRE_ParVectorSetRandomValues / hypre_parvectorsetrandomvalues_
    (vector: Shared<Vector>, seed: Int) {
        randomise(&mut *vector.write()?, seed)
    }
    /// y = x.
    HYPRE_ParVectorCopy / hypre_parvectorcopy_ (x: Shared<Vector>, y: Shared<Vector>) {
        combine(&x, &y, |x, _| x)?
    }
    /// x = alpha x.
    HYPRE_ParVectorScale / hypre_parvectorscale_ (alpha: Real, x: Shared<Vector>) {
        combine(&x, &x, |x, _| alpha * x)?
    }
    /// y += alpha x.
    HYPRE_ParVectorAxpy / hypre_parvectoraxpy_ (alpha: Real, x: Shared<Vector>, y: Shared<Vector>) {
        combine(&x, &y, |x, y| y + alpha * x)?
    }
    /// Collective.
    HYPRE_ParVectorInnerProd / hypre_parvectorinnerprod_
    (x: Shared<Vector>, y: Shared<Vector>, product: Out<Real>) {
        product.set(x.read()?.dot(&*y.read()?)?)
    }
    /// Entries of this rank, by global index from 0; its first `count` if `indices` is null.
    HYPRE_ParVectorGetValues / hypre_parvectorgetvalues_
    (vector: Shared<Vector>, count: Count, indices: Buffer<BigInt>, values: Buffer<Real>) {
        vector.read()?.get(count.0, &indices, 0, &values)?
    }
}
