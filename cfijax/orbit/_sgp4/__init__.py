"""SGP4: Spacetrack Report 3 as revised by Vallado, Crawford, Hujsak and Kelso (2006), with WGS 72 constants.

Lengths are in Earth radii, times in minutes and angles in radians, as the theory's constants are. Each piece
describes one orbit, at a vector of times since its epoch.
"""
