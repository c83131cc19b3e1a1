"""Each table of the book's page on speed, printed as Markdown."""

from collections.abc import Callable, Sequence
from functools import partial
from importlib.metadata import version

import rfcore as rf

from . import jobs
from .models import FIVE, LONG, RARE, random_mdp
from .timing import Run, alone, earlier_version

VERSION_0_2 = "02ad958"  # the commit
Model = Callable[[], rf.MDP]


def job() -> None:
    _beside("Plain script", lambda model: alone(jobs.plain_script, model), FIVE)


def release() -> None:
    def before(model: Model) -> Run:
        with earlier_version(VERSION_0_2):
            run = alone(jobs.whole_job, model)
        return run._replace(result=run.result[0])

    _beside("Version 0.2", before, FIVE, LONG, RARE)


def _beside(rival: str, time: Callable[[Model], Run], *groups: Sequence[Model]) -> None:
    """The whole job on each group of models, beside a rival's way to the same CVaR."""
    header("Model", "Policies", "Time", "Memory", "CVaR", rival, "Its CVaR", "Ratio")
    for models in groups:
        ours, theirs, rounds = 0.0, 0.0, 3 if models is FIVE else 1
        for model in models:
            # The machine's speed drifts, so the two take turns, and each keeps its best.
            turns = [(alone(jobs.whole_job, model), time(model)) for _ in range(rounds)]
            run, other = (min(runs, key=lambda x: x.seconds) for runs in zip(*turns, strict=True))
            (value, count), ratio = run.result, short(other.seconds / run.seconds)
            cells = duration(other.seconds), f"{other.result:.5g}", ratio
            row(name(model), count, *cost(run), f"{value:.5g}", *cells)
            ours, theirs = ours + run.seconds, theirs + other.seconds
        row("**together**", "", duration(ours), "", "", duration(theirs), "", short(theirs / ours))


def optimum() -> None:
    header("Model", "Time", "Memory", "Achieved", "Bound", "GPI's CVaR")
    for model in FIVE:
        gpi, _ = alone(jobs.whole_job, model).result
        run = alone(partial(jobs.optimum, tolerance=abs(gpi) / 100), model)
        row(name(model), *cost(run), *(f"{value:.5g}" for value in (*run.result, gpi)))


def growth() -> None:
    header("Front", "States", "Steps", "Policies", "Time", "Memory", "Time, as a multiple")
    for label, solve, times in ("short", jobs.short_front, 10), ("exact", jobs.exact_front, 3):
        base = None
        for states, horizon in (100, 20), (100 * times, 20), (100, 20 * times):
            run = alone(solve, partial(random_mdp, states, horizon))
            base = base or run.seconds
            sizes = f"{states:,}", horizon, f"{run.result:,}"
            row(label, *sizes, *cost(run), short(run.seconds / base))


def job_growth() -> None:
    header("States", "Outcomes", "Policies", "Time", "Memory", "Time, as a multiple")
    base = None
    for states, outcomes in (100, 5), (1000, 5), (100, 50):
        run = alone(jobs.whole_job, partial(random_mdp, states, 20, outcomes))
        base = base or run.seconds
        row(f"{states:,}", outcomes, run.result[1], *cost(run), short(run.seconds / base))


def races() -> None:
    from .races import ALL  # only this group and the next need other libraries

    print(", ".join(f"{p} {version(p)}" for p in ("quantecon", "pymdptoolbox", "skfolio")))
    print("\n| Job | rfcore | Beside | Its time | Ratio |\n|---|--:|---|--:|--:|")
    previous = None
    for race in (race for group in ALL for race in group()):
        ours = ("", "") if race.job == previous else (race.job, duration(race.ours))
        row(*ours, race.rival, duration(race.theirs), short(race.theirs / race.ours))
        previous = race.job


def conventions() -> None:
    from .conventions import check

    check()


GROUPS = {g.__name__: g for g in (job, release, optimum, growth, job_growth, races, conventions)}


def name(model: Model) -> str:
    return model.__name__.replace("_", " ")


def cost(run: Run) -> tuple[str, str]:
    return duration(run.seconds), "–" if run.megabytes is None else f"{run.megabytes:.0f} MB"


def short(number: float) -> str:
    return f"{float(f'{number:.3g}'):,g}"


def duration(seconds: float) -> str:
    return f"{short(seconds)} s" if seconds >= 1 else f"{short(seconds * 1000)} ms"


def header(*titles: str) -> None:
    row(*titles)
    print("|---" + "|--:" * (len(titles) - 1) + "|")


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)
