//! What a setup leaves: an engine, or Münger's sequence of solves around one.

use crate::engine::{Engine, Listener, Problem};
use crate::krylov::{Control, Method, Outcome};
use crate::muenger::Regularised;
use crate::options::{Algorithm, Options};
use crate::{Error, Result};

pub enum Prepared {
    Plain(Box<Engine>),
    Regularised(Box<Regularised>),
}

impl Prepared {
    /// Collective.
    pub fn new(engine: Engine, problem: &Problem<'_>) -> Result<Self> {
        Ok(match engine.options().method {
            Algorithm::Muenger => Self::Regularised(Box::new(Regularised::new(engine, problem)?)),
            _ => Self::Plain(Box::new(engine)),
        })
    }

    pub fn engine(&self) -> &Engine {
        match self {
            Self::Plain(engine) => engine,
            Self::Regularised(regularised) => &regularised.engine,
        }
    }

    pub fn into_engine(self) -> Engine {
        match self {
            Self::Plain(engine) => *engine,
            Self::Regularised(regularised) => regularised.engine,
        }
    }

    /// Takes the options that may change between two solves.
    pub fn follow(&mut self, options: &Options) {
        match self {
            Self::Plain(engine) => {
                engine.set_projection(options.project_rhs);
                engine.set_history(options.history);
            }
            Self::Regularised(regularised) => regularised.engine.set_history(options.history),
        }
    }

    /// As [`Engine::solve`].
    pub fn solve(
        &mut self,
        method: &Method,
        control: &Control,
        b: &[f64],
        x: &mut [f64],
        listener: &mut Listener<'_>,
    ) -> Vec<Outcome> {
        match self {
            Self::Plain(engine) => engine.solve(method, control, b, x, listener),
            Self::Regularised(regularised) => {
                vec![regularised.solve(method, control, b, x, listener)]
            }
        }
    }

    /// As [`Engine::failure`]. The regularised system has a solution for every `b`.
    pub fn failure(&mut self, outcome: &Outcome, control: &Control, b: &[f64]) -> Option<Error> {
        match self {
            Self::Plain(engine) => engine.failure(outcome, control, Some(b)),
            Self::Regularised(regularised) => regularised.engine.failure(outcome, control, None),
        }
    }
}
