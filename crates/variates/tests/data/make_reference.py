"""Writes reference.tsv: densities, tails and quantiles by mpmath at 60 digits.

    pip install mpmath scipy && python make_reference.py > reference.tsv

SciPy only proposes where to look. Every figure in the table comes from the formulas below.
"""

import math
import warnings
from typing import Callable, Iterator, NamedTuple

import mpmath as mp
from mpmath import exp, inf, log, loggamma, mpf, pi, sqrt
from scipy import stats

mp.mp.dps = 60
warnings.simplefilter("ignore")

TAILS = [1e-300, 1e-150, 1e-40, 1e-12, 1e-4, 0.03, 0.2, 0.4, 0.499999]
Function = Callable[[mpf], mpf]


class Law(NamedTuple):
    scout: object
    pdf: Function
    tails: Callable[[mpf], tuple[mpf, mpf]]
    discrete: bool = False


def from_lower(p: mpf) -> tuple[mpf, mpf]:
    return p, 1 - p


def from_upper(q: mpf) -> tuple[mpf, mpf]:
    return 1 - q, q


def outward(ln_density: Function, start: mpf, mode: mpf, sd: mpf) -> tuple[mpf, mpf]:
    """Both tails of a log-concave density on the line, by integrating away from its mode."""
    sign, base = (1 if start > mode else -1), ln_density(start)
    step = sd / (1 + abs(start - mode) / sd)
    cuts = [0, step]
    while ln_density(start + sign * cuts[-1]) > base - 80:
        cuts.append(2 * cuts[-1])
    area = mp.quad(lambda s: exp(ln_density(start + sign * s) - base), cuts, method="gauss-legendre", maxdegree=4)
    return (from_upper if sign > 0 else from_lower)(area * exp(base))


def gamma_pdf(a: mpf, x: mpf) -> mpf:
    return exp((a - 1) * log(x) - x - loggamma(a))


def gamma_tails(a: mpf, x: mpf) -> tuple[mpf, mpf]:
    if a > 2000:
        constant = loggamma(a)
        return outward(lambda t: a * t - exp(t) - constant, log(x), log(a), 1 / sqrt(a))
    if x < a:
        return from_lower(mp.gammainc(a, 0, x, regularized=True))
    return from_upper(mp.gammainc(a, x, inf, regularized=True))


def ln_beta(a: mpf, b: mpf) -> mpf:
    return loggamma(a) + loggamma(b) - loggamma(a + b)


def beta_tails(a: mpf, b: mpf, odds: mpf) -> tuple[mpf, mpf]:
    constant = ln_beta(a, b)
    if min(a, b) > 50:
        ln_density = lambda t: a * t - (a + b) * mp.log1p(exp(t)) - constant
        return outward(ln_density, log(odds), log(a / b), sqrt(1 / a + 1 / b))
    if odds > 1:
        return beta_tails(b, a, 1 / odds)[::-1]

    # A series of positive terms, with enough digits for its complement.
    x = odds / (1 + odds)
    if (a + b) * x > a + 3000:
        return mpf(1), mpf(0)
    with mp.workdps(400):
        x = odds / (1 + odds)
        term = total = mpf(1)
        n = 0
        while term > total * mpf(10) ** -380:
            term *= (a + b + n) * x / (a + 1 + n)
            total += term
            n += 1
        return from_lower(total * exp(a * log(x) - b * mp.log1p(odds) - ln_beta(a, b)) / a)


def normal_tails(z: mpf) -> tuple[mpf, mpf]:
    return mp.ncdf(z), mp.ncdf(-z)


def from_hazard(h: mpf) -> tuple[mpf, mpf]:
    return (-mp.expm1(-h), exp(-h)) if h < 1e6 else (mpf(1), mpf(0))


def symmetric(x: mpf, tail: mpf) -> tuple[mpf, mpf]:
    return (from_upper if x > 0 else from_lower)(tail)


def ln_choose(n: mpf, k: mpf) -> mpf:
    return loggamma(n + 1) - loggamma(k + 1) - loggamma(n - k + 1)


