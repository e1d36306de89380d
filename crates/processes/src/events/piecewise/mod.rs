//! Poisson processes whose rate is read from a table.

mod areas;

use super::EventProcess;
use super::intensity::sum_of_ln_rates;
use super::poisson::window;
use crate::error::increasing;
use crate::rng_core::Rng;
use crate::variates::internal::check::{each, finite, not_negative, require, size};
use crate::variates::{Exponential, Poisson, Sample};
use crate::{Computed, Error};
use areas::Areas;

/// A non-homogeneous Poisson process whose intensity is piecewise constant or piecewise linear,
/// from a table that may repeat.
///
/// Unlike an [`Intensity`](crate::Intensity) from a closure, it is exact: nothing is integrated
/// numerically, and events are drawn by inversion, with no bound and no rejection. A mean count or
/// an event takes a time in proportion to the logarithm of the number of rows.
///
/// ```
/// use processes::{EventProcess, PiecewiseIntensity, rng_core::Stream};
///
/// // Calls an hour: 2 until 8 o'clock, 30 until 18, and 5 until midnight, day after day.
/// let calls = PiecewiseIntensity::constant(&[0.0, 8.0, 18.0, 24.0], &[2.0, 30.0, 5.0])?.periodic();
/// assert_eq!(calls.rate(24.0 + 9.0)?, 30.0);
/// assert_eq!(calls.mean_count(0.0, 7.0 * 24.0)?.value, 7.0 * 346.0);
///
/// let week = calls.until(&mut Stream::new(1), 7.0 * 24.0)?;
/// let fit = calls.log_likelihood(week.times(), 0.0, 7.0 * 24.0)?;
///
/// // A rate that rises from 0 to 6 and falls back to 2.
/// let rush = PiecewiseIntensity::linear(&[0.0, 1.0, 3.0], &[0.0, 6.0, 2.0])?;
/// assert_eq!(rush.mean_count(0.5, 2.0)?.value, 7.25);
/// assert!(rush.mean_count(0.0, 4.0).is_err());
/// # Ok::<(), processes::Error>(())
/// ```
///
/// The rate is not known outside a table that does not repeat, so to ask about it there is an
/// error. Events are drawn from time 0, which such a table must therefore hold.
#[derive(Clone, Debug, PartialEq)]
pub struct PiecewiseIntensity {
    times: Vec<f64>,
    /// At the start and at the end of each piece.
    rates: Vec<[f64; 2]>,
    areas: Areas,
    is_periodic: bool,
}

/// A time, as a number of periods and a time within the table.
struct Place {
    cycle: f64,
    piece: usize,
    time: f64,
}

/// Where a process with a table of rates stands.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cursor {
    /// `None` at the start.
    piece: Option<usize>,
    /// The area of that piece that lies behind.
    spent: f64,
    cycle: f64,
    latest: f64,
}

impl PiecewiseIntensity {
    /// The rate is `rates[i]` from `times[i]` until just before `times[i + 1]`, so there is one more
    /// time than there are rates.
    ///
    /// # Errors
    /// If there is no rate or the lengths do not fit, the times are not finite and increasing, a
    /// rate is negative or not finite, or the integral of the rate overflows.
    pub fn constant(times: &[f64], rates: &[f64]) -> Result<Self, Error> {
        size(
            "the number of times, one more than of rates,",
            rates.len() + 1,
            times.len(),
        )?;
        Self::new(times, rates, rates.iter().map(|&rate| [rate; 2]))
    }

    /// The rate is `rates[i]` at `times[i]`, and is interpolated linearly in between.
    ///
    /// # Errors
    /// As for [`constant`](Self::constant), but there are as many rates as times.
    pub fn linear(times: &[f64], rates: &[f64]) -> Result<Self, Error> {
        size("the number of rates", times.len(), rates.len())?;
        Self::new(
            times,
            rates,
            rates.windows(2).map(|pair| [pair[0], pair[1]]),
        )
    }

