//! The system of a problem, by the elements that it asks for.

use crate::boundary::Boundary;
use crate::problem::{Elements, Problem};
use crate::system::System;
use crate::{hanging, high_order};

impl Problem {
    /// The whole system.
    pub fn whole(&self) -> System {
        self.part(0, 1)
    }

    /// A rank's share of the system.
    ///
    /// Higher orders, hanging nodes and removed edges are meant for small problems: each rank
    /// assembles the whole system and keeps its share.
    pub fn part(&self, rank: usize, ranks: usize) -> System {
        let local = matches!(self.elements, Elements::Lowest) && self.boundary != Boundary::Removed;
        if !local && ranks > 1 {
            return self.whole().part(rank, ranks);
        }
        let mesh = self.mesh(rank, ranks);
        let (mut system, fixed) = match &self.elements {
            Elements::Lowest => self.lowest_order(&mesh),
            Elements::Order(order) => high_order::assemble(self, &mesh, *order),
            Elements::Hanging { split } => hanging::assemble(self, &mesh, &**split),
        };
        fixed.impose(self.boundary, &mut system.matrix, &mut system.rhs);
        if self.boundary == Boundary::Removed {
            let (edges, nodes) = system.gradient.shape;
            let free: Vec<usize> = (0..edges).filter(|&edge| !fixed.owned()[edge]).collect();
            system = system.select(&free, &Vec::from_iter(0..nodes));
        }
        system
    }
}