def inverse_gaussian(m: mpf, s: mpf) -> Law:
    def tails(x: mpf) -> tuple[mpf, mpf]:
        a, far = sqrt(s / x) * (x / m - 1), exp(2 * s / m) * mp.ncdf(-sqrt(s / x) * (x / m + 1))
        return mp.ncdf(a) + far, mp.ncdf(-a) - far

    pdf = lambda x: sqrt(s / (2 * pi * x**3)) * exp(-s * (x - m) ** 2 / (2 * m * m * x))
    return Law(stats.invgauss(float(m / s), scale=float(s)), pdf, tails)


def von_mises(m: mpf, k: mpf) -> Law:
    constant = 2 * pi * mp.besseli(0, k)
    pdf = lambda x: exp(k * mp.cos(x - m)) / constant

    def tails(x: mpf) -> tuple[mpf, mpf]:
        t = abs(x - m)
        step = 1 / (1 + sqrt(k) + k * mp.sin(t))
        cuts = sorted({min(pi, t + step * (2**i - 1)) for i in range(10)})
        return symmetric(x - m, pdf(x) * mp.quad(lambda s: exp(k * (mp.cos(s) - mp.cos(t))), cuts))

    width = 1 / math.sqrt(k + 1e-9)
    scout = stats.truncnorm(-3.14159265 / width, 3.14159265 / width, float(m), width)
    return Law(scout, pdf, tails)


def hypergeometric(total: mpf, good: mpf, n: mpf) -> Law:
    pdf = lambda k: exp(ln_choose(good, k) + ln_choose(total - good, n - k) - ln_choose(total, n))

    def tails(k: mpf) -> tuple[mpf, mpf]:
        upper = k > n * good / total
        j = k + 1 if upper else k
        term = area = pdf(j) if j <= min(n, good) else mpf(0)
        while term > area * 1e-25:
            if upper:
                term *= (good - j) * (n - j) / ((j + 1) * (total - good - n + j + 1))
            else:
                term *= j * (total - good - n + j) / ((good - j + 1) * (n - j + 1))
            area, j = area + term, j + (1 if upper else -1)
        return (from_upper if upper else from_lower)(area)

    mean = float(n * good / total)
    sd = math.sqrt(mean * float((1 - good / total) * (1 - n / total)))
    ends = [(float(end) - mean) / sd for end in (max(0, n + good - total), min(n, good))]
    return Law(stats.truncnorm(*ends, mean, sd), pdf, tails, True)


def zipf(n: mpf, s: mpf) -> Law:
    def partial(first: mpf, last: mpf) -> mpf:
        if s == 1:
            return mp.psi(0, last + 1) - mp.psi(0, first)
        with mp.workdps(400):
            return mp.zeta(s, first) - mp.zeta(s, last + 1)

    total = partial(mpf(1), n)
    tails = lambda k: (partial(mpf(1), k) / total, partial(k + 1, n) / total)
    return Law(stats.loguniform(1, float(n)), lambda k: k**-s / total, tails, True)


def semicircle(c: mpf, r: mpf) -> Law:
    pdf = lambda x: 2 * sqrt(r * r - (x - c) ** 2) / (pi * r * r)
    return Law(stats.semicircular(float(c), float(r)), pdf, lambda x: beta_tails(mpf(1.5), mpf(1.5), (x - c + r) / (c + r - x)))


def triangular(a: mpf, c: mpf, b: mpf) -> Law:
    pdf = lambda x: 2 / (b - a) * ((x - a) / (c - a) if x < c else (b - x) / (b - c))

    def tails(x: mpf) -> tuple[mpf, mpf]:
        with mp.workdps(700):
            return from_lower((x - a) * pdf(x) / 2) if x < c else from_upper((b - x) * pdf(x) / 2)

    return Law(stats.triang(float((c - a) / (b - a)), float(a), float(b - a)), pdf, tails)


