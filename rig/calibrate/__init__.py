"""The work of `chainrig calibrate`: the methods of `calibration` applied to a user's files.

`board_views` collects the pictures for a lens file. `frame_places` measures the base markers'
at_mm with a board, and `crank_zero` the encoder's zero; both write their result into run.toml.
"""
