"""From a run folder to the comparison, step by step."""

from pathlib import Path

from analysis.align.alignment import align
from analysis.align.inputs import Alignment
from analysis.compare.comparison import compare
from analysis.compare.travel import compare_centre, compare_slider
from analysis.findings import Findings
from analysis.identify.explanation import explain
from analysis.identify.loads import loads_of
from analysis.identify.outcome import judge
from analysis.identify.slider import explain_slider
from analysis.messages import Message
from analysis.model.mechanism import Mechanism
from analysis.report.options import ReportOptions
from rig.progress import Progress, silent
from rig.result import Result
from rig.run.cut_short import cut_short_warnings
from rig.run.folder import Run, load_run
from rig.stages.angles import MeasuredAngles, angles_of_markers, angles_of_table
from rig.stages.crank import CrankLog, read_crank_log
from rig.stages.models import body_of, chamber_of, mechanism_of, tolerances_of
from rig.stages.motion import compare_chamber, compare_coupler, measure_motion, smoother
from rig.stages.notes import gap_warnings, tolerance_fallbacks
from rig.stages.paths import measure_paths, with_slider_branch
from rig.stages.shutter import find_shutter
from rig.stages.signs import with_checked_signs
from rig.stages.standing import with_checked_model
from rig.stages.steps import steps_taken
from rig.stages.sync import alignment_inputs
from rig.stages.tracks import track_markers

RESULTS_FOLDER = "results"
CACHE_FOLDER = "cache"


def analyze(
    folder: Path | str,
    out: Path | str | None = None,
    *,
    lang: str = "en",
    xlsx: bool = False,
    overlay: bool = False,
    cutoff_hz: float | None = None,
    progress: Progress = silent,
    pdf: bool = False,
    columns: int = 2,
    raw: bool = False,
) -> Result:
    """Compare a run with the model, and write the results to `out`, or else to `folder`/results.

    `lang` is that of the report: en, ru or be. `xlsx` adds the tables as workbooks, and
    `overlay` a video with the markers and the model drawn on it. `cutoff_hz` overrides the
    smoothing that is otherwise chosen from the data. `pdf` adds each figure as PDF, `columns` (1 or
    2) is its width on a journal's page, and `raw` also draws the angle before smoothing.
    """
    ReportOptions(lang, columns)  # a wrong choice is refused before the long work
    run = load_run(folder)
    results = run.folder / RESULTS_FOLDER if out is None else Path(out)
    result = analyze_run(run, results / CACHE_FOLDER, cutoff_hz, progress)
    return result.save(
        results,
        lang=lang,
        xlsx=xlsx,
        overlay=overlay,
        pdf=pdf,
        columns=columns,
        raw=raw,
        progress=progress,
    )


def analyze_run(
    run: Run, cache_folder: Path | None, cutoff_hz: float | None = None, progress: Progress = silent
) -> Result:
    """The whole method. Nothing but the cache is written."""
    # 1. What run.toml states, and the crank's log.
    cut_short = cut_short_warnings(run)
    run.check_complete()
    settings, drawing = run.settings, mechanism_of(run)
    rods = chamber_of(settings.chamber) if settings.chamber else None
    log = read_crank_log(run)

    # 2. The links in each frame, and the frames on the encoder's clock.
    angles, alignment = aligned_angles(run, log, drawing, cache_folder, progress)
    paths = measure_paths(angles, alignment.mechanism)
    alignment = with_slider_branch(run, alignment, paths)

    # 3. Velocities and accelerations, which still owe nothing to the links' lengths.
    smooth = smoother(angles, alignment, cutoff_hz)
    motion = measure_motion(run, angles, log, alignment, smooth)

    # 4. The model at the measured crank, against the measurement.
    comparison = compare(motion, alignment.mechanism, tolerances_of(run))
    coupler = compare_coupler(angles, comparison, smooth)
    centre = compare_centre(comparison, paths.centre, smooth) if paths.centre else None
    slider = compare_slider(comparison, paths.slider, smooth) if paths.slider else None
    chamber = compare_chamber(rods, comparison) if rods else None

    # 5. The causes of the difference, the loads, and the outcome.
    explanation, second_coupler = explain(comparison), None
    if explanation and paths.slider:
        explanation, second_coupler = explain_slider(comparison, explanation, paths.slider)
    body = body_of(settings.dynamics) if settings.dynamics else None
    loads = loads_of(comparison, explanation, body) if explanation and body else None
    of_paths = [verdict for each in (centre, slider) if each for verdict in each.verdicts.values()]
    outcome = judge(comparison, explanation, angles.is_steadied, of_paths, angles.clicks_in_doubt)

    warnings = cut_short + log.warnings + angles.warnings + alignment.warnings
    warnings += motion.smoothed.warnings + gap_warnings(motion)
    warnings += chamber.measured.warnings if chamber else ()
    fallbacks = angles.fallbacks + alignment.fallbacks + paths.fallbacks
    findings = Findings(
        # A legacy locale hands over a name's bytes undecoded.
        name=run.folder.resolve().name.encode(errors="surrogateescape").decode(errors="replace"),
        simulated=settings.simulated or angles.is_simulated,
        comparison=comparison,
        explanation=explanation,
        outcome=outcome,
        coupler=coupler,
        chamber=chamber,
        lost=angles.lost,
        dropped=angles.dropped,
        repeated=angles.repeated,
        fallbacks=fallbacks + tolerance_fallbacks(run, log),
        warnings=tuple(dict.fromkeys(warnings)),
        loads=loads,
        centre=centre,
        slider=slider,
        second_coupler=second_coupler,
        steps=steps_taken(angles, log, cutoff_hz),
    )
    return Result(run, findings, angles)


def aligned_angles(
    run: Run, log: CrankLog, mechanism: Mechanism, cache_folder: Path | None, progress: Progress
) -> tuple[MeasuredAngles, Alignment]:
    """Measure the links' angles in each frame, and put the frames on the encoder's clock."""
    comparing = Message("analysis:comparing")
    if run.settings.angles:
        angles = angles_of_table(run)
        progress(comparing, 0, None)
        return angles, align(alignment_inputs(run, angles, log, mechanism))
    tracks = track_markers(run, cache_folder, progress)
    tracks = with_checked_signs(with_checked_model(tracks, mechanism), mechanism)
    progress(comparing, 0, None)
    time = tracks.tracks.time
    for _ in range(2):
        shutter = find_shutter(tracks, time)
        angles = angles_of_markers(tracks, shutter, time)
        alignment = align(alignment_inputs(run, angles, log, mechanism))
        if not shutter.shutter.readout:
            break
        time = alignment.time  # a rolling shutter is corrected again, with the true times
    return angles, alignment
