//! The parts that a system can have, and the files that they come from.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use auxmax::Result;
use auxmax_formats::files_behind;
use clap::ArgMatches;

use crate::status::mistake;

/// What a file's rows or columns stand for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Space {
    /// The rows of the matrix.
    Unknowns,
    /// The unknowns too, unless a curl says that those are faces.
    Edges,
    Nodes,
    /// The components of each node in turn.
    NodalFields,
    /// The nodes of a coarser mesh, which are the rows of the next file.
    CoarseNodes,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    /// With its rows and its columns.
    Matrix(Space, Space),
    /// A table with a column for each axis.
    Components(Space),
    /// A table with a row for each unknown and a column for each right-hand side.
    Vectors,
    /// A few numbers that every rank has.
    List,
}

pub struct Description {
    /// The flag, and the name of the files in a folder.
    pub name: &'static str,
    pub form: Form,
    pub most_files: usize,
    pub help: &'static str,
}

macro_rules! inputs {
    ($($input:ident: $name:literal, $form:expr, $most_files:literal, $help:literal;)*) => {
        /// In the order of reading: the matrix fixes the unknowns, the curl the edges, and the gradient the nodes.
        #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
        pub enum Input { $($input),* }

        impl Input {
            pub const ALL: &[Self] = &[$(Self::$input),*];

            pub fn description(self) -> Description {
                use {Form::*, Space::*};
                match self {
                    $(Self::$input => Description { name: $name, form: $form, most_files: $most_files, help: $help }),*
                }
            }
        }
    };
}

inputs! {
    Matrix: "matrix", Form::Matrix(Unknowns, Unknowns), 1, "The matrix A, real or complex";
    MatrixImaginary: "matrix-imaginary", Form::Matrix(Unknowns, Unknowns), 1, "The imaginary part of A, if it has a real file of its own";
    Companion: "companion", Form::Matrix(Unknowns, Unknowns), 1, "A definite real matrix to build the preconditioner on, in place of A";
    Curl: "curl", Form::Matrix(Unknowns, Edges), 1, "For face elements, the discrete curl: a row for each face, a column for each edge";
    Gradient: "gradient", Form::Matrix(Edges, Nodes), 1, "The discrete gradient G: a row for each edge, a column for each node";
    Coordinates: "coordinates", Components(Nodes), 3, "A table with a row for each node, or a file for each axis";
    ConstantFields: "constant-fields", Components(Edges), 3, "In place of coordinates: the unit constant fields in the edge basis";
    Interpolation: "interpolation", Form::Matrix(Edges, NodalFields), 3, "In place of coordinates: Pi as one matrix, or one for each axis";
    FaceInterpolation: "face-interpolation", Form::Matrix(Unknowns, NodalFields), 3, "For face elements of higher order: Pi into the faces, as one matrix or one for each axis";
    AlphaPoisson: "alpha-poisson", Form::Matrix(Nodes, Nodes), 1, "A nodal matrix to use for the vector fields, as in hypre";
    BetaPoisson: "beta-poisson", Form::Matrix(Nodes, Nodes), 1, "A nodal matrix to use for the gradients, as in hypre";
    Mass: "mass", Form::Matrix(Unknowns, Unknowns), 1, "The edge mass matrix M, for modes and for method=muenger";
    LumpedMass: "lumped-mass", Components(Nodes), 1, "For method=muenger: the lumped mass of each node";
    Prolongation: "prolongation", Form::Matrix(Nodes, CoarseNodes), 32, "For geometric multigrid: the nodal prolongations, that into the finest mesh first";
    Grid: "grid", List, 2, "For Jones and Lee's methods: a list of the grid's x lines, and one of its y lines";
    Rhs: "rhs", Vectors, 256, "The right-hand side b; further columns or files are further ones";
    RhsImaginary: "rhs-imaginary", Vectors, 256, "The imaginary part of b, if it has a real file of its own";
    Guess: "guess", Vectors, 256, "The vector to start from, shaped as b";
    GuessImaginary: "guess-imaginary", Vectors, 256, "The imaginary part of the guess";
}

impl Input {
    /// The forms of geometry, of which a system has one.
    const GEOMETRY: [Self; 3] = [Self::Coordinates, Self::ConstantFields, Self::Interpolation];

