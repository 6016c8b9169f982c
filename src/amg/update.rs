//! Whether prolongators still fit a matrix whose values have changed.
//!
//! They are made from each row divided by its diagonal. A new jump, a new anisotropy and a mass term
//! that has come or gone all change those rows, and so show in `D⁻¹A w` for a rough vector `w`. A
//! smooth change shows only on the coarse levels, and is bounded through the diagonal itself.

use crate::parallel::Symmetric;
use crate::sparse::random;

/// The coarse levels below so many cost so little that an update always makes them anew.
pub const KEPT_LEVELS: usize = 2;

/// A row has changed if its entry of `D⁻¹A w` has moved by this, as a new jump by a factor of 3 does.
const MOVED: f32 = 0.12;

/// The smoother sees to this share of changed rows.
const FEW: f64 = 1e-3;

/// The factor by which two diagonal entries may drift apart.
const DRIFT: f64 = 128.0;

/// For each row of a matrix, the logarithm of its diagonal and its entry of `D⁻¹A w`.
pub struct Signature(Vec<[f32; 2]>);

impl Signature {
    /// Collective.
    pub fn of(a: &Symmetric) -> Self {
        if a.imaginary.is_some() {
            return Self::of(&a.moduli());
        }
        let (lanes, rough) = (a.lanes(), |i| 2.0 * random(a.halo.id(i).0).round());
        let w = Vec::from_iter((0..a.rows()).flat_map(|i| std::iter::repeat_n(rough(i), lanes)));
        let mut product = vec![0.0; w.len()];
        a.multiply(&w, &mut product, 1);
        let row = |(diagonal, product): (&[f64], &[f64])| match diagonal.iter().sum::<f64>() {
            d if d > 0.0 => [d.log2() as f32, (product.iter().sum::<f64>() / d) as f32],
            _ => [f32::NAN; 2],
        };
        Self(a.diagonal.chunks_exact(lanes).zip(product.chunks_exact(lanes)).map(row).collect())
    }

    /// Whether the prolongators that were made for this signature's matrix serve for `a`. Collective.
    pub fn fits(&self, a: &Symmetric) -> bool {
        let now = Self::of(a);
        let (mut changed, mut is_other) = (0, now.0.len() != self.0.len());
        let mut growth = [f32::MIN; 2];
        for (then, now) in self.0.iter().zip(&now.0) {
            is_other |= then[0].is_nan() != now[0].is_nan();
            changed += usize::from((now[1] - then[1]).abs() > MOVED);
            growth = [growth[0].max(now[0] - then[0]), growth[1].max(then[0] - now[0])];
        }
        let (comm, mut most) = (a.comm(), [growth[0], growth[1], is_other.into()].map(f64::from));
        comm.max_each(&mut most);
        let has_few_changes = comm.total(changed) as f64 <= FEW * comm.total(a.rows()) as f64;
        has_few_changes && most[0] + most[1] <= DRIFT.log2() && most[2] == 0.0
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.0)
    }
}
