//! Figures, as SVG.

mod density;
mod paths;

use std::path::Path;

use plotters::coord::Shift;
use plotters::prelude::*;

use crate::output::{harmless, rounded};
use crate::{Failure, Outcome};
pub use density::Density;
pub use paths::Bundle;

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
    pub y_range: (f64, f64),
    pub series: Vec<Series>,
}

pub struct Series {
    /// Without one, it is another part of the series before.
    pub name: String,
    pub mark: Mark,
    pub points: Vec<(f64, f64)>,
}

#[derive(Clone, Copy)]
pub enum Mark {
    Line,
    Bold,
    /// A thin line that others show through.
    Thread,
    Dots,
    /// Of this width, centred on the points.
    Bars(f64),
}

impl Figure {
    pub fn save(&self, path: &Path) -> Outcome {
        Self::save_all(std::slice::from_ref(self), path)
    }

    /// One above another.
    pub fn save_all(figures: &[Self], path: &Path) -> Outcome {
        let svg = Self::svg(figures).map_err(|cause| Failure::unwritable(path, &cause))?;
        crate::saving::save(path, |out| out.write_all(svg.as_bytes()))
    }

    fn svg(figures: &[Self]) -> Result<String, Box<dyn std::error::Error>> {
        // The legend stands beside the plot, where it hides nothing.
        let names = figures
            .iter()
            .flat_map(|figure| &figure.series)
            .map(|series| short(&series.name, 40));
        let legend_width = 70
            + 8 * names
                .map(|name| name.chars().count() as u32)
                .max()
                .ok_or("there is nothing to draw")?;
        let height = (300 * figures.len() as u32).max(520);

        let mut svg = String::new();
        let area =
            SVGBackend::with_string(&mut svg, (760 + legend_width, height)).into_drawing_area();
        area.fill(&WHITE)?;
        for (figure, panel) in figures.iter().zip(area.split_evenly((figures.len(), 1))) {
            figure.draw(&panel, legend_width)?;
        }
        area.present()?;
        drop(area);
        Ok(svg)
    }

    fn draw(
        &self,
        area: &DrawingArea<SVGBackend<'_>, Shift>,
        legend_width: u32,
    ) -> Result<(), Box<dyn std::error::Error>> {
        // Ticks are placed on axes of ordinary size, whatever the size and the offset of the data.
        let (x, y) = (Axis::new(self.x_range)?, Axis::new(self.y_range)?);
        let place = |&(u, v): &(f64, f64)| (x.place(u), y.place(v.min(self.y_range.1)));

        let mut chart = ChartBuilder::on(area)
            .caption(short(&self.title, 75), ("sans-serif", 24))
            .margin(16)
            .margin_right(legend_width)
            .x_label_area_size(52)
            .y_label_area_size(84)
            .build_cartesian_2d(
                x.place(self.x_range.0)..x.place(self.x_range.1),
                y.place(self.y_range.0)..y.place(self.y_range.1),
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
            .y_desc(short(&self.y_label, 30))
            .draw()?;

        let mut rows = 0;
        for series in &self.series {
            rows += i32::from(!series.name.is_empty());
            let row = (rows - 1).max(0);
            let colour = COLOURS[row as usize % COLOURS.len()];
            let points = series.points.iter().map(place);
            let (_, style) = match series.mark {
                Mark::Line => (
                    chart.draw_series(LineSeries::new(points, colour.stroke_width(2)))?,
                    colour.filled(),
                ),
                Mark::Bold => (
                    chart.draw_series(LineSeries::new(points, colour.stroke_width(3)))?,
                    colour.filled(),
                ),
                Mark::Thread => (
                    chart.draw_series(LineSeries::new(points, colour.mix(0.6)))?,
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
            if series.name.is_empty() {
                continue;
            }
            let (left, middle) = (774, 60 + 22 * row);
            area.draw(&Rectangle::new(
                [(left, middle - 4), (left + 16, middle + 4)],
                style,
            ))?;
            area.draw(&Text::new(
                short(&series.name, 40),
                (left + 24, middle - 7),
                ("sans-serif", 17),
            ))?;
        }
        Ok(())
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
