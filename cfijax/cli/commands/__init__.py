"""One module for each command, named like it, with a function `run`.

A command imports the library inside `run`, so that `--help` does not wait for JAX.
"""
