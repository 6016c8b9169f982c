//! Setup, from the caller's rows to the threads' preconditioners, and again with new values.

use super::diagnosis::{self, Asymmetry};
use super::extras::NestedMeshes;
use super::part::{Part, Preconditioner};
use super::problem::check_square;
use super::summary::Stopwatch;
use super::{Dump, Engine, HarmonicSystem, Layout, Problem};
use crate::Result;
use crate::amg::{Hierarchy, Operator};
use crate::comm::{Comm, Halo, Team};
use crate::error::fail;
use crate::maxwell::tv::{Placement, TvMultigrid};
use crate::maxwell::{
    AuxiliarySpace, Beck, Clusters, Coarsenings, EdgeOrder, FixedRows, Maps, Matrices, NodalInput,
    NodalLayout, Poisson, order_edges,
};
use crate::options::{Method, Options};
use crate::parallel::{Matrix, Plan, Renumbering, Symmetric, algebra, import};

/// What a thread's auxiliary-space preconditioner is built from, beside its matrix.
type Nodal = Option<(Maps, Poisson, Coarsenings)>;

impl Engine {
    /// Checks a problem and builds its preconditioner.
    pub fn setup(comm: &Comm, problem: &Problem<'_>, options: &Options) -> Result<Self> {
        let (mut clock, a) = (Stopwatch::start(), problem.matrix);
        let maxwell = problem.check(comm, options)?;
        let dump = Dump::begin(comm, problem, options)?;
        let problem = &comm.agree(problem.for_method(options))?;
        let halo = column_halo(comm, a, "the matrix")?;
        let input = maxwell
            .map(|(g, geometry)| NodalInput::new(comm, a.row_count(), g, geometry))
            .transpose()?;
        let fixed = FixedRows::find(a);
        let team = Team::new(comm, options.threads)?;
        clock.lap("checks");

        let is_free = fixed.free_mask(a.row_count());
        let EdgeOrder {
            edges: order,
            clusters,
        } = match &input {
            Some(input) => order_edges(input, &is_free, team.threads(), options.wants_patches()),
            None => EdgeOrder::natural(&is_free),
        };
        let numbering = Renumbering::even(comm, a.row_count(), order, team.threads());
        let placement = (input.as_ref().zip(problem.extras.grid))
            .map(|(input, lines)| Placement::new(lines, input, a, &halo))
            .transpose()?;
        let nodal = match input.as_ref().filter(|_| placement.is_none()) {
            Some(input) => nodal_parts(comm, &team, problem, input, &numbering, clusters.as_ref())?,
            None => (0..team.threads()).map(|_| None).collect(),
        };
        drop(input);
        let mut engine = Self {
            comm: comm.clone(),
            options: options.clone(),
            team,
            layout: Layout::new(a, numbering, halo),
            fixed,
            parts: Vec::new(),
            general: None,
            harmonic: None,
            regularisation: None,
            nodal_digest: problem.nodal_digest(),
            report: Default::default(),
            dump,
        };
        clock.lap("ordering");
        engine.build(problem, nodal, placement, clock, false)?;
        Ok(engine)
    }

    /// As [`Engine::setup`], for a problem that may differ from this one's only in the values of
    /// its matrix. If so, the orderings are kept, and each coarsening that still fits.
    pub fn refresh(self, problem: &Problem<'_>, options: &Options) -> Result<Self> {
        let (comm, clock) = (self.comm.clone(), Stopwatch::start());
        problem.check(&comm, options)?;
        if comm.any(problem.nodal_digest() != self.nodal_digest) {
            drop(self);
            return Self::setup(&comm, problem, options);
        }
        self.renew(problem, options, clock)
    }

    /// As [`Engine::refresh`], for a caller that knows `G` and the geometry to be the same.
    pub fn update(self, problem: &Problem<'_>, options: &Options) -> Result<Self> {
        problem.check(&self.comm, options)?;
        self.renew(problem, options, Stopwatch::start())
    }

