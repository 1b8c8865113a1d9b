//! The chart of the README: each engine's time on each kind of query.

use elf_benches::plot::{Axis, COLOURS, FONT};
use elf_benches::race::Times;
use elf_benches::report::folder;
use plotters::prelude::*;

use crate::Result;

/// A title, and the entrants that it stands for on the wide and on the narrow workloads.
const SERIES: [(&str, &[&str], RGBColor); 5] = [
    ("R*-tree", &["rstar"], COLOURS[3]),
    ("vector scan", &["zones", "scan"], COLOURS[4]),
    ("k-d tree", &["kdtree"], COLOURS[2]),
    ("Elf, untuned", &["default"], COLOURS[5]),
    ("Elf, tuned", &["table", "elf"], COLOURS[0]),
];

/// Draws `target/reports/speed.svg`, with a row for each of `all`.
pub fn draw(all: &[&Times]) -> Result {
    let path = folder()?.join("speed.svg");
    let page = SVGBackend::new(&path, (800, 90 + 22 * all.len() as u32)).into_drawing_area();
    page.fill(&WHITE)?;
    let (legend, area) = page.split_vertically(30);
    let dots = |engines: &'static [&str]| {
        all.iter().rev().enumerate().filter_map(move |(row, times)| {
            Some((engines.iter().find_map(|engine| times.micros(engine))?.log10(), row as f64))
        })
    };
    let positions = SERIES.iter().flat_map(|series| dots(series.1)).map(|dot| dot.0);
    let (low, high) = positions.fold((0.0, 0.0), |(low, high), x| (x.min(low), x.max(high)));
    let (axis, range) = (Axis::LogOfAny(""), low - 0.1..high + 0.1);
    let mut chart = ChartBuilder::on(&area)
        .margin(10)
        .x_label_area_size(42)
        .y_label_area_size(130)
        .build_cartesian_2d(range.clone(), -0.6..all.len() as f64 - 0.4)?;
    chart
        .configure_mesh()
        .max_light_lines(0)
        .bold_line_style(BLACK.mix(0.1))
        .label_style(FONT)
        .x_desc("microseconds to list the ids of a query's rows")
        .x_labels(axis.ticks(&range))
        .x_label_formatter(&|&x| axis.tick(x))
        .y_labels(all.len() + 1)
        .y_label_formatter(&|y| all[all.len() - 1 - y.round() as usize].workload.clone())
        .draw()?;

    for ((title, engines, colour), x) in SERIES.into_iter().zip((0..5).rev().map(|i| 150 + 125 * i))
    {
        // The peers are rings, so that Elf's dots do not hide them.
        let (radius, ink) = if title.starts_with("Elf") {
            (5, colour.filled())
        } else {
            (6, colour.stroke_width(2))
        };
        chart.draw_series(dots(engines).map(|dot| Circle::new(dot, radius, ink)))?;
        legend.draw(&Circle::new((x, 19), radius, ink))?;
        legend.draw(&Text::new(title, (x + 12, 13), FONT))?;
    }
    Ok(page.present()?)
}
