"""The angle of each link from its markers. Start at `measure.measure_links`.

`marker_setup` maps the pixels to the mechanism's plane, with `tilt` where base markers are few.
`rigid_turn` fits the pivot to the markers' arcs, and the angle by Procrustes analysis. `rocker`
applies that, after `layout` has checked the stated places and `wobble` the plane of the motion.
`error_propagation` changes each input by one standard deviation and measures again.
"""
