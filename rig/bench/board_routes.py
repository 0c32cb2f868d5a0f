"""The printed board: the sheet to print, and the base markers' places from a picture of it."""

from typing import Annotated

from flask import Blueprint, Response, jsonify, request
from pydantic import Field

from calibration.lens.board import CalibrationBoard
from calibration.sheet import PAPERS_MM, sheet_pdf
from rig.bench.current import FormRequest, body, current_draft
from rig.bench.guard import within
from rig.bench.language import language
from rig.bench.pictures import first_frame
from rig.calibrate.frame_places import locate_frame_markers
from rig.run.footage import footage_of

routes = Blueprint("board", __name__)


class BoardRequest(FormRequest):
    """The board is in a file of the run's folder, or else in a frame of the video."""

    file: str = ""
    frame: Annotated[int, Field(ge=0)] = 0


@routes.get("/api/sheet")
def sheet() -> Response:
    paper = request.args.get("paper", "")
    pdf = sheet_pdf(paper if paper in PAPERS_MM else "A4", language())
    headers = {"Content-Disposition": 'attachment; filename="chainrig-sheet.pdf"'}
    return Response(pdf, mimetype="application/pdf", headers=headers)


@routes.post("/api/board")
def locate_by_board() -> Response:
    """Changes nothing: the page puts the places into its boxes, where they can be undone."""
    asked = body(BoardRequest)
    run = current_draft(asked.form).run
    footage, frame = first_frame(run).footage, asked.frame
    if asked.file:
        within(run.folder, asked.file)
        footage, frame = footage_of(run, run.path(asked.file)), 0
    # The rocker's arcs and a stated pivot give the origin more exactly than a click does.
    clicks, stated = run.settings.clicks, run.settings.mechanism.pivot_mm
    axis = clicks.o1_px if clicks and not stated else None
    found = locate_frame_markers(run, footage.still(frame).image, CalibrationBoard(), axis)
    places = {name: [1e3 * at.real, 1e3 * at.imag] for name, at in found.places.items()}
    return jsonify(places=places, notes=found.notes, warnings=found.warnings)
