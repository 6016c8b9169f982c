//! The patches of the smoother in flat cells, whichever ranks own their edges.

use std::collections::{BTreeMap, BTreeSet};

use super::clusters::Clusters;
use crate::comm::{Comm, Ghosts, Halo, Id, Message};
use crate::hcurl::input::NodalInput;
use crate::parallel::Symmetric;
use crate::smooth::PatchSet;
use crate::sparse::{Csr, Digest, random};

/// The patches of more than one edge that a thread hosts. Its rows are the caller's `edges`.
/// Collective over the team `comm`.
pub fn line_patches(
    clusters: &Clusters,
    comm: &Comm,
    input: &NodalInput<'_>,
    edges: &[u32],
) -> PatchSet {
    let threads = comm.size() / input.nodes.halo.comm().size();
    let mut names = Vec::new();
    // A patch's key, and a thread near it that all its owners can find.
    let mut key = |edge: u32| {
        let nodes = input.nodes_of(edge as usize).iter().map(|&node| node as usize);
        nodes.clone().any(|node| clusters.has_company(node)).then_some(())?;
        names.clear();
        names.extend(nodes.map(|node| clusters.names[node]));
        names.sort_unstable();
        names.dedup();
        let mut digest = Digest::default();
        digest.add(&names, |name| name.0);
        let key = digest.finish();
        Some((names[0].owner() * threads + key as usize % threads, key))
    };
    let keyed = edges.iter().zip(0..).filter_map(|(&edge, row)| Some((key(edge)?, row)));
    let mut keyed: Vec<((usize, u64), usize)> = keyed.collect();
    keyed.sort_unstable();
    let pieces = Vec::from_iter(keyed.chunk_by(|p, q| p.0 == q.0));
    let hosts = choose_hosts(comm, pieces.iter().map(|piece| (piece[0].0, piece.len())));

    let addressed = pieces.iter().zip(hosts).flat_map(|(piece, host)| {
        piece.iter().map(move |&((_, key), row)| (host, [key, Id::new(comm.rank(), row).0]))
    });
    let arrived = comm.deliver(Message::pack(addressed));
    let mut hosted =
        Vec::from_iter(arrived.iter().flat_map(|message| message.words.as_chunks::<2>().0));
    hosted.sort_unstable();
    let mut groups =
        Vec::from_iter(hosted.chunk_by(|p, q| p[0] == q[0]).filter(|group| group.len() > 1));
    groups.sort_by_key(|group| group[0][1]);
    let (mut members, mut rows) = (Csr::default(), Ghosts::new(comm, edges.len()));
    for group in groups {
        group.iter().for_each(|&&[_, edge]| members.push(rows.number(Id(edge)), ()));
        members.end_row();
    }
    PatchSet { members, guests: rows.into_ghosts() }
}

/// The rank that has most of each patch that this one has a piece of. A piece comes with the rank to
/// ask, in ascending order, with its patch's key and with its size. Collective.
fn choose_hosts(comm: &Comm, pieces: impl Iterator<Item = ((usize, u64), usize)>) -> Vec<usize> {
    let questions = pieces.map(|((keeper, key), size)| (keeper, [key, size as u64]));
    let questions = comm.deliver(Message::pack(questions));
    let mut best = BTreeMap::new();
    for message in &questions {
        for &[key, size] in message.words.as_chunks().0 {
            // Ties are broken at random, so that ranks which share many patches share the work.
            let bid = (size, random(key ^ message.peer as u64).to_bits(), message.peer);
            best.entry(key).and_modify(|best| *best = bid.max(*best)).or_insert(bid);
        }
    }
    let answer = |Message { peer, words }: &Message| Message {
        peer: *peer,
        words: words.iter().step_by(2).map(|key| best[key].2 as u64).collect(),
    };
    let answers = comm.deliver(questions.iter().map(answer).collect());
    answers.into_iter().flat_map(|message| message.words).map(|host| host as usize).collect()
}

/// Adds the unknowns of the cells around each of the `short` edges as a patch, unless the patches
/// hold them all. At higher order they do not where a flat layer ends in wedges: the nodes along
/// a wedge's long edges lie close together, but no short edge joins them. Collective.
pub fn add_wedges(a: &Symmetric, short: &[u32], patches: &mut PatchSet) {
    let comm = a.comm();
    if !comm.any(!short.is_empty()) {
        return;
    }
    let mut is_in_patch = vec![false; a.rows() + patches.guests.len()];
    patches.members.columns.iter().for_each(|&row| is_in_patch[row as usize] = true);
    Halo::new(comm, a.rows(), patches.guests.clone()).combine(&mut is_in_patch, |a, b| a | b);
    a.halo.extend(&mut is_in_patch);

    let mut stars =
        BTreeMap::from_iter(short.iter().map(|&edge| (edge as usize, vec![edge as usize])));
    a.for_each_coupling(|i, j, _| _ = stars.entry(i).and_modify(|star| star.push(j)));
    let wedges = stars.into_values().filter(|star| !star.iter().all(|&row| is_in_patch[row]));
    let mut rows = Ghosts::new(comm, a.rows());
    patches.guests.iter().for_each(|&guest| _ = rows.number(guest));
    for star in BTreeSet::from_iter(wedges.map(BTreeSet::from_iter)) {
        star.into_iter().for_each(|row| patches.members.push(rows.number(a.halo.id(row)), ()));
        patches.members.end_row();
    }
    patches.guests = rows.into_ghosts();
}
