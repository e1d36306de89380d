//! A fitted law beside its data.

use super::bins::{bars, span};
use crate::data::{Pair, staircase};
use crate::figure::Mark;
use crate::variates::fit::Fitted;
use crate::variates::{AnyLaw, Law};
use crate::{Figure, Panels};

impl Panels {
    /// The density, the cdf and the Q-Q plot of a fitted law, each beside the sample.
    ///
    /// A censored or weighted sample is shown by its own estimate of the cdf, which is Kaplan and Meier's for
    /// lifetimes. For a truncated sample, the law is truncated too.
    ///
    /// ```
    /// use aleas_plot::variates::{Gamma, Sample, fit::Parametric};
    /// use aleas_plot::{Panels, rng_core::Stream};
    ///
    /// let rainfall = Gamma::new(2.5, 4.0)?.sample_vec(&mut Stream::new(1), 300);
    /// let svg = Panels::fit(&Gamma::fit(&rainfall)?).svg()?;
    /// # Ok::<(), aleas_plot::Error>(())
    /// ```
    pub fn fit<L>(fit: &Fitted<'_, L>) -> Self {
        let [density, cdf, qq] = match (fit.law_of_sample(), fit.plain_values()) {
            (Err(error), _) => [(); 3].map(|()| Figure::checked(|| Err(error.clone()))),
            (Ok(law), Some(values)) => [
                Figure::histogram_under(values, &law),
                Figure::cdf(values).curve(fit.name, |x| law.cdf(x)),
                Figure::qq(values, &law),
            ],
            (Ok(law), None) => of_estimate(&fit.empirical_cdf(), &law, fit.name),
        };
        let panels = [
            density.title("Density"),
            cdf.title("Cdf"),
            qq.y_label("value"),
        ];
        Self::new(3, panels).title(format!("The fitted {} law", fit.name))
    }
}

/// From each point where the sample's cdf steps, with its value there.
fn of_estimate(steps: &[Pair], law: &AnyLaw, name: &str) -> [Figure; 3] {
    const SAMPLE: &str = "the sample's estimate";

    let steps = &steps[..steps.partition_point(|step| step.0 < f64::INFINITY)];
    let (Some(first), Some(last)) = (steps.first(), steps.last()) else {
        return [(); 3].map(|()| Figure::law(law));
    };
    let before = |place: usize| place.checked_sub(1).map_or(0.0, |place| steps[place].1);

    // Each bin ends where the estimate steps, so that it holds whole groups of values.
    let (_, high) = span(|p| {
        steps[steps
            .partition_point(|step| step.1 < p * last.1)
            .min(steps.len() - 1)]
        .0
    });
    let gap = if law.is_discrete() {
        1.0
    } else {
        steps.get(1).map_or(1.0, |second| second.0 - first.0)
    };
    let (low, count) = (
        (first.0 - gap).max(law.support().0 - f64::from(law.is_discrete())),
        (2.0 * libm::cbrt(steps.len() as f64)).clamp(8.0, 50.0),
    );
    let (mut edges, mut heights, mut counted) = (vec![low], Vec::new(), 0.0);
    for &(x, p) in steps.iter().take_while(|step| step.0 <= high) {
        let width = x - edges[edges.len() - 1];
        if width >= 0.999 * (high - low) / count && width > 0.0 {
            heights.push((p - std::mem::replace(&mut counted, p)) / width);
            edges.push(x);
        }
    }
    edges
        .iter_mut()
        .for_each(|edge| *edge += 0.5 * f64::from(law.is_discrete()));
    let height = |x: f64| law.pdf(if law.is_discrete() { x.round() } else { x });
    let density = Figure::labelled("", "value", "density")
        .with(SAMPLE, [bars(&edges, &heights)])
        .curve(name, height);

    let from_zero: Vec<Pair> = std::iter::once((first.0, 0.0))
        .chain(steps.iter().copied())
        .collect();
    let cdf = Figure::labelled("", "value", "probability")
        .with(SAMPLE, [Mark::Line.at(staircase(&from_zero))])
        .curve(name, |x| law.cdf(x));

    let point = |place: usize| {
        Some((
            law.quantile(before(place).midpoint(steps[place].1)).ok()?,
            steps[place].0,
        ))
        .filter(|point| point.0.is_finite())
    };
    let is_shown = |&place: &usize| {
        steps[place].1 > before(place) + 1e-7
            && place % (1 + place.min(steps.len() - place) / 100) == 0
    };
    let points: Vec<Pair> = (0..steps.len())
        .filter(is_shown)
        .filter_map(point)
        .collect();
    let diagonal = points.iter().map(|&(x, _)| (x, x)).collect();
    let qq = Figure::labelled("Q-Q plot", "quantile of the law", "")
        .with(SAMPLE, [Mark::Dots.at(points)])
        .with("equality", [Mark::Exact.at(diagonal)]);
    [density, cdf, qq]
}