    fn new(
        times: &[f64],
        rates: &[f64],
        pieces: impl Iterator<Item = [f64; 2]>,
    ) -> Result<Self, Error> {
        require(
            times.len() >= 2,
            "the number of times",
            "at least 2",
            times.len() as f64,
        )?;
        each("time", "finite", times, f64::is_finite)?;
        increasing("time", "after the one before", times)?;
        finite("the length of the table", times[times.len() - 1] - times[0])?;
        each("rate", "finite and not negative", rates, |rate| {
            rate >= 0.0 && rate.is_finite()
        })?;

        let rates: Vec<_> = pieces.map(|ends| ends.map(f64::abs)).collect();
        let area =
            |(ends, times): (&[f64; 2], &[f64])| ends[0].midpoint(ends[1]) * (times[1] - times[0]);
        let areas = Areas::new(rates.iter().zip(times.windows(2)).map(area));
        finite("the integral of the rate", areas.total())?;
        Ok(Self {
            times: times.to_vec(),
            rates,
            areas,
            is_periodic: false,
        })
    }

    /// The table repeated for ever, both ways. Its last time is the first of the next period, so a
    /// linear rate jumps there unless its first and last values are equal.
    #[must_use]
    pub fn periodic(self) -> Self {
        Self {
            is_periodic: true,
            ..self
        }
    }

    /// The rate at `time`. At a jump, it is the rate that follows.
    ///
    /// # Errors
    /// If the time is not finite, or is outside a table that does not repeat.
    pub fn rate(&self, time: f64) -> Result<f64, Error> {
        let place = self.place("the time", time)?;
        Ok(self.rate_in(place.piece, place.time))
    }

    /// The mean number of events from `from` to `to`: the integral of the rate, exact but for
    /// rounding.
    ///
    /// # Errors
    /// If the window is not finite or leaves a table that does not repeat, or the count overflows.
    pub fn mean_count(&self, from: f64, to: f64) -> Result<Computed, Error> {
        window(&[], from, to)?;
        let first = self.place("the start of the window", from)?;
        let last = self.place("the end of the window", to)?;

        let value = if first.cycle == last.cycle {
            self.area((first.piece, first.time), (last.piece, last.time))
        } else {
            let (start, end) = self.span();
            self.area((first.piece, first.time), (self.rates.len() - 1, end))
                + (last.cycle - first.cycle - 1.0) * self.areas.total()
                + self.area((0, start), (last.piece, last.time))
        };
        finite("the integral of the rate", value)?;

        let additions = 8.0 + f64::from(self.rates.len().ilog2());
        Ok(Computed {
            value,
            error: additions * f64::EPSILON * value + self.slip(&first) + self.slip(&last),
        })
    }

    /// The log-likelihood of these events, in any order, being all those from `from` to `to`:
    /// Σ ln rate(tᵢ) − ∫ rate. It is −∞ if the rate is 0 at an event.
    ///
    /// # Errors
    /// As for [`mean_count`](Self::mean_count), or if an event is outside the window.
    pub fn log_likelihood(&self, events: &[f64], from: f64, to: f64) -> Result<f64, Error> {
        window(events, from, to)?;
        let count = self.mean_count(from, to)?.value;
        Ok(sum_of_ln_rates(events, |time| self.rate(time))?.add(-count))
    }

    fn span(&self) -> (f64, f64) {
        (self.times[0], self.times[self.rates.len()])
    }

    fn place(&self, name: &'static str, time: f64) -> Result<Place, Error> {
        let (start, end) = self.span();
        let (cycle, time) = if self.is_periodic && !(start..end).contains(&time) {
            let (period, since) = (end - start, finite(name, time)? - start);
            let phase = since.rem_euclid(period);
            let cycle = ((since - phase) / period).round();
            require(
                cycle.abs() < 1e15,
                name,
                "within 1e15 periods of the table",
                time,
            )?;
            (cycle, (start + phase).min(end))
        } else {
            let is_known = (start..=end).contains(&time);
            (
                0.0,
                require(is_known, name, "within the times of the table", time)?,
            )
        };

        let begun = self.times[..self.rates.len()].partition_point(|&edge| edge <= time);
        Ok(Place {
            cycle,
            piece: begun - 1,
            time,
        })
    }

