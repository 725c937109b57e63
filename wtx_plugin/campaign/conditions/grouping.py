"""Tell the conditions among a DLC's fields from its seeds. Only runs that differ in nothing but the seed are pooled.

A field whose name is known is judged by its meaning. Any other is judged by how it varies:

- If one seed is run at several of its values, it is crossed with the seeds, and so a condition.
- If it has a value of its own in every run, it is a running or a random number, and no condition.
- If it gathers some seeds under one value and others under another, it cannot be told. Keeping those runs apart
  gives the higher load, so it is taken as a condition, and marked as unsure.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from string import ascii_lowercase

import numpy as np

from wtx_plugin.base.arrays import Array
from wtx_plugin.campaign.conditions.fields import CONFIG, MATRIX, Field
from wtx_plugin.campaign.conditions.vocabulary import Meaning

Keys = Sequence[Hashable]
"""One for each run. Runs with equal keys are in one group."""

_REPEAT = "repeat"
_NEARLY_UNIQUE = 0.8
"""Random numbers may coincide. A field counts as one if it has so many different values for each run of a group."""


@dataclass
class Reading:
    """One way to read the fields. `keys` holds each run's group."""

    keys: Keys
    conditions: list[Field] = field(default_factory=list)
    seeds: list[Field] = field(default_factory=list)
    unsure: dict[Field, str] = field(default_factory=dict)
    """Why each of these conditions may be none."""
    pooled: dict[Field, str] = field(default_factory=dict)
    """Why each of these fields is no condition, though it looks like one."""

    def separate(self, by: Field, unsure: str = "") -> None:
        """Take a field as a condition, unless the others already keep its values apart."""
        if splits(by.values, self.keys):
            self.keys = joined(self.keys, by.values)
            self.conditions.append(by)
            if unsure:
                self.unsure[by] = unsure

    def copy(self) -> "Reading":
        return Reading(self.keys, list(self.conditions), list(self.seeds), dict(self.unsure), dict(self.pooled))


def joined(*columns: Keys) -> Keys:
    return list(zip(*columns, strict=True))


def splits(values: Keys, keys: Keys) -> bool:
    """Whether some group holds more than one of the values."""
    return len(set(joined(keys, values))) > len(set(keys))


def read_fields(
    fields: Sequence[Field], bins: Keys, nominal_speeds: Array, severities: Array, settled: Mapping[str, str]
) -> Reading:
    """Group the runs of a DLC.

    `nominal_speeds` is NaN where a speed was measured. `severities` has a row for each run, and serves to choose the
    reading with the higher loads. `settled` holds the roles that the config gives to fields.
    """
    reading = Reading(bins)
    varying = [each for each in fields if splits(each.values, bins)]
    for each in varying:
        if settled.get(each.name) in ("condition", "mixture"):
            reading.separate(each)
    said_to_be_seeds = [each for each in varying if settled.get(each.name) == "seed"]
    open_fields = [
        each
        for each in varying
        if each.name not in settled
        and not _follows_from_speed(each, nominal_speeds)
        and not any(_is_alias(each, seed, bins) for seed in said_to_be_seeds)
    ]
    for meaning in (Meaning.APART, Meaning.MIXED):
        for each in [each for each in open_fields if each.meaning is meaning]:
            if _is_drawn_at_random(each):
                reading.pooled[each] = "it has a value of its own in every run, as if drawn at random"
            else:
                reading.separate(each)

    known = (Meaning.APART, Meaning.MIXED, Meaning.SEED)
    others = [each for each in open_fields if each.meaning not in known and splits(each.values, reading.keys)]
    seeds = [each for each in open_fields if each.meaning is Meaning.SEED and splits(each.values, reading.keys)]
    if seeds:
        reading = _by_structure(reading, [*seeds, *said_to_be_seeds], others)
    else:
        reading = _with_the_likeliest_seed(reading, said_to_be_seeds, others, severities)
    if reading.conditions and reading.conditions[-1].name == _REPEAT and _REPEAT in settled:
        del reading.unsure[reading.conditions[-1]]
        if settled[_REPEAT] == "seed":
            reading.conditions.pop()
    return reading


def _is_alias(one: Field, other: Field, bins: Keys) -> bool:
    """Whether two fields divide the runs in the same way, like a yaw angle in the names and in the channel."""
    return not splits(one.values, joined(bins, other.values)) and not splits(other.values, joined(bins, one.values))


def _follows_from_speed(each: Field, speeds: Array) -> bool:
    """Start values and the sea state follow the wind speed, and so vary within a bin that holds several speeds."""
    if each.meaning is Meaning.WIND or each.label == "":
        named = np.isclose(each.numbers, speeds) | np.isclose(each.numbers / 10, speeds)
        if named.mean() > 0.5:
            return True
    if np.isnan(speeds).any() or splits(each.values, speeds.tolist()) or each.meaning is Meaning.SEED:
        return False
    # Where every run has a speed of its own, any field is a function of it. One with few values is no start value.
    different = len(set(speeds.tolist()))
    return different <= len(speeds) / 2 or (each.source == MATRIX and _is_smooth_in(each.numbers, speeds))


def _is_smooth_in(values: Array, speeds: Array) -> bool:
    steps = np.sign(np.diff(values[np.argsort(speeds)]))
    steps = steps[steps != 0]
    return bool(len(steps) > 2 and np.isfinite(steps).all() and np.count_nonzero(np.diff(steps)) <= 2)


