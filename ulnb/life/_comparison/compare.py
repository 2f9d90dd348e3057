"""One promise to one saver, kept in seven ways, on the same paths."""

from __future__ import annotations

import math
from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pandas as pd

from ulnb._checks import Floats, Measured, instance, number, warn_of_no_drift, whole
from ulnb._engine.engine import Engine
from ulnb._errors import InputError, collect_warnings, warn
from ulnb._result import Result
from ulnb.life._comparison.written_options import Collar, Paths, bought_guarantee
from ulnb.life._mortality.laws import Mortality
from ulnb.life._policy.contract import UnitLinked, all_but, first_used
from ulnb.life._policy.flows import cash_flows, insurers_loss
from ulnb.life._policy.projection import roll_forward
from ulnb.life._policy.timeline import MAX_STEPS_A_YEAR, Timeline, lay_out
from ulnb.life._unseen import mean_and_tail
from ulnb.life._valuation.managed import (
    Investment,
    engine_for,
    engine_paths,
    extra_interest,
    may_borrow,
    rule_schedule,
)
from ulnb.life._valuation.prices import mean_ledger
from ulnb.life._valuation.pricing import fair_fee
from ulnb.market import YieldCurve
from ulnb.models import GBM, HullWhite, Market, Model, whole_volatility, why_prices_change
from ulnb.montecarlo import Estimate, estimate, estimate_quantile, run_blocks, split
from ulnb.options import zero_cost_cap
from ulnb.protection import CPPI, TIPP, BuyAndHold, ReserveFund, Rule, StopLoss
from ulnb.savings import WEEKLY_BY_DEFAULT, plan_fund, trading_pace

_OPTIONS = ("Collar", "Bought guarantee")
_YARDSTICKS = {"Pure equity": BuyAndHold(1), "Pure bonds": BuyAndHold(0)}
_MAX_PATHS = 1_000_000  # three numbers are kept for each product on each path

_SET_ASIDE = {
    "guarantee_fee": "the bought guarantee pays its fair fee, and the other products pay none",
    "surrender_penalty": "nobody surrenders",
}
_REFUSED = all_but(
    *("age", "term", "single_premium", "allocation", "bid_offer", "fund_charge", "guarantee_level"),
    *("maturity_guarantee", "roll_up", "maturity_roll_up", *_SET_ASIDE),
    # These only qualify a term that is refused or set aside.
    *("premiums_per_year", "premium_term", "premium_growth", "death_roll_up", "penalty_years"),
    *("withdrawals_per_year", "withdrawal_guaranteed", "fund_value", "locked_in"),
)