    fn renew(
        mut self,
        problem: &Problem<'_>,
        options: &Options,
        mut clock: Stopwatch,
    ) -> Result<Self> {
        let (comm, a) = (self.comm.clone(), problem.matrix);
        let fixed = FixedRows::find(a);
        let is_alike = options.sets_up_like(&self.options)
            && problem.is_renewable(options)
            && (a.rows.start, a.row_count()) == (self.layout.first_row, self.rows())
            && fixed.has_same_rows(&self.fixed);
        if comm.any(!is_alike) {
            drop(self);
            return Self::setup(&comm, problem, options);
        }
        drop(self.dump.take());
        self.dump = Dump::begin(&comm, problem, options)?;
        if comm.any(a.ghost_columns != self.layout.ghost_columns) {
            self.layout = Layout::new(
                a,
                self.layout.numbering,
                column_halo(&comm, a, "the matrix")?,
            );
        }
        (self.fixed, self.options) = (fixed, options.clone());
        let reusable = |part: Part| match part.preconditioner {
            Preconditioner::Scalar(_) | Preconditioner::Tv(_) => None,
            Preconditioner::Beck(beck) => {
                Some((beck.maps, Poisson::default(), Coarsenings::default()))
            }
            Preconditioner::Auxiliary(auxiliary) => {
                let (_, maps, coarsenings) = auxiliary.dismantle();
                Some((maps, Poisson::default(), coarsenings))
            }
        };
        let nodal = self.parts.drain(..).map(reusable).collect();
        clock.lap("checks");
        self.build(problem, nodal, None, clock, true)?;
        Ok(self)
    }

    /// All that depends on the values of the matrix.
    fn build(
        &mut self,
        problem: &Problem<'_>,
        nodal: Vec<Nodal>,
        placement: Option<Placement>,
        mut clock: Stopwatch,
        is_update: bool,
    ) -> Result<()> {
        let a = problem.matrix;
        self.harmonic = None;
        let (matrices, asymmetry) = self.import(a)?;
        diagnosis::check_diagonal(&self.comm, &self.layout, &matrices)?;
        self.harmonic = problem
            .harmonic
            .map(|system| HarmonicSystem::new(self, system))
            .transpose()?;
        clock.lap("matrix");

        let (options, recipe, layout) = (&self.options, self.options.recipe(), &self.layout);
        self.parts = self
            .team
            .map_with(matrices.into_iter().zip(nodal), |comm, (a, nodal)| {
                if let (Some(placement), Method::JonesLee(scheme)) = (&placement, options.method) {
                    let edges = layout.numbering.share(comm.rank());
                    let tv = TvMultigrid::new(a, placement, edges, &options.tv_recipe(scheme));
                    return Part::new(Preconditioner::Tv(Box::new(tv)));
                }
                Part::new(match nodal {
                    Some((maps, ..)) if options.method.is_beck() => {
                        let system = self.harmonic.as_ref().map(|system| system.share(comm));
                        let matrices = Matrices {
                            companion: a,
                            system,
                        };
                        Preconditioner::Beck(Box::new(Beck::new(
                            matrices,
                            maps,
                            options.method == Method::Beck,
                        )))
                    }
                    Some((maps, poisson, earlier)) => Preconditioner::Auxiliary(Box::new(
                        AuxiliarySpace::new(a, maps, &recipe, poisson, earlier),
                    )),
                    None => {
                        let (mut operator, count) =
                            (Operator::assembled(a), options.scalar_amg.functions as u64);
                        let function =
                            |&row: &u32| ((layout.first_row + u64::from(row)) % count) as u32;
                        operator.functions = (count > 1).then(|| {
                            layout
                                .numbering
                                .share(comm.rank())
                                .iter()
                                .map(function)
                                .collect()
                        });
                        Preconditioner::Scalar(Hierarchy::new(operator, &options.scalar_amg, false))
                    }
                })
            });
        self.check_gradient(a)?;
        clock.lap("hierarchies");
        self.report = self.summarise(asymmetry, clock, is_update);
        if let Some(system) = &self.harmonic {
            system.amend(&mut self.report, &self.comm);
        }
        if self.options.method == Method::Muenger {
            self.regularise(problem)?;
        }
        if self.options.print > 0 && self.comm.rank() == 0 {
            println!("{}", self.report);
        }
        Ok(())
    }

