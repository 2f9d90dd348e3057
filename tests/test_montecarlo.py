from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats

from ulnb import InputError
from ulnb.models._brownian import brownian_steps
from ulnb.montecarlo import (
    Estimate,
    estimate,
    estimate_quantile,
    estimate_size,
    generator,
    progress_bar,
    rejoin,
    run_blocks,
    split,
    tail_expectation,
    watch,
)


def draws(**options):
    blocks = run_blocks(lambda rng, n: rng.random(n), paths=1000, steps=5000, **options)
    return np.concatenate(list(blocks))


def test_threads_do_not_change_the_numbers(monkeypatch):
    monkeypatch.setenv("ULNB_THREADS", "1")
    alone = draws(seed=3)
    with ThreadPoolExecutor(5) as pool:
        assert np.array_equal(alone, draws(seed=3, executor=pool))
    assert len(set(alone)) == 1000
    assert not set(alone) & set(draws(seed=4))


def test_a_watcher_sees_progress_and_can_stop_the_run(monkeypatch):
    monkeypatch.setenv("ULNB_THREADS", "2")
    shares, started = [], []
    with watch(shares.append):
        draws(seed=1)
    assert shares == sorted(shares) and shares[0] < 0.2 and shares[-1] == 1

    def interrupt(share):
        raise KeyboardInterrupt

    with watch(interrupt), pytest.raises(KeyboardInterrupt):
        list(run_blocks(lambda rng, n: started.append(n), paths=10**6, steps=5000, seed=1))
    assert len(started) <= 4


def test_progress_bar_reaches_the_end(capsys):
    with progress_bar():
        draws(seed=1)
    assert "100%" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("paths", "steps", "limit"),
    [(10**8, 1, "10,000,000"), (10, 10**6, "100,000"), (10**7, 10**5, "100,000,000,000")],
)
def test_too_large_a_request_is_refused_with_its_limit(paths, steps, limit):
    with pytest.raises(InputError, match=limit):
        run_blocks(None, paths=paths, steps=steps, seed=1)


def test_antithetic_pairs_count_once():
    z = generator(1).standard_normal(500)
    assert estimate(np.repeat(z, 2), antithetic=True) == estimate(z)
    assert estimate(np.column_stack([z, -z]).ravel(), antithetic=True).stderr == 0


def test_tail_estimates_and_their_errors_match_the_normal_law():
    n, q = 400_000, stats.norm.ppf(0.95)
    z = generator(1).standard_normal(n)
    quantile, shortfall = estimate_quantile(z, 0.95), tail_expectation(z, 0.95)
    assert abs(quantile.value - q) < 4 * quantile.stderr
    assert quantile.stderr == pytest.approx(np.sqrt(0.05 * 0.95 / n) / stats.norm.pdf(q), rel=0.2)
    assert abs(shortfall.value - stats.norm.pdf(q) / 0.05) < 4 * shortfall.stderr


def test_our_normal_draws_are_normal_out_to_the_tails():
    z = brownian_steps(generator(1), np.zeros(4000), np.ones(4000), 2000, False).ravel()
    edges = np.concatenate([[-np.inf], np.linspace(-4.4, 4.4, 441), [np.inf]])
    observed = np.histogram(z, edges)[0]
    assert stats.chisquare(observed, len(z) * np.diff(stats.norm.cdf(edges))).pvalue > 1e-4
    assert abs(np.corrcoef(z[1:], z[:-1])[0, 1]) < 4 / np.sqrt(len(z))


@pytest.mark.parametrize("antithetic", [False, True])
def test_an_event_on_no_path_or_on_all_has_the_exact_binomial_bound(antithetic):
    never, always = (estimate([seen] * 1000, antithetic=antithetic) for seen in (False, True))
    draws = 500 if antithetic else 1000
    exact = stats.binomtest(0, draws, alternative="less").proportion_ci(0.95).high
    assert (never.value, always.value) == (0, 1)
    assert [never.bound, 1 - always.bound, 2 * never.stderr] == pytest.approx([exact] * 3)
    assert estimate([True, False] * 5).bound is None and estimate([0.0] * 5).bound is None


def test_a_bound_is_shown_and_never_rounded_away():
    never, always = estimate([False] * 10_000), estimate([True] * 10_000)
    assert str(never) == "0 (below 0.00030)"
    assert f"{never:.2%}" == "0.00% (below 0.03%)"
    assert f"{never:.0%}" == "0% (below 0.030%)"
    assert f"{always:.1%}" == "100.0% (above 99.970%)"


def test_the_size_of_an_event():
    assert str(estimate_size([0.0] * 4, given=[False] * 4)) == "0 (on no path)"
    assert estimate_size([0, 0, 1, 3]) == estimate([0, 0, 1, 3])
    sizes = generator(1).exponential(size=40_000) * (np.arange(40_000) % 4 == 0)
    found = estimate_size(sizes, given=sizes > 0)
    assert found.value == pytest.approx(sizes[sizes > 0].mean())
    assert found.stderr == pytest.approx(stats.sem(sizes[sizes > 0]), rel=1e-3)


def test_split_tables_can_be_joined_again():
    never = estimate([False] * 100)
    table, stderr = split({"CPPI": {"mean": Estimate(1.5, 0.1), "gap": never}}, "rule")
    assert table.index.name == "rule" and stderr.loc["CPPI", "mean"] == 0.1
    assert table.loc["CPPI"].to_dict() == {"mean": 1.5, "gap": 0}
    assert str(rejoin(table.loc["CPPI", "gap"], stderr.loc["CPPI", "gap"], chance=True)) == str(
        never
    )


def test_an_error_is_written_with_two_digits_and_no_exponent():
    assert str(Estimate(8960.52, 113.4)) == "8960.5 ± 110"
    assert str(Estimate(0.5, 0.002345)) == "0.5 ± 0.0023"