def extreme(m: mpf, s: mpf, k: mpf, is_pareto: bool) -> Law:
    depth = lambda x: exp(-(mp.log1p(k * (x - m) / s) / k if k else (x - m) / s))
    if is_pareto:
        tails = lambda x: from_hazard(mp.log1p(k * (x - m) / s) / k if k else (x - m) / s)
        return Law(stats.genpareto(float(k), float(m), float(s)), lambda x: depth(x) ** (1 + k) / s, tails)
    pdf = lambda x: depth(x) ** (1 + k) * from_hazard(depth(x))[1] / s
    return Law(stats.genextreme(-float(k), float(m), float(s)), pdf, lambda x: from_hazard(depth(x))[::-1])


def peaked(ln_f: Function, low: mpf, high: mpf) -> mpf:
    """The integral over the line of a function with one peak, which lies between two points."""
    for _ in range(170):
        left, right = low + (high - low) * mpf(0.4), high - (high - low) * mpf(0.4)
        low, high = (left, high) if ln_f(left) < ln_f(right) else (low, right)
    top, cuts = ln_f(low), [low]
    for sign in (-1, 1):
        step = mpf(1e-9)
        while ln_f(low + sign * step) > top - 1e-3:
            step *= 2
        while ln_f(low + sign * step / 1.5) > top - 60:
            cuts.append(low + sign * step)
            step *= 1.5
    with mp.workdps(35):
        return exp(top) * mp.quad(lambda x: exp(ln_f(x) - top), sorted(cuts), method="gauss-legendre")


def ln_ncdf(z: mpf) -> mpf:
    return log(mp.ncdf(z)) if abs(z) < 1e9 else (-z * z / 2 - log(-z * sqrt(2 * pi)) if z < 0 else mpf(0))


class Scout(NamedTuple):
    """For a law whose far quantiles SciPy cannot find: those of one that is like it."""

    ends: tuple[float, float]
    ppf: Callable[[float], float]
    isf: Callable[[float], float]

    def support(self) -> tuple[float, float]:
        return self.ends


def skew_normal(m: mpf, s: mpf, a: mpf) -> Law:
    ln_density = lambda z: log(2 / sqrt(2 * pi)) - z * z / 2 + ln_ncdf(a * z)

    def tails(x: mpf) -> tuple[mpf, mpf]:
        z = (x - m) / s
        side = lambda sign: peaked(lambda t: ln_density(z + sign * exp(t)) + t, mpf(-40), mpf(4))
        upper = z > a / sqrt(1 + a * a) * 0.7
        return from_upper(side(1)) if upper else from_lower(side(-1))

    light, heavy = float(s / sqrt(1 + a * a)), float(s)
    left, right = (stats.norm(float(m), sd) for sd in ((light, heavy) if a > 0 else (heavy, light)))
    return Law(Scout((-math.inf, math.inf), left.ppf, right.isf), lambda x: exp(ln_density((x - m) / s)) / s, tails)


def noncentral_chi_squared(k: mpf, c: mpf) -> Law:
    ln_pdf = lambda x: -(x + c) / 2 + (k / 4 - 0.5) * log(x / c) + log(mp.besseli(k / 2 - 1, sqrt(c * x)) / 2)

    def tails(x: mpf) -> tuple[mpf, mpf]:
        upper = x > k + c
        ln_f = lambda t: (lambda u: ln_pdf(exp(u)) + u + t)(log(x) + (exp(t) if upper else -exp(t)))
        return (from_upper if upper else from_lower)(peaked(ln_f, mpf(-30), mpf(2 if upper else 16)))

    return Law(stats.gamma(float((k + c) ** 2 / (2 * k + 4 * c)), 0, float((2 * k + 4 * c) / (k + c))), lambda x: exp(ln_pdf(x)), tails)


