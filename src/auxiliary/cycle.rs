//! A cycle as data: which corrections are made, in which order, and on which residual.
//!
//! In writing, steps run from left to right, each on a fresh residual, and the terms of a bracket
//! all use the residual at the bracket: `[SCS+G]` adds a gradient correction to the result of
//! smoothing, correcting the components, and smoothing again.

use std::fmt;
use std::iter::Peekable;
use std::str::{Chars, FromStr};

use crate::smooth::Side;

/// An auxiliary space.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Space {
    /// `G`: the gradients of nodal functions.
    Gradient,
    /// `C`: `[X+Y+Z]`, on one hierarchy with a lane for each component.
    Components,
    /// `X`, `Y` or `Z`: one component of the nodal vector fields.
    Component(usize),
    /// `P`: the nodal vector fields, with the couplings between their components.
    Vector,
    /// `Q`: the vector fields and the gradients, with all couplings.
    Joint,
    /// `I`: the gradients, cut off at the surfaces of good conductors.
    Interface,
}

impl Space {
    /// Whether it holds nodal vector fields, and so needs the geometry.
    pub fn is_of_fields(self) -> bool {
        !matches!(self, Self::Gradient | Self::Interface)
    }
}

const LETTERS: [(char, Space); 8] = [
    ('G', Space::Gradient),
    ('C', Space::Components),
    ('X', Space::Component(0)),
    ('Y', Space::Component(1)),
    ('Z', Space::Component(2)),
    ('P', Space::Vector),
    ('Q', Space::Joint),
    ('I', Space::Interface),
];

/// Cycles are a few letters long; the limit bounds the parser's recursion.
const LONGEST: usize = 100;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Step {
    /// `S`: the smoother on the edges.
    Smooth(Side),
    /// A correction in one space, or in several from the same residual: `G`, or `[G+C]`.
    Correct(Vec<Space>),
    /// Any other `[a+b]`.
    Sum(Vec<Cycle>),
}

/// Steps that read the same from both ends, so that the preconditioner is symmetric.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cycle(Vec<Step>);

impl Cycle {
    /// One of the library's own, which is known to be valid.
    pub fn named(text: &str) -> Self {
        text.parse().expect("a valid cycle")
    }

    pub fn steps(&self) -> &[Step] {
        &self.0
    }

    /// The spaces that the cycle uses, each once.
    pub fn spaces(&self) -> Vec<Space> {
        let of_step = |step: &Step| match step {
            Step::Smooth(_) => Vec::new(),
            Step::Correct(spaces) => spaces.clone(),
            Step::Sum(terms) => terms.iter().flat_map(Self::spaces).collect(),
        };
        let mut spaces: Vec<Space> = self.0.iter().flat_map(of_step).collect();
        spaces.sort();
        spaces.dedup();
        spaces
    }

    /// How deeply brackets nest.
    pub fn depth(&self) -> usize {
        let of_step = |step: &Step| match step {
            Step::Sum(terms) => 1 + terms.iter().map(Self::depth).max().unwrap_or(0),
            _ => 0,
        };
        self.0.iter().map(of_step).max().unwrap_or(0)
    }

    fn read(text: &mut Peekable<Chars<'_>>) -> Result<Self, String> {
        let mut steps = Vec::new();
        while let Some(letter) = text.next_if(|&c| c != '+' && c != ']') {
            let space = LETTERS.iter().find(|entry| entry.0 == letter);
            steps.push(match (letter, space) {
                (_, Some(&(_, space))) => Step::Correct(vec![space]),
                ('S', _) => Step::Smooth(Side::Centre),
                ('[', _) => Self::read_sum(text)?,
                _ => {
                    return Err(
                        "a cycle of the letters S, G, I, C, X, Y, Z, P and Q, and [+]".into()
                    );
                }
            });
        }
        if steps.is_empty() || !steps.iter().eq(steps.iter().rev()) {
            return Err("a cycle that reads the same from both ends, such as SGCGS".into());
        }
        let (half, last) = (steps.len() / 2, steps.len() - 1);
        for k in 0..half {
            if steps[k] == Step::Smooth(Side::Centre) {
                (steps[k], steps[last - k]) =
                    (Step::Smooth(Side::Before), Step::Smooth(Side::After));
            }
        }
        Ok(Self(steps))
    }

    fn read_sum(text: &mut Peekable<Chars<'_>>) -> Result<Step, String> {
        let mut terms = vec![Self::read(text)?];
        while text.next_if_eq(&'+').is_some() {
            terms.push(Self::read(text)?);
        }
        text.next().ok_or("a cycle whose brackets close")?;
        let lone_space = |term: &Self| match term.steps() {
            [Step::Correct(spaces)] if spaces.len() == 1 => Some(spaces[0]),
            _ => None,
        };
        let spaces: Option<Vec<Space>> = terms.iter().map(lone_space).collect();
        Ok(spaces.map_or(Step::Sum(terms), Step::Correct))
    }
}

impl FromStr for Cycle {
    /// What was expected instead.
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if text.len() > LONGEST {
            return Err(format!("a cycle of at most {LONGEST} characters"));
        }
        let text = text.to_ascii_uppercase();
        let mut text = text.chars().peekable();
        let cycle = Self::read(&mut text)?;
        let (spaces, is_component) = (cycle.spaces(), |s: &Space| matches!(s, Space::Component(_)));
        match text.next() {
            Some(_) => Err("a cycle with each + and ] inside a bracket".into()),
            None if !cycle.to_string().contains('S') => Err("a cycle with a smoother S".into()),
            None if spaces.contains(&Space::Components) && spaces.iter().any(is_component) => {
                Err("a cycle with either C or X, Y and Z".into())
            }
            None => Ok(cycle),
        }
    }
}

impl fmt::Display for Space {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut letters = LETTERS.iter().filter(|entry| entry.1 == *self);
        letters.try_for_each(|entry| write!(f, "{}", entry.0))
    }
}

impl fmt::Display for Cycle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|step| match step {
            Step::Smooth(_) => f.write_str("S"),
            Step::Correct(spaces) if spaces.len() == 1 => write!(f, "{}", spaces[0]),
            Step::Correct(spaces) => write_sum(f, spaces),
            Step::Sum(terms) => write_sum(f, terms),
        })
    }
}

fn write_sum(f: &mut fmt::Formatter<'_>, terms: &[impl ToString]) -> fmt::Result {
    write!(f, "[{}]", Vec::from_iter(terms.iter().map(ToString::to_string)).join("+"))
}
