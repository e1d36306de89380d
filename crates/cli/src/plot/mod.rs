//! Figures, as SVG.

mod density;

use std::path::Path;

use markov::montecarlo::internal::write_whole;
use plotters::prelude::*;

use crate::output::{harmless, rounded};
use crate::{Failure, Outcome};
pub use density::Density;

/// Okabe and Ito's colours, which stay apart for colour-blind readers.
const COLOURS: [RGBColor; 8] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
    RGBColor(130, 130, 130),
];

pub struct Figure {
    pub title: String,
    pub x_label: String,
    pub y_label: String,
    pub x_range: (f64, f64),
    /// The y axis runs from 0 to this.
    pub top: f64,
    pub series: Vec<Series>,
}

pub struct Series {
    pub name: String,
    pub mark: Mark,
    pub points: Vec<(f64, f64)>,
}

#[derive(Clone, Copy)]
pub enum Mark {
    Line,
    Dots,
    /// Of this width, centred on the points.
    Bars(f64),
}

impl Figure {
    pub fn save(&self, path: &Path) -> Outcome {
        let mut svg = String::new();
        self.draw(&mut svg)
            .map_err(|cause| Failure::unwritable(path, &cause))?;
        write_whole(path, |out| out.write_all(svg.as_bytes()))
            .map_err(|cause| Failure::unwritable(path, &cause))
    }

    fn draw(&self, svg: &mut String) -> Result<(), Box<dyn std::error::Error>> {
        // Ticks are placed on axes of ordinary size, whatever the size and the offset of the data.
        let (x, y) = (Axis::new(self.x_range)?, Axis::new((0.0, self.top))?);
        let place = |&(u, v): &(f64, f64)| (x.place(u), y.place(v.min(self.top)));

        // The legend stands beside the plot, where it hides nothing.
        let longest = self
            .series
            .iter()
            .map(|series| short(&series.name, 40).chars().count())
            .max();
        let legend_width = 70 + 8 * longest.unwrap_or(0) as u32;
        let area = SVGBackend::with_string(svg, (760 + legend_width, 520)).into_drawing_area();
        area.fill(&WHITE)?;
        let mut chart = ChartBuilder::on(&area)
            .caption(short(&self.title, 75), ("sans-serif", 24))
            .margin(16)
            .margin_right(legend_width)
            .x_label_area_size(52)
            .y_label_area_size(84)
            .build_cartesian_2d(
                x.place(self.x_range.0)..x.place(self.x_range.1),
                0.0..y.place(self.top),
            )?;
        chart
            .configure_mesh()
            .light_line_style(TRANSPARENT)
            .bold_line_style(BLACK.mix(0.08))
            .label_style(("sans-serif", 17))
            .x_labels(if x.offset == 0.0 { 10 } else { 6 })
            .y_labels(8)
            .x_label_formatter(&|&tick| x.label(tick))
            .y_label_formatter(&|&tick| y.label(tick))
            .x_desc(&self.x_label)
            .y_desc(&self.y_label)
            .draw()?;

        for (series, &colour) in self.series.iter().zip(COLOURS.iter().cycle()) {
            let points = series.points.iter().map(place);
            let (drawn, style) = match series.mark {
                Mark::Line => (
                    chart.draw_series(LineSeries::new(points, colour.stroke_width(2)))?,
                    colour.filled(),
                ),
                Mark::Dots => (
                    chart
                        .draw_series(points.map(|point| Circle::new(point, 4, colour.filled())))?,
                    colour.filled(),
                ),
                Mark::Bars(width) => {
                    let (half, style) = (0.5 * width / x.unit, colour.mix(0.35).filled());
                    (
                        chart.draw_series(points.map(|(u, v)| {
                            Rectangle::new([(u - half, 0.0), (u + half, v)], style)
                        }))?,
                        style,
                    )
                }
            };
            drawn
                .label(short(&series.name, 40))
                .legend(move |(u, v)| Rectangle::new([(u, v - 4), (u + 16, v + 4)], style));
        }

        chart
            .configure_series_labels()
            .position(SeriesLabelPosition::Coordinate(675, 0))
            .label_font(("sans-serif", 17))
            .draw()?;
        Ok(area.present()?)
    }
}

/// Maps data to (data − offset) / unit, both of which are round.
struct Axis {
    offset: f64,
    unit: f64,
}

impl Axis {
    fn new((low, high): (f64, f64)) -> Result<Self, &'static str> {
        let unit = 10_f64.powf((high - low).log10().floor());
        if !unit.is_normal() {
            return Err("the values span too little or too much to be drawn");
        }
        Ok(Self {
            offset: if low.abs() > 1e3 * unit {
                (low / unit).floor() * unit
            } else {
                0.0
            },
            unit,
        })
    }

    fn place(&self, value: f64) -> f64 {
        (value - self.offset) / self.unit
    }

    fn label(&self, tick: f64) -> String {
        rounded(
            self.offset + (tick * 1e6).round() / 1e6 * self.unit + 0.0,
            14,
        )
    }
}

fn short(text: &str, most: usize) -> String {
    let text = harmless(text);
    text.char_indices()
        .nth(most)
        .map_or(text.clone(), |(end, _)| format!("{}…", &text[..end]))
}
