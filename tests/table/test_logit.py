import numpy as np
import pytest

from tagdb.table.logit import fit_logit


def test_counts_that_follow_a_logit_give_its_coefficients_back():
    lengths, truth = np.arange(28, 40), np.array([[0, 0], [-25, 0.8], [-53, 1.6]])
    odds = np.exp(truth[:, 0] + np.outer(lengths, truth[:, 1]))
    fit = fit_logit(lengths, 100 * odds / odds.sum(axis=1, keepdims=True))
    np.testing.assert_allclose(fit.coefficients, truth, rtol=1e-5)


def test_ages_that_do_not_overlap_in_length_still_give_a_key():
    fit = fit_logit([20, 21, 30, 31], [[9, 0], [9, 0], [0, 9], [0, 9]])
    np.testing.assert_allclose(
        fit.shares([5, 21, 30, 60]), [[1, 0], [1, 0], [0, 1], [0, 1]], atol=1e-6
    )


def test_a_class_without_fish_gets_no_share():
    fit = fit_logit([30, 31], [[0, 3, 1], [0, 1, 3]])
    np.testing.assert_allclose(fit.shares([30]), [[0, 0.75, 0.25]], atol=1e-6)


def test_a_key_needs_a_fish():
    with pytest.raises(ValueError, match="at least one aged fish"):
        fit_logit([30], [[0, 0]])
