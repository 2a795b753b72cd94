import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from ecgi_steps.errors import EcgiError
from ecgi_steps.scoring.statistics import compare_methods, holm, paired_tests


def table(metric="spatial_cc", unit="case", **methods):
    return pd.DataFrame(
        {"metric": metric, unit: index, "method": method, "value": value}
        for method, values in methods.items()
        for index, value in enumerate(values)
    )


@given(st.integers(0, 2**32), st.sampled_from([2, 8, 50, 51, 300]))
def test_tests_match_scipy(seed, count):
    differences = np.random.default_rng(seed).normal(0.3, 1, count)
    ours, t_test = paired_tests(differences), stats.ttest_1samp(differences, 0)
    assert ours["wilcoxon_p"] == pytest.approx(stats.wilcoxon(differences).pvalue)
    assert ours["t_p"] == pytest.approx(t_test.pvalue)
    assert (ours["low"], ours["high"]) == pytest.approx(t_test.confidence_interval())
    assert ours["cohen_d"] == pytest.approx(t_test.statistic / np.sqrt(count))


@pytest.mark.parametrize("repeats", [1, 20])
def test_ties_and_zeros_match_scipy(repeats):
    differences = np.tile([1.0, 1, -1, 2, 2, 0, 3], repeats)
    ours = paired_tests(differences)
    assert ours["wilcoxon_p"] == pytest.approx(stats.wilcoxon(differences).pvalue)
    if repeats == 1:
        assert ours["rank_biserial"] == pytest.approx((19 - 2) / 21)


def test_holm():
    adjusted = holm([0.01, 0.04, np.nan, 0.03, 0.005, 0.9])
    np.testing.assert_allclose(adjusted, [0.04, 0.09, np.nan, 0.09, 0.025, 0.9])


def test_pairs_follow_labels_and_better_follows_the_metric():
    base = np.arange(8.0)
    methods = {"a": base, "b": base + np.linspace(0.1, 0.2, 8), "c": base}
    scores = pd.concat([table(**methods), table("rmse", **methods)]).sample(frac=1, random_state=0)
    tests = compare_methods(scores).set_index(["metric", "first", "second"])
    row = tests.loc["spatial_cc", "a", "b"]
    assert (row.better, row.pairs, row.unit, row.independent) == ("b", 8, "case", True)
    assert (row.wilcoxon_p, row.wilcoxon_p_holm) == pytest.approx((2 / 256, 6 / 256))
    assert tests.loc["rmse", "a", "b"].better == "a"
    assert tests.loc["rmse", "a", "c"].note == "no difference"
    assert set(compare_methods(scores, baseline="a").second) == {"a"}


def test_trials_of_a_case_are_not_more_cases():
    once = table(a=[1, 2, 3], b=[2, 4, 4])
    trials = pd.concat([once.assign(trial=trial) for trial in range(10)])
    pd.testing.assert_frame_equal(compare_methods(trials), compare_methods(once))
    assert "too few pairs" in compare_methods(once).note.item()
    assert compare_methods(trials, units=["case", "trial"]).pairs.item() == 30


def test_nodes_are_marked_as_dependent():
    tests = compare_methods(table(unit="node", a=[1, 2, 3], b=[2, 4, 4]), units=["node"])
    assert not tests.independent.item()


def test_missing_values_are_counted_and_never_zero():
    row = compare_methods(table("woi", a=[1, 2, 3], b=[2, np.nan, 5])).iloc[0]
    assert (row.pairs, row.unpaired, row.mean_difference) == (2, 1, -1.5)
    row = compare_methods(table("woi", a=[1, 2], b=[np.nan, np.nan])).iloc[0]
    assert (row.pairs, row.unpaired, row.better) == (0, 2, "")
    assert np.isnan(row.wilcoxon_p_holm)


def test_oracles_are_not_tested_against_honest_methods():
    scores = table(a=[1, 2], b=[2, 4], c=[3, 7])
    tests = compare_methods(scores.assign(kind=np.where(scores.method == "c", "oracle", "trained")))
    assert list(zip(tests["first"], tests["second"], strict=True)) == [("a", "b")]


def test_one_method_gives_an_empty_table():
    assert compare_methods(table(a=[1, 2])).empty


def test_wrong_requests_are_refused():
    scores = pd.concat([table(a=[1], b=[2]), table("rmse", a=[1], b=[2])])
    for options, message in [
        ({"units": ["cases"]}, "Did you mean 'case'"),
        ({"baseline": "A"}, "Did you mean 'a'"),
        ({"within": []}, "Different metrics"),
        ({"units": []}, "at least one column"),
    ]:
        with pytest.raises(EcgiError, match=message):
            compare_methods(scores, **options)
