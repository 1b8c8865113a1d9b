//! Line and scatter plots, written as SVG under `target/reports`.

use std::ops::Range;

use plotters::prelude::*;

use crate::report::folder;

/// Okabe and Ito's colours, which stay apart for colour-blind readers.
pub const COLOURS: [RGBColor; 6] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
];
const SIZE: (u32, u32) = (800, 360);
const LEGEND_WIDTH: u32 = 190;
/// Of all labels.
pub const FONT: (&str, u32) = ("sans-serif", 15);

type Point = (f64, f64);

/// A labelled axis.
#[derive(Clone, Copy)]
pub enum Axis {
    /// In even steps.
    Linear(&'static str),
    /// In powers of ten. Points below 1 are left out.
    Log(&'static str),
    /// In powers of ten, for times and ratios, which may be below 1.
    LogOfAny(&'static str),
}

impl Axis {
    fn label(self) -> &'static str {
        let (Self::Linear(label) | Self::Log(label) | Self::LogOfAny(label)) = self;
        label
    }

    fn position(self, value: f64) -> Option<f64> {
        match self {
            Self::Linear(_) => Some(value),
            Self::Log(_) => (value >= 1.0).then(|| value.log10()),
            Self::LogOfAny(_) => Some(value.log10()),
        }
    }

    /// The most ticks on `range`, so that those of a logarithm are whole powers.
    pub fn ticks(self, range: &Range<f64>) -> usize {
        if let Self::Linear(_) = self { 8 } else { (range.end - range.start) as usize + 1 }
    }

    /// The label of a tick.
    pub fn tick(self, position: f64) -> String {
        let value = if let Self::Linear(_) = self { position } else { 10f64.powf(position) };
        ((value * 1e3).round() / 1e3 + 0.0).to_string()
    }
}

struct Series {
    label: String,
    line: Vec<Point>,
    dots: Vec<Point>,
}

/// Series over two axes, each with its own colour.
pub struct Plot {
    x: Axis,
    y: Axis,
    series: Vec<Series>,
}

impl Plot {
    /// Without any series.
    pub fn new(x: Axis, y: Axis) -> Self {
        Self { x, y, series: Vec::new() }
    }

    /// Adds a series of joined points.
    pub fn line(&mut self, label: &str, points: impl IntoIterator<Item = Point>) {
        self.line_and_dots(label, points, []);
    }

    /// Adds a series of single points.
    pub fn dots(&mut self, label: &str, points: impl IntoIterator<Item = Point>) {
        self.line_and_dots(label, [], points);
    }

    /// Adds both, in one colour.
    pub fn line_and_dots(
        &mut self,
        label: &str,
        line: impl IntoIterator<Item = Point>,
        dots: impl IntoIterator<Item = Point>,
    ) {
        let place = |(x, y)| self.x.position(x).zip(self.y.position(y));
        let line = line.into_iter().filter_map(place).collect();
        let dots = dots.into_iter().filter_map(place).collect();
        self.series.push(Series { label: label.to_owned(), line, dots });
    }

    /// The span of one coordinate of all points and of `anchor`, with a margin.
    fn range(&self, coordinate: fn(&Point) -> f64, anchor: Option<f64>) -> Range<f64> {
        let points = self.series.iter().flat_map(|series| series.line.iter().chain(&series.dots));
        let values = points.map(coordinate).chain(anchor);
        let (low, high) = values.fold((f64::MAX, f64::MIN), |(l, h), v| (l.min(v), h.max(v)));
        let margin = (high - low) * 0.03;
        low - margin..high + margin
    }

    /// Writes `target/reports/<name>.svg`.
    pub fn write(&self, name: &str) -> Result<(), Box<dyn std::error::Error>> {
        let path = folder()?.join(name).with_extension("svg");
        let page = SVGBackend::new(&path, SIZE).into_drawing_area();
        page.fill(&WHITE)?;
        let (area, legend) = page.split_horizontally(SIZE.0 - LEGEND_WIDTH);

        let (x, y) = (self.range(|p| p.0, None), self.range(|p| p.1, Some(0.0)));
        let ticks = (self.x.ticks(&x), self.y.ticks(&y));
        let mut chart = ChartBuilder::on(&area)
            .margin(12)
            .x_label_area_size(42)
            .y_label_area_size(66)
            .build_cartesian_2d(x, y)?;
        chart
            .configure_mesh()
            .x_labels(ticks.0)
            .y_labels(ticks.1)
            .max_light_lines(0)
            .bold_line_style(BLACK.mix(0.1))
            .label_style(FONT)
            .x_desc(self.x.label())
            .y_desc(self.y.label())
            .x_label_formatter(&|&x| self.x.tick(x))
            .y_label_formatter(&|&y| self.y.tick(y))
            .draw()?;

        for ((series, colour), y) in self.series.iter().zip(COLOURS).zip((24..).step_by(22)) {
            let (pen, ink) = (colour.stroke_width(2), colour.filled());
            chart.draw_series(LineSeries::new(series.line.iter().copied(), pen))?;
            let radius = if series.dots.len() > 100 { 2 } else { 3 };
            chart.draw_series(series.dots.iter().map(|&dot| Circle::new(dot, radius, ink)))?;
            legend.draw(&Rectangle::new([(0, y), (12, y + 12)], ink))?;
            legend.draw(&Text::new(series.label.as_str(), (18, y + 1), FONT))?;
        }
        Ok(page.present()?)
    }
}
