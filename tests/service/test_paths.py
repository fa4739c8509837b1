import copy

from hypothesis import given, settings
from hypothesis import strategies as st

from service.errors import ApiError
from service.inputs import paths
from solvers.registry import PROBLEMS

WORDS = [
    "channels",
    "demand",
    "mean",
    "type",
    "service",
    "level",
    "contract",
    "production_cost",
    "history",
    "samples",
    "price",
    "a",
]
ODD = ["0", "1", "2", "01", "-1", "9999999", "1" * 5000, "²", "٣", "", " ", "*", "__class__", "model_config"]
steps = st.sampled_from(WORDS) | st.sampled_from(ODD) | st.text(max_size=3)
dotted = st.lists(steps, min_size=1, max_size=5).map(".".join) | st.just("a." * 5000)
values = st.sampled_from([7, "gamma", None, [], {}, {"type": []}, {"type": "poisson"}, {"0": 1}, {"a.b": 1, "a": 2}])


@settings(max_examples=10 * settings().max_examples)
@given(st.sampled_from(list(PROBLEMS.values())), dotted, st.dictionaries(dotted, values, max_size=3))
def test_any_path_is_either_refused_or_lands_where_it_says(problem, path, changes):
    base = copy.deepcopy(problem.example)
    try:
        paths.merge(base, changes, (problem.request,))
        paths.resolve(problem.request, path, "path", base)
        merged = paths.merge(base, {path: 12345}, (problem.request,))
    except ApiError as error:
        assert error.status == 422  # noqa: PT017
    else:
        assert paths.pick(merged, path) == 12345
    assert base == problem.example
