"""Which long-term loads cannot be less severe than others, whatever their separate fits say."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

from wtx_plugin.core.sides import SIGNS
from wtx_plugin.longterm.loads import Load, Tail, standard_form
from wtx_plugin.longterm.plan import LongTermPlan
from wtx_plugin.turbine.model import Turbine


@dataclass(frozen=True)
class Covered:
    """A tail that another covers. `factor` takes its severities to the unit of the other."""

    tail: Tail
    factor: float = 1.0


def covered_by(tail: Tail, declared: Collection[Tail], plan: LongTermPlan) -> list[Covered]:
    """A resultant covers its components and every direction, and an envelope or a pooled load its members.

    Only `declared` tails count: a load is not fitted just to be covered.
    """
    candidates = [*map(Covered, plan.members(tail)), *_of_resultant(tail, declared), *_of_derived(tail, plan.turbine)]
    return [each for each in candidates if each.tail in declared and each.tail != tail]


def _of_resultant(tail: Tail, declared: Collection[Tail]) -> Iterator[Covered]:
    load = tail.load
    if load.kind != "resultant" or tail.side != "max":
        return
    for name, factor in zip(load.channels, (1.0, load.y_factor or 1.0), strict=True):
        yield from (Covered(Tail(Load.channel(name), side), factor) for side in SIGNS)
    for other in declared:
        if other.load.kind == "projection" and (other.load.channels, other.load.y_factor) == (
            load.channels,
            load.y_factor,
        ):
            yield Covered(other)


def _of_derived(tail: Tail, turbine: Turbine) -> Iterator[Covered]:
    name = tail.load.channels[0]
    spec, recipe = turbine.recipe(name), turbine.catalog.derived(name)
    if tail.load.kind != "channel" or not (spec and recipe) or spec.scale <= 0 or spec.offset:
        return
    sides: list[str] = []
    if spec.resultant and tail.side == "max":
        sides = list(SIGNS)
    elif spec.envelope and spec.side == tail.side:
        sides = [tail.side]
    for member in recipe.inputs if sides else ():
        load, _ = standard_form(Load.channel(member), turbine)
        factor = spec.scale * turbine.unit_factor(member, recipe.inputs[0])
        yield from (Covered(Tail(load, side), factor) for side in sides)
