import contextlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wtx_plugin import ConfigError
from wtx_plugin.core.expression import Expression

VALUES = {"a": np.float64(2), "b": np.float64(-3), "-c d": np.float64(5)}


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("a + b * 2", -4),
        ("-a^2", -4),
        ("2 ** a ** 3", 256),
        ("max(a, b, {-c d})", 5),
        ("degrees(atan2(a, a))", 45),
        ("cos(pi)", -1),
    ],
)
def test_arithmetic(text, value):
    assert Expression.parse(text)(VALUES) == pytest.approx(value)


@pytest.mark.parametrize(
    "text",
    ["a.real", "a[0]", "'x'", "lambda: 1", "open(a)", "a if b else a", "a < b", "sqrt(a, b)", "", "a # b", "1j", "a\0"],
)
def test_anything_else_is_refused(text):
    with pytest.raises(ConfigError):
        Expression.parse(text)


@pytest.mark.parametrize(
    "text", ["(" * 3000 + "a" + ")" * 3000, "-" * 9000 + "a", "a+" * 4000 + "a", "a" * 20000, "9" * 5000], ids=range(5)
)
def test_size_and_nesting_are_limited(text):
    with pytest.raises(ConfigError):
        Expression.parse(text)


def test_a_power_tower_overflows_at_once():
    assert Expression.parse("9**9**9**9")({}) == np.inf


def combine(left, operator, right):
    with np.errstate(all="ignore"):
        return f"({left[0]} {operator} {right[0]})", {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide}[
            operator
        ](left[1], right[1])


@given(
    st.recursive(
        st.sampled_from([("a", 2.0), ("b", -3.0), ("0.5", 0.5)]),
        lambda t: st.builds(combine, t, st.sampled_from("+-*/"), t),
    )
)
def test_random_trees_have_their_value(tree):
    assert Expression.parse(tree[0])(VALUES) == pytest.approx(tree[1], nan_ok=True)


@given(st.text("ab1.e+-*/^%(){}, minx\n", max_size=12) | st.text(max_size=8))
def test_random_text_is_a_number_or_our_own_error(text):
    with contextlib.suppress(ConfigError):
        expression = Expression.parse(text)
        assert expression(dict.fromkeys(expression.names, 2.0)).shape == ()
