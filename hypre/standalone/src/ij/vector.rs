//! `HYPRE_IJVector`. Values go straight into the ParCSR vector.

use std::ops::Range;

use auxmax_hypre_common::{Fallible, collectively};

use super::{Addition, Assembly, Mode};
use crate::boundary::{
    Array, BigInt, Buffer, Communicator, Count, Handle, Int, Kind, MemoryLocation, Out, Real,
    Shared, exports,
};
use crate::parcsr::{OwnedRange, Vector, inclusive, wide};

pub struct IjVector(pub(super) Assembly<Vector>);

impl Kind for IjVector {
    const NAME: &str = "an IJ vector";
    const TAKES_TURNS: bool = true;
}

impl IjVector {
    /// Collective.
    pub(super) fn new(comm: &Communicator, range: Range<i64>) -> Fallible<Self> {
        let owned =
            collectively(comm.ranks()?, || OwnedRange::new(comm.ranks()?, range, "indices"))?;
        Ok(Self(Assembly::of(Vector::zeros(comm, &owned))))
    }

    pub(super) fn insert(
        &mut self,
        mode: Mode,
        entries: impl Iterator<Item = (i64, f64)>,
    ) -> Fallible {
        let object = self.0.object.clone();
        let Vector { owned, values, .. } = &mut *object.write()?;
        let (values, mut result) = (&mut **values, Ok(()));
        for (index, value) in entries {
            match owned.global(index).map(|number| (number, owned.local(number))) {
                Some((_, Some(local))) => mode.apply(&mut values[local], value),
                Some((row, None)) => {
                    self.0.post(mode, Addition { row, column: 0, value, continues: false })
                }
                None => result = result.and(Err(self.0.refuse_index("index", index, owned))),
            }
        }
        result
    }

    /// Collective.
    pub(super) fn assemble(&mut self) -> Fallible {
        let object = self.0.object.clone();
        let Vector { comm, owned, values } = &mut *object.write()?;
        let values = &mut **values;
        collectively(comm.ranks()?, || {
            for Addition { row, value, .. } in self.0.exchange(comm.ranks()?, owned)? {
                values[(row - owned.owned.start) as usize] += value;
            }
            self.0.conclude(comm.ranks()?)
        })
    }

    /// Without `indices`, the values are the first of this rank's.
    fn take(&mut self, mode: Mode, indices: &Array<BigInt>, values: &[f64]) -> Fallible {
        if let Some(indices) = indices.read_if_given(values.len()) {
            let indices = indices.iter().map(|&index| wide(index));
            return self.insert(mode, indices.zip(values.iter().copied()));
        }
        let owned = self.0.object.read()?.owned.clone();
        self.insert(mode, owned.range_from(owned.base).zip(values.iter().copied()))
    }
}

exports! {
    /// A vector of zeros, of which this rank owns `first` to `last`. The lowest index of any rank
    /// is the index base. Collective.
    HYPRE_IJVectorCreate / hypre_ijvectorcreate_
    (comm: Communicator, first: BigInt, last: BigInt, vector: Out<Handle<IjVector>>) {
        vector.set(Shared::new(IjVector::new(&comm, inclusive(first, last))?).give())
    }
    HYPRE_IJVectorDestroy / hypre_ijvectordestroy_ (vector: Shared<IjVector>) {
        vector.read()?.0.before_destruction();
        vector.destroy();
    }
    /// HYPRE_PARCSR, or -1 to keep the ParCSR vector when this one is destroyed.
    HYPRE_IJVectorSetObjectType / hypre_ijvectorsetobjecttype_
    (vector: Shared<IjVector>, object_type: Int) {
        vector.write()?.0.set_object_type(object_type)?
    }
    HYPRE_IJVectorGetObjectType / hypre_ijvectorgetobjecttype_
    (vector: Shared<IjVector>, object_type: Out<Int>) {
        object_type.set(vector.read()?.0.object_type)
    }
    /// A vector always takes values, and keeps those that it has.
    HYPRE_IJVectorInitialize / hypre_ijvectorinitialize_ (_vector: Shared<IjVector>) {}
    HYPRE_IJVectorInitialize_v2 / hypre_ijvectorinitialize_v2_
    (_vector: Shared<IjVector>, _location: MemoryLocation) {}
    /// Faults are always explained.
    HYPRE_IJVectorSetPrintLevel (_vector: Shared<IjVector>, _level: Int) {}
    HYPRE_IJVectorMigrate / hypre_ijvectormigrate_
    (_vector: Shared<IjVector>, _location: MemoryLocation) {}
    /// Makes room for additions to other ranks' entries.
    HYPRE_IJVectorSetMaxOffProcElmts / hypre_ijvectorsetmaxoffprocelmt_
    (vector: Shared<IjVector>, count: Count) {
        vector.write()?.0.outbox.reserve(count.0)
    }
    /// Sets entries of this rank; its first `count` if `indices` is null.
    HYPRE_IJVectorSetValues / hypre_ijvectorsetvalues_
    (vector: Shared<IjVector>, count: Count, indices: Array<BigInt>, values: Array<Real>) {
        vector.write()?.take(Mode::Set, &indices, values.read(count.0)?)?
    }
    /// Adds to entries of any rank.
    HYPRE_IJVectorAddToValues / hypre_ijvectoraddtovalues_
    (vector: Shared<IjVector>, count: Count, indices: Array<BigInt>, values: Array<Real>) {
        vector.write()?.take(Mode::Add, &indices, values.read(count.0)?)?
    }
    /// Collective.
    HYPRE_IJVectorAssemble / hypre_ijvectorassemble_ (vector: Shared<IjVector>) {
        vector.write()?.assemble()?
    }
    /// Reads entries of this rank; its first `count` if `indices` is null.
    HYPRE_IJVectorGetValues / hypre_ijvectorgetvalues_
    (vector: Shared<IjVector>, count: Count, indices: Array<BigInt>, values: Buffer<Real>) {
        let vector = vector.read()?;
        let object = vector.0.object.read()?;
        object.get(count.0, &indices, object.owned.base, &values)?;
    }
    HYPRE_IJVectorGetLocalRange / hypre_ijvectorgetlocalrange_
    (vector: Shared<IjVector>, first: Out<BigInt>, last: Out<BigInt>) {
        let owned = vector.read()?.0.object.read()?.owned.clone();
        owned.report(owned.base, first, last);
    }
    /// The HYPRE_ParVector, which this vector owns.
    HYPRE_IJVectorGetObject / hypre_ijvectorgetobject_
    (vector: Shared<IjVector>, object: Out<Handle<Vector>>) {
        object.set(vector.read()?.0.object.lend())
    }
    /// Collective.
    HYPRE_IJVectorInnerProd / hypre_ijvectorinnerprod_
    (x: Shared<IjVector>, y: Shared<IjVector>, product: Out<Real>) {
        product.set(x.read()?.0.object.read()?.dot(&*y.read()?.0.object.read()?)?)
    }
}
