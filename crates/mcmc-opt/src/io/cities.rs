//! TSPLIB files (Reinelt, 1991), and tables of coordinates.

use std::collections::HashMap;
use std::io::{self, Read, Write};
use std::path::Path;

use markov::io::internal::{self, Cells, fault, quoted};
use ndarray::Array2;

use super::{Fault, ReadError};
use crate::tsp::{Cities, MOST_CITIES, MOST_CITIES_IN_A_MATRIX, Metric};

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

fn layout(cause: impl std::fmt::Display) -> ReadError {
    fault(Fault::Layout, None, cause)
}

fn refused(error: crate::Error) -> ReadError {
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

#[derive(Default)]
struct Tsplib<'a> {
    /// The first word of the value of each key.
    keys: HashMap<&'a str, &'a str>,
    sections: HashMap<&'a str, Vec<f64>>,
}

impl<'a> Tsplib<'a> {
    fn parse(text: &'a str) -> Result<Self, ReadError> {
        let (mut file, mut section) = (Self::default(), None);
        for (line, content) in (1..)
            .zip(text.lines().map(str::trim))
            .take_while(|&(_, content)| content != "EOF")
        {
            let (key, value) = content
                .split_once(':')
                .map_or((content, None), |(key, value)| (key.trim(), Some(value)));
            if key.ends_with("_SECTION") {
                section = Some(key);
            } else if let Some(value) = value {
                file.keys
                    .insert(key, value.split_whitespace().next().unwrap_or_default());
            } else if let Some(name) = section {
                let numbers = file.sections.entry(name).or_default();
                for word in content.split_whitespace() {
                    let number = word.parse().ok().filter(|x: &f64| x.is_finite());
                    numbers.push(number.ok_or_else(|| {
                        fault(
                            Fault::Value,
                            Some(line),
                            format!("{} is not a finite number", quoted(word)),
                        )
                    })?);
                }
            }
        }
        Ok(file)
    }

