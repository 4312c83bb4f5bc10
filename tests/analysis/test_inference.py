import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from statsmodels.stats.multitest import multipletests
from statsmodels.stats.weightstats import DescrStatsW

from slvc.analysis.inference import estimate_difference, estimate_mean, half_width, holm

SAMPLES = st.lists(st.integers(-50, 50), min_size=2, max_size=30).filter(lambda v: len(set(v)) > 1)


@given(SAMPLES, st.floats(0.1, 40))
def test_a_mean_agrees_with_scipy_and_its_equivalence_with_statsmodels(values, margin):
    ours, theirs = estimate_mean([*values, np.nan]), stats.ttest_1samp(values, 0)
    assert ours.p == pytest.approx(theirs.pvalue)
    assert ours.value + ours.ci == pytest.approx(theirs.confidence_interval().high)
    assert half_width(np.std(values, ddof=1), len(values)) == pytest.approx(ours.ci)
    tost = DescrStatsW(np.array(values)).ttost_mean(-margin, margin)[0]
    assert ours.p_equivalent(margin) == pytest.approx(tost)


@given(SAMPLES, SAMPLES)
def test_welch_agrees_with_scipy(first, second):
    ours = estimate_difference(first, second)
    theirs = stats.ttest_ind(first, second, equal_var=False)
    assert (ours.p, ours.df) == pytest.approx((theirs.pvalue, theirs.df))
    assert ours.value - ours.ci == pytest.approx(theirs.confidence_interval().low)


@settings(max_examples=6)
@given(st.lists(st.floats(0, 1), min_size=1, max_size=12))
def test_holm_agrees_with_statsmodels_and_skips_missing_tests(p):
    expected = [np.nan, *multipletests(p, method="holm")[1]]
    assert holm([np.nan, *p]) == pytest.approx(expected, nan_ok=True)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("values", [[], [3], [2, 2, 2], [0.1 + 0.2, 0.3, 0.3]])
def test_too_few_or_unvarying_values_give_no_p(values):
    assert np.isnan(estimate_mean(values).p)
    assert np.isnan(estimate_mean(values).p_equivalent(10))
    assert np.isnan(estimate_difference(values, values).p)


def test_one_value_has_no_interval():
    assert np.isnan([estimate_mean([3]).ci, half_width(0, 1, normal=True)]).all()
