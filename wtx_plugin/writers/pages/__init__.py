"""The offline pages: the report, a comparison, and a trace."""
