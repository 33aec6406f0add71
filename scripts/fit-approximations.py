"""Writes assembly/special/coefficients.ts. Needs mpmath; run `npm run format` afterwards.

Each approximation minimises the squared relative error at Chebyshev nodes, in 60-digit arithmetic. A rational one is
linearised, and reweighted by its last denominator until that settles.
"""
from pathlib import Path
from typing import Callable

import mpmath as mp

mp.mp.dps = 60
Function = Callable[[mp.mpf], mp.mpf]


def fit(f: Function, end: mp.mpf, terms: int, rational: bool, pinned: bool) -> tuple[list, list, mp.mpf]:
    """Numerator and denominator on [0, end], lowest power first, and the largest relative error at the nodes."""
    count = 4 * terms + 10
    nodes = [end * (1 - mp.cospi(mp.mpf(2 * i + 1) / (2 * count))) / 2 for i in range(count)]
    if pinned:
        nodes[0] = mp.mpf(0)
    values = [f(x) for x in nodes]
    at = lambda coefficients, x: mp.polyval(coefficients[::-1], x)
    top, bottom = [], [1]
    for _ in range(4 if rational else 1):
        weights = [1 / (y * at(bottom, x)) for x, y in zip(nodes, values)]
        weights[0] *= 1e6 if pinned else 1
        rows = [
            [w * x**k for k in range(terms)] + [-w * y * x**k for k in range(1, terms if rational else 1)]
            for x, y, w in zip(nodes, values, weights)
        ]
        with mp.workdps(150):
            solution = list(mp.lu_solve(mp.matrix(rows), mp.matrix([w * y for w, y in zip(weights, values)])))
        top, bottom = solution[:terms], [1] + solution[terms:]
    return top, bottom, max(abs(at(top, x) / at(bottom, x) / y - 1) for x, y in zip(nodes, values))


def stirling_error(x: mp.mpf) -> mp.mpf:
    return mp.loggamma(x + 1) - (x + 0.5) * mp.log(x) + x - mp.log(2 * mp.pi) / 2


def central_quantile(t: mp.mpf) -> mp.mpf:
    q = mp.sqrt(mp.mpf(49) / 256 - t)
    return mp.sqrt(2) * mp.erfinv(2 * q) / q


def tail_quantile(t: mp.mpf) -> mp.mpf:
    r = t + 1.5
    return mp.findroot(lambda z: mp.log(mp.ncdf(-z)) + r * r, r) / r


ROOT = mp.findroot(mp.digamma, 1.46)
EIGHTH_SQUARED = mp.mpf(1) / 64
# name, meaning, function, end of the range, terms, whether rational
TABLES = [
    ("ATANH", "(2 atanh(s)/s − 2)/s² in s²", lambda w: (2 * mp.atanh(mp.sqrt(w)) / mp.sqrt(w) - 2) / w, 0.0295, 7, False),
    ("LGAMMA", "lgamma(1 + t)/(t(t − 1))", lambda t: mp.loggamma(1 + t) / (t * (t - 1)), 7, 10, True),
    ("STIRLING", "x·stirlingError(x) in 1/x²", lambda w: stirling_error(w**-0.5) / mp.sqrt(w), EIGHTH_SQUARED, 7, False),
    ("DIGAMMA", "digamma(1 + t)/(1 + t − root)", lambda t: mp.digamma(1 + t) / (1 + t - ROOT), 7, 9, True),
    (
        "DIGAMMA_TAIL",
        "x²(log x − 1/(2x) − digamma(x)) in 1/x²",
        lambda w: (-mp.log(w) / 2 - mp.sqrt(w) / 2 - mp.digamma(w**-0.5)) / w,
        EIGHTH_SQUARED,
        6,
        False,
    ),
    ("TRIGAMMA", "x·trigamma(x) in 1/x", lambda u: mp.psi(1, 1 / u) / u, 1, 9, True),
    ("SINE", "sin(πx)/x in x²", lambda w: mp.sinpi(mp.sqrt(w)) / mp.sqrt(w), 0.25, 9, False),
    ("NORMAL_TAIL", "Φ(−z)·exp(z²/2)", lambda z: mp.ncdf(-z) * mp.exp(z * z / 2), 39, 11, True),
    ("QUANTILE_CENTRE", "Φ⁻¹(½ + q)/q in (7/16)² − q²", central_quantile, mp.mpf(49) / 256, 9, True),
    ("QUANTILE_TAIL", "−Φ⁻¹(exp(−r²))/r in r − 1.5", tail_quantile, 26, 12, True),
]

lines = [
    "// Written by scripts/fit-approximations.py. Lowest power first; a rational function alternates the coefficients of",
    "// its numerator and denominator. Errors are relative, before rounding.",
]
for name, meaning, f, end, terms, rational in TABLES:
    top, bottom, error = fit(f, mp.mpf(end), terms, rational, pinned=name == "NORMAL_TAIL")  # Φ(0) must be ½
    numbers = [c for pair in zip(top, bottom) for c in pair] if rational else top
    shape = f"{terms} terms{' over as many' if rational else ''}"
    lines += [
        "",
        f"/** {meaning}, from 0 to {float(end):.4g}: {shape}, within {float(error):.0e}. */",
        f"export const {name} = memory.data<f64>([{', '.join(repr(float(c)) for c in numbers)}], 16);",
    ]
(Path(__file__).parent.parent / "assembly/special/coefficients.ts").write_text("\n".join(lines) + "\n")
