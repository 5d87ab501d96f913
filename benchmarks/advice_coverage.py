"""How often intervals hold the truth in real kinds of fleet, and notes are given.

Run ``python benchmarks/advice_coverage.py``, which takes three minutes of one core.
With --record it also writes the tables into the book.
"""

import argparse
import warnings
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np

import repairable as rp
from repairable.logs import Steps

RESULTS = Path(__file__).parents[1] / "book/coverage-results.md"
MACHINES, UNTIL, SEED = 20, 4.0, 1
TRUE = {"shape": 2.5, "degree": 0.5, "load": 0.5, "frailty_variance": 0.25}
WEIBULL = rp.Weibull(scale=1, shape=TRUE["shape"])
KIJIMA = rp.System(WEIBULL, rp.KijimaII(degree=TRUE["degree"]))
NOTES = "machines differ", "another rule is better", "fits badly"


def multiplied(factor, rng):
    """For a Weibull, a factor on the intensity is a faster clock."""
    speed = factor ** (1 / TRUE["shape"])
    log = KIJIMA.simulate(UNTIL * speed, n=MACHINES, rng=rng)
    times = log.times / np.repeat(speed, log.counts())
    return replace(log, times=times, end=np.full(MACHINES, UNTIL))


def entered_late(system, rng):
    """Each machine is watched for UNTIL, from an age between 0 and UNTIL."""
    entry = rng.uniform(0, UNTIL, MACHINES)
    log = system.simulate(entry + UNTIL, n=MACHINES, rng=rng)
    owner = np.repeat(np.arange(MACHINES), log.counts())
    seen = log.times > entry[owner]
    return replace(
        log,
        entry=entry,
        times=log.times[seen],
        preventive=log.preventive[seen],
        offsets=np.searchsorted(owner[seen], np.arange(MACHINES + 1)),
    )


def covered(fit):
    ends = fit.conf_int()
    return {k: ends.low[k] <= x <= ends.high[k] for k, x in TRUE.items() if k in ends.T}


def noted(fit):
    return {note: note in fit.flags for note in NOTES}


def sound(rng):
    fit = rp.fit(KIJIMA.simulate(UNTIL, n=MACHINES, rng=rng))
    yield "alike", covered(fit)
    yield "the model is right (false alarms)", noted(fit)


def frail(rng):
    variance = TRUE["frailty_variance"]
    log = multiplied(rng.gamma(1 / variance, variance, MACHINES), rng)
    plain = rp.fit(log)
    yield "frailty, ignored", covered(plain)
    yield "frailty, fitted", covered(rp.fit(log, frailty=True))
    yield "frailty of variance 0.25", noted(plain)


def loaded(rng):
    load = rng.standard_normal(MACHINES)
    log = multiplied(np.exp(TRUE["load"] * load), rng)
    log = replace(log, covariates={"load": Steps.fixed(load)})
    yield "covariate, fitted", covered(rp.fit(log, covariates=["load"]))


def late(rng):
    log = entered_late(KIJIMA, rng)
    yield "late entry, ignored", covered(rp.fit(replace(log, entry=None)))
    yield "late entry, fitted", covered(rp.fit(log))


def late_minimal(rng):
    system = rp.System(rp.Weibull(scale=3, shape=TRUE["shape"]), rp.Minimal())
    fit = rp.fit(entered_late(system, rng), rp.Minimal)
    yield "late entry, minimal repair", covered(fit)


def other_rule(rng):
    system = replace(KIJIMA, repair=rp.KijimaI(degree=TRUE["degree"]))
    fit = rp.fit(system.simulate(UNTIL, n=MACHINES, rng=rng))
    yield "repair is Kijima I", noted(fit)


def bad_spell(rng):
    stress = rp.PiecewiseStress(times=[2, 3], levels=[1, 2, 1], assumption="C")
    log = replace(KIJIMA, stress=stress).simulate(UNTIL, n=MACHINES, rng=rng)
    yield "the rate doubles from age 2 to 3", noted(rp.fit(log))


#: Each study, with its number of fleets: fewer where a fit is slow.
STUDIES = {
    sound: 60,
    frail: 40,
    loaded: 50,
    late: 20,
    late_minimal: 200,
    other_rule: 20,
    bad_spell: 20,
}


def percent(hits):
    """The standard error is Agresti and Coull's, which is not 0 at 0% or 100%."""
    p = (sum(hits) + 2) / (len(hits) + 4)
    error = np.sqrt(p * (1 - p) / (len(hits) + 4))
    return f"{100 * np.mean(hits):.0f} ± {100 * error:.0f}"


def table(found, columns) -> Iterator[str]:
    yield f"| fleet | fleets | {' | '.join(columns).replace('_', ' ')} |"
    yield f"|:--|{'--:|' * (len(columns) + 1)}"
    for name, rows in found.items():
        if not rows[0].keys().isdisjoint(columns):
            cells = (
                percent([r[k] for r in rows]) if k in rows[0] else "" for k in columns
            )
            yield f"| {name} | {len(rows)} | {' | '.join(cells)} |"


def simulated(study, number):
    """Each fleet has a stream of its own, so that a longer study extends this one."""
    rng = np.random.default_rng([SEED, list(STUDIES).index(study), number])
    with warnings.catch_warnings(action="ignore", category=rp.AccuracyWarning):
        return list(study(rng))


def report(workers: int | None) -> Iterator[str]:
    jobs = [(study, i) for study, fleets in STUDIES.items() for i in range(fleets)]
    found = defaultdict(list)
    with ProcessPoolExecutor(workers) as pool:
        for results in pool.map(simulated, *zip(*jobs, strict=True)):
            for name, result in results:
                found[name].append(result)
    yield (
        f"Each simulated fleet has {MACHINES} machines, each watched for {UNTIL:g} "
        f"times the Weibull scale, with shape {TRUE['shape']} and Kijima II repair of "
        f"degree {TRUE['degree']} unless its row says otherwise. The frailty has "
        f"variance {TRUE['frailty_variance']}, and a standard normal load has the "
        f"coefficient {TRUE['load']}. Late entry is at an age between 0 and "
        f"{UNTIL:g}; under minimal repair the scale is 3 times as long. The first "
        "table gives the percentage of 95% intervals that held the truth, with its "
        "standard error. That is Agresti and Coull's, which adds two hits and two "
        "misses, and so is not 0 at 0% or 100%.\n"
    )
    yield from table(found, TRUE)
    yield "\nThe second gives the percentage of plain Kijima II fits with each note.\n"
    yield from table(found, NOTES)
    yield f"\nBoth come from `python benchmarks/advice_coverage.py`, with seed {SEED}."


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--record", action="store_true")
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    print(text := "\n".join(report(options.workers)))
    if options.record:
        RESULTS.write_text(text + "\n", "utf-8")