def noncentral_t(k: mpf, c: mpf) -> Law:
    constant = log(2) + k / 2 * log(k / 2) - loggamma(k / 2)
    mix = lambda ln_f: peaked(lambda u: constant + k * u - k / 2 * exp(2 * u) + ln_f(exp(u)), mpf(-800), mpf(12))
    pdf = lambda x: mix(lambda s: log(s / sqrt(2 * pi)) - (x * s - c) ** 2 / 2)

    def tails(x: mpf) -> tuple[mpf, mpf]:
        return from_upper(mix(lambda s: ln_ncdf(c - x * s))) if x > c else from_lower(mix(lambda s: ln_ncdf(x * s - c)))

    return Law(stats.t(float(k), float(c), math.sqrt(1 + c * c / (2 * k))), pdf, tails)


def beta_binomial(n: mpf, a: mpf, b: mpf) -> Law:
    masses = [exp(ln_beta(a, b + n) - ln_beta(a, b))]
    for k in range(int(n)):
        masses.append(masses[-1] * (n - k) * (a + k) / ((k + 1) * (b + n - k - 1)))
    tails = lambda k: (mp.fsum(masses[: int(k) + 1]), mp.fsum(masses[int(k) + 1 :]))
    narrowing = float(n / (a + b + n))
    return Law(stats.beta(float(a) * narrowing, float(b) * narrowing, 0, float(n) - 0.5), lambda k: masses[int(k)], tails, True)


def located(scout: Callable, pdf: Function, tails: Callable) -> Callable[[mpf, mpf], Law]:
    return lambda m, s: Law(scout(float(m), float(s)), lambda x: pdf((x - m) / s) / s, lambda x: tails((x - m) / s))


