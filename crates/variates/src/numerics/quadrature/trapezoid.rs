//! The area under one smooth peak, on the scale of logarithms.

/// A term this far below the largest is left out, with all beyond it.
const DEPTH: f64 = 42.0;

/// A sum of terms that are given by their logarithms.
struct LnSum {
    top: f64,
    scaled: f64,
}

impl LnSum {
    fn new(first: f64) -> Self {
        Self {
            top: first.max(f64::MIN),
            scaled: f64::from(first > f64::NEG_INFINITY),
        }
    }

    /// Adds the terms 1, 2, … up to `most`, until they have become negligible.
    fn walk(&mut self, most: u32, ln_term: impl Fn(f64) -> f64) {
        for step in 1..=most {
            let term = ln_term(f64::from(step));
            if term > self.top {
                (self.top, self.scaled) = (term, 1.0 + self.scaled * libm::exp(self.top - term));
            } else if term > self.top - DEPTH {
                self.scaled += libm::exp(term - self.top);
            } else {
                break;
            }
        }
    }
}

/// ln Σ exp(`ln_term(j)`) over the whole numbers j, for terms that are smooth in j and have one peak near
/// `centre`, at least `width` wide.
///
/// Under a wide peak, every few terms stand for those between: the error of that is below e⁻⁷⁰.
pub(crate) fn ln_sum(ln_term: impl Fn(f64) -> f64, centre: f64, width: f64) -> f64 {
    const MOST_TERMS: u32 = 400;

    let stride = if centre > 60.0 {
        (0.5 * width).floor().max(1.0)
    } else {
        1.0
    };
    let centre = centre.round();
    let mut sum = LnSum::new(ln_term(centre));
    sum.walk(MOST_TERMS, |step| ln_term(centre + stride * step));
    let below = MOST_TERMS.min((centre / stride) as u32);
    sum.walk(below, |step| ln_term(centre - stride * step));
    sum.top + libm::log(stride * sum.scaled)
}

/// ln ∫ exp(`ln_f(x)`) dx over the line, for a function with one peak near 0 whose finest feature is about
/// `width` wide, and whose tails fall at least exponentially.
///
/// It is the trapezoidal rule after the change x = width · sinh t. Each halving of the step doubles the digits.
pub(crate) fn ln_area(ln_f: impl Fn(f64) -> f64, width: f64) -> f64 {
    const FARTHEST: f64 = 32.0;
    const MOST_HALVINGS: u32 = 9;

    let ln_term = |t: f64| {
        let sinh = libm::sinh(t);
        ln_f(2.0 * width * sinh) + 0.5 * libm::log1p(sinh * sinh)
    };
    let (mut sum, mut step) = (LnSum::new(ln_term(0.0)), 0.25);
    for side in [-step, step] {
        sum.walk((FARTHEST / step) as u32, |k| ln_term(side * k));
    }

    for _ in 0..MOST_HALVINGS {
        let before = (sum.top, 2.0 * sum.scaled);
        for side in [-step, step] {
            sum.walk((FARTHEST / step) as u32, |k| ln_term(side * (k - 0.5)));
        }
        step *= 0.5;

        // The second allowance is for the rounding of a huge logarithm.
        let change = (sum.top - before.0) + libm::log(sum.scaled / before.1);
        if change.is_nan() || change.abs() <= 1e-9 + 1e-14 * sum.top.abs() {
            break;
        }
    }
    sum.top + libm::log(2.0 * width * step * sum.scaled)
}
