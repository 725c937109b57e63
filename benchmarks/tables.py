"""Tables as the docs hold them."""

import pandas as pd


def markdown(table: pd.DataFrame) -> str:
    """With a blank line after it."""
    rows = [list(table.columns), ["---"] * len(table.columns), *table.to_numpy().tolist()]
    return "".join("| " + " | ".join(map(str, row)) + " |\n" for row in rows)
