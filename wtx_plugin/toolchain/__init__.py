"""wtx in the scripts of openfast_toolbox, welib and pCrunch users."""
