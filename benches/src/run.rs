//! What a run was asked for, and its figures so far.

use crate::Result;
use crate::race::Pace;
use crate::report::{Report, geomean};

/// How much is timed and checked.
#[derive(Clone, Copy)]
pub struct Effort {
    /// For queries that are timed together.
    pub pace: Pace,
    /// For queries that are timed one by one. It is odd, so that the median is one of the times.
    pub rounds: usize,
    /// The queries of each set whose answers are compared with the plain loop's.
    pub checked: usize,
    /// The queries that tantivy is timed on.
    pub tantivy_queries: usize,
}

impl Effort {
    const FULL: Self = Self {
        pace: Pace { rounds: 11, ..Pace::FULL },
        rounds: 7,
        checked: 24,
        tantivy_queries: 300,
    };
    const QUICK: Self = Self { pace: Pace::QUICK, rounds: 3, checked: 3, tantivy_queries: 60 };
}

/// How the values of a figure on each table come to one.
#[derive(Clone, Copy)]
pub enum Summary {
    /// The highest value.
    Highest,
    /// The lowest value.
    Lowest,
    /// The arithmetic mean.
    Mean,
    /// The geometric mean.
    Geomean,
}

struct Figure {
    name: &'static str,
    summary: Summary,
    values: Vec<f64>,
}

/// One run of a benchmark that has several parts and several tables.
pub struct Run {
    /// Less with `--quick`.
    pub effort: Effort,
    /// The figures so far, without those over all tables.
    pub report: Report,
    /// The names of tables and of parts.
    wanted: Vec<&'static str>,
    figures: Vec<Figure>,
}

impl Run {
    /// If `arguments` name none of `tables`, all are wanted, and likewise for `parts`.
    pub fn new(
        arguments: &[String],
        tables: &[&'static str],
        parts: &[&'static str],
    ) -> Result<Self> {
        let known = [&["--quick"], tables, parts].concat();
        if let Some(unknown) = arguments.iter().find(|argument| !known.contains(&argument.as_str()))
        {
            return Err(format!("there is no '{unknown}'; choose from {}", known.join(" ")).into());
        }
        let is_named = |name: &&str| arguments.iter().any(|argument| argument == name);
        let mut wanted = Vec::new();
        for names in [tables, parts] {
            let wants_all = !names.iter().any(is_named);
            wanted.extend(names.iter().filter(|name| wants_all || is_named(name)));
        }
        let effort = if is_named(&"--quick") { Effort::QUICK } else { Effort::FULL };
        Ok(Self { effort, report: Report::default(), wanted, figures: Vec::new() })
    }

    /// Whether the table or part `name` is to be measured.
    pub fn wants(&self, name: &str) -> bool {
        self.wanted.contains(&name)
    }

    /// Whether any of `names` is to be measured.
    pub fn wants_any(&self, names: &[&str]) -> bool {
        names.iter().any(|name| self.wants(name))
    }

    /// Reports the `value` of the figure `name` on `table`, with the table's name before the last
    /// word, and keeps it for the figure over all tables.
    pub fn add(&mut self, name: &'static str, summary: Summary, table: &str, value: f64) {
        let (subject, unit) = name.rsplit_once('.').expect("a figure has several words");
        self.report.add(format!("{subject}.{table}.{unit}"), value);
        match self.figures.iter_mut().find(|figure| figure.name == name) {
            Some(figure) => figure.values.push(value),
            None => self.figures.push(Figure { name, summary, values: vec![value] }),
        }
    }

    /// Adds the figures over all tables that were measured.
    pub fn finish(mut self) -> Report {
        println!("\n# Over these tables\n");
        for Figure { name, summary, values } in self.figures {
            let value = match summary {
                Summary::Highest => values.into_iter().fold(0.0, f64::max),
                Summary::Lowest => values.into_iter().fold(f64::INFINITY, f64::min),
                Summary::Mean => mean(&values),
                Summary::Geomean => geomean(&values),
            };
            self.report.add(name, value);
        }
        self.report
    }
}

/// The arithmetic mean of `values`.
pub fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}
