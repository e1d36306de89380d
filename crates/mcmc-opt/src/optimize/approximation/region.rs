use crate::Error;
use crate::variates::internal::check::{positive, require, size};
use crate::variates::internal::numerics::norm;

/// Where the iterates are kept, by projection.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Region {
    /// Anywhere.
    Everywhere,
    /// Within this distance of the origin.
    Ball(f64),
    /// Within a (low, high) for each coordinate.
    Box(Vec<(f64, f64)>),
}

impl Region {
    pub(super) fn check(&self, dimension: usize) -> Result<(), Error> {
        match self {
            Self::Everywhere => {}
            Self::Ball(radius) => _ = positive("the radius", *radius)?,
            Self::Box(bounds) => {
                size("the number of bounds", dimension, bounds.len())?;
                bounds.iter().try_for_each(|&(low, high)| {
                    require(
                        low <= high,
                        "an upper bound",
                        "at least its lower bound",
                        high,
                    )
                    .map(drop)
                })?;
            }
        }
        Ok(())
    }

    pub(in crate::optimize) fn project(&self, point: &mut [f64]) {
        match self {
            Self::Everywhere => {}
            Self::Ball(radius) => {
                let shrink = (radius / norm(point)).min(1.0);
                point.iter_mut().for_each(|x| *x *= shrink);
            }
            Self::Box(bounds) => point
                .iter_mut()
                .zip(bounds)
                .for_each(|(x, &(low, high))| *x = x.clamp(low, high)),
        }
    }

    pub(in crate::optimize) fn contains(&self, point: &[f64]) -> bool {
        let mut projected = point.to_vec();
        self.project(&mut projected);
        projected == point
    }

    /// The least and the greatest value of a coordinate.
    pub(super) fn extent(&self, coordinate: usize) -> (f64, f64) {
        match self {
            Self::Everywhere => (f64::NEG_INFINITY, f64::INFINITY),
            Self::Ball(radius) => (-radius, *radius),
            Self::Box(bounds) => bounds[coordinate],
        }
    }

    /// Moves `centre` inwards and shortens `spans`, until centre ± spans is in the region.
    pub(super) fn make_room(&self, centre: &mut [f64], spans: &mut [f64]) {
        match self {
            Self::Everywhere => {}
            Self::Ball(radius) => {
                Self::Ball(0.25 * radius).project(spans);
                Self::Ball(radius - norm(spans)).project(centre);
            }
            Self::Box(bounds) => {
                for ((x, span), &(low, high)) in centre.iter_mut().zip(spans).zip(bounds) {
                    *span = span.min(0.5 * (high - low));
                    *x = x.max(low + *span).min(high - *span);
                }
            }
        }
    }
}
