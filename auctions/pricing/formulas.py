"""Black-76 and Bachelier for European options: value, greeks and implied volatility."""

from collections.abc import Callable
from math import erfc, exp, log, pi, sqrt
from typing import Literal, NamedTuple

Model = Literal["black76", "bachelier"]

DAYS_A_YEAR = 365
# One point of volatility: 1% a year for Black-76, and one unit of price a year for Bachelier.
POINT: dict[Model, float] = {"black76": 0.01, "bachelier": 1.0}
# A time value below this share of the intrinsic value is rounding error, and implies nothing.
LEAST_TIME_VALUE = 1e-12
_ROOT_TWO, _ROOT_TWO_PI = sqrt(2), sqrt(2 * pi)


class Option(NamedTuple):
    """`sign` is 1 for a call and -1 for a put. A `spot` underlying grows at `rate`, and a future does not."""

    model: Model
    sign: int
    strike: float
    years: float
    rate: float = 0.0
    spot: bool = False


class Value(NamedTuple):
    """For one unit, before the multiplier. Vega is for one point of volatility, and theta for a day."""

    price: float
    delta: float
    gamma: float
    vega: float
    theta: float


def value(option: Option, underlying: float, volatility: float) -> Value | None:
    """None where the model has no answer: Black-76 needs a price and a strike above zero."""
    model, sign, strike, years, rate, spot = option
    if model == "black76" and (underlying <= 0 or strike <= 0):
        return None
    years = max(years, 0.0)
    discount = exp(-rate * years)
    growth = 1 / discount if spot else 1.0
    forward, deviation = underlying * growth, volatility * sqrt(years)
    in_the_money = sign * (forward - strike)
    if deviation <= 0:
        price, gamma, slope = max(in_the_money, 0.0), 0.0, 0.0
        delta = sign * (0.5 if in_the_money == 0 else float(in_the_money > 0))
    elif model == "black76":
        d1 = log(forward / strike) / deviation + deviation / 2
        delta, density = sign * _cdf(sign * d1), _pdf(d1)
        price = max(forward * delta - sign * strike * _cdf(sign * (d1 - deviation)), 0.0)
        gamma, slope = density / (forward * deviation), forward * density
    else:
        d = in_the_money / deviation
        delta, slope = sign * _cdf(d), _pdf(d)
        price, gamma = max(in_the_money * _cdf(d) + deviation * slope, 0.0), slope / deviation
    # `slope` is the undiscounted price's change for a unit of deviation.
    decay = slope * deviation / (2 * years) if years else 0.0
    carry = rate * (price - (forward * delta if spot else 0.0)) if years else 0.0
    return Value(
        discount * price,
        discount * delta * growth,
        discount * gamma * growth * growth,
        discount * slope * sqrt(years) * POINT[model],
        discount * (carry - decay) / DAYS_A_YEAR,
    )


def implied_volatility(option: Option, underlying: float, price: float) -> float | None:
    """None if no volatility gives this price, or if the option has no time value to imply one from."""
    model, sign, strike, years, rate, spot = option
    if years <= 0:
        return None
    growth = exp(rate * years)
    forward = underlying * growth if spot else underlying
    intrinsic = max(sign * (forward - strike), 0.0)
    time_value = price * growth - intrinsic
    if time_value <= intrinsic * LEAST_TIME_VALUE:
        return None
    if model == "bachelier":
        return _normal_deviation(abs(forward - strike), time_value) / sqrt(years)
    if time_value >= min(forward, strike):
        return None
    # Imported late, since it loads numba wherever that is installed.
    import py_lets_be_rational

    out_of_the_money = 1 if strike >= forward else -1
    found: float = py_lets_be_rational.implied_volatility_from_a_transformed_rational_guess(
        time_value, forward, strike, years, out_of_the_money
    )
    return found if found > 0 else None


def solve(rising: Callable[[float], float], target: float, low: float, high: float) -> float | None:
    """Where a rising function reaches `target`, by bisection. None if that is not between the bounds."""
    if not rising(low) < target < rising(high):
        return None
    while high - low > 1e-10 * high:
        middle = (low + high) / 2
        low, high = (middle, high) if rising(middle) < target else (low, middle)
    return (low + high) / 2


def _normal_deviation(distance: float, time_value: float) -> float:
    """Newton's method on the logarithm of Bachelier's time value, which is nearly straight in the wings."""
    low, high = time_value * _ROOT_TWO_PI, (time_value + distance / 2) * _ROOT_TWO_PI
    deviation = high
    for _ in range(100):
        d = distance / deviation
        slope = _pdf(d)
        reached = deviation * slope - distance * _cdf(-d)
        low, high = (deviation, high) if reached < time_value else (low, deviation)
        step = log(reached / time_value) * reached / slope if reached > 0 else deviation
        if abs(step) <= 1e-13 * deviation:
            break
        deviation = deviation - step if low < deviation - step < high else (low + high) / 2
    return deviation


def _cdf(x: float) -> float:
    return erfc(-x / _ROOT_TWO) / 2


def _pdf(x: float) -> float:
    return exp(-x * x / 2) / _ROOT_TWO_PI