    /// The threads' shares of the free rows of `a`, or of its symmetric part if that differs.
    fn import(&mut self, a: &Matrix<'_>) -> Result<(Vec<Symmetric>, Option<Asymmetry>)> {
        let (
            comm,
            Layout {
                numbering,
                halo,
                ghost_ids,
                ..
            },
        ) = (&self.comm, &self.layout);
        let mut shares = self.team.map(|comm| import(comm, a, numbering, ghost_ids));
        let left_out: Vec<_> = shares
            .iter_mut()
            .flat_map(|share| share.left_out.drain(..))
            .collect();
        let asymmetry =
            Asymmetry::among(comm, a, shares.iter().flat_map(|share| &share.asymmetries));
        let mut apart = left_out
            .iter()
            .map(|entry| entry.2)
            .chain(self.fixed.rows.iter().map(|row| row.1));
        if comm.any(asymmetry.is_some() || !apart.all(f64::is_finite)) {
            comm.agree(a.check_finite("the matrix"))?;
        }
        self.fixed.couple(left_out, halo);
        self.general = None;
        if asymmetry.is_some() {
            drop(shares);
            let halves =
                algebra::triplets(a).flat_map(|(i, j, a)| [(i, j, a / 2.0), (j, i, a / 2.0)]);
            let symmetric = algebra::assemble(comm, a.rows.clone(), a.columns.clone(), halves)?;
            let ghost_ids = numbering.ghost_ids(&column_halo(comm, &symmetric, "the matrix")?);
            shares = self
                .team
                .map(|comm| import(comm, &symmetric, numbering, &ghost_ids));
            self.general = Some((a.clone().into_owned(), Plan::new(comm, a, "the matrix")?));
        }
        Ok((
            shares.into_iter().map(|share| share.matrix).collect(),
            asymmetry,
        ))
    }
}

impl Layout {
    fn new(a: &Matrix<'_>, numbering: Renumbering, halo: Halo) -> Self {
        Self {
            first_row: a.rows.start,
            ghost_columns: a.ghost_columns.clone(),
            ghost_ids: numbering.ghost_ids(&halo),
            numbering,
            halo,
        }
    }
}

fn column_halo(comm: &Comm, a: &Matrix<'_>, name: &str) -> Result<Halo> {
    Ok(Halo::new(
        comm,
        a.column_count(),
        algebra::locate_ghosts(comm, a, name)?,
    ))
}

/// Each thread's nodal maps, and its share of the Poisson matrices that were given.
fn nodal_parts(
    comm: &Comm,
    team: &Team,
    problem: &Problem<'_>,
    input: &NodalInput<'_>,
    edges: &Renumbering,
    clusters: Option<&Clusters>,
) -> Result<Vec<Nodal>> {
    let layout = NodalLayout::new(comm, input, edges);
    let maps = team.map(|comm| layout.maps(comm, edges.share(comm.rank()), clusters));
    let shares = |matrix: Option<&Matrix<'_>>, name: &str| match matrix {
        Some(matrix) => poisson_shares(comm, team, matrix, name, &layout.numbering),
        None => Ok(Vec::new()),
    };
    let mut alpha = shares(problem.alpha_poisson, "the alpha Poisson matrix")?.into_iter();
    let mut beta = shares(problem.beta_poisson, "the beta Poisson matrix")?.into_iter();
    let meshes = NestedMeshes::new(comm, team, &layout.numbering, problem.extras.prolongations)?;
    let with_poisson = |maps: Result<Maps>| {
        let (alpha, beta) = (alpha.next(), beta.next());
        Ok((maps?, Poisson { alpha, beta }))
    };
    let parts: Vec<_> = maps.into_iter().map(with_poisson).collect::<Result<_>>()?;
    Ok(team.map_with(parts, |_, (maps, poisson)| {
        let coarsenings = meshes.coarsenings(&poisson);
        Some((maps, poisson, coarsenings))
    }))
}

/// A nodal matrix as the threads' operators, in which its Dirichlet rows are inactive.
fn poisson_shares(
    comm: &Comm,
    team: &Team,
    matrix: &Matrix<'_>,
    name: &str,
    nodes: &Renumbering,
) -> Result<Vec<Operator>> {
    comm.agree(
        check_square(matrix, name).and_then(|()| match nodes.positions().len() {
            count if count == matrix.row_count() => matrix.check_finite(name),
            count => fail!(
                SizeMismatch,
                "a rank has {} rows of {name} and {count} nodes; give one row for each",
                matrix.row_count()
            ),
        }),
    )?;
    let ghost_ids = nodes.ghost_ids(&column_halo(comm, matrix, name)?);
    let is_free = FixedRows::find(matrix).free_mask(matrix.row_count());
    Ok(team.map(|comm| {
        let mut a = import(comm, matrix, nodes, &ghost_ids).matrix;
        let rows = a.diagonal.iter_mut().zip(nodes.share(comm.rank()));
        rows.filter(|&(_, &row)| !is_free[row as usize])
            .for_each(|(d, _)| *d = 0.0);
        Operator::assembled(a)
    }))
}
