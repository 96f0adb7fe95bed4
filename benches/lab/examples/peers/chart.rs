//! The chart of size against latency.

use plotters::prelude::*;

use crate::compare::{GET, RATIO, Results};
use crate::contenders::{BEST, BGZF, COPY, FAST, PAPER, UNMAPPED};

pub fn draw(results: &Results) -> Result<(), Box<dyn std::error::Error>> {
    let path = lzr_lab::chart_path("size-latency.svg");
    let area = SVGBackend::new(&path, (760, 420)).into_drawing_area();
    area.fill(&WHITE)?;
    let mut chart = ChartBuilder::on(&area)
        .caption(
            "Size against the time to read one byte (lower left is better)",
            ("sans-serif", 20),
        )
        .margin(16)
        .x_label_area_size(44)
        .y_label_area_size(56)
        .build_cartesian_2d((0.05f64..4000.0).log_scale(), 0f64..105.0)?;
    chart
        .configure_mesh()
        .x_desc("µs for one random byte")
        .y_desc("size, % of the input")
        .x_label_formatter(&|time| format!("{time}"))
        .y_label_formatter(&|size| format!("{size}"))
        .label_style(("sans-serif", 15))
        .light_line_style(TRANSPARENT)
        .draw()?;
    for &format in results.formats.iter().filter(|&&format| format != UNMAPPED.name) {
        let point = (results.mean(format, GET), 100.0 / results.mean(format, RATIO));
        let (color, radius) = if format.starts_with(PAPER.name) {
            (RGBColor(200, 30, 30), 6)
        } else {
            (RGBColor(50, 70, 110), 4)
        };
        // These lie just under a neighbour, so their labels go below.
        let is_crowded = format.contains("dictionary") || ["OnPair", BGZF.name].contains(&format);
        let is_copy = [FAST.name, COPY.name, BEST.name].contains(&format);
        let place = if is_copy {
            (-50, -7)
        } else if is_crowded {
            (-7 * format.len() as i32 / 2, 9)
        } else {
            (8, -13)
        };
        let label = Text::new(format, place, ("sans-serif", 16).into_font().color(&color));
        chart.draw_series([EmptyElement::at(point)
            + Circle::new((0, 0), radius, color.filled())
            + label])?;
    }
    Ok(area.present()?)
}