@dataclass(frozen=True, eq=False)
class GuaranteeComparison(Result):
    """What the saver gets, and what the insurer risks, under each product.

    Attributes
    ----------
    fee
        The bought guarantee's fair yearly fee.
    collar_floor, collar_cap
        The yearly return that just keeps the promise, and the cap that pays for it. On a curve
        they are the first year's, and later ones move with the forward rate.
    table, stderr : DataFrame
        A row for each product. A survivor's payout: mean, median, q05, q95 and guarantee_only (the
        chance of ending within 1% of the guarantee, or below). The insurer's loss: mean_loss, and
        its mean in the worst cases, tail_expectation and hedged_tail_expectation. tail_loss and
        hedged_tail_loss are older names for those two. A loss that no path reached is below
        twice its ``stderr``, with 95% confidence.
    payouts, losses, hedged_losses : DataFrame
        A column for each product, and a row for each path. Losses are present values.

    Examples
    --------
    >>> from ulnb.life import STANDARD_ULTIMATE, UnitLinked, compare_guarantees
    >>> from ulnb.models import GBM
    >>> policy = UnitLinked(55, 5, single_premium=100, maturity_guarantee=100)
    >>> basis = {"mortality": STANDARD_ULTIMATE, "model": GBM(0.16, drift=0.08), "rate": 0.035}
    >>> compare_guarantees(policy, **basis, paths=1_000).table["mean"].idxmax()
    'Pure equity'
    """

    fee: float
    collar_floor: float
    collar_cap: float
    table: pd.DataFrame
    stderr: pd.DataFrame = field(repr=False)
    payouts: pd.DataFrame = field(repr=False)
    losses: pd.DataFrame = field(repr=False)
    hedged_losses: pd.DataFrame = field(repr=False)

    def certainty_equivalent(self, risk_aversion: float) -> pd.DataFrame:
        """Return the sure payout worth as much as each product, and its standard error.

        With relative risk aversion g it is E[X^(1 − g)]^(1 / (1 − g)), and exp E[ln X] at g = 1.

        Parameters
        ----------
        risk_aversion : float
            g, from 0 to 50.

        Returns
        -------
        DataFrame
            By product, the ``value`` and its ``stderr``, in money.

        Examples
        --------
        >>> from ulnb.life import STANDARD_ULTIMATE, UnitLinked, compare_guarantees
        >>> from ulnb.models import GBM
        >>> policy = UnitLinked(55, 5, single_premium=100, maturity_guarantee=100)
        >>> basis = {"mortality": STANDARD_ULTIMATE, "model": GBM(0.16, drift=0.08), "rate": 0.035}
        >>> result = compare_guarantees(policy, **basis, paths=1_000)
        >>> round(result.certainty_equivalent(3).loc["Pure bonds", "value"])
        119
        """
        power = 1 - number("risk_aversion", risk_aversion, at_least=0, at_most=50)
        rows = {}
        for name, payout in self.payouts.items():
            lowest = payout.min()  # measuring from here keeps high powers from overflowing
            ratio = payout.to_numpy() / lowest
            if abs(power) < 1e-8:
                utility = estimate(np.log(ratio))
                sure, slope = lowest * math.exp(utility.value), 1.0
            else:
                utility = estimate(ratio**power)
                sure, slope = lowest * utility.value ** (1 / power), abs(power) * utility.value
            rows[name] = {"value": sure, "stderr": sure * utility.stderr / slope}
        return pd.DataFrame(rows).T


