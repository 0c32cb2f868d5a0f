"""Draw the manual's labelled mechanisms from the models themselves, and the board's wiring."""

from pathlib import Path

import numpy as np
from matplotlib.patches import Rectangle

from analysis.model import Chamber, Drive, FourBar, SixBar, even_swing_of_amplitude, steady
from analysis.report.models.sketch import draw_bars, draw_path, draw_supports
from analysis.report.style import BLACK, BLUE, GREY, RED, figure_bytes, new_figure, styled

TURN = steady(np.radians(np.arange(361)))


def label(axes, text, place, dx=0, dy=0, colour=BLACK):
    """Text at an offset in points from a place."""
    xy = (np.real(place), np.imag(place))
    axes.annotate(
        text,
        xy,
        (dx, dy),
        textcoords="offset points",
        ha="center",
        va="center",
        color=colour,
        size=10,
    )


def line(axes, start, end):
    axes.plot(np.real([start, end]), np.imag([start, end]), "-.", color=GREY, lw=0.6, zorder=1)


def arrow(axes, start, end, colour):
    style = {"arrowstyle": "-|>", "color": colour, "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", (end.real, end.imag), (start.real, start.imag), arrowprops=style)


def angle(axes, text, centre, radius, start, sweep):
    """An arc from the direction `start`, which is drawn, through `sweep` radians anticlockwise."""
    arc = centre + radius * start * np.exp(1j * np.linspace(0, sweep))
    line(axes, centre, centre + 1.3 * radius * start)
    axes.plot(arc.real, arc.imag, "-", color=RED, lw=0.8)
    arrow(axes, arc[-2], arc[-1], RED)
    outward = (arc[25] - centre) / radius
    label(axes, text, arc[25], (6 + 3.5 * len(text)) * outward.real, 9 * outward.imag, RED)


def chain(axes, joints, names):
    """Bars through the joints; `names` alternate joint and link, each as text, dx and dy."""
    joints = np.array(joints)
    draw_bars(axes, joints)
    places = np.interp(np.arange(len(names)) / 2, np.arange(len(joints)), joints)
    for place, (text, dx, dy) in zip(places, names, strict=True):
        label(axes, text, place, dx, dy)


def drive(axes):
    model = Drive(0.09, 0.3, 0.2)
    pose, turn = model.solve(steady(0.75)), model.solve(TURN)
    a, b = pose.a.position, pose.b.position
    draw_path(axes, turn.a.position)
    draw_path(axes, turn.b.position)
    draw_supports(axes, np.array([0, model.o2]))
    names = [
        ("O₁", -14, 4),
        ("r", 7, -5),
        ("A", 3, 10),
        ("l", 0, -9),
        ("B", 3, -11),
        ("h", 9, 3),
        ("O₂", 14, 4),
    ]
    chain(axes, [0, a, b, model.o2], names)
    angle(axes, "φ", 0, 0.055, 1j, -0.75)
    angle(axes, "γ", a, 0.17, 1, -pose.coupler.angle)
    angle(axes, "ψ", model.o2, 0.11, -1j, pose.rocker.angle)
    return model, pose


def mechanism(axes):
    """The glossary's drawing: the drive with the pivot's position, and typical markers."""
    model, pose = drive(axes)
    x, y = model.o2.real, model.o2.imag
    for text, start, end, dx, dy in (
        ("x", -0.12j, x - 0.12j, 0, -8),
        ("y", 0.46, 0.46 + y * 1j, 8, 0),
    ):
        arrow(axes, start, end, BLUE)
        arrow(axes, end, start, BLUE)
        label(axes, text, (start + end) / 2, dx, dy, BLUE)
    for start, end in ((0, -0.13j), (model.o2, x - 0.13j), (0, 0.47), (model.o2, 0.47 + y * 1j)):
        line(axes, start, end)
    markers = [pose.on_rocker(0, -along).position for along in (0.06, 0.165)]
    markers += [
        pose.on_crank(0, 0.03).position,
        -0.1 + 0.19j,
        0.14 + 0.19j,
        0.15 - 0.07j,
        0.41 - 0.07j,
    ]
    axes.plot(np.real(markers), np.imag(markers), "o", color="orange", mec=BLACK, ms=6, zorder=9)


