"""Timing jobs against each other, in turns."""

from __future__ import annotations

import json
import subprocess
import sys
import time
from typing import Callable

import numpy as np

Timer = Callable[[], float]


def timed(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def apart(*job: object) -> tuple[float, float]:
    """The seconds and peak MB of a job in a process of its own."""
    command = [sys.executable, "-m", "benchmarks.jobs", *map(str, job)]
    seconds, megabytes = map(float, subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout.split())
    return seconds, megabytes


def in_qgis(*steps: tuple[str, dict]) -> tuple[float, float]:
    """The same, of algorithms with their parameters, run in turn."""
    return apart("algorithms", json.dumps(steps, default=str))


def alternated(rounds: int, *timers: Timer) -> np.ndarray:
    """Seconds as (timers, rounds)."""
    return np.array([[timer() for timer in timers] for _ in range(rounds)]).T


def ratio(title: str, rounds: int, job: Timer, baseline: Timer) -> list[str]:
    return compared(title, *alternated(rounds, job, baseline))


def compared(title: str, seconds: np.ndarray, base: np.ndarray) -> list[str]:
    return [title, f"{np.median(seconds):.2f} s", f"{np.median(base):.2f} s", f"**{np.median(seconds / base):.2f}**"]