    /// The area that rounding may have moved in bringing a time into the table. A remainder is
    /// exact, so for a later time and a table that starts at 0 there is none.
    fn slip(&self, place: &Place) -> f64 {
        let (start, end) = self.span();
        if place.cycle == 0.0 || start == 0.0 && place.cycle > 0.0 {
            return 0.0;
        }
        let count = self.rates.len();
        let near = [count - 1, 0, 1].map(|step| self.rates[(place.piece + step) % count]);
        let highest = near.into_iter().flatten().fold(0.0, f64::max);
        f64::EPSILON * (start.abs() + (place.cycle.abs() + 1.0) * (end - start)) * highest
    }

    fn rate_in(&self, piece: usize, time: f64) -> f64 {
        let ([first, last], low, high) =
            (self.rates[piece], self.times[piece], self.times[piece + 1]);
        if first == last {
            return first;
        }
        // Neither term is negative, so a rate close to 0 keeps its digits.
        first * ((high - time) / (high - low)) + last * ((time - low) / (high - low))
    }

    /// The area between two times of the table, each with its piece.
    fn area(&self, (first, from): (usize, f64), (last, to): (usize, f64)) -> f64 {
        let within = |piece, from, to| {
            self.rate_in(piece, from).midpoint(self.rate_in(piece, to)) * (to - from)
        };
        if first == last {
            return within(first, from, to);
        }
        within(first, from, self.times[first + 1])
            + self.areas.between(first + 1, last)
            + within(last, self.times[last], to)
    }

    /// The time before which a piece has this much of its area.
    fn time_in(&self, piece: usize, area: f64) -> f64 {
        let ([first, last], low, high) =
            (self.rates[piece], self.times[piece], self.times[piece + 1]);
        let mut share = (area / self.areas.of(piece)).min(1.0);
        if first != last && share > 0.0 {
            // The root of a quadratic, in the form that does not cancel.
            let (a, b) = (first / first.max(last), last / first.max(last));
            share *= (a + b) / (a + ((1.0 - share) * a * a + share * b * b).sqrt());
        }
        (low + share * (high - low)).min(high.next_down())
    }
}

impl EventProcess for PiecewiseIntensity {
    type Clock = Cursor;

    fn next_event<R: Rng + ?Sized>(
        &self,
        cursor: &mut Cursor,
        horizon: f64,
        rng: &mut R,
    ) -> Result<Option<f64>, Error> {
        let ((start, end), total) = (self.span(), self.areas.total());
        let first = match cursor.piece {
            Some(piece) => piece,
            None => {
                let Place { cycle, piece, time } = self.place("the start of the process", 0.0)?;
                cursor.cycle = cycle;
                cursor.spent = self.area((piece, self.times[piece]), (piece, time));
                piece
            }
        };

        let gap = Exponential::new(1.0)?.sample(rng);
        (cursor.piece, cursor.spent) = self.areas.spend(first, cursor.spent + gap);
        while cursor.piece.is_none() && self.is_periodic && total > 0.0 {
            let rest = cursor.spent % total;
            cursor.cycle += 1.0 + ((cursor.spent - rest) / total).round();
            (cursor.piece, cursor.spent) = self.areas.spend(0, rest);
        }

        let Some(piece) = cursor.piece else {
            if self.is_periodic || horizon <= end {
                return Ok(None);
            }
            return Err(Error::Needs {
                question: "an event past the end of a table",
                property: "a longer table, or a periodic one",
            });
        };
        let time = cursor.cycle * (end - start) + self.time_in(piece, cursor.spent);
        cursor.latest = cursor.latest.max(time);
        Ok(Some(cursor.latest).filter(|&time| time <= horizon))
    }

    fn effort(&self, horizon: f64) -> f64 {
        let (start, end) = self.span();
        match self.mean_count(0.0, horizon) {
            Ok(count) => count.value,
            Err(_) if self.is_periodic => self.areas.total() / (end - start) * horizon,
            Err(_) => self.mean_count(0.0, end).map_or(0.0, |count| count.value),
        }
    }

    /// One Poisson draw.
    fn count<R: Rng + ?Sized>(&self, rng: &mut R, horizon: f64) -> Result<u64, Error> {
        let mean = self.mean_count(0.0, not_negative("the horizon", horizon)?)?;
        Ok(Poisson::new(mean.value)?.sample(rng))
    }
}
