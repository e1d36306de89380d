//! An estimate as text.

use std::fmt;

use variates::internal::check::Short;

use crate::{Estimate, Warning};

impl fmt::Display for Estimate {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = plus_or_minus(self.value, self.half_width());
        if self
            .warnings
            .iter()
            .any(|warning| *warning != Warning::NoVariation)
        {
            text += " (doubtful: see the warnings)";
        }
        let width = formatter.width().unwrap_or(0);
        match formatter.align() {
            Some(fmt::Alignment::Right) => write!(formatter, "{text:>width$}"),
            _ => write!(formatter, "{text:<width$}"),
        }
    }
}

/// Keeps two digits of the error, and the value down to the same place.
fn plus_or_minus(value: f64, error: f64) -> String {
    if error == 0.0 || !error.is_finite() || !value.is_finite() {
        return format!("{} ± {}", Short(value), Short(error));
    }

    let place = decimal(error, 1).1 - 1;
    let leading = decimal(value.abs().max(error), 16).1.max(place + 1);
    if place <= 0 && leading >= -4 {
        let decimals = (-place) as usize;
        return format!("{value:.decimals$} ± {error:.decimals$}");
    }

    let decimals = (leading - place) as usize;
    let mantissa = |x: f64| {
        let (digits, exponent) = decimal(x, 16);
        digits * libm::exp10(f64::from((exponent - leading).min(0)))
    };
    format!(
        "({:.decimals$} ± {:.decimals$})e{leading}",
        mantissa(value),
        mantissa(error)
    )
}

/// The mantissa and the exponent of ten, after rounding to `decimals`.
fn decimal(x: f64, decimals: usize) -> (f64, i32) {
    let text = format!("{x:.decimals$e}");
    let (digits, exponent) = text.split_once('e').unwrap_or_default();
    (
        digits.parse().unwrap_or_default(),
        exponent.parse().unwrap_or_default(),
    )
}

#[cfg(test)]
mod tests {
    use super::plus_or_minus;

    #[test]
    fn digits_follow_the_error() {
        for (value, error, text) in [
            (53.225_342, 0.031_27, "53.225 ± 0.031"),
            (-0.785_41, 0.000_999_7, "-0.7854 ± 0.0010"),
            (1617.73, 23.4, "1618 ± 23"),
            (0.001, 2.0, "0.0 ± 2.0"),
            (9.865_8e-10, 3.21e-12, "(9.866 ± 0.032)e-10"),
            (1_721_636.0, 10_700.0, "(1.722 ± 0.011)e6"),
            (0.0, 3.7e-7, "(0.0 ± 3.7)e-7"),
            (3e-310, 2e-311, "(3.00 ± 0.20)e-310"),
            (0.5, 0.0, "0.5 ± 0"),
            (2.0, f64::INFINITY, "2 ± inf"),
        ] {
            assert_eq!(plus_or_minus(value, error), text);
        }
    }
}
