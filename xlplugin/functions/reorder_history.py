"""From sales history to a forecast and a policy, and a policy replayed on that history."""

from typing import Any

import numpy as np

from engine.arrays import Floats
from engine.stochastic.distributions import DISTRIBUTIONS
from engine.stochastic.reorder_history.backtest import backtest_rq
from engine.stochastic.reorder_history.selection import DRIFT, ESTABLISHED, gone_quiet, has_peaks
from engine.stochastic.reorder_history.smoothing import METHODS, Forecast, smooth_forecast
from engine.stochastic.reorder_history.update import update_rq
from xlplugin.cells.kinds import Arg, Keyword, PerItem
from xlplugin.cells.outputs import Output, Scope
from xlplugin.declaration import Example
from xlplugin.functions._common import ITEM_HOLDING_COST, ITEM_SETUP_COST, STEADY, field, note
from xlplugin.functions._uncertain import (
    FILL_RATE,
    GIVEN_POINT,
    HISTORY,
    LEAD_TIME_SD,
    OPTIONAL_COSTS,
    QUANTITY,
    DistributionName,
    item_fields,
)
from xlplugin.worksheet_function import WorksheetFunction

Remarks = list[tuple[Any, str]]


def _joined(remarks: Remarks) -> dict[int, str]:
    """Each item's remarks in one line."""
    notes: dict[int, str] = {}
    for items, text in remarks:
        for item in note(items, text):
            notes[item] = f"{notes[item]}; {text}" if item in notes else f"OK: {text}"
    return notes


def _history_remarks(history: Floats, forecast: Forecast, data: dict[str, Any]) -> Remarks:
    unstarted = True if data["mad"] is None else np.isnan(data["mad"])
    return [
        (
            (forecast.observations < ESTABLISHED) & unstarted,
            f"fewer than {ESTABLISHED} observations, so the figures are rough",
        ),
        ((history < 0).any(axis=1), "a period of net returns counts as one without demand"),
        (forecast.rate == 0, "no demand is expected"),
        (
            data["method"] != "exponential" and gone_quiet(history),
            "it has not sold for unusually long, and this method changes only after a sale, so the "
            "forecast may be far too high",
        ),
    ]


class Smoothed:
    def __init__(self, history: Floats, horizon: Floats, sd_exponent: Floats, **data: Any) -> None:
        self._history, self._data = history, data
        self.forecast = smooth_forecast(history, **data)
        self.demand = self.forecast.demand(horizon)
        self.sd = self.forecast.sd(horizon, sd_exponent)

    @property
    def fitted(self) -> object:
        made = self.forecast.fitted
        return np.where(np.isnan(made), None, made.astype(object))  # type: ignore[call-overload]

    def notes(self) -> dict[int, str]:
        sales = np.count_nonzero(self._history > 0, axis=1)
        sparse = (sales > 0) & (2 * sales < self.forecast.observations)
        intermittent = (
            sparse & (self._data["method"] == "exponential"),
            'most periods have no demand, which the method "sba" is made for',
        )
        remarks = _history_remarks(self._history, self.forecast, self._data)
        return _joined([intermittent, *remarks])


class Updated:
    def __init__(self, history: Floats, **data: Any) -> None:
        self._history, self._data = history, data
        self.policy = update_rq(history, **data)

    def notes(self) -> dict[int, str]:
        policy, data = self.policy, self._data
        remarks = _history_remarks(self._history, policy.forecast, data)
        if data["distribution"] == "auto":
            reasons = {
                "normal": "demand is steady, so it is taken as normal",
                "gamma": "demand is uneven or little known, so it is taken as gamma",
                "negative_binomial": "demand is uneven or little known, and in whole units, so it "
                "is taken as negative binomial",
            }
            active = policy.rate > 0
            remarks[:0] = [((policy.distribution == n) & active, why) for n, why in reasons.items()]
            remarks.append((policy.launch > 0, "it looks new, so it starts at its first sale"))
        elif data["distribution"] == "normal":
            erratic = (policy.sd > policy.rate) & (policy.rate > 0)
            remarks.append((erratic, 'far from normal, so expect a lower fill rate: try "auto"'))
        peaks = (policy.distribution == "normal") & has_peaks(self._history, policy.forecast)
        remarks.append(
            (peaks, "it has had peaks that normal demand lacks: if they recur, service falls short")
        )
        hoard = (policy.service.safety_stock > 100 * policy.rate) & (policy.rate > 0)
        remarks.append(
            (hoard, "the safety stock is over 100 periods of demand: is the item worth stocking?")
        )
        return _joined(remarks)