def wiring(axes):
    def part(name, left, bottom, top):
        axes.add_patch(Rectangle((left, bottom), 2.6, top - bottom, fill=False, color=GREY))
        label(axes, name, complex(left + 1.3, top), 0, 8)

    def wire(left, right, height, start, end):
        axes.plot([left, right], [height] * 2, "-", color=BLUE, lw=1)
        axes.text(left - 0.1, height, start, ha="right", va="center", size=8)
        axes.text(right + 0.1, height, end, ha="left", va="center", size=8)

    def resistor(text, place):
        box = {"facecolor": "white", "edgecolor": BLUE, "pad": 2}
        axes.text(place.real, place.imag, text, ha="center", va="center", size=8, bbox=box)

    part("5 V encoder", 0, 0.5, 5.5)
    part("Arduino", 4, 0.5, 5.5)
    part("Camera", 9.2, 2.5, 4.5)
    pins = (("supply", "5V"), ("0 V", "GND"), ("A", "D2"), ("B", "D3"), ("index", "D4"))
    for height, names in zip(range(5, 0, -1), pins, strict=True):
        wire(2.6, 4, height, *names)
    wire(6.6, 8.6, 5, "5V", "")
    axes.plot([8.6, 8.6], [5, 4], "-o", color=BLUE, lw=1, ms=3, markevery=[1])
    resistor("1 kΩ", 7.6 + 5j)
    wire(6.6, 9.2, 4, "D8", "exposure out")
    wire(6.6, 9.2, 3, "GND", "ground")
    wire(6.6, 9.4, 1.8, "D10", "")
    resistor("330 Ω", 7.6 + 1.8j)
    wire(6.6, 9.4, 0.8, "GND", "")
    axes.plot([9.4, 9.4, 9.4], [1.8, 1.3, 0.8], "-v", color=BLUE, lw=1, ms=9, markevery=[1])
    axes.plot([9.2, 9.6], [1.13, 1.13], "-", color=BLUE, lw=1)
    label(axes, "LED", 9.4 + 1.3j, 20, 0)


def synthesis(axes):
    model = even_swing_of_amplitude(0.2, 0.3, np.radians(27))
    swing = model.swing()
    pose = model.solve(steady([swing.crank_right, swing.crank_left]))
    draw_path(axes, model.solve(TURN).a.position)
    draw_supports(axes, np.array([0, model.o2]))
    for a, b in zip(pose.a.position, pose.b.position, strict=True):
        draw_bars(axes, np.array([0, a, b, model.o2]))
    line(axes, model.o2, 0.3 - 0.04j)
    for start, end in ((-0.04j, 0.3 - 0.04j), (0.43, 0.43 + 0.2j)):
        arrow(axes, start, end, BLUE)
        arrow(axes, end, start, BLUE)
    line(axes, 0, 0.44)
    angle(axes, "ψ₁", model.o2, 0.11, -1j, swing.right)
    angle(axes, "ψ₂", model.o2, 0.11, -1j, -swing.left)
    label(axes, "c", 0.15 - 0.04j, 0, -8, BLUE)
    label(axes, "h", 0.43 + 0.1j, 8, 0, BLUE)
    label(axes, "O₁", 0, -3, 11)
    label(axes, "O₂", model.o2, 14, 4)
    label(axes, "B₁", pose.b.position[0], 5, 12)
    label(axes, "B₂", pose.b.position[1], -6, 12)


def fourbar(axes):
    model = FourBar(0.2, 0.5, 0.5, 0.5)
    pose = model.solve(steady(1.9))
    a, b, s = pose.a.position, pose.b.position, pose.s.position
    draw_path(axes, model.solve(TURN).s.position)
    draw_supports(axes, np.array([0, 0.5]))
    line(axes, 0, 0.5)
    names = [
        ("O", -12, 0),
        ("crank", -20, 0),
        ("A", -9, 6),
        ("S", -5, 10),
        ("B", 0, 10),
        ("rocker", 23, 5),
        ("D", -13, -9),
    ]
    chain(axes, [0, a, b, 0.5], names)
    axes.plot(s.real, s.imag, "o", color=BLUE)
    angle(axes, "θ₁", 0, 0.07, 1, 1.9)
    angle(axes, "θ₂", a, 0.15, 1, pose.coupler.angle)
    angle(axes, "θ₃", 0.5, 0.07, 1, pose.rocker.angle)
    angle(axes, "τ", b, 0.08, (a - b) / 0.5, pose.transmission)


