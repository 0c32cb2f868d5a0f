"""`chainrig calibrate`: one module for each subcommand."""

from rig.cli.calibrate import crank, lens, plane, sheet

HELP = "Print markers and a board; measure the lens, the base markers and the crank's zero."
SUBCOMMANDS = {
    "sheet": sheet.command,
    "lens": lens.command,
    "plane": plane.command,
    "crank": crank.command,
}