class Replayed:
    def __init__(self, history: Floats, **data: Any) -> None:
        self._history = history
        self.replay = backtest_rq(history, **data)

    @property
    def total_fill_rate(self) -> float:
        demand = self.replay.demand.sum()
        return self.replay.served.sum() / demand if demand > 0 else 1.0

    def notes(self) -> dict[int, str]:
        replay, history = self.replay, self._history
        return _joined(
            [
                (replay.demand == 0, "there was no demand, so none was missed"),
                (
                    (replay.demand > 0) & (replay.setups < 3),
                    "fewer than 3 orders, so the result says little about the policy",
                ),
                (np.isnan(history).any(axis=1), "blank periods pass without demand or cost"),
                ((history < 0).any(axis=1), "returns go into stock"),
            ]
        )


_ALPHA = Arg("alpha", PerItem(), "Weight of the newest observation, 0 to 1. Default 0.1.", 0.1)
_BETA = Arg("beta", PerItem(), "The same for the trend. Default 0: no trend is followed.", 0.0)
_MAD_ALPHA = Arg("mad_alpha", PerItem(), "Weight of the newest error. Default: alpha.", None)
_START = tuple(
    Arg(name, PerItem(), f"{what} before the first period. Default: {default}.", None)
    for name, what, default in (
        ("level", "The forecast of demand per period", "from the history"),
        ("trend", "The change in demand per period", "from the history if beta is above 0, or 0"),
        ("mad", "The mean absolute forecast error", "from the history"),
    )
)
_METHOD = Arg(
    "method",
    Keyword(METHODS),
    "exponential (default); or for intermittent demand croston, or sba, which is Croston's method "
    "without its upward bias.",
    "exponential",
)
_SD_EXPONENT = Arg(
    "sd_exponent",
    PerItem(),
    "The deviation over t periods is t to this power times that of one. From 0.5 (default: "
    "independent errors) to 1.",
    0.5,
)
_LEAD_TIME = Arg("lead_time", PerItem(), "Periods from placing an order to its arrival.")
_REVIEW_PERIOD = Arg(
    "review_period",
    PerItem(),
    "Periods between looks at the stock: 1 is once a period. Default 0: continuous review. Give "
    "RQ_UPDATE and RQ_BACKTEST the same value.",
    0.0,
)


def _state(source: str) -> tuple[Output, ...]:
    return (
        field("level", Scope.ITEM, "Smoothed demand per period.", f"{source}.level"),
        field("trend", Scope.ITEM, "Smoothed change in demand per period.", f"{source}.trend"),
        field("mad", Scope.ITEM, "Smoothed absolute forecast error.", f"{source}.mad"),
    )


def _replayed(name: str, scope: Scope, help: str) -> Output:
    return field(name, scope, help, f"replay.{name}")


SMOOTH_FORECAST = WorksheetFunction[Smoothed](
    name="SMOOTH_FORECAST",
    category=STEADY,
    summary="A forecast and its error from sales history, by exponential smoothing with or "
    "without trend, or by Croston's method. Gives level, trend and MAD.",
    args=(
        HISTORY,
        _ALPHA,
        _BETA,
        _MAD_ALPHA,
        *_START,
        _METHOD,
        Arg("horizon", PerItem(), "The periods that forecast and sd cover. Default 1.", 1.0),
        _SD_EXPONENT,
    ),
    solve=Smoothed,
    outputs=(
        *_state("forecast"),
        field("rate", Scope.ITEM, "Expected demand in the next period.", "forecast.rate"),
        field("forecast", Scope.ITEM, "Expected demand over the horizon.", "demand"),
        field("sd", Scope.ITEM, "Its standard deviation, from the MAD."),
        field("fitted", Scope.PERIOD, "The forecast that was made for each past period."),
    ),
    default=("level", "trend", "mad"),
    example=Example(
        {"history": [112, 96, 84, 106, 110], "alpha": 0.2, "level": 100, "mad": 10},
        [[101.485, 0, 10.5638]],
    ),
    notes=Smoothed.notes,
)

