//! Divides the edges among threads by planes, where the nodes have coordinates.
//!
//! A search leaves a ragged front, with several times as many edges on it as a plane has. The planes are
//! chosen on a sample, so that all threads can then sort the edges at once.

use crate::comm::Team;
use crate::sparse::random;

/// The edges that are drawn for each thread. Its share is then within about 1% of an even one.
const SAMPLE: usize = 8192;
/// So many of them are looked at to choose an axis.
const GLANCE: usize = 2048;

/// The positions of an edge's first and last node.
type Ends = [[f64; 3]; 2];

/// Boxes, one for each of a range of threads.
enum Boxes {
    One(usize),
    Two(Plane, Box<[Boxes; 2]>),
}

/// Each thread's free edges, ascending, which fill a box.
pub fn divide(team: &Team, is_free: &[bool], ends: impl Fn(usize) -> Ends + Sync) -> Vec<Vec<u32>> {
    let (threads, count) = (team.threads(), is_free.len());
    let draws = team.map_runs(if count > 0 { SAMPLE * threads } else { 0 }, |draws| {
        let edges = draws.map(|k| (random(k as u64) * count as f64) as usize);
        Vec::from_iter(edges.filter(|&edge| is_free[edge]).map(|edge| (edge, ends(edge))))
    });
    let boxes = Boxes::new(&mut draws.concat(), 0, threads);
    let sorted = team.map_runs(count, |edges| {
        let mut subdomains = vec![Vec::new(); threads];
        for edge in edges.filter(|&edge| is_free[edge]) {
            subdomains[boxes.thread_of(edge, ends(edge))].push(edge as u32);
        }
        subdomains
    });
    team.map_with(0..threads, |_, thread| {
        Vec::from_iter(sorted.iter().map(|subdomains| &subdomains[thread][..])).concat()
    })
}

impl Boxes {
    fn new(sample: &mut [(usize, Ends)], first: usize, threads: usize) -> Self {
        if threads == 1 || sample.is_empty() {
            return Self::One(first);
        }
        let (low_threads, step) = (threads / 2, sample.len().div_ceil(GLANCE));
        let glance = Vec::from_iter(sample.iter().step_by(step).map(|edge| edge.1));
        let costs =
            [0, 1, 2].map(|axis| crossings(&glance, axis, glance.len() * low_threads / threads));
        let axis = (0..3).min_by(|&p, &q| costs[p].total_cmp(&costs[q])).expect("there are axes");
        let key = |&(edge, ends): &(usize, Ends)| (height(ends, axis), edge);
        let below = sample.len() * low_threads / threads;
        let order = |p: &_, q: &_| key(p).partial_cmp(&key(q)).expect("coordinates are finite");
        let plane = Plane { axis, first_above: key(sample.select_nth_unstable_by(below, order).1) };
        let (low, high) = sample.split_at_mut(below);
        let high = Self::new(high, first + low_threads, threads - low_threads);
        Self::Two(plane, Box::new([Self::new(low, first, low_threads), high]))
    }

    fn thread_of(&self, edge: usize, ends: Ends) -> usize {
        let mut boxes = self;
        loop {
            match boxes {
                Self::One(thread) => return *thread,
                Self::Two(Plane { axis, first_above }, sides) => {
                    boxes = &sides[usize::from((height(ends, *axis), edge) >= *first_above)];
                }
            }
        }
    }
}

struct Plane {
    axis: usize,
    /// The height and the number of an edge. The numbers divide the edges that lie in the plane.
    first_above: (f64, usize),
}

fn height([p, q]: Ends, axis: usize) -> f64 {
    p[axis].midpoint(q[axis])
}

/// The edges through the plane across an `axis` that has the middles of so many `below` it. This is a mean
/// over a slab, since few of a sample cross any one plane, and is infinite if the mesh is flat there.
fn crossings(edges: &[Ends], axis: usize, below: usize) -> f64 {
    let mut middles = Vec::from_iter(edges.iter().map(|&ends| height(ends, axis)));
    middles.sort_unstable_by(f64::total_cmp);
    let reach = edges.len() / 10;
    let [bottom, top] =
        [below.saturating_sub(reach), below + reach].map(|rank| middles[rank.min(edges.len() - 1)]);
    let spans = edges.iter().map(|[p, q]| (p[axis].min(q[axis]), p[axis].max(q[axis])));
    let within: f64 = spans.map(|(from, to)| (to.min(top) - from.max(bottom)).max(0.0)).sum();
    if top > bottom { within / (top - bottom) } else { f64::INFINITY }
}
