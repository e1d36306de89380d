//! Some paths, and the mean of all, gathered as their points pass.

use super::{Figure, Mark, Series};

/// About one for each pixel.
const CELLS: usize = 600;

const SHOWN: u64 = 20;

pub struct Bundle {
    horizon: f64,
    is_stepped: bool,
    /// The first, lowest, highest and last point of each cell that a shown path has points in.
    shown: Vec<Vec<[(f64, f64); 4]>>,
    /// At the edges of the cells.
    means: Vec<f64>,
    paths: u64,
    /// Of the path in hand: its latest point, and the first edge that it has not reached.
    latest: (f64, f64),
    edge: usize,
}

impl Bundle {
    pub fn new(horizon: f64, is_stepped: bool) -> Self {
        Self {
            horizon,
            is_stepped,
            shown: Vec::new(),
            means: vec![0.0; CELLS + 1],
            paths: 0,
            latest: (0.0, 0.0),
            edge: 0,
        }
    }

    /// Paths come in order, each from time 0 to the horizon.
    pub fn add(&mut self, path: u64, time: f64, value: f64) {
        if path == self.paths {
            (self.paths, self.edge) = (path + 1, 0);
            self.shown.extend((path < SHOWN).then(Vec::new));
        }

        let (before, earlier) = std::mem::replace(&mut self.latest, (time, value));
        let known = self.edge;
        while self.edge <= CELLS && self.time(self.edge) <= time {
            let at = self.time(self.edge);
            let share = match () {
                () if at == time => 1.0,
                () if self.is_stepped => 0.0,
                () => (at - before) / (time - before),
            };
            let weight = 1.0 / self.paths as f64;
            let mean = &mut self.means[self.edge];
            *mean = (1.0 - weight) * *mean + weight * ((1.0 - share) * earlier + share * value);
            self.edge += 1;
        }

        let (point, is_new) = ((time, value), self.edge > known);
        if let Some(cells) = self.shown.get_mut(path as usize) {
            match cells.last_mut().filter(|_| !is_new) {
                Some([_, lowest, highest, last]) => {
                    *lowest = if value < lowest.1 { point } else { *lowest };
                    *highest = if value > highest.1 { point } else { *highest };
                    *last = point;
                }
                None => cells.push([point; 4]),
            }
        }
    }

    pub fn figure(&self, title: &str) -> Figure {
        let name = match self.paths {
            1 => "one path".to_owned(),
            ..=SHOWN => format!("{} paths", self.paths),
            _ => format!("the first {SHOWN} paths"),
        };
        let mark = if self.paths == 1 {
            Mark::Line
        } else {
            Mark::Thread
        };
        let names = std::iter::once(name).chain(std::iter::repeat(String::new()));
        let mut series: Vec<Series> = self
            .shown
            .iter()
            .zip(names)
            .map(|(cells, name)| Series {
                name,
                mark,
                points: self.outline(cells),
            })
            .collect();
        series.extend((self.paths > 1).then(|| {
            Series {
                name: format!("mean of {}", self.paths),
                mark: Mark::Bold,
                points: (0..=CELLS)
                    .map(|edge| (self.time(edge), self.means[edge]))
                    .collect(),
            }
        }));

        let values = series
            .iter()
            .flat_map(|series| &series.points)
            .map(|point| point.1);
        let (low, high) = values.fold((f64::MAX, f64::MIN), |(low, high), y| {
            (low.min(y), high.max(y))
        });
        let margin = if high - low > 1e-12 * high.abs() {
            0.04 * (high - low)
        } else {
            0.5 * high.abs().max(1.0)
        };
        Figure {
            title: title.to_owned(),
            x_label: "time".to_owned(),
            y_label: "value".to_owned(),
            x_range: (0.0, self.horizon),
            y_range: (low - margin, high + margin),
            series,
        }
    }

    fn time(&self, edge: usize) -> f64 {
        self.horizon * (edge as f64 / CELLS as f64)
    }

    fn outline(&self, cells: &[[(f64, f64); 4]]) -> Vec<(f64, f64)> {
        let mut points = cells.concat();
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        points.dedup();
        if !self.is_stepped {
            return points;
        }
        let corners = points
            .windows(2)
            .flat_map(|pair| [(pair[1].0, pair[0].1), pair[1]]);
        points.iter().copied().take(1).chain(corners).collect()
    }
}