f = float
FAMILIES: dict[str, Callable[..., Law]] = {
    "normal": located(stats.norm, mp.npdf, normal_tails),
    "cauchy": located(stats.cauchy, lambda z: 1 / (pi * (1 + z * z)), lambda z: symmetric(z, mp.atan2(1, abs(z)) / pi)),
    "laplace": located(stats.laplace, lambda z: exp(-abs(z)) / 2, lambda z: symmetric(z, exp(-abs(z)) / 2)),
    "logistic": located(stats.logistic, lambda z: 1 / (2 * mp.cosh(z / 2)) ** 2, lambda z: symmetric(z, 1 / (1 + exp(abs(z))))),
    "gumbel": located(stats.gumbel_r, lambda z: exp(-z - exp(-z)), lambda z: from_hazard(exp(-z))[::-1]),
    "uniform": lambda a, b: Law(stats.uniform(f(a), f(b - a)), lambda x: 1 / (b - a), lambda x: ((x - a) / (b - a), (b - x) / (b - a))),
    "exponential": lambda r: Law(stats.expon(0, f(1 / r)), lambda x: r * exp(-r * x), lambda x: from_hazard(r * x)),
    "rayleigh": lambda s: Law(stats.rayleigh(0, f(s)), lambda x: x / s**2 * exp(-((x / s) ** 2) / 2), lambda x: from_hazard((x / s) ** 2 / 2)),
    "weibull": lambda k, s: Law(stats.weibull_min(f(k), 0, f(s)), lambda x: k / x * (x / s) ** k * from_hazard((x / s) ** k)[1], lambda x: from_hazard((x / s) ** k)),
    "pareto": lambda a, s: Law(stats.pareto(f(a), 0, f(s)), lambda x: a / x * (s / x) ** a, lambda x: from_hazard(a * log(x / s))),
    "log-normal": lambda m, s: Law(stats.lognorm(f(s), 0, math.exp(m)), lambda x: mp.npdf(log(x), m, s) / x, lambda x: normal_tails((log(x) - m) / s)),
    "gamma": lambda a, s: Law(stats.gamma(f(a), 0, f(s)), lambda x: gamma_pdf(a, x / s) / s, lambda x: gamma_tails(a, x / s)),
    "chi-squared": lambda k: FAMILIES["gamma"](k / 2, mpf(2)),
    "chi": lambda k: Law(stats.chi(f(k)), lambda x: x * gamma_pdf(k / 2, x * x / 2), lambda x: gamma_tails(k / 2, x * x / 2)),
    "inverse-gamma": lambda a, s: Law(stats.invgamma(f(a), 0, f(s)), lambda x: gamma_pdf(a, s / x) * s / x**2, lambda x: gamma_tails(a, s / x)[::-1]),
    "beta": lambda a, b: Law(stats.beta(f(a), f(b)), lambda x: exp((a - 1) * log(x) + (b - 1) * mp.log1p(-x) - ln_beta(a, b)), lambda x: beta_tails(a, b, x / (1 - x))),
    "student-t": lambda k: Law(stats.t(f(k)), lambda x: exp(-(k + 1) / 2 * mp.log1p(x * x / k) - ln_beta(mpf(0.5), k / 2)) / sqrt(k), lambda x: symmetric(x, beta_tails(mpf(0.5), k / 2, x * x / k)[1] / 2)),
    "fisher-f": lambda m, n: Law(stats.f(f(m), f(n)), lambda x: exp(m / 2 * log(m * x / n) - (m + n) / 2 * mp.log1p(m * x / n) - ln_beta(m / 2, n / 2)) / x, lambda x: beta_tails(m / 2, n / 2, m * x / n)),
    "inverse-gaussian": inverse_gaussian,
    "von-mises": von_mises,
    "semicircle": semicircle,
    "triangular": triangular,
    "geometric": lambda p: Law(stats.expon(1, f(1 / p)), lambda k: p * (1 - p) ** (k - 1), lambda k: from_hazard(-k * mp.log1p(-p)), True),
    "poisson": lambda m: Law(stats.gamma(f(m) + 0.5), lambda k: gamma_pdf(k + 1, m), lambda k: gamma_tails(k + 1, m)[::-1], True),
    "binomial": lambda n, p: Law(stats.beta(f(n * p) + 0.5, f(n - n * p) + 0.5, 0, f(n) - 0.5), lambda k: exp(ln_choose(n, k) + k * log(p) + (n - k) * mp.log1p(-p)), lambda k: beta_tails(k + 1, n - k, p / (1 - p))[::-1], True),
    "negative-binomial": lambda r, p: Law(stats.gamma(f(r * (1 - p)), 0, f(1 / p)), lambda k: exp(ln_choose(k + r - 1, k) + r * log(p) + k * mp.log1p(-p)), lambda k: beta_tails(r, k + 1, p / (1 - p)), True),
    "hypergeometric": hypergeometric,
    "zipf": zipf,
    "generalized-extreme-value": lambda m, s, k: extreme(m, s, k, False),
    "generalized-pareto": lambda s, k: extreme(mpf(0), s, k, True),
    "log-logistic": lambda k, s: Law(stats.fisk(f(k), 0, f(s)), lambda x: k / x / (2 * mp.cosh(k * log(x / s) / 2)) ** 2, lambda x: (1 / (1 + (s / x) ** k), 1 / (1 + (x / s) ** k))),
    "skew-normal": skew_normal,
    "noncentral-chi-squared": noncentral_chi_squared,
    "noncentral-t": noncentral_t,
    "beta-binomial": beta_binomial,
}