def compare_guarantees(
    policy: UnitLinked,
    *,
    mortality: Mortality | None,
    model: Model,
    rate: float | YieldCurve | HullWhite,
    multiplier: float = 3.0,
    extra_rules: Mapping[str, Rule] | None = None,
    pricing_model: Model | None = None,
    rebalance: str | float = WEEKLY_BY_DEFAULT,
    level: float = 0.95,
    paths: int = 10_000,
    seed: int = 0,
    executor: Executor | None = None,
) -> GuaranteeComparison:
    """Keep a policy's maturity guarantee in every way that the library knows, in the real world.

    The products are CPPI; TIPP, locking in 80%; D-CPPI, with amplifier 2 and at most 60% in the
    risky asset; the stop loss; a reserve fund at 2.25%, or the market's rate if that is lower; a
    yearly zero-cost collar; and a guarantee bought for its fair fee. Pure equity and pure bonds,
    with the same fees and no guarantee, are yardsticks. A death pays the fund as it stands.

    Parameters
    ----------
    policy : UnitLinked
        A new single-premium policy with a maturity guarantee, an allocation and a fund charge.
        A guarantee fee or a surrender penalty is set aside with a warning. Other terms are refused.
    mortality : Mortality or None
        With None, nobody dies.
    model : Model
        The risky asset, which grows at ``model.drift``.
    rate : float, YieldCurve or HullWhite
        Yearly, continuously compounded. Where it moves, the safe asset is the bond due at maturity.
    multiplier : float, default 3
        For CPPI, TIPP and D-CPPI.
    extra_rules : dict, optional
        Further rules by name. A name already in use replaces that product's rule.
    pricing_model : Model, optional
        Sets the collar's cap, the fair fee and the volatility in the insurer's deltas. By default
        it is ``model``, or GBM of the same yearly volatility if that can only be simulated.
    rebalance : str or float, default four times a month
        How often funds trade and the insurer hedges: a word from "daily" to "yearly", or a number
        of times a year. As in a savings plan, it is taken to whole steps a month.
    level : float, default 0.95
        The tail expectation is the mean of the worst 1 − level of the losses.
    paths : int, default 10,000
    seed : int, default 0
    executor : Executor, optional
        Runs the blocks of paths. By default threads do.

    Returns
    -------
    GuaranteeComparison

    Examples
    --------
    >>> from ulnb.life import STANDARD_ULTIMATE, UnitLinked, compare_guarantees
    >>> from ulnb.models import GBM
    >>> policy = UnitLinked(55, 5, single_premium=100, maturity_guarantee=100)
    >>> basis = {"mortality": STANDARD_ULTIMATE, "model": GBM(0.16, drift=0.08), "rate": 0.035}
    >>> print(f"{compare_guarantees(policy, **basis, paths=1_000).collar_cap:.1%}")
    7.7%
    """
    instance("model", model, Model, "GBM(sigma=0.2, drift=0.07)")
    _check_terms(policy)
    whole("paths", paths, at_least=100, at_most=_MAX_PATHS)
    number("level", level, above=0, below=1, hint="Write 95% as 0.95.")
    steps, months = trading_pace(rebalance)
    per_year = whole("rebalance", 12 * steps / months, at_least=1, at_most=MAX_STEPS_A_YEAR)
    line = lay_out(policy, mortality, per_year).with_fee(0.0)
    market = Market(model, rate, line.times)
    warn_of_no_drift(model)
    if pricing_model is None:
        pricing_model = model if model.has_characteristic else GBM(whole_volatility(model))
    instance("pricing_model", pricing_model, Model, "GBM(sigma=0.2)")
    with collect_warnings():  # the table has given its own
        yearly = lay_out(policy, mortality, 1).with_fee(0.0)
    collar = _collar(yearly, market.today.curve, pricing_model)
    with collect_warnings():
        fee = fair_fee(policy, mortality=mortality, model=pricing_model, rate=rate).value

    lowest_rate = math.expm1(market.today.log_returns.min() * per_year)
    rules = {
        "CPPI": CPPI(multiplier),
        "TIPP": TIPP(multiplier, lock_in=0.8),
        "D-CPPI": CPPI(multiplier, amplifier=2, max_risky=0.6),
        "Stop loss": StopLoss(),
        "Reserve fund": ReserveFund(min(0.0225, lowest_rate)),
        **(extra_rules or {}),
    }
    if taken := set(rules) & {*_OPTIONS, *_YARDSTICKS}:
        raise InputError(f"extra_rules may not use the name {min(taken)!r}.")
    schedule = rule_schedule(line, market.today)
    funds = [plan_fund(rule, schedule) for rule in (rules | _YARDSTICKS).values()]
    engine, sigma = engine_for(funds, market, paths), whole_volatility(pricing_model)
    in_full = _projected(line, engine, market, paths)
    blocks = run_blocks(
        partial(_run_block, market, line, engine, in_full, collar, line.with_fee(fee), sigma),
        paths=paths,
        steps=len(line.premium),
        seed=seed,
        strategies=3 * len(funds),  # the hedges cost about twice what the funds do
        executor=executor,
    )
    names = pd.Index([*rules, *_OPTIONS, *_YARDSTICKS], name="product")
    outcomes = np.concatenate(list(blocks), axis=2)
    guarantee = line.maturity_floor[-1, 0]
    at_stake = {
        name: guarantee * schedule.discount[-1]
        for name, rule in rules.items()
        if rule.defends_floor
    }
    measures = {
        name: _measures(outcome, guarantee, at_stake.get(name, 0.0), level)
        for name, outcome in zip(names, outcomes, strict=True)
    }
    payouts, losses, hedged = (
        pd.DataFrame(part, columns=names) for part in outcomes.transpose(1, 2, 0)
    )
    floor, cap = collar.floors[0].item() - 1, collar.caps[0].item() - 1
    return GuaranteeComparison(
        fee, floor, cap, *split(measures, "product"), payouts, losses, hedged
    )


def _check_terms(policy: UnitLinked) -> None:
    instance("policy", policy, UnitLinked, "UnitLinked(50, 10, single_premium=1, ...)")
    if name := first_used(policy, _REFUSED):
        raise InputError(
            f"The comparison needs a policy without {name}, but it is {getattr(policy, name)!r}."
        )
    if isinstance(policy.fund_charge, tuple):
        raise InputError("The comparison needs one fund_charge, not one for each policy year.")
    if (promised := policy.maturity_guarantee) in (0, "ratchet"):
        raise InputError(f"maturity_guarantee must be a sum or 'premiums', but is {promised!r}.")
    for name, reason in _SET_ASIDE.items():
        if first_used(policy, [name]):
            warn(f"The comparison does not use the policy's {name}: {reason}.")


