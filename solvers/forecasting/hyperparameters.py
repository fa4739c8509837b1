"""The order model's constants, and how each was chosen. `benchmarks/ablation.py` measures what the main ones earn."""

from typing import Annotated, TypeAlias, TypeVar

_T = TypeVar("_T")

Tuned: TypeAlias = Annotated[_T, "chosen among a few values, by the loss on the benchmarks' real and simulated sales"]
Assumed: TypeAlias = Annotated[_T, "a prior or a round value from judgement, with no search behind it"]
Bound: TypeAlias = Annotated[_T, "a guard against running away, set beyond what ordinary sales reach"]
Budget: TypeAlias = Annotated[_T, "a limit on time or memory"]

# All parts
FIRST_YEAR_WEIGHT: Tuned[float] = 0.2
"""Of errors made in the first year, before any season was known."""
OUTLIER_STD: Bound[float] = 5.0
"""Sales count only up to this many standard deviations above the forecast."""
EFFECTIVE_SIZE_PER_PERIOD: Assumed[float] = 0.4
"""Errors come in runs and have long tails, so a regression counts each for less than an independent one."""
SEASON_YEARLY_DECAY: Assumed[float] = 0.7
"""The weight of a year's seasonal pattern, against that of the year after it."""
MOST_GROUPINGS: Budget[int] = 8
"""Item columns and categories by which items are pooled."""

# Exponential smoothing
LEVEL_OWN_RATE: Tuned[float] = 0.03
"""The log weight of a level falls by this times its deviance on the item."""
LEVEL_COMMON_RATE: Tuned[float] = 0.2
"""The same for its mean deviance over all items."""
LARGEST_LEVEL_LOSS: Bound[float] = 8.0
"""The most deviance that one period charges a level."""
HIGHEST_LEVEL: Bound[float] = 3.0
"""Of a level, over the most that the item has sold in a period."""
LARGEST_LOG_EFFECT: Bound[float] = 4.0
"""Of all regression terms together on log demand."""
CENSORED_VARIANCE_SHARE: Tuned[float] = 0.87
"""A sell-out's squared error is mostly the variance that was assumed. At 1, too high a dispersion would never fade."""
WEEKDAY_HALF_LIFE_WEEKS: Assumed[float] = 26.0
"""Of the sales from which a weekday index is taken."""
WEEKDAY_PRIOR_STD: Assumed[float] = 0.18
"""Of an item's weekday index around the common one."""

# Dispersion
DISPERSION_DECAY_POWER: Assumed[float] = 0.65
"""Of the product of the two slowest levels' decays, so that squared errors are kept about as long as the second."""
DISPERSION_PRIOR_PERIODS: Assumed[float] = 3.0
"""The dispersion that all items imply counts as this many periods of an item's own."""
DECAY_PER_SALE: Assumed[float] = 0.5 ** (1 / 10)
"""The sizes of an intermittent item's sales have a half-life of ten sales."""
SIZE_PRIOR_SALES: Assumed[float] = 5.0
"""All items' variance of size counts as this many sales of an item's own."""

# Prices and features
ELASTICITY_PRIOR_MEAN: Assumed[float] = -1.5
"""Of demand by the item's own price."""
CROSS_EFFECT_FEATURES: Budget[int] = 3
"""Features that also get a term for the item's neighbours, and one for the period before."""
INDEPENDENT_ITEMS: Assumed[float] = 10.0
"""Items share shocks such as the weather, so no group has a larger effective size."""
LARGEST_VARIANCE_RATIO: Bound[float] = 16.0
"""Of a random effect's variance to its prior one. A few lumpy sellers could otherwise turn shrinkage off."""
EFFECT_HALF_LIFE_YEARS: Assumed[float] = 1.2
"""Of the evidence on the coefficients."""
REFIT_YEARS: Budget[float] = 1 / 9
"""The longest span between two updates of the coefficients."""
EFFECT_VARIANCE_SHARE: Assumed[float] = 0.5
"""Of the variance of a promotion's effect, which is added to a forecast's. The dispersion has taken up the rest."""
LARGEST_LIFT: Bound[float] = 10.0
"""Of the moving averages by prices and features, and of a ceiling by the season."""
LIFT_BLOCK: Assumed[int] = 8
"""The weeks, or months, that share one level in the regression for the lift."""
PROMOTED_LOG_LIFT: Assumed[float] = 0.25
"""A period whose price and features raise log demand by this is calibrated as a promotion."""

# Seasonal index
SEASONAL_GROUPINGS: Budget[int] = 4
"""Groupings that get seasonal terms of their own."""
GROUP_SEASON_PRIOR_MEAN: Tuned[float] = 0.3
"""The share of a group's departure from all items' season that is expected to recur."""
SEASON_PRIOR_SALES: Assumed[float] = 0.2
"""Shrinks the index of a few rare sales toward 1."""
HIGHEST_SEASONAL_RATIO: Bound[float] = 15.0
"""Of one period's sales to the year's mean."""

