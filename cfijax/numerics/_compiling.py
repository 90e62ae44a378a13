"""`jax.jit` for large programs that run only a few times, so that compiling them is most of their cost."""

import functools
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

import jax
import jax.numpy as jnp

from cfijax.numerics._batching import ON_ONE_CORE
from cfijax.numerics._checks import is_traced

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

# XLA's older code generator takes half the time over a program of many small loops.
_OLDER_GENERATOR = {"xla_cpu_use_fusion_emitters": False}


def quick_jit(function: Callable[Arguments, Result], optimised: bool = True) -> Callable[Arguments, Result]:
    """`jax.jit(function)`, compiled quickly when it is called directly. Only such a call can have options."""
    effort = {} if optimised else {"xla_backend_optimization_level": 0}
    nested = jax.jit(function)
    direct = functools.cache(lambda: jax.jit(function, compiler_options=_options() | effort))

    @functools.wraps(function)
    def call(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        return (nested if is_traced(arguments, keywords, jnp.zeros(())) else direct())(*arguments, **keywords)

    return call


def light_jit(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """`quick_jit` without optimisation, for bookkeeping that takes milliseconds either way."""
    return quick_jit(function, optimised=False)


@functools.cache
def _options() -> dict[str, Any]:
    if jax.default_backend() != "cpu":
        return {}
    try:
        jax.jit(lambda: 0, compiler_options=_OLDER_GENERATOR).lower().compile()
    except jax.errors.JaxRuntimeError:  # this XLA no longer has it
        return ON_ONE_CORE
    return ON_ONE_CORE | _OLDER_GENERATOR
