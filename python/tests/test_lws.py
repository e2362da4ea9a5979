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


def steps(rng, columns):
    lengths = rng.integers(8, 30, 4)
    return np.concatenate([rng.normal(rng.normal(0, 2, columns), 1, (n, columns)) for n in lengths])


@pytest.mark.parametrize("seed", range(8))
def test_several_columns_and_a_number_of_changes_are_as_in_ruptures(seed):
    values, min_size = steps(np.random.default_rng(seed), 1 + seed % 3), 1 + seed % 4
    peer = ruptures.Dynp("l2", min_size=min_size, jump=1).fit(values)
    for changes in range(1, 7):
        found = anygap.segment(values, changes=changes, min_size=min_size)
        assert found.breakpoints == peer.predict(changes)
        assert (found.cost, found.penalty) == (pytest.approx(peer.cost.sum_of_costs(found.breakpoints)), 0)
    expected = ruptures.Pelt("l2", min_size=1, jump=1).fit(values).predict(pen=9)
    assert anygap.segment(values, penalty=9).breakpoints == expected


@pytest.mark.parametrize("seed", range(4))
def test_lines_are_those_of_ruptures(seed, backend):
    values = steps(np.random.default_rng(seed), 1)[:, 0].cumsum()
    with_covariates = np.column_stack([values, np.arange(len(values)), np.ones(len(values))])
    peer = ruptures.Dynp("linear", min_size=3, jump=1).fit(with_covariates)
    for changes in (1, 2, 4):
        found = anygap.segment(values, model="linear", changes=changes, backend=backend)
        assert found.breakpoints == peer.predict(changes)
        assert found.cost == pytest.approx(peer.cost.sum_of_costs(found.breakpoints))
    assert anygap.segment(values, model="linear", penalty=30, backend=backend).breakpoints == min(
        (peer.predict(changes) for changes in range(1, 10)),
        key=lambda b: peer.cost.sum_of_costs(b) + 30 * len(b),
    )


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_change_of_covariance_is_where_ruptures_finds_it():
    rng = np.random.default_rng(0)
    values = np.concatenate(
        [rng.multivariate_normal([0, 0], [[1, r], [r, 1]], 40) for r in (0.95, -0.95, 0.95)]
    )
    expected = ruptures.Dynp("normal", min_size=10, jump=1).fit(values).predict(2)
    found = anygap.segment(values, model="normal")
    assert found.breakpoints == expected
    parts = np.split(values, expected[:-1])
    cost = sum(len(part) * np.linalg.slogdet(np.cov(part.T, bias=True))[1] for part in parts)
    assert found.cost == pytest.approx(cost + 2 * found.penalty, abs=0.01)


def test_correlated_noise_gets_a_warning_with_a_penalty_that_works():
    # The depth of reads of 80 letters, with a stretch that has twice as many.
    reads = np.random.default_rng(1).poisson(np.repeat([0.4, 0.8, 0.4], [4000, 3000, 4000]))
    depth = np.convolve(reads, np.ones(80), "valid")
    with pytest.warns(RuntimeWarning, match="correlated") as caught:
        anygap.segment(depth)
    penalty = float(str(caught[0].message).split("a penalty of ")[1].split(",")[0])
    assert anygap.segment(depth, penalty=penalty).breakpoints == pytest.approx([3960, 6960, 10921], abs=60)


def test_rounded_readings_make_no_segments_of_their_own():
    readings = np.random.default_rng(2).normal(np.repeat([36.6, 36.9], 400), 0.04).round(1)
    assert anygap.segment(readings, model="normal").breakpoints == [400, 800]


def test_missing_rows_keep_their_places():
    values = [[0, 1], [0, np.nan], [0, 1], [np.nan, 5], [4, 5], [4, 5]]
    assert anygap.segment(values, changes=1, skip_missing=True).breakpoints == [4, 6]


def test_options_that_do_not_fit_are_refused():
    for values, options, words in [
        (np.zeros(9), {"changes": 2, "penalty": 1}, "not both"),
        (np.zeros(9), {"changes": -1}, "from 0 up"),
        (np.zeros(9), {"changes": 3, "model": "linear"}, "2 changes at most"),
        (np.zeros((2, 50)), {}, "Transpose"),
        (np.zeros((9, 0)), {}, "no columns"),
        (np.zeros((9, 2, 2)), {}, "dimensions"),
    ]:
        with pytest.raises(anygap.InputError, match=words):
            anygap.segment(values, **options)
