"""The one list of problems. Routes, batches, sweeps, jobs and the command line all read it."""

from solvers.problem import Problem
from solvers.problems import (
    allocation,
    contract,
    data_driven,
    fit_attraction,
    fit_curve,
    multi_period,
    multichannel,
    newsvendor,
    price_setting,
    reorder,
    replenishment,
    repricing,
    split_demand,
    store_online,
)

PROBLEMS: dict[str, Problem] = {
    problem.name: problem
    for problem in (
        newsvendor.PROBLEM,
        reorder.PROBLEM,
        replenishment.PROBLEM,
        repricing.PROBLEM,
        allocation.PROBLEM,
        price_setting.PROBLEM,
        multichannel.PROBLEM,
        store_online.PROBLEM,
        split_demand.PROBLEM,
        contract.PROBLEM,
        multi_period.PROBLEM,
        data_driven.PROBLEM,
        fit_attraction.PROBLEM,
        fit_curve.PROBLEM,
    )
}
