"""From the extremes of the runs to design values: the rules, the factors, and the one governing table."""
