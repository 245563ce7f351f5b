"""One gain for all the files of a batch, so that they keep their balance."""

import functools
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from audiofx.chain import Chain
from audiofx.files.job import FileResult, Job
from audiofx.files.loudness import reach
from audiofx.files.render import render, survey
from audiofx.loudness.meter import Summary

Run = Callable[[Callable[..., Any], dict[int, Job]], dict[int, Any]]
"""Does a task for each job. The outcome of one that fails is a FileResult with the error."""


def render_album(jobs: dict[int, Job], run: Run) -> dict[int, FileResult]:
    """Files that are skipped count too, so a second run gives the gain of the first."""
    options = next(iter(jobs.values())).options
    assert options.loudness is not None
    results = run(functools.partial(survey, Chain()), jobs)
    plain = {number: found for number, found in results.items() if isinstance(found, Summary)}
    jobs = {number: jobs[number] for number in plain}

    def measure(last: Chain) -> Summary:
        found = run(functools.partial(survey, last), jobs) if last else plain
        return Summary.of_all([one for one in found.values() if isinstance(one, Summary)])

    if not jobs:
        return results
    level = reach(measure, options.loudness, options.ceiling_db)
    for number, job in jobs.items():
        jobs[number] = job._replace(level=replace(level, input_peak_db=plain[number].true_peak_db))
    return results | run(render, jobs)
