"""The tolerances that several stages share. Those of one stage stand beside it.

Distances are in scaled units, in which each state and the parameter are of size 1.
"""

# Of its terms. A rate this small is what a few hundred roundings leave, and so is zero.
BALANCED = 1e-13
# Of a state's scale. The corrector leaves this much of a zero, so the place belongs to a smaller face.
REMNANT_OF_ZERO = 1e-11
# Of a state's size. A state this rare would pass for a root of its own.
UNDERFLOWING = 1e-100
# Located values are good to about 1e-11, so two that differ by less than this are one.
SAME_VALUE = 1e-9
# A place this near a bifurcation is at it: a triple root is fixed only to the cube root of rounding.
AT_A_POINT = 1e-4
# The least distance along a branch that shows it to go somewhere: a sixtieth of the longest step.
A_SHORT_WAY = 1e-3
