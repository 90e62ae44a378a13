"""Figures of an orbit determination, and of a cloud of orbits."""

import numpy as np
from jax.typing import ArrayLike
from matplotlib.axes import Axes

from cfijax._errors import InputError
from cfijax.estimation._measurement import Position
from cfijax.estimation._problem import all_epochs, sigma_of
from cfijax.estimation._result import OrbitFit
from cfijax.forces._force import local_axes
from cfijax.frames import State, frame_rotation
from cfijax.numerics._checks import as_instance
from cfijax.numerics._rotations import rotate

_LOCAL_AXES = ("radial", "along track", "across track")


def residuals(axes: Axes, fit: OrbitFit) -> None:
    """The residuals of a fit against time. Crosses mark those that were edited out.

    Positions alone are drawn in metres on the orbit's axes, and any other mix in units of each one's sigma.
    """
    epochs = all_epochs(as_instance(fit, "fit", OrbitFit).measurements)
    start = epochs[np.argmin(epochs - epochs[0])]
    in_metres = all(isinstance(one, Position) for one in fit.measurements)
    for one, values, used in zip(fit.measurements, fit.residuals, map(np.asarray, fit.used), strict=True):
        hours = np.asarray(one.epoch - start) / 3600
        if in_metres:
            columns, labels = _on_orbit_axes(fit.orbit.state(one.epoch, one.state_frame), values), _LOCAL_AXES
        else:
            columns = np.asarray(values / sigma_of(one)).reshape(len(hours), -1)
            labels = (type(one).__name__, *[""] * (columns.shape[1] - 1))
        kept, colour = used.reshape(len(hours), -1).all(axis=1), None
        for column, label in zip(columns.T, labels, strict=True):
            style = {"linewidth": 0.8 if in_metres else 0, "color": None if label else colour, "label": label}
            colour = axes.plot(hours[kept], column[kept], ".-", markersize=2.5, **style)[0].get_color()
            axes.plot(hours[~kept], column[~kept], "x", color=colour)
    axes.set(
        xlabel=f"hours from {start.iso()[:19]} UTC",
        ylabel="observed - fitted [m]" if in_metres else "(observed - fitted) / sigma",
        title=f"Residuals: {fit.rms:.3g} m 3-D RMS"
        if in_metres
        else f"Residuals: {fit.weighted_rms:.3g} sigma RMS",
    )
    axes.grid(alpha=0.3)
    axes.legend(ncols=3, fontsize="small")


def dispersion(axes: Axes, cloud: State, nominal: State) -> None:
    """How N orbits, `(N, T)` states, spread around the `nominal` T states: a band for each axis of the orbit.

    The bands hold 95% of the orbits that are still aloft.
    """
    if as_instance(cloud, "cloud", State).shape[1:] != as_instance(nominal, "nominal", State).shape:
        raise InputError(f"cloud {cloud.shape} must hold N orbits at the epochs of nominal {nominal.shape}")
    offsets = _on_orbit_axes(
        nominal, np.asarray(cloud.to(nominal.frame).position) - np.asarray(nominal.position)
    )
    low, high = np.nanpercentile(offsets, [2.5, 97.5], axis=0)
    hours = np.asarray(nominal.epoch - nominal.epoch[0]) / 3600
    for axis in np.argsort(-np.nanmax(high - low, axis=0)):
        axes.fill_between(
            hours, low[:, axis], high[:, axis], color=f"C{axis}", alpha=0.6, label=_LOCAL_AXES[axis]
        )
    axes.set(
        xlabel=f"hours from {nominal.epoch[0].iso()[:19]} UTC",
        ylabel="offset from the nominal orbit [m]",
        title=f"Spread of {cloud.shape[0]} orbits (95% bands)",
    )
    axes.grid(alpha=0.3)
    axes.legend(ncols=3, fontsize="small")


def _on_orbit_axes(state: State, vectors: ArrayLike) -> np.ndarray:
    """Radial, along-track and cross-track components of vectors that are given in the frame of `state`."""
    inertial = state.to("GCRF")
    to_local = local_axes(inertial.position, inertial.velocity) @ frame_rotation(
        state.epoch, state.frame, "GCRF"
    )
    return np.asarray(rotate(to_local, vectors))
