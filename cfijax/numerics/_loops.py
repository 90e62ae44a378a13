"""Reverse derivatives through loops whose length is known only at run time."""

from collections.abc import Callable
from typing import TypeVar

import jax
from jax import Array

Tree = TypeVar("Tree")


def reversible(function: Callable[[Array, Array], Tree]) -> Callable[[Array, Array], Tree]:
    """`function(parameters, fixed)`, with reverse derivatives although it holds a `while_loop`.

    Its Jacobian is taken forwards, so the vector of `parameters` should be short. `fixed` has no derivative.
    """
    wrapped = jax.custom_jvp(function)

    @wrapped.defjvp
    def rule(primals: tuple[Array, Array], tangents: tuple[Array, Array]) -> tuple[Tree, Tree]:
        both = jax.jacfwd(lambda parameters, fixed: (function(parameters, fixed),) * 2, has_aux=True)
        jacobian, value = reversible(both)(*primals)
        return value, jax.tree.map(lambda columns: columns @ tangents[0], jacobian)

    return wrapped
