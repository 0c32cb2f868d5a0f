"""From pixels to the plane of the mechanism, in three steps.

`shutter` resamples each track from its rows' times to the frames' times. `shake` maps each frame
onto one steady picture. `homography` maps that picture to the base markers' stated places. Both
maps are fitted in `projective`, by the direct linear transform. `survey` measures the base
markers' places with a printed board.
"""
