"""The swing and the peaks of many runs, over ρ and over the crank's speed."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from analysis.arrays import Floats
from analysis.campaign import mechanisms_of, same_settings, swing_columns
from analysis.errors import ChainrigError
from analysis.messages import Message
from analysis.model.mechanism import Mechanism
from analysis.report.numbers import BAND_SD, significant
from analysis.report.options import ReportOptions
from analysis.report.panels import Panels
from analysis.report.sentences import kind_of
from analysis.report.style import BLACK, COLOURS, GREY, MARKERS, styled

PANEL_MM = 36.0
CURVE_POINTS = 15
MARGIN = 0.04  # of a panel's width, beside the curve
BEYOND = 0.1  # of their values, by which the model's curve reaches past the outermost runs
# The table's columns, each with its panel's title, its symbol and its unit.
PANELS = {
    "amplitude_right_deg": ("figure:amplitude_right", "ψ₁", "deg"),
    "amplitude_left_deg": ("figure:amplitude_left", "ψ₂", "deg"),
    "highest_angle_deg": ("figure:highest_angle", "ψ", "deg"),
    "lowest_angle_deg": ("figure:lowest_angle", "ψ", "deg"),
    "total_swing_deg": ("figure:total_swing", "Δψ", "deg"),
    "asymmetry": ("figure:asymmetry", "η = ψ₂/ψ₁", None),
    "peak_omega_ratio": ("figure:peak_of_average", "|ω/ωₖ|", None),
    "peak_epsilon_ratio": ("figure:peak_of_average", "|ε/ωₖ²|", None),
    "peak_omega_rad_s": ("figure:peak_of_frames", "|ω|", "rad_s"),
    "peak_epsilon_rad_s2": ("figure:peak_of_frames", "|ε|", "rad_s2"),
}


@styled()
def rho_figure(runs: pd.DataFrame, options: ReportOptions) -> Figure:
    """`runs` are rows of the campaign's table. A series is a speed of the crank."""
    rho, speed = _rho_and_speed(runs)
    first, *others = mechanisms_of(runs)
    poses = {}
    if all(vars(each) | {"crank": first.crank} == vars(first) for each in others):
        for each in _span(rho):
            with suppress(ChainrigError):  # a crank too long to turn has no point on the curve
                poses[each] = _steady(replace(first, crank=each * first.coupler), 1.0)
    curves = [pd.DataFrame.from_dict(poses, orient="index")] if poses else []
    peaks = ("peak_omega_ratio", "peak_epsilon_ratio")
    panels = _draw(runs, peaks, curves, rho, (speed, "figure:at_speed"), options)
    panels.over(panels.axes, "figure:rho")
    return panels.finished(bool(runs["simulated"].any()))


@styled()
def speed_figure(runs: pd.DataFrame, options: ReportOptions) -> Figure:
    """A series is a value of ρ."""
    rho, speed = _rho_and_speed(runs)
    curves = [
        pd.DataFrame(_steady(mechanism, _span(speed)), index=_span(speed))
        for mechanism in dict.fromkeys(mechanisms_of(runs))
    ]
    peaks = ("peak_omega_rad_s", "peak_epsilon_rad_s2")
    panels = _draw(runs, peaks, curves, speed, (rho, "figure:at_rho"), options)
    panels.over(panels.axes, "figure:crank_speed")
    return panels.finished(bool(runs["simulated"].any()))


def _rho_and_speed(runs: pd.DataFrame) -> tuple[Floats, Floats]:
    return runs["rho"].to_numpy(float), np.abs(runs["crank_omega_rad_s"].to_numpy(float))


def _span(values: Floats) -> Floats:
    return np.linspace((1 - BEYOND) * values.min(), (1 + BEYOND) * values.max(), CURVE_POINTS)


def _steady(mechanism: Mechanism, speed: Floats | float) -> dict[str, Floats | float]:
    """Each of `PANELS` at a constant speed of the crank."""
    swing, (omega, epsilon) = mechanism.swing(), mechanism.peak_ratios()
    right, left = np.degrees([swing.right, swing.left])
    ends = (right, left, right, -left, right + left, swing.asymmetry)
    peaks = (omega, epsilon, omega * speed, epsilon * speed**2)
    return dict(zip(PANELS, (*ends, *peaks), strict=True))


def _draw(
    runs: pd.DataFrame,
    peaks: Sequence[str],
    curves: Sequence[pd.DataFrame],
    x: Floats,
    setting: tuple[Floats, str],
    options: ReportOptions,
) -> Panels:
    """The curves, each run's measured figures, and the model's for that run's own crank motion.

    `setting` is the value by which the runs are sorted into series, and the code that names one.
    """
    columns, say = (*swing_columns(runs), *peaks), options.say
    panels = Panels(options, len(columns), 2, PANEL_MM, same_x=options.columns == 1)
    kinds = np.array([kind_of(each).translated(options.lang) for each in mechanisms_of(runs)])
    series = {}
    for kind in dict.fromkeys(kinds):
        own = np.flatnonzero(kinds == kind)
        for rows in (own[group] for group in same_settings(setting[0][own])):
            name = say(setting[1], value=significant(setting[0][rows].mean(), 3))
            whose = say("report:measured") if len(own) == len(runs) else kind
            series[f"{whose}, {name}"] = rows
    for column, axes in zip(columns, panels.axes, strict=True):
        title, symbol, unit = PANELS[column]
        panels.label(axes, Message(title), symbol, unit)
        axes.set_ymargin(0.1)
        for curve in curves:
            axes.plot(curve[column], "-", color=GREY, lw=0.7, label=say("figure:steady_model"))
        value, sd, model = (runs[kind + column].to_numpy(float) for kind in ("", "sd_", "model_"))
        axes.plot(x, model, "+", color=BLACK, markersize=5, label=say("figure:model"), zorder=3)
        for (label, rows), colour, marker in zip(
            series.items(), cycle(COLOURS[1:]), cycle(MARKERS), strict=False
        ):
            # It shows which point of the model belongs to each measured one.
            axes.vlines(x[rows], model[rows], value[rows], colour, ":", lw=0.7)
            bars = BAND_SD * sd[rows]
            axes.errorbar(
                x[rows], value[rows], bars, fmt=marker, c=colour, ms=6.5, mfc="none", label=label
            )
    low, high = _span(x)[[0, -1]]
    for axes in panels.axes:
        axes.set_xlim(low - MARGIN * (high - low), high + MARGIN * (high - low))
    return panels
