import anygap
import numpy as np
import pytest
import ruptures


def test_a_formula_a_callable_and_an_array_agree(backend):
    def cost(i, j):
        return 1 + (j - i - 3) ** 2 + i / 7

    table = np.fromfunction(cost, (13, 13))
    for given, n in [("1 + (k-3)^2 + i/7", 12), (cost, 12), (table, None)]:
        found = anygap.lws(given, n, backend=backend)
        assert (found.cost, found.path) == (pytest.approx(4 + 18 / 7), [0, 3, 6, 9, 12])
    with pytest.raises(ZeroDivisionError):
        anygap.lws(lambda i, j: 1 / i, 5, backend=backend)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("seed", range(12))
def test_change_points_are_those_of_ruptures(seed, backend):
    rng = np.random.default_rng(seed)
    lengths = rng.integers(15, 60, 5)
    values = np.concatenate([rng.normal(rng.normal(0, 3), rng.uniform(0.5, 2), n) for n in lengths])

    for model, min_size in [("l2", 1), ("l2", 2), ("normal", 5)]:
        found = anygap.segment(values, model=model, penalty=15, min_size=min_size, backend=backend)
        pelt = ruptures.Pelt(model, min_size=min_size, jump=1).fit(values)
        expected = pelt.predict(pen=15)
        ours, theirs = (pelt.cost.sum_of_costs(b) + 15 * (len(b) - 1) for b in (found.breakpoints, expected))
        assert found.cost == pytest.approx(ours, abs=1e-3)
        # With a least size above 1, ruptures can prune the optimum away. Seed 9 shows it.
        assert found.breakpoints == expected or (min_size > 1 and ours < theirs)


def test_bad_series_are_refused():
    for values, words in [([1, np.nan], "value 2"), ([], "0 values"), ([[1, 2], [3, 4]], "dimensions")]:
        with pytest.raises(anygap.InputError, match=words):
            anygap.segment(values)