ORDINARY = """
normal mean=0 sd=1; normal mean=0.3 sd=1.7; cauchy location=0 scale=1; cauchy location=0.3 scale=1.7
laplace location=0 scale=1.7; logistic location=0 scale=1.7; gumbel location=0 scale=1; gumbel location=0.3 scale=1.7
uniform low=0 high=3; exponential rate=0.3; rayleigh sigma=1.7; weibull shape=0.6 scale=1.7; weibull shape=40 scale=1.7
pareto shape=1.1 scale=1.7; pareto shape=60 scale=1.7; log-normal log-mean=0 log-sd=1; log-normal log-mean=5 log-sd=0.05
gamma shape=0.05 scale=1; gamma shape=0.5 scale=1; gamma shape=1 scale=1; gamma shape=2.5 scale=1.7; gamma shape=11.5 scale=1
gamma shape=99 scale=1; gamma shape=101 scale=0.3; gamma shape=1000 scale=1.7; chi-squared df=3; chi df=1; chi df=30
inverse-gamma shape=0.5 scale=1.7; inverse-gamma shape=20 scale=1.7
beta alpha=0.5 beta=0.5; beta alpha=0.1 beta=7; beta alpha=2 beta=3; beta alpha=200 beta=2; beta alpha=30 beta=45
beta alpha=90 beta=900; beta alpha=110 beta=130; beta alpha=1000 beta=400
student-t df=0.7; student-t df=1; student-t df=4.5; student-t df=30; student-t df=1000
fisher-f df1=1 df2=1; fisher-f df1=3 df2=10; fisher-f df1=250 df2=400
inverse-gaussian mean=1 shape=2; inverse-gaussian mean=3 shape=0.05; inverse-gaussian mean=0.3 shape=100
von-mises mean=0 kappa=0.01; von-mises mean=0.3 kappa=4; von-mises mean=0 kappa=300; von-mises mean=0 kappa=1000
semicircle center=0 radius=1.7; semicircle center=1.7 radius=1.7; triangular low=0 mode=0.3 high=1.7; triangular low=0 mode=0 high=1.7
geometric p=0.3; geometric p=0.001; poisson mean=0.1; poisson mean=4; poisson mean=150; poisson mean=1000
binomial n=20 p=0.3; binomial n=1000 p=0.3; binomial n=1000 p=0.999; negative-binomial successes=0.4 p=0.1; negative-binomial successes=25 p=0.6
hypergeometric population=100 successes=50 draws=49; hypergeometric population=5000 successes=1500 draws=2000
zipf n=1000 s=1; zipf n=1e6 s=0.5; zipf n=1e6 s=2.5; zipf n=1e4 s=40
generalized-extreme-value location=0.3 scale=1.7 shape=0.2; generalized-extreme-value location=0.3 scale=1.7 shape=-0.3
generalized-extreme-value location=0.3 scale=1.7 shape=0; generalized-extreme-value location=0.3 scale=1.7 shape=1e-9
generalized-pareto scale=1.7 shape=0.5; generalized-pareto scale=1.7 shape=-0.2; generalized-pareto scale=1.7 shape=-1e-12; generalized-pareto scale=1.7 shape=0
log-logistic shape=0.7 scale=1.7; log-logistic shape=12 scale=1.7
skew-normal location=0.3 scale=1.7 shape=0.4; skew-normal location=0.3 scale=1.7 shape=-5; skew-normal location=0.3 scale=1 shape=60
noncentral-chi-squared df=0.6 noncentrality=2; noncentral-chi-squared df=4 noncentrality=30; noncentral-chi-squared df=7.5 noncentrality=900
noncentral-t df=0.8 noncentrality=1; noncentral-t df=10 noncentrality=-2.5; noncentral-t df=5 noncentrality=20; noncentral-t df=400 noncentrality=8
beta-binomial n=30 alpha=2 beta=5; beta-binomial n=400 alpha=0.3 beta=0.6; beta-binomial n=20000 alpha=40 beta=60
"""