    fn key(&self, name: &str) -> Result<&'a str, ReadError> {
        self.keys
            .get(name)
            .copied()
            .ok_or_else(|| layout(format!("it has no {name}")))
    }

    fn section(&self, name: &str, length: usize) -> Result<&[f64], ReadError> {
        let numbers = self.sections.get(name).map_or(&[][..], Vec::as_slice);
        if numbers.len() == length {
            Ok(numbers)
        } else {
            Err(layout(format!(
                "{name} has {} numbers, where the DIMENSION calls for {length}",
                numbers.len()
            )))
        }
    }

    fn points(&self, name: &str, count: usize) -> Result<Vec<[f64; 2]>, ReadError> {
        let rows = self.section(name, 3 * count)?.as_chunks().0;
        let mut points = vec![None; count];
        for &[city, x, y] in rows {
            let slot = points
                .get_mut((city as usize).wrapping_sub(1))
                .filter(|slot| slot.is_none() && city.fract() == 0.0);
            *slot.ok_or_else(|| {
                layout(format!(
                    "in {name}, city {city} comes twice or is not from 1 to {count}"
                ))
            })? = Some([x, y]);
        }
        Ok(points.into_iter().flatten().collect())
    }

    fn problem(&self) -> Result<(Cities, Vec<[f64; 2]>), ReadError> {
        if let Some(kind) = self.keys.get("TYPE").filter(|&&kind| kind != "TSP") {
            return Err(layout(format!(
                "its TYPE is {}, and only TSP is supported",
                quoted(kind)
            )));
        }
        if self.sections.contains_key("FIXED_EDGES_SECTION") {
            return Err(layout("fixed edges are not supported"));
        }
        let (kind, dimension) = (self.key("EDGE_WEIGHT_TYPE")?, self.key("DIMENSION")?);
        let most = if kind == "EXPLICIT" {
            MOST_CITIES_IN_A_MATRIX
        } else {
            MOST_CITIES
        };
        let count = dimension
            .parse()
            .ok()
            .filter(|count| (1..=most).contains(count));
        let count = count.ok_or_else(|| {
            fault(
                Fault::TooLarge,
                None,
                format!(
                    "the DIMENSION must be from 1 to {most}, got {}",
                    quoted(dimension)
                ),
            )
        })?;

        let metric = match kind {
            "EUC_2D" => Metric::Rounded,
            "CEIL_2D" => Metric::Ceiling,
            "ATT" => Metric::Att,
            "GEO" => Metric::Geographic,
            "EXPLICIT" => {
                return Ok((
                    self.matrix(count)?,
                    self.points("DISPLAY_DATA_SECTION", count)
                        .unwrap_or_default(),
                ));
            }
            _ => {
                return Err(layout(format!(
                    "the EDGE_WEIGHT_TYPE {} is not EUC_2D, CEIL_2D, ATT, GEO or EXPLICIT",
                    quoted(kind)
                )));
            }
        };
        let points = self.points("NODE_COORD_SECTION", count)?;
        let map = points
            .iter()
            .map(|&[a, b]| {
                if metric == Metric::Geographic {
                    [b, a]
                } else {
                    [a, b]
                }
            })
            .collect();
        Ok((Cities::at(points, metric).map_err(refused)?, map))
    }

    fn matrix(&self, count: usize) -> Result<Cities, ReadError> {
        // One triangle by columns is the other by rows.
        let format = self.key("EDGE_WEIGHT_FORMAT")?;
        let span: fn(usize, usize) -> std::ops::Range<usize> = match format {
            "FULL_MATRIX" => |_, count| 0..count,
            "UPPER_ROW" | "LOWER_COL" => |row, count| row + 1..count,
            "UPPER_DIAG_ROW" | "LOWER_DIAG_COL" => |row, count| row..count,
            "LOWER_ROW" | "UPPER_COL" => |row, _| 0..row,
            "LOWER_DIAG_ROW" | "UPPER_DIAG_COL" => |row, _| 0..row + 1,
            _ => {
                return Err(layout(format!(
                    "the EDGE_WEIGHT_FORMAT {} is not a matrix or a triangle",
                    quoted(format)
                )));
            }
        };
        let numbers = self.section(
            "EDGE_WEIGHT_SECTION",
            (0..count).map(|row| span(row, count).len()).sum(),
        )?;

        let mut distances = Array2::zeros((count, count));
        for ((a, b), &distance) in (0..count)
            .flat_map(|row| span(row, count).map(move |column| (row, column)))
            .zip(numbers)
        {
            distances[[a, b]] = distance;
            if format != "FULL_MATRIX" {
                distances[[b, a]] = distance;
            }
        }
        Cities::with_distances(&distances).map_err(refused)
    }
}

/// The cities of a TSPLIB tour, numbered from 0. [`Cities::length`] checks that it is a tour.
///
/// # Errors
/// If it has no `TOUR_SECTION` of cities.
pub fn read_tour(source: impl Read) -> Result<Vec<usize>, ReadError> {
    let text = internal::text(source, &mut Vec::new())?;
    let cities = Tsplib::parse(&text)?
        .sections
        .remove("TOUR_SECTION")
        .ok_or_else(|| layout("it has no TOUR_SECTION"))?;
    let number = |city: f64| {
        (city >= 1.0 && city.fract() == 0.0)
            .then(|| city as usize - 1)
            .ok_or_else(|| layout(format!("{city} is not the number of a city")))
    };
    cities
        .into_iter()
        .take_while(|&city| city != -1.0)
        .map(number)
        .collect()
}

/// Writes cities that are numbered from 0 as a TSPLIB tour.
///
/// # Errors
/// If `out` fails.
pub fn write_tour(order: &[usize], mut out: impl Write) -> io::Result<()> {
    writeln!(
        out,
        "NAME : tour\nTYPE : TOUR\nDIMENSION : {}\nTOUR_SECTION",
        order.len()
    )?;
    order
        .iter()
        .try_for_each(|city| writeln!(out, "{}", city + 1))?;
    writeln!(out, "-1\nEOF")
}
