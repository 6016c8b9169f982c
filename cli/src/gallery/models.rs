//! The model problems: curl(α curl u) + β u = f on the unit box, with u × n = 0 on its sides.

use auxmax_gallery::{Grid, Point, Shape};

pub const CELLS: [(&str, Shape); 5] = [
    ("tet", Shape::Tetrahedron),
    ("hex", Shape::Hexahedron),
    ("prism", Shape::Prism),
    ("tri", Shape::Triangle),
    ("quad", Shape::Quadrilateral),
];

/// A value for each cell, from the position of its centre.
pub type Coefficient = fn(Point) -> f64;

pub struct Model {
    pub name: &'static str,
    pub about: &'static str,
    pub grid: fn(Grid) -> Grid,
    pub alpha: Coefficient,
    pub beta: Coefficient,
    /// The imaginary part of β, which makes the system complex.
    pub beta_imaginary: Option<Coefficient>,
    /// The source is a current around the ring. Otherwise the load is made from a smooth field.
    pub is_driven: bool,
    /// The permittivity, which makes the model an eigenproblem with no source.
    pub permittivity: Option<Coefficient>,
}

const UNIFORM: Model = Model {
    name: "uniform",
    about: "alpha = beta = 1 on a perturbed mesh",
    grid: |grid| grid.perturbed(0.15),
    alpha: |_| 1.0,
    beta: |_| 1.0,
    beta_imaginary: None,
    is_driven: false,
    permittivity: None,
};

pub const MODELS: [Model; 7] = [
    UNIFORM,
    Model {
        name: "jumps",
        about: "alpha jumps by a factor of a million in a checkerboard",
        alpha: |at| match at.iter().filter(|&&x| x > 0.5).count() % 2 {
            0 => 1.0,
            _ => 1e-6,
        },
        ..UNIFORM
    },
    Model {
        name: "ring",
        about: "a time step of eddy currents: a driven conducting ring around an iron core, in air",
        alpha: reluctivity,
        beta: |at| if in_ring(at) { 1e3 } else { 0.0 },
        is_driven: true,
        ..UNIFORM
    },
    Model {
        name: "harmonic",
        about: "the ring at one frequency, a complex system",
        alpha: reluctivity,
        beta: |_| 0.0,
        beta_imaginary: Some(|at| if in_ring(at) { 1e3 } else { 1e-3 }),
        is_driven: true,
        ..UNIFORM
    },
    Model {
        name: "magnetostatic",
        about: "beta = 0 everywhere, a singular system",
        beta: |_| 0.0,
        ..UNIFORM
    },
    Model {
        name: "flat",
        about: "cells a hundred times as wide as they are thick",
        grid: |grid| grid.stretched([0.01, 1.0, 1.0]),
        ..UNIFORM
    },
    Model {
        name: "cavity",
        about: "the modes of a metal box with a dielectric ring in it",
        beta: |_| 0.0,
        permittivity: Some(|at| if in_ring(at) { 10.0 } else { 1.0 }),
        ..UNIFORM
    },
];

/// The distance from the vertical axis of the box, and from its middle plane. A flat mesh, at
/// z = 0, is that plane.
fn cylindrical([x, y, z]: Point) -> (f64, f64) {
    ((x - 0.5).hypot(y - 0.5), if z == 0.0 { 0.0 } else { (z - 0.5).abs() })
}

pub fn in_ring(at: Point) -> bool {
    let (radius, height) = cylindrical(at);
    (0.2..0.4).contains(&radius) && height < 0.15
}

fn reluctivity(at: Point) -> f64 {
    let (radius, height) = cylindrical(at);
    if radius < 0.12 && height < 0.3 { 1e-3 } else { 1.0 }
}

pub fn ring_current([x, y, _]: Point) -> Point {
    [0.5 - y, x - 0.5, 0.0]
}