EXTREME = """
gamma shape=1e-6 scale=1; gamma shape=1e-3 scale=1e5; gamma shape=1e5 scale=1; gamma shape=1e8 scale=1.7
chi df=1e-6; chi df=1e8; inverse-gamma shape=1e-6 scale=1; inverse-gamma shape=1e8 scale=1.7
beta alpha=1e-6 beta=1e-6; beta alpha=1e-6 beta=3; beta alpha=1e-6 beta=1e8; beta alpha=1e8 beta=1e-6; beta alpha=2.5 beta=1e8
beta alpha=1e8 beta=40; beta alpha=150 beta=1e8; beta alpha=1e8 beta=1e8; beta alpha=1e5 beta=3e7
student-t df=1e-6; student-t df=1e5; student-t df=1e8; fisher-f df1=1e-6 df2=5; fisher-f df1=3 df2=1e8; fisher-f df1=1e8 df2=1e8
weibull shape=1e-6 scale=1.7; weibull shape=1e8 scale=1.7; pareto shape=1e-6 scale=1.7; pareto shape=1e8 scale=1.7
log-normal log-mean=3 log-sd=1e-5; log-normal log-mean=0 log-sd=1e3
inverse-gaussian mean=1e8 shape=2.25; inverse-gaussian mean=1 shape=1e-6; inverse-gaussian mean=1 shape=1e8
von-mises mean=0 kappa=1e-6; von-mises mean=0.3 kappa=1e8
geometric p=1e-12; poisson mean=1e-6; poisson mean=1e8; poisson mean=1e12; binomial n=1e8 p=0.3; binomial n=1e12 p=1e-11
negative-binomial successes=1e-6 p=0.001; negative-binomial successes=1e8 p=0.3
hypergeometric population=1e8 successes=3e7 draws=2e6; hypergeometric population=1e12 successes=1e3 draws=3e11; zipf n=1e12 s=1.000001
generalized-extreme-value location=0.3 scale=1.7 shape=30; generalized-extreme-value location=0.3 scale=1.7 shape=-4; generalized-pareto scale=1.7 shape=-3
log-logistic shape=1e8 scale=1.7; skew-normal location=0.3 scale=1 shape=1e8; skew-normal location=0.3 scale=1 shape=1e-6
noncentral-chi-squared df=1e-3 noncentrality=1e-3; noncentral-chi-squared df=3 noncentrality=1e8; noncentral-chi-squared df=300 noncentrality=5
noncentral-t df=0.01 noncentrality=6; noncentral-t df=1e8 noncentrality=3; noncentral-t df=30 noncentrality=1e3
beta-binomial n=1e5 alpha=1e8 beta=3e7; beta-binomial n=1e5 alpha=1e-6 beta=3
"""


def points(law: Law) -> Iterator[float]:
    low, high = (float(end) for end in law.scout.support())
    found = {1e-300, 1e-100, 1e-9, 0.01, 0.7, 1 - 1e-9, 5.0, 1e30, 1e290} if not law.discrete else {1.0, 2.0}
    if low < 0 < high:
        # Where a quantile crosses 0, its error is relative to the law's scale and not to itself.
        found -= {1e-300, 1e-100, 1e-9}
    for p in TAILS:
        for inverse in (law.scout.ppf, law.scout.isf):
            try:
                found.add(float(inverse(p)))
            except OverflowError:
                pass
    for x in sorted(x for x in found if math.isfinite(x)):
        x = float(math.floor(x)) if law.discrete else x
        if (low < x < high and abs(x) > 1e-305) or (law.discrete and x == low):
            yield x


def rows(law: Law) -> Iterator[list[float]]:
    for x in sorted(set(points(law))):
        pdf = law.pdf(mpf(x))
        if not law.discrete and pdf * abs(x) < mpf(10) ** -320:
            continue
        cdf, sf = law.tails(mpf(x))
        tail = min(cdf, sf)
        if tail < 1e-302 or pdf < mpf(10) ** -700:
            continue

        # The quantile of the smaller tail once that is rounded to a float.
        shift = 0 if law.discrete else (mpf(float(tail)) - tail) / pdf * (1 if cdf <= sf else -1)
        yield [x, float(log(pdf)), float(pdf), float(cdf), float(sf), float(x + shift)]


def main() -> None:
    print("# Made by make_reference.py. Under each law: x, ln pdf, pdf, cdf, sf, quantile of the smaller tail.")
    for grade, text in (("ordinary", ORDINARY), ("extreme", EXTREME)):
        for description in text.strip().replace("\n", ";").split(";"):
            name, *parameters = description.split()
            print(f"{grade}\t{description.strip()}", flush=True)
            for row in rows(FAMILIES[name](*(mpf(float(parameter.split("=")[1])) for parameter in parameters))):
                print("\t".join(map(repr, row)))


if __name__ == "__main__":
    main()
