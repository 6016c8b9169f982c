//! The tables as they are printed, and the limits that their figures have to keep.

use std::fmt::Display;
use std::process::ExitCode;

/// Whether a count is no more than 30% or 2 above another.
pub fn is_near(count: usize, other: usize) -> bool {
    count <= (other + 2).max(other * 13 / 10)
}

/// One figure of a table.
pub struct Cell {
    text: String,
    /// Whether it keeps its limit, if it has one.
    verdict: Option<bool>,
}

impl Cell {
    pub fn plain(figure: impl Display) -> Self {
        Self {
            text: figure.to_string(),
            verdict: None,
        }
    }

    /// Ours and the published one, with no limit.
    pub fn beside(ours: impl Display, published: impl Display) -> Self {
        Self::plain(format!("{ours} ({published})"))
    }

    /// A count that must be [near](is_near) the published one.
    pub fn near(ours: usize, published: usize) -> Self {
        Self::beside(ours, published).holding(is_near(ours, published))
    }

    pub fn at_most(ours: usize, limit: usize) -> Self {
        Self::plain(ours).holding(ours <= limit)
    }

    /// The same figure, under a condition of the caller's.
    pub fn holding(self, is_kept: bool) -> Self {
        let verdict = Some(is_kept && self.verdict != Some(false));
        Self { verdict, ..self }
    }
}

pub struct Sheet {
    is_quick: bool,
    title: String,
    columns: Vec<String>,
    checked: usize,
    broken: Vec<String>,
}

impl Sheet {
    pub fn new(is_quick: bool) -> Self {
        Self {
            is_quick,
            title: String::new(),
            columns: Vec::new(),
            checked: 0,
            broken: Vec::new(),
        }
    }

    /// Whether only the small problems are wanted.
    pub fn is_quick(&self) -> bool {
        self.is_quick
    }

    /// The first `quick` items in a quick run, and all of them otherwise.
    pub fn portion<'a, T>(&self, items: &'a [T], quick: usize) -> &'a [T] {
        &items[..if self.is_quick { quick } else { items.len() }]
    }

    /// Starts a table. The first column is that of the rows' labels.
    pub fn table(&mut self, title: &str, columns: &[impl Display]) {
        self.title = title.into();
        self.columns = columns.iter().map(ToString::to_string).collect();
        println!("\n### {title}\n\n| {} |", self.columns.join(" | "));
        println!("|{}", "---|".repeat(columns.len()));
    }

    /// Prints a row, in which a figure that breaks its limit is bold.
    pub fn row(&mut self, label: impl Display, cells: impl IntoIterator<Item = Cell>) {
        let mut line = format!("| {label} |");
        for (Cell { text, verdict }, column) in cells.into_iter().zip(1..) {
            if let Some(is_kept) = verdict {
                let place = format!("row {label}, column {}: {text}", self.columns[column]);
                self.require(is_kept, place);
            }
            let mark = if verdict == Some(false) { "**" } else { "" };
            line += &format!(" {mark}{text}{mark} |");
        }
        println!("{line}");
    }

    /// Checks a claim about the present table.
    pub fn require(&mut self, holds: bool, claim: impl Display) {
        self.checked += 1;
        if !holds {
            self.broken.push(format!("{}: {claim}", self.title));
        }
    }

    pub fn conclude(self) -> ExitCode {
        println!("\n{} of {} limits broken.", self.broken.len(), self.checked);
        self.broken.iter().for_each(|line| println!("- {line}"));
        ExitCode::from(u8::from(!self.broken.is_empty()))
    }
}
