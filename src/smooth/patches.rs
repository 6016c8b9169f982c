//! Block Gauss-Seidel: exact solves on patches of rows, one after another.
//!
//! Patches hold couplings so strong that cutting them would spoil the smoother. So a patch may
//! span several ranks, of which one, its *host*, solves on it. Nor can hosts sweep the interfaces at
//! once: they take turns by colour, and the sweep stays multiplicative.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex};

use super::{Iterate, Relax};
use crate::comm::{Ghosts, Halo, Id, Message, lock};
use crate::parallel::Symmetric;
use crate::sparse::skyline::{Skyline, banded_order};
use crate::sparse::{Buffer, Csr, Scalar, dense, random};

const ABSENT: u32 = u32::MAX;

/// The patches that a rank hosts. They may overlap.
#[derive(Clone, Default)]
pub struct PatchSet {
    /// The rows of each patch. Those after the rank's own stand for the `guests`.
    pub members: Csr<()>,
    pub guests: Vec<Id>,
}

/// A sweep over the patches, and then one of a point smoother over all rows.
pub struct Patches<T> {
    patches: Arc<PatchSweep<T>>,
    point: Box<dyn Relax>,
}

struct PatchSweep<T> {
    /// The patches that touch no other rank. Their matrix has the rows of the interface's too.
    inner: Blocks<T>,
    /// The own rows in the other patches, whoever hosts those.
    interface_rows: Vec<u32>,
    /// Numbers those rows, followed by the guests.
    halo: Halo,
    /// The hosted patches that touch other ranks, in that numbering.
    outer: Blocks<T>,
    colour: usize,
    colours: usize,
    /// A residual and a step in that numbering.
    vectors: Mutex<[Buffer; 2]>,
}

impl<T: Scalar> Patches<T> {
    /// A pivot below the share `singular` of its diagonal marks a null vector. Collective.
    pub fn new(a: &Symmetric, set: &PatchSet, singular: f64, point: Box<dyn Relax>) -> Self {
        Self { patches: Arc::new(PatchSweep::new(a, set, singular)), point }
    }
}

impl<T: Scalar> PatchSweep<T> {
    fn new(a: &Symmetric, set: &PatchSet, singular: f64) -> Self {
        let (comm, n, patches) = (a.comm(), a.rows(), &set.members);
        let guests = Halo::new(comm, n, set.guests.clone());
        let hosts = foreign_hosts(&guests);
        let mut is_on_interface = Vec::from_iter((0..guests.extended()).map(|i| i >= n));
        a.off_diagonal_entries().for_each(|(i, _, _)| is_on_interface[i] = true);
        let (outer, inner): (Vec<_>, Vec<_>) =
            (0..patches.rows()).partition(|&p| patches.neighbours(p).any(|i| is_on_interface[i]));

        let lent = (0..n).filter(|&i| !hosts.span(i).is_empty());
        let hosted = outer.iter().flat_map(|&p| patches.neighbours(p)).filter(|&i| i < n);
        let interface_rows =
            Vec::from_iter(BTreeSet::from_iter(lent.chain(hosted).map(|i| i as u32)));
        let rows = full_rows(a, patches.columns.iter().chain(&interface_rows));

        let mut names = vec![Id::NONE; n];
        interface_rows
            .iter()
            .zip(0..)
            .for_each(|(&i, k)| names[i as usize] = Id::new(comm.rank(), k));
        let guest_names = guests.fetched(|i| names[i]);
        let halo = Halo::new(comm, interface_rows.len(), guest_names);
        let place = |i: usize| if i < n { names[i].index() } else { halo.owned() + i - n };
        let outer = outer.iter().map(|&p| patches.neighbours(p).map(place).collect());
        let outer = Blocks::new(
            interface_matrix(a, &rows, &interface_rows, &names, &halo),
            outer,
            singular,
        );

        let colour = colour(&coupled_hosts(a, &rows, &interface_rows, &hosts));
        let is_host = outer.members.rows() > 0;
        Self {
            inner: Blocks::new(
                rows,
                inner.iter().map(|&p| patches.neighbours(p).collect()),
                singular,
            ),
            colours: comm.max(if is_host { colour as f64 + 1.0 } else { 0.0 }) as usize,
            vectors: Mutex::new([(); 2].map(|()| Buffer::new(halo.extended()))),
            interface_rows,
            halo,
            outer,
            colour,
        }
    }

