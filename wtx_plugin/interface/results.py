"""What a run returns."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from wtx_plugin.base.notes import Note

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

DESIGN_COLUMNS = ("channel", "unit", "side", "characteristic", "load_factor", "design")


def frame(data: Any, columns: Sequence[str] | None = None) -> pd.DataFrame:
    """A DataFrame. pandas is imported here, late, because workers do not need it."""
    import pandas as pd

    return pd.DataFrame(data, columns=None if columns is None else list(columns))


@dataclass(frozen=True)
class Figure:
    """A drawing on one set of axes. The report shows those with the same `group` together."""

    name: str
    title: str
    draw: Callable[[Axes], None]
    group: str = ""

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw on `ax`, or on a new pyplot figure."""
        if ax is None:
            from matplotlib import pyplot

            ax = pyplot.subplots(layout="constrained")[1]
        self.draw(ax)
        ax.set_title(self.title, fontsize="medium", wrap=False)
        legend = ax.get_legend()
        for text in (ax.title, ax.xaxis.label, ax.yaxis.label, *ax.texts, *(legend.texts if legend else ())):
            text.set_parse_math(False)
        return ax


@dataclass(frozen=True)
class View:
    """A table as the report shows it. `marked` holds the row number and column name of cells to stress."""

    title: str
    table: pd.DataFrame
    caption: str = ""
    marked: Sequence[tuple[int, str]] = ()


@dataclass(frozen=True)
class StepResult:
    """A step's output: `table` becomes `<step>.csv`, and each of `tables` `<step>_<key>.csv`.

    The report shows `views`, or without them the main table. `summary` lines are printed by `wtx run`.
    `model` carries fitted objects to later steps of the same run; its layout is not a public interface.
    """

    table: pd.DataFrame
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    figures: Sequence[Figure] = ()
    views: Sequence[View] | None = None
    summary: Sequence[str] = ()
    model: Any = None

    def figure(self, name: str) -> Figure:
        """The figure of this name."""
        for figure in self.figures:
            if figure.name == name:
                return figure
        raise KeyError(f"no figure {name!r}; there are {[figure.name for figure in self.figures]}")


@dataclass(frozen=True)
class Results(Mapping[str, StepResult]):
    """Each step's result by name, with what is needed to trace them."""

    steps: Mapping[str, StepResult]
    notes: Sequence[Note]
    config: Mapping[str, Any]
    """The config with all defaults filled in."""
    inputs: Sequence[Mapping[str, Any]]
    left_out: Mapping[str, str]
    plugins: Sequence[str] = ()
    exceeded: Sequence[str] = ()
    """One sentence for each allowable load that is not met."""
    cached: int = 0
    """How many runs came from the cache."""
    jobs: int | None = None
    """The processes that a writer may use; None for all cores."""

    def __getitem__(self, step: str) -> StepResult:
        return self.steps[step]

    def __iter__(self) -> Iterator[str]:
        return iter(self.steps)

    def __len__(self) -> int:
        return len(self.steps)

    def __repr__(self) -> str:
        return f"<Results of {', '.join(self.steps)}; {len(self.warnings)} warning(s)>"

    @property
    def warnings(self) -> list[str]:
        """The messages that need attention."""
        return [f"{note.source}: {note.message}" for note in self.notes if note.level == "warning"]

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """All tables, by the names of their files."""
        found = {}
        for step, result in self.steps.items():
            found[step] = result.table
            found |= {f"{step}_{what}": table for what, table in result.tables.items()}
        return found

    @property
    def design_loads(self) -> pd.DataFrame:
        """The rows of every main table that gives design values, with the `step` and `basis` of each."""
        rows = []
        for step, result in self.steps.items():
            if set(DESIGN_COLUMNS) <= set(result.table.columns):
                for row in result.table.to_dict("records"):
                    bounds = [row.get(end, float("nan")) for end in ("lower", "upper")]
                    rows.append([step, row.get("basis", step), *(row[c] for c in DESIGN_COLUMNS), *bounds])
        return frame(rows, ["step", "basis", *DESIGN_COLUMNS, "lower", "upper"])
