//! Named figures, written as `figure,value` files under `target/reports`.

use std::path::{Path, PathBuf};
use std::{fs, io};

/// The root of the repository.
pub fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

/// `target/reports`, which is made if need be.
pub fn folder() -> io::Result<PathBuf> {
    let folder = repository().join("target/reports");
    fs::create_dir_all(&folder).map(|()| folder)
}

/// The figures of one run, in the order they were measured.
#[derive(Default)]
pub struct Report {
    figures: Vec<(String, f64)>,
}

impl Report {
    /// Records a figure and prints it.
    pub fn add(&mut self, figure: impl Into<String>, value: f64) {
        let figure = figure.into();
        println!("{figure:<52}{value:>14.4}");
        self.record(figure, value);
    }

    /// Records a figure that is printed in another form.
    pub fn record(&mut self, figure: String, value: f64) {
        self.figures.push((figure, value));
    }

    /// Writes `target/reports/<name>.csv`.
    pub fn write(&self, name: &str) -> io::Result<()> {
        let mut file = csv::Writer::from_path(folder()?.join(name).with_extension("csv"))?;
        file.write_record(["figure", "value"])?;
        for (figure, value) in &self.figures {
            file.write_record([figure, &value.to_string()])?;
        }
        file.flush()
    }
}

/// The value below which the fraction `q` of `values` lies.
pub fn quantile(values: &[f64], q: f64) -> f64 {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    sorted[((sorted.len() - 1) as f64 * q).round() as usize]
}

/// The middle one of `values`.
pub fn median(values: &[f64]) -> f64 {
    quantile(values, 0.5)
}

/// The geometric mean of `values`.
pub fn geomean(values: &[f64]) -> f64 {
    (values.iter().map(|value| value.ln()).sum::<f64>() / values.len() as f64).exp()
}

/// One row of a Markdown table, with its first cell to the left and the others to the right.
pub fn print_row(name: &str, cells: impl IntoIterator<Item = impl std::fmt::Display>) {
    let cells: String = cells.into_iter().map(|cell| format!(" {cell:>9} |")).collect();
    println!("| {name:<26} |{cells}");
}

/// The head of a Markdown table.
pub fn print_head(name: &str, titles: &[&str]) {
    println!();
    print_row(name, titles);
    print_row("---", titles.iter().map(|_| "---:"));
}

/// `value` to three digits, or to two decimals if it is below 1.
pub fn rounded(value: f64) -> String {
    format!("{value:.*}", (2.0 - value.log10().floor()).clamp(0.0, 2.0) as usize)
}