    /// Sweeps the patches on the interface in the given order, when this rank's turn comes.
    fn take_turns(
        &self,
        it: &mut Iterate<'_>,
        colours: impl Iterator<Item = usize>,
        patches: impl Iterator<Item = usize> + Clone,
    ) {
        let (a, width) = (it.a, it.width);
        let [r, x, step] = it.update(true);
        let row = |i: usize| i * width..(i + 1) * width;
        let interface_rows = || self.interface_rows.iter().map(|&i| i as usize).enumerate();
        a.off_diagonal_entries().for_each(|(i, ..)| step[row(i)].fill(0.0));
        let mut vectors = lock(&self.vectors);
        let [residual, change] =
            vectors.each_mut().map(|v| v.at_least(self.halo.extended() * width));
        for colour in colours {
            interface_rows().for_each(|(k, i)| residual[row(k)].copy_from_slice(&r[row(i)]));
            self.halo.fetch(residual, width);
            change.fill(0.0);
            if colour == self.colour {
                self.outer.solve(patches.clone(), residual, change, width);
            }
            self.halo.accumulate(change, width);
            for (k, i) in interface_rows() {
                let change = &change[row(k)];
                step[row(i)].copy_from_slice(change);
                if change.iter().any(|&change| change != 0.0) {
                    dense::add(1.0, change, &mut x[row(i)]);
                    for k in (0..width).step_by(T::PARTS) {
                        self.inner.subtract_column(i, T::read(&change[k..]), &mut r[k..], width);
                    }
                }
            }
            a.subtract_off_diagonal(step, r, width);
        }
    }
}

impl<T: Scalar> Relax for PatchSweep<T> {
    fn sweep(&self, iterate: &mut Iterate<'_>) {
        let width = iterate.width;
        let [r, x, _] = iterate.update(true);
        self.inner.solve(self.inner.all(), r, x, width);
        self.take_turns(iterate, 0..self.colours, self.outer.all());
    }

    fn adjoint_sweep(&self, iterate: &mut Iterate<'_>) {
        self.take_turns(iterate, (0..self.colours).rev(), self.outer.all().rev());
        let width = iterate.width;
        let [r, x, _] = iterate.update(true);
        self.inner.solve(self.inner.all().rev(), r, x, width);
    }

    fn is_self_adjoint(&self) -> bool {
        false
    }

    fn bytes(&self) -> usize {
        self.inner.bytes() + self.outer.bytes()
    }
}

impl<T: Scalar> Relax for Patches<T> {
    fn sweep(&self, iterate: &mut Iterate<'_>) {
        self.patches.sweep(iterate);
        self.point.sweep(iterate);
    }

    fn adjoint_sweep(&self, iterate: &mut Iterate<'_>) {
        self.point.adjoint_sweep(iterate);
        self.patches.adjoint_sweep(iterate);
    }

    fn is_self_adjoint(&self) -> bool {
        false
    }

    fn bytes(&self) -> usize {
        self.point.bytes() + self.patches.bytes()
    }

    #[cfg(feature = "cuda")]
    fn upload(&self, a: &Arc<Symmetric>) -> Option<super::DeviceRelax> {
        Some(Box::new(super::on_host::OnHost::before(
            self.patches.clone(),
            a.clone(),
            self.point.upload(a)?,
        )))
    }
}

/// Factored diagonal blocks of a matrix that one rank holds.
struct Blocks<T> {
    /// The matrix in full rows, as far as they are in some block.
    rows: Csr<T>,
    /// Each block's rows in the order of its factor.
    members: Csr<()>,
    factors: Skyline<T>,
    solution: Mutex<Vec<T>>,
}