RQ_UPDATE = WorksheetFunction[Updated](
    name="RQ_UPDATE",
    category=STEADY,
    summary="A reorder point and order quantity for a fill rate, straight from sales history. "
    "It knows no season, and often misses its target on real sales: STOCK_TARGET and ORDER_NOW "
    "come closer, with less stock.",
    args=(
        HISTORY,
        _LEAD_TIME,
        ITEM_SETUP_COST,
        ITEM_HOLDING_COST,
        FILL_RATE,
        _ALPHA,
        _BETA,
        *_START,
        _SD_EXPONENT,
        Arg(
            "distribution",
            DistributionName(("auto", *DISTRIBUTIONS)),
            "auto (default) picks one per item and allows for error in the forecast. normal, "
            "gamma, poisson and negative_binomial take the forecast and its MAD as they are.",
            "auto",
        ),
        _REVIEW_PERIOD,
        _MAD_ALPHA,
        _METHOD,
        LEAD_TIME_SD,
        Arg(
            "drift",
            PerItem(),
            'For "auto": how far the demand rate of an erratic item may move, as a share of '
            f"that rate. Default {DRIFT}; 0 if the rate is known to be stable.",
            DRIFT,
        ),
    ),
    solve=Updated,
    outputs=(
        *item_fields("policy.service", "reorder_point", "quantity"),
        field("distribution", Scope.ITEM, "The distribution used.", "policy.distribution"),
        *item_fields("policy.service", "fill_rate", "safety_stock", "on_hand"),
        field("cost", Scope.ITEM, "Setup and holding cost per period.", "policy.cost"),
        field("rate", Scope.ITEM, "Mean demand per period in the model.", "policy.rate"),
        field("sd", Scope.ITEM, "Deviation of one period's demand in the model.", "policy.sd"),
        *_state("policy.forecast"),
    ),
    default=("reorder_point", "quantity"),
    example=Example(
        {
            "history": 92,
            "lead_time": 2,
            "setup_cost": 200,
            "holding_cost": 1.5,
            "fill_rate": 0.95,
            "level": 132,
            "mad": 42,
        },
        [[313.68, 184.75]],
    ),
    notes=Updated.notes,
)

RQ_BACKTEST = WorksheetFunction[Replayed](
    name="RQ_BACKTEST",
    category=STEADY,
    summary="Replays a reorder point and order quantity on actual history. Gives the fill "
    "rate, the mean stock and the number of orders that they would have led to.",
    args=(
        HISTORY,
        GIVEN_POINT,
        QUANTITY,
        _LEAD_TIME,
        *OPTIONAL_COSTS,
        Arg(
            "opening_stock",
            PerItem(),
            "Stock before the first period. Default: reorder point plus quantity.",
            None,
        ),
        _REVIEW_PERIOD,
        Arg(
            "warm_up",
            PerItem(),
            "Periods at the start that are replayed but left out of the results. Default 0.",
            0.0,
        ),
    ),
    solve=Replayed,
    outputs=(
        _replayed("fill_rate", Scope.ITEM, "Share of demand met from stock."),
        _replayed("on_hand", Scope.ITEM, "Mean stock at the end of a period."),
        _replayed("setups", Scope.ITEM, "The number of orders."),
        _replayed("backorders", Scope.ITEM, "Mean units owed at the end of a period."),
        _replayed("demand", Scope.ITEM, "Total demand, without returns."),
        _replayed("served", Scope.ITEM, "The part of it that was met from stock."),
        _replayed("cost", Scope.ITEM, "Setup, holding and backorder cost per period."),
        _replayed("total_cost", Scope.ITEM, "The same over the whole replay."),
        field(
            "total_fill_rate",
            Scope.SINGLE,
            "All items' served demand over all their demand.",
            in_table=False,
        ),
        _replayed("stock", Scope.PERIOD, "Stock at the end of each period."),
        _replayed("balance", Scope.PERIOD, "Stock less backorders at the end of each period."),
        _replayed("orders", Scope.PERIOD, "What was ordered in each period."),
        _replayed("shortage", Scope.PERIOD, "The demand in each period that had to wait."),
    ),
    default=("fill_rate", "on_hand", "setups"),
    example=Example(
        {"history": [4, 4, 4, 4], "reorder_point": 2, "quantity": 6, "lead_time": 1},
        [[0.75, 1.5, 2]],
    ),
    notes=Replayed.notes,
)

FUNCTIONS = (SMOOTH_FORECAST, RQ_UPDATE, RQ_BACKTEST)
