//! The paper's experiment: size by the rate of special codewords, and access against decoding.

use lzr::Lz78Reader;
use lzr_lab::{corpus, median, row, seconds, table};
use plotters::prelude::*;

use crate::common::{coded, lz78, pack};

const RATES: [f64; 3] = [1.0 / 16.0, 1.0 / 8.0, 1.0 / 4.0];

/// A corpus file, how much of it, and the paper's sizes in KB for a rate of 0 and for `RATES`.
const INPUTS: [(&str, u64, [f64; 4]); 3] = [
    ("log", 1_200_000, [492.0, 586.0, 684.0, 885.0]),
    ("dna", 1_700_000, [594.0, 705.0, 823.0, 1126.4]),
    ("words", 1_300_000, [655.0, 782.0, 913.0, 1228.8]),
];

/// Sizes over plain LZ78 at each rate: ours and the paper's.
type Curves = [[f64; 3]; 2];

pub fn run() {
    let (mut curves, mut rows) = (Vec::new(), Vec::new());
    for (name, len, paper) in INPUTS {
        let data = corpus::load(name, len);
        let files = RATES.map(|rate| pack(&coded(0.25).special_rate(rate), &data));
        let ours =
            files.each_ref().map(|file| file.len() as f64 / lz78::baseline(&data, file) as f64);
        let theirs = [1, 2, 3].map(|index| paper[index] / paper[0]);
        let mut cells = row(name, times(&files[0], &data));
        cells.splice(
            1..1,
            ours.iter().zip(theirs).map(|(ours, theirs)| format!("{ours:.3} ({theirs:.2})")),
        );
        rows.push(cells);
        curves.push((name, [ours, theirs]));
    }
    let header = ["file", "α = 1/16", "α = 1/8", "α = 1/4", "one access, µs", "full decode, µs"];
    table("The experiment: size over plain LZ78 (the paper's in brackets)", &header, rows);
    draw(&curves).expect("the chart can be written");
}

/// µs for one access, each depending on the last, and for a full decode.
fn times(file: &[u8], data: &[u8]) -> [f64; 2] {
    const READS: usize = 100_000;
    let reader = Lz78Reader::from_bytes(file).unwrap();
    let access = || {
        let mut offset = 0;
        for step in 0..READS {
            let byte = reader.get(offset as u64).unwrap();
            offset = (offset * 31 + step * 7919 + usize::from(byte)) % data.len();
        }
    };
    let decode = || assert_eq!(reader.copy_range(.., std::io::sink()).unwrap(), data.len() as u64);
    let timed = |work: &dyn Fn()| median((0..9).map(|_| seconds(work) * 1e6).collect());
    [timed(&access) / READS as f64, timed(&decode)]
}

fn draw(curves: &[(&str, Curves)]) -> Result<(), Box<dyn std::error::Error>> {
    let path = lzr_lab::chart_path("special-rate.svg");
    let area = SVGBackend::new(&path, (640, 400)).into_drawing_area();
    area.fill(&WHITE)?;
    let mut chart = ChartBuilder::on(&area)
        .caption("Size by the rate of special codewords", ("sans-serif", 20))
        .margin(16)
        .x_label_area_size(44)
        .y_label_area_size(56)
        .build_cartesian_2d(0.05f64..0.26, 1f64..2.0)?;
    chart
        .configure_mesh()
        .x_desc("α")
        .y_desc("size over plain LZ78")
        .label_style(("sans-serif", 15))
        .light_line_style(TRANSPARENT)
        .draw()?;
    for (side, source) in ["lzr", "the paper"].into_iter().enumerate() {
        for (shade, (name, curves)) in (0..).step_by(70).zip(curves) {
            let color = if side == 0 {
                RGBColor(200, 30 + shade, 30)
            } else {
                RGBColor(50, 70 + shade, 170)
            };
            let line = LineSeries::new(
                RATES.into_iter().zip(curves[side]),
                color.filled().stroke_width(2),
            )
            .point_size(3);
            let key = move |(x, y)| PathElement::new([(x, y), (x + 20, y)], color.stroke_width(2));
            chart.draw_series(line)?.label(format!("{source}, {name}")).legend(key);
        }
    }
    chart
        .configure_series_labels()
        .position(SeriesLabelPosition::UpperLeft)
        .label_font(("sans-serif", 15))
        .background_style(WHITE)
        .draw()?;
    Ok(area.present()?)
}