impl<T: Scalar> Blocks<T> {
    fn new(rows: Csr<T>, blocks: impl Iterator<Item = Vec<usize>>, singular: f64) -> Self {
        let (mut members, mut factors) = (Csr::default(), Skyline::default());
        let (mut place, mut longest) = (vec![ABSENT; rows.rows()], 0);
        for given in blocks {
            let order = banded_order(&block(&rows, &given, &mut place));
            let ordered = Vec::from_iter(order.into_iter().map(|k| given[k]));
            factors.push(&block(&rows, &ordered, &mut place), singular);
            ordered.iter().for_each(|&i| members.push(i as u32, ()));
            members.end_row();
            longest = ordered.len().max(longest);
        }
        Self { rows, members, factors, solution: Mutex::new(vec![T::default(); longest]) }
    }

    fn all(&self) -> std::ops::Range<usize> {
        0..self.members.rows()
    }

    /// Solves on each of the `blocks` in turn, adds the result to `x`, and updates the residual.
    fn solve(
        &self,
        blocks: impl Iterator<Item = usize>,
        r: &mut [f64],
        x: &mut [f64],
        width: usize,
    ) {
        let mut solution = lock(&self.solution);
        for (block, k) in
            blocks.flat_map(|block| (0..width).step_by(T::PARTS).map(move |k| (block, k)))
        {
            let members = self.members.neighbours(block);
            solution
                .iter_mut()
                .zip(members.clone())
                .for_each(|(x, i)| *x = T::read(&r[i * width + k..]));
            self.factors.solve(self.members.span(block), &mut solution);
            for (&step, i) in solution.iter().zip(members) {
                step.add_to(&mut x[i * width + k..]);
                self.subtract_column(i, step, &mut r[k..], width);
            }
        }
    }

    /// Subtracts `step` times column `i` from the first of the vectors in `r`.
    #[inline(always)]
    fn subtract_column(&self, i: usize, step: T, r: &mut [f64], width: usize) {
        self.rows.row(i).for_each(|(j, a)| (-a * step).add_to(&mut r[j * width..]));
    }

    fn bytes(&self) -> usize {
        self.rows.bytes() + self.members.bytes() + self.factors.bytes()
    }
}

/// The other ranks that each own row is a guest of. Collective.
fn foreign_hosts(guests: &Halo) -> Csr<()> {
    let invitations = guests.ghosts().iter().map(|guest| (guest.owner(), [guest.index() as u64]));
    let invitations = guests.comm().deliver(Message::pack(invitations));
    Csr::from_entries(guests.owned(), || {
        invitations
            .iter()
            .flat_map(|from| from.words.iter().map(|&i| (i as usize, from.peer as u32, ())))
    })
}

/// The rank's own block in full rows, for the `used` ones.
fn full_rows<'a, T: Scalar>(a: &Symmetric, used: impl Iterator<Item = &'a u32>) -> Csr<T> {
    let mut is_used = vec![false; a.rows()];
    used.filter(|&&i| (i as usize) < a.rows()).for_each(|&i| is_used[i as usize] = true);
    let pattern = a.lower.pattern();
    let entry = |k: usize| T::from_parts(|part| a.part(part).lower.values()[k]);
    let both_triangles = |i: usize| {
        let lower = pattern.row(i).iter().zip(pattern.span(i).map(entry));
        let mirrored = lower.flat_map(move |(&j, a)| [(i, j, a), (j as usize, i as u32, a)]);
        mirrored.chain([(i, i as u32, a.diagonal_entry(i))])
    };
    Csr::from_entries(a.rows(), || {
        (0..a.rows()).flat_map(both_triangles).filter(|entry| is_used[entry.0])
    })
}

