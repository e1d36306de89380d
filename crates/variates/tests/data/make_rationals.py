"""Prints the rational functions of `special/normal.rs` and `special/gamma.rs`, with their errors.

    pip install mpmath && python make_rationals.py

Each is a least-squares fit of the relative error at Chebyshev's points, made linear by weighting it with
the last denominator (Sanathanan and Koerner, 1963).
"""

from typing import Callable

import mpmath as mp
from mpmath import mpf

mp.mp.dps = 150


def fit(name: str, f: Callable[[mpf], mpf], points: list[mpf], degree: int) -> None:
    """The numerator has this degree, and the denominator one more. They are exact at the first point."""
    values = [f(x) for x in points]
    above, below = [], [mpf(1)]
    for _ in range(6):
        weights = [1 / (y * mp.polyval(below, x)) for x, y in zip(points, values)]
        weights[0] *= 10**9
        rows = [
            [w * x**k for k in range(degree, -1, -1)] + [-w * y * x**k for k in range(degree + 1, 0, -1)]
            for x, y, w in zip(points, values, weights)
        ]
        found = list(mp.lu_solve(mp.matrix(rows), mp.matrix([w * y for y, w in zip(values, weights)])))
        above, below = found[: degree + 1], found[degree + 1 :] + [mpf(1)]

    error = max(abs(mp.polyval(above, x) / mp.polyval(below, x) / y - 1) for x, y in zip(points, values))
    print(f"{name}, to {mp.nstr(error, 2)}:", [float(c) for c in above], [float(c) for c in below], sep="\n")


def spread(low: float, high: float, shift: float) -> list[mpf]:
    """Chebyshev's points in 1 / (x + shift)."""
    first, last = 1 / (mpf(low) + shift), 1 / (mpf(high) + shift)
    return [1 / (last + (first - last) * (1 + mp.cospi(mpf(k) / 120)) / 2) - shift for k in range(121)]


fit("SCALED_TAIL", lambda z: mp.ncdf(-z) * mp.exp(z * z / 2), spread(0, 38, 4), 9)
fit("SMALL_ERROR", lambda a: mp.loggamma(a) - (a - 0.5) * mp.log(a) + a - mp.log(2 * mp.pi) / 2, spread(0.5, 12, 0.5), 8)
