//! The rules that parameters obey. Each is written so that NaN breaks it.

use crate::Error;

/// Gives `value` if the rule holds. A −0 comes back as 0, so that no result inherits its sign.
#[inline]
pub fn that(holds: bool, name: &'static str, rule: &'static str, value: f64) -> Result<f64, Error> {
    if holds {
        Ok(value + 0.0)
    } else {
        Err(Error::Parameter { name, rule, value })
    }
}

/// Any finite number.
#[inline]
pub fn finite(name: &'static str, value: f64) -> Result<f64, Error> {
    that(value.is_finite(), name, "finite", value)
}

/// A finite number above 0.
#[inline]
pub fn positive(name: &'static str, value: f64) -> Result<f64, Error> {
    that(
        value > 0.0 && value < f64::INFINITY,
        name,
        "positive and finite",
        value,
    )
}

/// A finite number from 0 up.
#[inline]
pub fn not_negative(name: &'static str, value: f64) -> Result<f64, Error> {
    that(
        (0.0..f64::INFINITY).contains(&value),
        name,
        "finite and not negative",
        value,
    )
}

/// A size, or an amount of work, that is not past one of the limits.
#[inline]
pub fn within_limit(what: &'static str, size: f64, limit: f64) -> Result<(), Error> {
    if size <= limit {
        Ok(())
    } else {
        Err(Error::TooLarge { what, size, limit })
    }
}

/// Whether the system would give so much memory, asked before work that would abort without it.
pub fn room_for(bytes: f64) -> Result<(), Error> {
    let mut probe = Vec::<u8>::new();
    let is_given = bytes < 1e7 || probe.try_reserve_exact(bytes as usize).is_ok();
    // The compiler may drop an allocation that nothing looks at.
    std::hint::black_box(probe);
    is_given.then_some(()).ok_or(Error::Memory { bytes })
}

/// A count from 1 to one of the limits.
#[inline]
pub fn count_within(what: &'static str, count: usize, limit: usize) -> Result<(), Error> {
    that(count > 0, what, "positive", 0.0)?;
    within_limit(what, count as f64, limit as f64)
}

/// A confidence level.
pub fn level(level: f64) -> Result<f64, Error> {
    that(
        level > 0.0 && level < 1.0,
        "level",
        "strictly between 0 and 1",
        level,
    )
}

/// A scale or a rate, with room for its inverse and for small multiples of either.
#[inline]
pub(crate) fn scale(name: &'static str, value: f64) -> Result<f64, Error> {
    if (1e-300..=1e300).contains(&value) {
        return Ok(value);
    }
    that(
        false,
        name,
        "between 1e-300 and 1e300",
        positive(name, value)?,
    )
}

/// A shape, with room for products of three.
#[inline]
pub(crate) fn shape(name: &'static str, value: f64) -> Result<f64, Error> {
    if (1e-100..=1e100).contains(&value) {
        return Ok(value);
    }
    that(
        false,
        name,
        "between 1e-100 and 1e100",
        positive(name, value)?,
    )
}

/// A number from 0 to 1.
#[inline]
pub fn probability(name: &'static str, value: f64) -> Result<f64, Error> {
    that((0.0..=1.0).contains(&value), name, "between 0 and 1", value)
}

/// Numbers from 0 to 1, looked at on the vector path.
pub(crate) fn probabilities(values: &[f64]) -> Result<(), Error> {
    let all_hold = crate::kernels::bulk::vectorize(
        #[inline(always)]
        || {
            values
                .iter()
                .fold(true, |all, &p| all & (0.0..=1.0).contains(&p))
        },
    );
    if all_hold {
        return Ok(());
    }
    each("probability", "between 0 and 1", values, |p| {
        (0.0..=1.0).contains(&p)
    })
}

/// Gives the width of a bounded interval.
#[inline]
pub(crate) fn interval(low: f64, high: f64) -> Result<f64, Error> {
    if finite("low", low)? >= finite("high", high)? {
        return Err(Error::Interval { low, high });
    }
    finite("high - low", high - low)
}

/// Checks every entry of a list.
pub fn each<'a>(
    name: &'static str,
    rule: &'static str,
    values: impl IntoIterator<Item = &'a f64>,
    holds: impl Fn(f64) -> bool,
) -> Result<(), Error> {
    match values
        .into_iter()
        .enumerate()
        .find(|(_, value)| !holds(**value))
    {
        Some((index, &value)) => Err(Error::Entry {
            name,
            index,
            rule,
            value,
        }),
        None => Ok(()),
    }
}

/// Gives the weights divided by their sum, which may itself be too large or small for a float.
pub fn weights(weights: &[f64]) -> Result<Vec<f64>, Error> {
    if weights.is_empty() {
        return Err(Error::Empty { what: "weights" });
    }
    each("weight", "finite and not negative", weights, |w| {
        w >= 0.0 && w.is_finite()
    })?;

    let largest = weights.iter().copied().fold(0.0, f64::max);
    if largest == 0.0 {
        return Err(Error::ZeroWeights {
            count: weights.len(),
        });
    }

    // Dividing by a power of two changes no digit.
    let unit = libm::scalbn(1.0, libm::ilogb(largest));
    let total = crate::numerics::sum(weights.iter().map(|w| w / unit));
    Ok(weights.iter().map(|w| w.abs() / unit / total).collect())
}

/// Two sizes that must agree.
pub fn size(what: &'static str, expected: usize, found: usize) -> Result<(), Error> {
    if expected == found {
        Ok(())
    } else {
        Err(Error::Size {
            what,
            expected,
            found,
        })
    }
}

/// The ends of an interval that may be unbounded.
pub(crate) fn ends(low: f64, high: f64) -> Result<(), Error> {
    if low < high {
        Ok(())
    } else {
        Err(Error::Interval { low, high })
    }
}

/// Gives `value`, which a user's function gave at a point, if the rule holds.
#[inline]
pub fn function(
    holds: bool,
    name: &'static str,
    rule: &'static str,
    at: f64,
    value: f64,
) -> Result<f64, Error> {
    if holds {
        Ok(value)
    } else {
        Err(Error::Function {
            name,
            rule,
            at,
            value,
        })
    }
}