/// The couplings among the `interface_rows` and the guests, in the numbering of their `halo`. `names`
/// has each own row's name in that. Collective.
fn interface_matrix<T: Scalar>(
    a: &Symmetric,
    rows: &Csr<T>,
    interface_rows: &[u32],
    names: &[Id],
    halo: &Halo,
) -> Csr<T> {
    let ghost_names = a.halo.fetched(|i| names[i]);
    let write =
        |k: usize, words: &mut Vec<u64>| {
            let i = interface_rows[k] as usize;
            let own = rows.row(i).map(|(j, value)| (names[j], value));
            let ghosts = a.off_diagonal.row(i).map(|k| {
                let value = T::from_parts(|part| a.part(part).off_diagonal.values[k]);
                (ghost_names[a.off_diagonal.places[k][1] as usize], value)
            });
            let named = own.chain(ghosts).filter(|entry| entry.0 != Id::NONE);
            words.extend(named.flat_map(|(name, value)| {
                [name.0].into_iter().chain(value.parts().map(f64::to_bits))
            }));
        };
    let own_record = |k: usize| {
        let mut words = Vec::new();
        write(k, &mut words);
        words
    };
    let (mut matrix, mut numbering) = (Csr::default(), halo.numbering());
    for record in (0..halo.owned()).map(own_record).chain(halo.fetch_records(write)) {
        for entry in record.chunks_exact(1 + T::PARTS) {
            let column = numbering.number(Id(entry[0]));
            if (column as usize) < halo.extended() {
                matrix.push(column, T::from_parts(|part| f64::from_bits(entry[1 + part])));
            }
        }
        matrix.end_row();
    }
    matrix
}

/// The block of the given rows. `place` is scratch, and all [`ABSENT`] between calls.
fn block<T: Scalar>(rows: &Csr<T>, members: &[usize], place: &mut [u32]) -> Csr<T> {
    members.iter().enumerate().for_each(|(k, &i)| place[i] = k as u32);
    let mut block = Csr::default();
    for &i in members {
        rows.row(i).filter(|&(j, _)| place[j] != ABSENT).for_each(|(j, a)| block.push(place[j], a));
        block.end_row();
    }
    members.iter().for_each(|&i| place[i] = ABSENT);
    block
}

/// A halo with one entry for each rank, whose ghosts are the hosts of rows that are coupled to those
/// which this rank hosts. Collective.
fn coupled_hosts<T>(a: &Symmetric, rows: &Csr<T>, interface_rows: &[u32], hosts: &Csr<()>) -> Halo {
    let comm = a.comm();
    // The owner may have a patch of its own on a row that it has lent.
    let hosts_of = |i: usize| hosts.neighbours(i).chain([comm.rank()]).map(|host| host as u64);
    let of_ghosts = a.halo.fetch_records(|i, words| words.extend(hosts_of(i)));
    let mut pairs = BTreeSet::new();
    for i in interface_rows.iter().map(|&i| i as usize) {
        let across =
            a.off_diagonal_row(i).flat_map(|(_, j, _)| of_ghosts[j - a.rows()].iter().copied());
        for other in BTreeSet::from_iter(rows.neighbours(i).flat_map(hosts_of).chain(across)) {
            pairs.extend(hosts_of(i).flat_map(|host| [(host, other), (other, host)]));
        }
    }
    let notices = pairs.into_iter().map(|(host, other)| (host as usize, [other]));
    let mut coupled = Ghosts::new(comm, 1);
    for other in comm.deliver(Message::pack(notices)).iter().flat_map(|message| &message.words) {
        coupled.number(Id::new(*other as usize, 0));
    }
    coupled.into_halo(comm)
}

/// A small number that no neighbouring rank has, by the method of Jones and Plassmann. Collective.
fn colour(halo: &Halo) -> usize {
    let priority = |rank: usize| (random(rank as u64), rank);
    let (me, mut colour) = (priority(halo.comm().rank()), ABSENT);
    while halo.comm().any(colour == ABSENT) {
        let theirs = halo.fetched(|_| colour);
        let waits = |(id, &colour): (&Id, &u32)| colour == ABSENT && priority(id.owner()) > me;
        if colour == ABSENT && !halo.ghosts().iter().zip(&theirs).any(waits) {
            colour = (0..).find(|free| !theirs.contains(free)).expect("neighbours are finite");
        }
    }
    colour as usize
}
