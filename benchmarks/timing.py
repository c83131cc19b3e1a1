"""Measuring processor time and memory."""

import math
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from io import BytesIO
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple
from zipfile import ZipFile

import rfcore as rf


class Run(NamedTuple):
    result: Any
    seconds: float
    megabytes: float | None


def best_times(*jobs: Callable[[], Any], seconds: float = 0.2) -> list[float]:
    """The shortest run of each job. They take three turns each, of at least `seconds`."""
    best = [math.inf] * len(jobs)
    for _ in range(3):
        for i, job in enumerate(jobs):
            deadline = time.process_time() + seconds
            while (began := time.process_time()) < deadline:
                job()
                best[i] = min(best[i], time.process_time() - began)
    return best


def alone(job: Callable[[rf.MDP], Any], model: Callable[[], rf.MDP]) -> Run:
    """Run a job in a new process: three times if it is quick, each on a model just built."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_run, job, model).result()


@contextmanager
def earlier_version(commit: str) -> Iterator[None]:
    """Make new processes import rfcore as it was at a commit of this repository."""
    command = ["git", "-C", str(Path(__file__).parents[1]), "archive", "--format=zip", commit]
    archive = subprocess.run([*command, "rfcore"], stdout=subprocess.PIPE, check=True).stdout
    with TemporaryDirectory() as folder:
        ZipFile(BytesIO(archive)).extractall(folder)
        sys.path.insert(0, folder)
        try:
            yield
        finally:
            sys.path.remove(folder)


def _run(job: Callable[[rf.MDP], Any], model: Callable[[], rf.MDP]) -> Run:
    times: list[float] = []
    while len(times) < 3 and sum(times) < 4:
        mdp, began = model(), time.process_time()
        result = job(mdp)
        times.append(time.process_time() - began)
    return Run(result, min(times), _peak_memory())


def _peak_memory() -> float | None:
    """On Linux only. `getrusage` would count the memory of the parent process too."""
    status = Path("/proc/self/status")
    if not status.exists():
        return None
    return int(status.read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