def chamber(axes):
    model, psi = Chamber.from_ratios(0.5, 0.6, 0.5, 1), 0.25
    forces, z = model.forces(steady(psi, 0)), model.half_width
    a2 = z - 1j * model.arm * np.exp(1j * psi)
    left, right = (
        model.wall * np.exp(1j * half.wall.motion.angle) / 1j
        for half in (forces.left, forces.right)
    )
    draw_supports(axes, np.array([0, z, 2 * z]))
    names = [
        ("A₁", -13, 4),
        ("wall l₁", -24, -3),
        ("B", 0, -11),
        ("curtain l₂", -19, 15),
        ("A₂", -11, 7),
        ("arm e", 19, 14),
        ("", 0, 0),
    ]
    chain(axes, [0, left, a2, z], names)
    draw_bars(axes, np.array([a2, 2 * z - right.conjugate(), 2 * z])).set(
        color=GREY, lw=1, zorder=1
    )
    line(axes, 0, 2 * z)
    label(axes, "half width z", z / 2, 0, 9)
    label(axes, "right half", 2 * z - 0.3j, 6, 0, GREY)
    angle(axes, "ψ", z, 0.15, -1j, psi)
    angle(axes, "α₁", 0, 0.12, -1j, forces.left.wall.motion.angle)
    angle(axes, "α₂", a2, 0.09, -1j, -forces.left.curtain.motion.angle)
    for text, direction in (("t", 1), ("n", 1j)):
        tip = a2 + 0.09 * direction * np.exp(1j * psi)
        arrow(axes, a2, tip, BLUE)
        label(axes, text, tip, 8, 3, BLUE)


def sixbar(axes):
    model = SixBar(FourBar(0.2, 0.5, 0.5, 0.5), 0.8, np.radians(57), centre=(0.3, np.radians(-22)))
    pose = model.solve(steady(1.0))
    k, n, s4 = pose.k.position, pose.n.position, pose.s4.position
    draw_supports(axes, np.array([0, 0.5]))
    line(axes, 0, 0.5)
    line(axes, n + 0.3 * (n - 0.5), 0.5 - 0.9 * (n - 0.5))
    axes.plot(n.real, n.imag, marker=(4, 0, 57 + 45), ms=18, color=GREY)
    names = [
        ("O", -12, 0),
        ("", 0, 0),
        ("A", -9, 6),
        ("", 0, 0),
        ("K = B", 0, 10),
        ("", 0, 0),
        ("D", 13, -10),
    ]
    chain(axes, [0, pose.fourbar.a.position, k, 0.5], names)
    chain(axes, [k, n], [("", 0, 0), ("", 0, 0), ("N", 18, -4)])
    draw_path(axes, np.array([k, s4, n]))
    axes.plot(s4.real, s4.imag, "o", color=BLUE)
    label(axes, "S₄", s4, -9, -8)
    angle(axes, "guide", 0.5, 0.14, 1, model.guide)


@styled()
def main():
    names = {
        f"model-{draw.__name__}": draw for draw in (drive, synthesis, fourbar, chamber, sixbar)
    }
    for name, draw in (names | {"mechanism": mechanism, "wiring": wiring}).items():
        figure, (axes,) = new_figure(width_mm=110 if name in names else 150, row_mm=70)
        draw(axes)
        axes.set_aspect("equal")
        axes.margins(0.08)
        axes.set_axis_off()
        path = Path(__file__).with_name(f"{name}.png")
        path.write_bytes(figure_bytes(figure, "png", dpi=120))


if __name__ == "__main__":
    main()
