"""Check chapter 9's table of conversions by running skfolio and Riskfolio-Lib beside rfcore."""

import math
from collections.abc import Iterator

import numpy as np
from riskfolio.src import RiskFunctions as riskfolio
from skfolio import measures as skfolio

import rfcore as rf
from rfcore._engine.common.checks import Floats

TOLERANCE = 1e-6  # as a share of the sample's standard deviation


def conversions(x: Floats, alpha: float, beta: float) -> Iterator[tuple[str, float, float]]:
    """For each entry of the table: its name, our value, and theirs converted to ours."""
    law, level = rf.Distribution(x), 1 - alpha
    var, cvar, evar = rf.value_at_risk(law, alpha), rf.cvar(law, alpha), rf.evar(law, alpha)
    entrm, shift = rf.entrm(law, beta), math.log(alpha) / beta

    # When the tail holds a whole number of samples, skfolio's VaR is the next one up.
    tail = alpha * x.size
    upper = np.sort(x)[round(tail)] if math.isclose(tail, round(tail)) else var
    yield "skfolio's VaR", upper, -float(skfolio.value_at_risk(x, beta=level))
    yield "skfolio's CVaR", cvar, -float(skfolio.cvar(x, beta=level))
    yield "skfolio's EVaR", evar, -skfolio.evar(x, beta=level)
    theirs = float(skfolio.entropic_risk_measure(x, theta=-1 / beta, beta=level))
    yield "skfolio's EntRM", entrm, shift - theirs

    yield "Riskfolio-Lib's VaR", var, -riskfolio.VaR_Hist(x, alpha=alpha)
    yield "Riskfolio-Lib's CVaR", cvar, -riskfolio.CVaR_Hist(x, alpha=alpha)
    yield "Riskfolio-Lib's EVaR", evar, -riskfolio.EVaR_Hist(x, alpha=alpha)[0]
    yield "Riskfolio-Lib's EntRM", entrm, shift - riskfolio.Entropic_RM(x, z=-1 / beta, alpha=alpha)


def check() -> None:
    """Raise if a conversion fails on a seeded sample. Otherwise print one line."""
    rng, count = np.random.default_rng(0), 0
    samples: dict[str, Floats] = {
        "normal": rng.normal(0.3, 1, 1000),  # each α below gives a whole number of samples
        "skewed": 2 - rng.lognormal(0, 0.5, 777),  # and here none does
        "tied": rng.binomial(12, 0.6, 501).astype(np.float64) - 5,
    }
    for kind, x in samples.items():
        for alpha, beta in (0.05, -2.0), (0.1, -0.5), (0.25, -0.1):
            for name, ours, theirs in conversions(x, alpha, beta):
                if not abs(ours - theirs) <= TOLERANCE * x.std():
                    raise AssertionError(
                        f"{name} converts to {theirs:.10g}, not {ours:.10g}, "
                        f"on the {kind} sample with α = {alpha} and β = {beta}"
                    )
                count += 1
    print(f"Chapter 9's conversions agree with skfolio and Riskfolio-Lib in all {count} cases.")
