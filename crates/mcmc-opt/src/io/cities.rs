//! Cities from a file of either kind, and tables of coordinates.

use std::io::Read;
use std::path::Path;

use markov::io::internal::{self, Cells, fault, quoted};

use super::tsplib::Tsplib;
use super::{Fault, ReadError};
use crate::tsp::{Cities, Metric};

/// Cities from a TSPLIB file, or from a table with columns x and y.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LoadedCities {
    /// The cities.
    pub cities: Cities,
    /// Where to draw them, east then north, if the file says.
    pub map: Vec<[f64; 2]>,
    /// Everything that was assumed to get them.
    pub warnings: Vec<String>,
}

pub(super) fn layout(cause: impl std::fmt::Display) -> ReadError {
    fault(Fault::Layout, None, cause)
}

pub(super) fn refused(error: crate::Error) -> ReadError {
    fault(Fault::Value, None, error)
}

impl LoadedCities {
    /// Reads the file at `path`.
    ///
    /// # Errors
    /// As for [`read`](Self::read).
    pub fn open(path: impl AsRef<Path>) -> Result<Self, ReadError> {
        internal::with_file(path.as_ref(), Self::read)
    }

    /// Reads from any source of bytes.
    ///
    /// # Errors
    /// If it does not hold a symmetric problem of a known type.
    pub fn read(source: impl Read) -> Result<Self, ReadError> {
        let mut warnings = Vec::new();
        let text = internal::text(source, &mut warnings)?;
        let is_tsplib = ["_SECTION", "EDGE_WEIGHT_TYPE"]
            .iter()
            .any(|word| text.contains(word));
        let (cities, map) = if is_tsplib {
            Tsplib::parse(&text)?.problem()?
        } else {
            let points = table(&text, &mut warnings)?;
            (
                Cities::at(points.clone(), Metric::Euclidean).map_err(refused)?,
                points,
            )
        };
        Ok(Self {
            cities,
            map,
            warnings,
        })
    }
}

/// The columns headed x and y, or else the last two.
fn table(text: &str, warnings: &mut Vec<String>) -> Result<Vec<[f64; 2]>, ReadError> {
    let table = Cells::parse(text)?;
    let mut rows = table
        .rows()
        .skip_while(|(_, cells)| cells.len() < 2)
        .peekable();
    let header = rows
        .next_if(|(_, cells)| cells.iter().all(|cell| table.number(cell).is_none()))
        .map_or(Vec::new(), |row| row.1);
    let width = rows
        .peek()
        .ok_or_else(|| layout("it holds no rows of coordinates"))?
        .1
        .len()
        .max(2);

    let find = |names: &[&str]| {
        header.iter().position(|cell| {
            cell.to_lowercase()
                .split([' ', '_', '-', '.', '('])
                .any(|word| names.contains(&word))
        })
    };
    let on_the_globe = find(&["lon", "lng", "long", "longitude"]).zip(find(&["lat", "latitude"]));
    let (x, y) = match (find(&["x"]).zip(find(&["y"])), on_the_globe) {
        (Some(columns), _) => columns,
        (None, Some(columns)) => {
            warnings.push("longitudes and latitudes were taken as points of a plane, so lengths are in degrees".to_owned());
            columns
        }
        _ if width > 3 => {
            return Err(layout(format!(
                "there are {width} columns; head two of them x and y"
            )));
        }
        _ => {
            warnings.extend(
                (width == 3).then(|| "the last two columns were read as x and y".to_owned()),
            );
            (width - 2, width - 1)
        }
    };

    let point = |(line, cells): (usize, Vec<&str>)| {
        if cells.len() > width.max(header.len()) {
            return Err(fault(
                Fault::Layout,
                Some(line),
                format!(
                    "the row has {} cells, and the first has {width}",
                    cells.len()
                ),
            ));
        }
        let [x, y] = [x, y].map(|column| {
            let cell = cells.get(column).copied().unwrap_or_default();
            table.number(cell).filter(|x| x.is_finite()).ok_or_else(|| {
                fault(
                    Fault::Value,
                    Some(line),
                    format!("{} is not a coordinate", quoted(cell)),
                )
            })
        });
        Ok([x?, y?])
    };
    let is_city = |(line, cells): &(usize, Vec<&str>)| {
        let is_total = internal::is_total(cells.first().unwrap_or(&""));
        warnings.extend(is_total.then(|| format!("line {line} was left out as a row of totals")));
        !is_total
    };
    rows.filter(is_city).map(point).collect()
}