def _is_drawn_at_random(each: Field) -> bool:
    """Conditions come in a few round steps. Values of a Monte Carlo campaign do not, and belong to the seed."""
    numbers = each.numbers
    if len(each.levels) < max(4, _NEARLY_UNIQUE * len(numbers)) or np.isnan(numbers).any():
        return False
    steps = np.diff(np.unique(numbers))
    uneven = np.ptp(steps) > 0.2 * steps.mean()
    return bool(uneven and ((2 * numbers % 1 != 0).mean() > 0.5 or np.median(np.abs(numbers)) > 1e5))


def _by_structure(start: Reading, seeds: Sequence[Field], others: Sequence[Field]) -> Reading:
    """Judge the fields of unknown meaning, given which ones are the seed."""
    reading = start.copy()
    reading.seeds = list(seeds)
    seed = joined(*(each.values for each in seeds)) if seeds else [None] * len(reading.keys)

    def is_crossed(each: Field) -> bool:
        return bool(seeds) and splits(each.values, joined(reading.keys, seed))

    def is_running_number(each: Field) -> bool:
        own_values = len(set(joined(reading.keys, each.values))) > _NEARLY_UNIQUE * len(each.values)
        return own_values and None not in each.values and ((bool(seeds) and not is_crossed(each)) or _counts(each))

    # Those with few values come first, since they may explain the others. The [[case]] block comes last.
    ranked = sorted(others, key=lambda each: (each.source == CONFIG, len(each.levels)))
    for each in ranked:
        if is_crossed(each) and not is_running_number(each):
            reading.separate(each)
    filing = [each for each in ranked if each.meaning is Meaning.FILING]
    for each in ranked:
        if is_running_number(each) or not splits(each.values, reading.keys):
            continue
        if each in filing:
            reading.pooled[each] = "it only files different seeds apart"
        elif not (filing and not splits(each.values, joined(reading.keys, *(one.values for one in filing)))):
            why = "no seed is run at two of its values" if seeds else "no other field looks like a seed"
            reading.separate(each, why)
    if seeds:
        reading.separate(_repeats(reading.keys, seed), "the same seed occurs more than once, with nothing to tell why")
    return reading


def _repeats(keys: Keys, seed: Keys) -> Field:
    """Numbers the runs of a group that share a seed. They would be identical unless something hidden differs."""
    seen, values = Counter[Hashable](), []
    for key, own in zip(keys, seed, strict=True):
        seen[key, own] += 1
        has_seed = isinstance(own, tuple) and any(own)
        values.append(str(seen[key, own] if has_seed else 1))
    return Field(_REPEAT, Meaning.UNKNOWN, "the order of the files", values)


def _counts(each: Field) -> bool:
    """Whether the values look like those of a counter or a random generator, and not like a physical quantity."""
    if None in each.values or not each.may_count:
        return False
    if each.meaning in (Meaning.COUNTER, Meaning.FILING):
        return True
    levels = each.levels
    if levels == list(ascii_lowercase[: len(levels)]):
        return True
    if all(re.fullmatch(r"[\da-f-]{7,}|\d{4,}", level) for level in levels):
        return True
    numbers = np.unique(each.numbers)
    if np.isnan(numbers).any() or (numbers % 1).any():
        return False
    steps = np.diff(numbers)
    if len(steps) and (steps == 1).all():  # also after a hyphen, as in run-1
        return bool(numbers[0] >= 0 or numbers[-1] <= 0)
    like_angles = np.abs(numbers).max() <= 360 and (
        numbers.min() < 0 or not (numbers % 15).any() or (numbers[0] == 0 and steps.min() >= 4)
    )
    return not like_angles


def _with_the_likeliest_seed(start: Reading, given: list[Field], others: list[Field], severities: Array) -> Reading:
    """No field is called a seed. Each that counts is tried as the seed, and the highest loads decide."""
    candidates = [each for each in others if _counts(each) and each.source != CONFIG]
    candidates = [each for each in candidates if each.meaning is not Meaning.FILING] or candidates
    readings = [
        _by_structure(start, [*given, each], [other for other in others if other is not each]) for each in candidates
    ]
    if not readings:
        return _by_structure(start, given, others)
    different = {frozenset(map(frozenset, members(each.keys))): each for each in readings}
    # A reading that needs a hidden condition is the last resort.
    plain = [each for each in different.values() if all(one.name != _REPEAT for one in each.conditions)]
    choices = plain or list(different.values())
    best = max(reversed(choices), key=lambda each: _height(each.keys, severities))
    if len(choices) > 1:
        for each in best.conditions[len(start.conditions) :]:
            best.unsure.setdefault(each, f"it could be the seed as well as {best.seeds[-1].name!r}")
    return best


def members(keys: Keys) -> list[list[int]]:
    """The runs of each group."""
    found = defaultdict(list)
    for run, key in enumerate(keys):
        found[key].append(run)
    return list(found.values())


def _height(keys: Keys, severities: Array) -> float:
    """The mean of the worst group, summed over all loads and sides, each relative to its size."""
    worst = np.max([severities[runs].mean(axis=0) for runs in members(keys)], axis=0)
    return round(float((worst / np.maximum(np.abs(severities).max(axis=0), 1e-300)).sum()), 9)