    pub fn name(self) -> &'static str {
        self.description().name
    }

    /// The inputs that this one is of no use without.
    fn needs(self) -> &'static [Self] {
        match self {
            Self::Matrix | Self::MatrixImaginary | Self::Companion | Self::Gradient | Self::Rhs => {
                &[]
            }
            Self::RhsImaginary | Self::Guess => &[Self::Rhs],
            Self::GuessImaginary => &[Self::Guess],
            Self::FaceInterpolation => &[Self::Curl],
            Self::LumpedMass => &[Self::Mass, Self::Gradient],
            _ => &[Self::Gradient],
        }
    }

    /// Whether this flag makes a folder's `other` input obsolete.
    fn overrides(self, other: Self) -> bool {
        use Input::{Guess, GuessImaginary, Matrix, MatrixImaginary, Rhs, RhsImaginary};
        self == other
            || Self::GEOMETRY.contains(&self) && Self::GEOMETRY.contains(&other)
            || matches!(
                (self, other),
                (Matrix, MatrixImaginary)
                    | (Rhs, RhsImaginary | Guess)
                    | (Rhs | Guess, GuessImaginary)
            )
    }
}

/// What may follow an input's name in a folder. hypre's sets go by the bare name.
const ENDINGS: [&str; 7] = ["", ".mtx", ".mtx.gz", ".csv", ".tsv", ".txt", ".bin"];

/// The files of one system.
#[derive(Default)]
pub struct Sources {
    pub files: BTreeMap<Input, Vec<PathBuf>>,
    pub folder: Option<PathBuf>,
}

impl Sources {
    /// The files that the flags name, and for the other inputs those in the folder.
    pub fn from_arguments(arguments: &ArgMatches) -> Result<Self> {
        let flagged = |&input: &Input| {
            Some((input, arguments.try_get_many(input.name()).ok()??.cloned().collect()))
        };
        let flagged: BTreeMap<Input, Vec<PathBuf>> =
            Input::ALL.iter().filter_map(flagged).collect();
        let mut sources = match arguments.get_one::<PathBuf>("folder") {
            Some(folder) => Self::in_folder(folder)?,
            None => Self::default(),
        };
        sources.files.retain(|&found, _| !flagged.keys().any(|input| input.overrides(found)));
        sources.files.extend(flagged);
        sources.check().map(|()| sources)
    }

    /// Each input is `name`, or `name-1`, `name-2`, ... if it has several files.
    pub fn in_folder(folder: &Path) -> Result<Self> {
        if !folder.is_dir() {
            let hint = if folder.exists() { "; give a matrix with --matrix" } else { "" };
            return Err(mistake(format!("{}: there is no such folder{hint}", folder.display())));
        }
        let mut files = BTreeMap::new();
        for &input in Input::ALL {
            let Description { name, most_files, .. } = input.description();
            let numbered =
                (1..=most_files).map_while(|k| find(folder, &format!("{name}-{k}")).transpose());
            let paths = match find(folder, name)? {
                Some(path) => vec![path],
                None => numbered.collect::<Result<_>>()?,
            };
            if !paths.is_empty() {
                files.insert(input, paths);
            }
        }
        Ok(Self { files, folder: Some(folder.to_owned()) })
    }

    pub fn has(&self, input: Input) -> bool {
        self.files.contains_key(&input)
    }

    pub fn require(&self, input: Input) -> Result<()> {
        let name = input.name();
        match &self.folder {
            _ if self.has(input) => Ok(()),
            Some(folder) => Err(mistake(format!(
                "{} holds no {name}; give one with --{name}",
                folder.display()
            ))),
            None => Err(mistake(format!("--{name} is missing"))),
        }
    }

    /// The folder's file of options, if it has one.
    pub fn options_file(&self) -> Option<PathBuf> {
        Some(self.folder.as_ref()?.join("options.txt")).filter(|path| path.exists())
    }

    /// Every file that is read.
    pub fn all_files(&self) -> Vec<PathBuf> {
        let behind = self.files.values().flatten().flat_map(|path| files_behind(path));
        behind.chain(self.options_file()).collect()
    }

    fn check(&self) -> Result<()> {
        self.require(Input::Matrix)?;
        for (input, paths) in &self.files {
            let Description { name, most_files, .. } = input.description();
            if paths.len() > most_files {
                return Err(mistake(format!(
                    "--{name} has {} files, and takes at most {most_files}",
                    paths.len()
                )));
            }
            input.needs().iter().try_for_each(|&needed| self.require(needed))?;
        }
        if Input::GEOMETRY.iter().filter(|&&input| self.has(input)).count() > 1 {
            return Err(mistake(
                "give only one of --coordinates, --constant-fields and --interpolation",
            ));
        }
        Ok(())
    }
}

fn find(folder: &Path, name: &str) -> Result<Option<PathBuf>> {
    let candidates = ENDINGS.iter().map(|ending| folder.join(format!("{name}{ending}")));
    let mut found = candidates.filter(|path| files_behind(path).iter().any(|file| file.is_file()));
    match (found.next(), found.next()) {
        (Some(one), Some(other)) => Err(mistake(format!(
            "both {} and {} could be the {name}; remove one",
            one.display(),
            other.display()
        ))),
        (only, _) => Ok(only),
    }
}
