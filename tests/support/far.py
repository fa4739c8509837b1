"""The demand model of a request, as an order list fits it."""

import numpy as np

from solvers.forecasting.copula import paths
from solvers.forecasting.model import fit
from tests.support.buying import read


def model_of(history, reach=2, far=60, *, tried=True, **fields):
    sales = read(history, service={"level": 0.9}, **fields)
    reaches = np.full(len(sales), reach)
    return fit(sales.panel(reach, far), reaches, joint=True, country=fields.get("country"), furthest=far * tried)


def everyone(model):
    return np.arange(len(model.order))


def expected(model, periods):
    return model.expected(everyone(model), periods)


def drawn(model, periods, count=2000):
    """Items × periods × paths."""
    return paths(*model.forecast(everyone(model), np.arange(periods)), count)
