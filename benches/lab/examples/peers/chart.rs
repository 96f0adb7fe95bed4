//! The chart of size against latency.

use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::contenders::{BEST, BGZF, COPY, PAPER};

/// Draws formats by their name, their µs for one byte, and their ratio.
pub fn draw(points: &[(&'static str, f64, f64)]) -> Result<(), Box<dyn std::error::Error>> {
    let path = lzr_lab::chart_path("size-latency.svg");
    let area = SVGBackend::new(&path, (760, 460)).into_drawing_area();
    area.fill(&WHITE)?;
    let mut chart = ChartBuilder::on(&area)
        .caption(
            "Size against the time to read one byte (lower left is better)",
            ("sans-serif", 20),
        )
        .margin(16)
        .x_label_area_size(44)
        .y_label_area_size(56)
        .build_cartesian_2d((0.05f64..6000.0).log_scale(), 15f64..52.0)?;
    chart
        .configure_mesh()
        .x_desc("µs for one random byte")
        .y_desc("size, % of the input")
        .x_label_formatter(&|time| format!("{time}"))
        .y_label_formatter(&|size| format!("{size}"))
        .label_style(("sans-serif", 15))
        .light_line_style(TRANSPARENT)
        .draw()?;
    for &(format, time, ratio) in points {
        let point = (time, 100.0 / ratio);
        let (color, radius) = if format.starts_with(PAPER.name) {
            (RGBColor(200, 30, 30), 6)
        } else {
            (RGBColor(50, 70, 110), 4)
        };
        // Each label goes to the side where its point has no neighbour.
        let goes_left = ["OnPair", BGZF.name, COPY.name, BEST.name].contains(&format);
        let (place, side) = if goes_left { ((-10, 0), HPos::Right) } else { ((10, 0), HPos::Left) };
        let style = ("sans-serif", 16).into_font().color(&color).pos(Pos::new(side, VPos::Center));
        let label = Text::new(format, place, style);
        chart.draw_series([EmptyElement::at(point)
            + Circle::new((0, 0), radius, color.filled())
            + label])?;
    }
    Ok(area.present()?)
}
