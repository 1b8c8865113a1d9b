//! The chart of the README: each peer's time as a multiple of ours.

use elf_benches::report::folder;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::Result;
use crate::race::Times;

const PEERS: [(&str, &str, RGBColor); 3] = [
    ("kdtree", "k-d tree", RGBColor(0x00, 0x72, 0xb2)),
    ("scan", "vector scan", RGBColor(0xe6, 0x9f, 0x00)),
    ("rstar", "R*-tree (rstar)", RGBColor(0x00, 0x9e, 0x73)),
];

/// Draws `target/reports/speed.svg`. The axes are linear, in powers of ten and in workloads.
pub fn draw(all: &[Times]) -> Result {
    let path = folder()?.join("speed.svg");
    let root = SVGBackend::new(&path, (860, 380)).into_drawing_area();
    root.fill(&WHITE)?;
    let ratios = all.iter().flat_map(|times| PEERS.iter().filter_map(|peer| times.ratio(peer.0)));
    let (low, high) = ratios.map(f64::log10).fold((0.0, 0.0), |(l, h), r| (r.min(l), r.max(h)));
    let x = RangedCoordf64::from(-0.5..all.len() as f64 - 0.5);
    let mut chart = ChartBuilder::on(&root)
        .caption("How many times as long each peer takes as Elf", ("sans-serif", 20))
        .margin(12)
        .x_label_area_size(26)
        .y_label_area_size(56)
        .build_cartesian_2d(x, low..high + 0.45)?;
    chart
        .configure_mesh()
        .disable_x_mesh()
        .max_light_lines(0)
        .label_style(("sans-serif", 15))
        .x_labels(all.len())
        .x_label_formatter(&|x| all[x.round() as usize].workload.clone())
        .y_labels(high as usize + 2)
        .y_label_formatter(&|y| format!("{:.0}×", 10_f64.powf(*y)))
        .draw()?;

    let label = TextStyle::from(("sans-serif", 12)).pos(Pos::new(HPos::Center, VPos::Bottom));
    for (place, (peer, title, color)) in PEERS.into_iter().enumerate() {
        let bars = all.iter().enumerate().filter_map(|(workload, times)| {
            Some((workload as f64 + 0.28 * (place as f64 - 1.0), times.ratio(peer)?))
        });
        let bar = |(x, ratio): (f64, f64)| {
            Rectangle::new([(x - 0.13, 0.0), (x + 0.13, ratio.log10())], color.filled())
        };
        chart
            .draw_series(bars.clone().map(bar))?
            .label(title)
            .legend(move |(x, y)| Rectangle::new([(x, y - 5), (x + 12, y + 5)], color.filled()));
        chart.draw_series(bars.map(|(x, ratio)| {
            let text = format!("{ratio:.*}", usize::from(ratio < 10.0));
            Text::new(text, (x, ratio.log10().max(0.0) + 0.03), label.clone())
        }))?;
    }
    let mut legend = chart.configure_series_labels();
    legend.position(SeriesLabelPosition::UpperRight).label_font(("sans-serif", 15)).draw()?;
    Ok(root.present()?)
}
