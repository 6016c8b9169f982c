//! The tables as they are printed, and the limits that their figures have to keep.

use std::fmt::Display;
use std::process::ExitCode;
use std::sync::Mutex;
use std::thread;

/// Whether a count is no more than 30% or 2 above another.
pub fn is_near(count: usize, other: usize) -> bool {
    count <= (other + 2).max(other * 13 / 10)
}

/// One figure of a table.
pub struct Cell {
    text: String,
    /// Whether it keeps its limit, if it has one.
    keeps_limit: Option<bool>,
}

impl Cell {
    pub fn plain(figure: impl Display) -> Self {
        Self { text: figure.to_string(), keeps_limit: None }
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
        let keeps_limit = Some(is_kept && self.keeps_limit != Some(false));
        Self { keeps_limit, ..self }
    }
}

#[derive(Default)]
pub struct Sheet {
    is_quick: bool,
    title: String,
    columns: Vec<String>,
    checked: usize,
    broken: Vec<String>,
    /// The lines of a sheet that is filled beside others, and so must wait for its turn.
    held: Option<Vec<String>>,
}

impl Sheet {
    pub fn new(is_quick: bool) -> Self {
        Self { is_quick, ..Self::default() }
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
        self.print(format!("\n### {title}\n\n| {} |", self.columns.join(" | ")));
        self.print(format!("|{}", "---|".repeat(columns.len())));
    }

    /// Prints a row, in which a figure that breaks its limit is bold.
    pub fn row(&mut self, label: impl Display, cells: impl IntoIterator<Item = Cell>) {
        let mut line = format!("| {label} |");
        for (Cell { text, keeps_limit }, column) in cells.into_iter().zip(1..) {
            if let Some(is_kept) = keeps_limit {
                let place = format!("row {label}, column {}: {text}", self.columns[column]);
                self.require(is_kept, place);
            }
            let mark = if keeps_limit == Some(false) { "**" } else { "" };
            line += &format!(" {mark}{text}{mark} |");
        }
        self.print(line);
    }

    /// Checks a claim about the present table.
    pub fn require(&mut self, holds: bool, claim: impl Display) {
        self.checked += 1;
        if !holds {
            self.broken.push(format!("{}: {claim}", self.title));
        }
    }

    /// Has `fill` write its part of the sheet for each item, on all cores, and prints them in order.
    /// The last items start first, as they tend to take longest.
    pub fn for_each<T: Sync, R: Send>(
        &mut self,
        items: &[T],
        fill: impl Fn(&mut Self, &T) -> R + Sync,
    ) -> Vec<R> {
        let blank = |_| Self {
            title: self.title.clone(),
            columns: self.columns.clone(),
            held: Some(Vec::new()),
            ..Self::new(self.is_quick)
        };
        let mut parts: Vec<(Self, Option<R>)> =
            items.iter().map(|item| (blank(item), None)).collect();
        let queue = Mutex::new(parts.iter_mut().zip(items).rev());
        let next = || queue.lock().expect("taking an item cannot panic").next();
        let work = || {
            std::iter::from_fn(next)
                .for_each(|((part, result), item)| *result = Some(fill(part, item)))
        };
        let cores = thread::available_parallelism().map_or(1, usize::from);
        thread::scope(|scope| (0..cores).for_each(|_| _ = scope.spawn(work)));
        let mut results = Vec::new();
        for (part, result) in parts {
            part.held.into_iter().flatten().for_each(|line| self.print(line));
            self.checked += part.checked;
            self.broken.extend(part.broken);
            results.extend(result);
        }
        results
    }

    fn print(&mut self, line: String) {
        match &mut self.held {
            Some(lines) => lines.push(line),
            None => println!("{line}"),
        }
    }

    pub fn conclude(self) -> ExitCode {
        println!("\n{} of {} limits broken.", self.broken.len(), self.checked);
        self.broken.iter().for_each(|line| println!("- {line}"));
        ExitCode::from(u8::from(!self.broken.is_empty()))
    }
}
