"""The ways in which items fall into groups that learn from each other."""

import numpy as np

from solvers.forecasting import hyperparameters as hp
from solvers.numeric.elementwise import Index
from solvers.sales.panel import Panel


def groupings(panel: Panel) -> list[Index]:
    """Each item's group under each item column and category. One that joins all items, or none, says nothing."""
    found: dict[bytes, Index] = {}
    columns = [[item[name] for item in panel.items] for name in panel.items[0]]
    for labels in [*columns, *panel.categories.values()]:
        _, first, group = np.unique(np.array(labels), return_index=True, return_inverse=True)
        if 1 < len(first) < len(group):
            # Numbered by their first items, so that their labels do not matter.
            found.setdefault(first[group].tobytes(), first.argsort().argsort()[group])
    return list(found.values())[: hp.MOST_GROUPINGS]
