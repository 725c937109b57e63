"""wtx from Python: the whole job, the numerics on arrays, and functions in the style of openfast_toolbox."""