# Yearly peaks. A pair is for any date, and for one that is tied to a holiday
PEAK_PRIOR_CHANCE: Tuned[tuple[float, float]] = (0.01, 0.1)
"""That an item has a factor other than 1."""
PEAK_FIRST_YEAR_SHARE: Tuned[tuple[float, float]] = (0.25, 0.6)
"""Of a peak that has been seen once, which may have been a sale or a snowstorm."""
PEAK_THRESHOLD: Tuned[tuple[float, float]] = (4.0, 1.0)
"""A squared log factor counts only beyond this many variances of the whole shop's log sales."""
PEAK_OUTLIER_CHANCE: Bound[float] = 0.02
"""Any sale may be a bulk order, so no year alone makes a factor over 50 times as likely."""
PEAK_YEARLY_DECAY: Assumed[float] = 0.85
"""The weight of a year's log likelihood, against that of the year after it."""

# Moving averages
LONG_HALF_LIFE_YEARS: Tuned[float] = 2.0
"""Of the long average."""
LARGEST_GROWTH: Bound[float] = 4.0
"""Of sales over those of earlier years."""
GROWTH_PRIOR_YEARS: Assumed[float] = 1 / 50
"""Growth starts from none, with the weight of this much of a year's sales."""
SPIKE_RATIO: Bound[float] = 4.0
"""A sale this many times any near it, in that year or the one before, is a bulk order and no season."""
INTERMITTENT_SHARE: Assumed[float] = 0.25
"""Items that sell in under this share of periods pool their rates of sale."""
FEWEST_INTERMITTENT: Assumed[int] = 20
"""Fewer such items are not pooled."""
POOL_PRIOR_SALES: Tuned[float] = 4.0
"""The pool counts as at most this many sales of an item's own."""
OBSOLETE_ODDS: Assumed[float] = 0.05
"""That an item which has just sold never will again."""

# Forecast combination
SMOOTHER_LOG_ODDS: Tuned[float] = 3.0
"""The prior log odds of a mixture, for each unit of the smoother's share in it."""
SMOOTHER_LOG_ODDS_PROMOTED: Tuned[float] = 5.0
"""The same where there are cross effects, which only the smoother knows."""
COMBINATION_OWN_RATE: Tuned[float] = 0.4
"""The log odds fall by this times the log deviance, for each of the item's own covers."""
COMBINATION_GROUP_RATE: Tuned[float] = 8.0
"""The same for the mean cover of a large group. More drowns an item with a season of its own."""
LARGEST_ITEM_EVIDENCE: Tuned[float] = 0.1
"""The most log deviance that an item passes to its group, so that a few failures do not outvote many small wins."""
SELF_RELIANT_COVERS: Tuned[float] = 30.0
"""With this many covers of its own, an item gives its groups half the weight."""
FIRST_YEAR_COVER_WEIGHT: Tuned[float] = 0.4
"""Of a cover in which no forecast from an earlier year could take part."""
DEVIANCE_FLOOR_SALES: Tuned[float] = 3.0
"""Every mixture is charged about the deviance of this many sales of an intermittent item."""
COMBINATION_HALF_LIFE_YEARS: Assumed[float] = 1.5
"""Of past covers' deviance."""
COMBINED_YEARS: Budget[float] = 3.2
"""Older covers have too little weight left to be forecast."""

# Quantile network and calibration
MOST_CASES: Budget[int] = 100_000
"""In the training set."""
FEWEST_CASES: Assumed[int] = 1000
"""With fewer, no network is trained."""
HALF_SHARE_CASES: Assumed[int] = 8000
"""The effective size at which the networks' correction gets half its largest prior share."""
SHARE_PRIOR_STD: Assumed[float] = 0.2
"""Of that share, which the loss on later periods then moves."""
NETWORKS: Budget[int] = 2
"""Averaged, from different seeds."""
EPOCHS: Budget[int] = 8
"""Of the first training. Later ones take a third as many steps."""
MOST_TRAINING_STEPS: Budget[int] = 1500
"""Likewise."""
HIDDEN_UNITS: Assumed[int] = 64
"""In each of two layers."""
LEARNING_RATE: Assumed[float] = 3e-3
"""Adam's."""
WEIGHT_DECAY: Assumed[float] = 0.2
"""For each unit of the learning rate."""
INPUT_NOISE_STD: Assumed[float] = 0.5
"""Added to the standardised inputs. Without it the network tells dates apart, and fits their shocks."""
SIZE_WEIGHT_POWER: Assumed[float] = 0.25
"""A case's weight is its scale to this power: large sellers matter more, but are not all that is learnt."""
LARGEST_MEAN_RISE: Bound[float] = 4.0
"""Of an intermittent item's mean by the correction."""
CALIBRATION_PRIOR_CASES: Assumed[float] = 5.0
"""A quantile is moved halfway once about this many cases are expected beyond it."""
LARGEST_ODDS_SHIFT: Bound[float] = 3.0
"""Of a quantile's log odds by calibration."""

