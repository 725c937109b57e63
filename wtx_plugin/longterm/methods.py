"""A method in the config, as an estimator."""

from __future__ import annotations

import dataclasses
import typing
from typing import TYPE_CHECKING, Any

from pydantic import ConfigDict, TypeAdapter, ValidationError

from wtx_plugin.base.errors import ConfigError, did_you_mean, pick
from wtx_plugin.config.options import explain
from wtx_plugin.core.extrapolation.composed import Composed
from wtx_plugin.core.extrapolation.estimator import Estimator
from wtx_plugin.longterm.options import Method

if TYPE_CHECKING:
    from wtx_plugin.pipeline.plugins import Registry

_PIECES = {"extremes": "extremes", "family": "family", "fit": "fitter"}
"""Config keys that swap a piece, and the estimator's field for each."""


def build_estimator(method: Method, registry: Registry) -> Estimator:
    """A preset as it is, or from a table: its `preset`, pieces to swap, and options of any of the pieces."""
    if isinstance(method, str):
        return pick(registry.estimators, method, "method")
    given = {key.casefold(): value for key, value in method.items()}
    settings = ", ".join(f"{key}={value}" for key, value in given.items())
    name = str(given.pop("name", None) or settings or "gumbel")
    estimator = pick(registry.estimators, str(given.pop("preset", "gumbel")), "preset")
    offered: dict[str, Any] = {
        "extremes": registry.extremes,
        "family": registry.families,
        "fit": registry.fits,
    }
    pieces = {field: getattr(estimator, field) for field in _PIECES.values() if hasattr(estimator, field)}
    for key, field in _PIECES.items():
        if key in given:
            if not isinstance(estimator, Composed):
                raise ConfigError(f"the preset {estimator.name} has no {key} to swap")
            pieces[field] = pick(offered[key], str(given.pop(key)), key)
    known = ["name", "preset", *_PIECES]
    try:
        for field, piece in pieces.items():
            if field != "family":
                pieces[field] = dataclasses.replace(piece, **_take_options(piece, given, known))
        estimator = dataclasses.replace(estimator, name=name, **pieces, **_take_options(estimator, given, known))
    except ValueError as error:
        raise ConfigError(f"method: {error}") from None
    for key in given:
        raise ConfigError(f"method: {key!r} is no option of these pieces.{did_you_mean(key, known)}")
    return estimator


def _take_options(piece: Any, given: dict[str, Any], known: list[str]) -> dict[str, Any]:
    """Remove from `given` the options that are fields of `piece`, checked against their types."""
    fields = [field.name for field in dataclasses.fields(piece) if field.name not in ("name", *_PIECES.values())]
    known += fields
    taken = {}
    for key in [key for key in fields if key in given]:
        adapter = TypeAdapter(typing.get_type_hints(type(piece))[key], config=ConfigDict(allow_inf_nan=False))
        try:
            taken[key] = adapter.validate_python(given.pop(key))
        except ValidationError as error:
            raise ConfigError(explain(error, f"method.{key}")) from None
    return taken