def _collar(yearly: Timeline, curve: YieldCurve, pricing_model: Model) -> Collar:
    """Set each year's floor the same distance below its forward rate, so as to keep the promise."""
    discount = curve.discount(yearly.times)[:, None]
    forwards, years = discount[:-1] / discount[1:], len(yearly.premium)
    safe = mean_ledger(yearly, discount).fund[-1, 0]
    share = (yearly.maturity_floor[-1, 0] / safe) ** (1 / years)
    if share >= 1 - 1e-14:
        earned = discount[-1, 0] ** (-1 / years)
        raise InputError(
            f"After fees the guarantee needs {share * earned - 1:.2%} a year, and the riskless "
            f"asset earns only {earned - 1:.2%}. Lower the guarantee or the fees, or raise "
            "the rate."
        )
    if years > 1 and (reason := why_prices_change(pricing_model)):
        warn(
            f"The collar keeps its first year's cap, which is only roughly fair later: {reason}. "
            "Give a pricing_model, such as GBM, to say how the insurer prices."
        )
    # Both options scale with the forward price, so one cap serves every year.
    first = forwards[0, 0]
    cap = zero_cost_cap(
        pricing_model, rate=Measured(math.log(first)), floor_return=share * first - 1
    )
    return Collar(yearly, share * forwards, (1 + cap) / first * forwards)


def _projected(line: Timeline, engine: Engine, market: Market, paths: int) -> dict[int, Investment]:
    """Pick the funds that can cost something before maturity: credited interest, or a debt.

    For the rest, the projection's only cost is the top-up on the engine's final fund.
    """
    found = {}
    for k, (fund, terms) in enumerate(zip(engine.funds, engine.terms, strict=True)):
        floor_on_rates = market.rates_move and terms.least_growth.any()
        if (
            may_borrow(fund.rule)
            or floor_on_rates
            or extra_interest(terms, market.today) is not None
        ):
            promised = replace(line, maturity_floor=line.maturity_floor * fund.rule.defends_floor)
            with collect_warnings():  # the engine has tried this rule already
                found[k] = Investment(promised, fund, market, paths)
    return found


def _run_block(
    market: Market,
    line: Timeline,
    engine: Engine,
    in_full: Mapping[int, Investment],
    collar: Collar,
    with_fee: Timeline,
    sigma: float,
    rng: np.random.Generator,
    count: int,
) -> Floats:
    """Return payout, loss and hedged loss: shape (products, 3, paths)."""
    scenarios, rows = market.draw(rng, count), []
    discount, survivors = scenarios.interest.discount, (1 - line.dying).prod()
    for k, outcome in enumerate(engine.run(*engine_paths(engine, scenarios))):
        guarantee = line.maturity_floor[-1] * engine.funds[k].rule.defends_floor
        payout = np.maximum(outcome["final"], guarantee)
        loss = survivors * discount[-1] * (payout - outcome["final"])
        if k in in_full:
            ledger = roll_forward(in_full[k].line, *in_full[k].growth(scenarios))
            loss[:] = insurers_loss(cash_flows(ledger), discount)
        rows.append((payout, loss, loss))  # a gap comes between trades, where no delta can help
    paths = Paths(scenarios, sigma)
    options = [collar.outcome(paths), bought_guarantee(with_fee, paths)]
    return np.array([*rows[: -len(_YARDSTICKS)], *options, *rows[-len(_YARDSTICKS) :]])


def _measures(
    outcome: Floats, guarantee: float, at_stake: float, level: float
) -> dict[str, Estimate]:
    payout, loss, hedged = outcome
    mean, tail = mean_and_tail(loss, level, at_stake)
    hedged_tail = mean_and_tail(hedged, level, at_stake)[1]
    return {
        "mean": estimate(payout),
        "median": estimate_quantile(payout, 0.5),
        "q05": estimate_quantile(payout, 0.05),
        "q95": estimate_quantile(payout, 0.95),
        "guarantee_only": estimate(payout <= 1.01 * guarantee),
        "mean_loss": mean,
        "tail_loss": tail,
        "hedged_tail_loss": hedged_tail,
        "tail_expectation": tail,
        "hedged_tail_expectation": hedged_tail,
    }
