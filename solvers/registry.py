"""The one list of problems. Routes, batches, sweeps, jobs and the command line all read it."""

from solvers.problem import Problem
from solvers.problems import (
    multichannel,
    newsvendor,
)

PROBLEMS: dict[str, Problem] = {
    problem.name: problem
    for problem in (
        newsvendor.PROBLEM,
        multichannel.PROBLEM,
    )
}