# Beyond an order's reach
FAR_YEARS: Budget[float] = 4.0
"""Of the history that is read."""
SHORTEST_SEASONAL_YEARS: Assumed[float] = 0.9
"""A shorter history gives no season."""
SEASON_PRIOR_REPEATS: Tuned[tuple[float, float, float]] = (0.7, 0.3, 0.0)
"""The likeliest correlation from year to year of all items' season, of a group's, and of an item's own."""
SEASON_ITEM_VARIANCE: Assumed[float] = 0.1
"""Of an item's season around its group's, so that no steady seller outweighs all the others."""
FAR_PEAK_YEARS: Budget[float] = 2.0
"""Yearly peaks are laid out this far, and then the last year's are repeated."""
FAR_PEAK_DATES: Budget[int] = 24
"""Dates that are tried for a peak, beside the holidays."""
FAR_WINDOWS: Assumed[tuple[tuple[float, float], ...]] = ((0.0, 0.25), (0.25, 0.75))
"""The parts of the year ahead that each have a level."""
FAR_HALF_LIFE_YEARS: Assumed[tuple[float, ...]] = (0.06, 0.15, 0.4, 1.2)
"""Of the moving averages that those blend."""
FAR_LEVEL_LOG_ODDS: Assumed[tuple[float, ...]] = (-1.0, 0.0, 0.5, 0.0)
"""Their prior."""
FAR_RARE_LOG_ODDS: Tuned[float] = 1.5
"""For an item that seldom sells, each longer average gains this much more."""
FAR_LEVEL_OWN_RATE: Tuned[float] = 0.5
"""The log odds fall by this times the log deviance, for each of the item's own windows."""
FAR_LEVEL_COMMON_RATE: Tuned[float] = 8.0
"""The same for the mean over all items."""
BREAK_LOG_ODDS: Tuned[float] = 30.0
"""With this much evidence of a change of level, the sales before it count half."""
STOPPED_LOG_ODDS_A_YEAR: Assumed[float] = 26.0
"""The fastest that silence can raise the log odds that an item has stopped: even odds take six weeks."""
FAR_TREND_SHARE: Tuned[float] = 0.5
"""Of all items' log growth in the last year, which is still to come. An item's own growth foretold nothing more."""
LARGEST_FAR_TREND: Bound[float] = 0.3
"""Of the log growth that is so carried on."""
HANDOVER_YEARS: Tuned[float] = 0.1
"""The half-life of the gap between the order's own forecast and the far one."""
LARGEST_HANDOVER: Bound[float] = 4.0
"""Of that gap, as a ratio."""
DRIFT_PRIOR: Assumed[tuple[float, float]] = (0.01, 0.12)
"""The variance of a far mean over its square: at once, and more for each year ahead."""
UNKNOWN_SEASON_VARIANCE: Assumed[float] = 0.08
"""More again by a quarter ahead, where the history is too short to show a season."""
DRIFT_PRIOR_CASES: Assumed[float] = 20.0
"""That prior counts as this many independent errors at each distance."""
UNSEEN_DRIFT: Tuned[float] = 2.0
"""The measured drift grows by this times the distance over the length of the history, and at most doubles."""
DRIFT_CASES_A_RATIO: Bound[float] = 10.0
"""The drift is at most twice the prior, and once more for every so many independent errors. One item that came back
from the dead must not widen a short list's every range."""
FAR_OUTLIER_STD: Tuned[float] = 3.0
"""An error counts toward the variance only up to this many standard deviations. Calibration mends the tails."""
SHARED_DRIFT_PRIOR: Assumed[float] = 0.7
"""The share of their drift that two periods of an order's cycle have in common. A random walk's is two thirds."""
FAR_ORIGINS: Budget[int] = 12
"""Earlier dates from which the far forecaster is tried."""
FAR_TRIED_ITEMS: Budget[int] = 800
"""The items on which it is."""

# Copula and last check
CORRELATION_PRIOR_MEAN: Assumed[float] = 0.1
"""Between the errors of two periods from one origin."""
CORRELATION_PRIOR_PAIRS: Assumed[float] = 20.0
"""That mean counts as this many pairs of errors."""
LOWEST_NORMAL_SCORE: Tuned[float] = -0.5
"""Lower scores count as this: only high demand empties a shelf, and a run of zeros would pass for dependence."""
COLD_START_CORRELATION: Assumed[float] = 0.6
"""An item with no history that sells well in its first period is likely to in the next."""
CEILING_RATIO: Bound[float] = 3.0
"""An order or a forecast is unusual at this many times its ceiling. A new best can well be twice the old."""
