"""The keys of run.toml. Units are in the names; `docs/run-folder.md` explains each key."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from analysis.errors import ChainrigError
from analysis.messages import Message
from rig.tables.options import AngleUnit, Column, CounterFile, SampledFile, Section, TableFile
from rig.tracking.target import MarkerKind

FORMAT = 1

Positive = Annotated[float, Field(gt=0)]
NotNegative = Annotated[float, Field(ge=0)]
Pair = tuple[float, float]
FrameNumber = Annotated[int, Field(ge=0)]
LinkName = Literal["frame", "rocker", "crank", "coupler", "slider"]


class MechanismSection(Section):
    crank_mm: Positive
    coupler_mm: Positive
    rocker_mm: Positive
    pivot_mm: Pair | None = None
    model: Literal["drive", "fourbar"] = "drive"
    # The next two are a four-bar's.
    branch: Literal[1, -1] | None = None
    centre_mm: Pair | None = None  # the coupler's centre of mass: along AB from A, and to the left


class SliderSection(Section):
    second_coupler_mm: Positive
    guide_deg: float
    offset_mm: float = 0.0  # of the guide, to the left of the rocker's pivot
    joint: tuple[Positive, float] | None = None  # K: mm from the pivot, and degrees from the rocker
    branch: Literal[1, -1] | None = None


class EncoderSection(CounterFile):
    file: str
    direction: Literal[1, -1] | None = None
    index_deg: float | None = None  # the crank's angle at the index pulse
    # The encoder reads too much by a·cos φ + b·sin φ, where φ is the crank's angle.
    eccentricity_deg: Pair | None = None

    @model_validator(mode="after")
    def _one_zero(self) -> Self:
        if self.zero_count is not None and self.index_deg is not None:
            raise ValueError(Message("run:two_zeros", key="encoder.index_deg"))
        return self


class VideoSection(Section):
    file: str
    fps: Positive | None = None
    # "arrival": the stamps are when the frames reached the computer, not when they were taken.
    stamps: Literal["camera", "arrival"] | None = None
    exposure_us: Positive | None = None
    readout_ms: float | None = None  # negative where the sensor is read the other way
    frames: tuple[int, int] | None = None  # first and last, from 0
    # Of interlaced footage: the field that is earlier, or "none" to read whole frames.
    fields: Literal["top", "bottom", "none"] | None = None
    rotate_deg: Literal[0, 90, 180, 270] = 0  # clockwise, on top of the file's own rotation
    flip: Literal["horizontal", "vertical"] | None = None
    lens: str | None = None
    lens_crop_px: Pair | None = None  # the picture's top left corner in the lens file's picture
    lens_scale: Positive | None = None  # picture pixels for each of the lens file's

    @model_validator(mode="after")
    def _frames_in_order(self) -> Self:
        if self.frames and not 0 <= self.frames[0] < self.frames[1]:
            frames = str(list(self.frames))
            raise ValueError(Message("run:frames_order", key="video.frames", frames=frames))
        return self


class AnglesSection(SampledFile):
    """A table of rocker angles, in place of the video."""

    file: str
    angle_column: Column | None = None
    angle_unit: AngleUnit | None = None
    # ψ = direction · (the table's angle − zero_deg)
    direction: Literal[1, -1] | None = None
    zero_deg: float | None = None
    exposure_us: Positive | None = None


class TracksSection(SampledFile):
    """Marker tracks exported by another program, in place of the video."""

    file: str
    y_axis: Literal["up", "down"] | None = None
    exposure_us: Positive | None = None
    # The next three need a table in the pixels of the footage.
    readout_ms: float | None = None
    lens: str | None = None
    size_px: tuple[Annotated[int, Field(gt=1)], Annotated[int, Field(gt=1)]] | None = None


class SyncSection(TableFile):
    events: str | None = None
    event_column: Column | None = None
    led_pixel: Pair | None = None
    strobe_delay_us: float | None = None  # from the exposure's edge to the logged strobe
    strobe_edge: Literal["start", "end"] | None = None  # of the exposure
    strobe_capture: Literal["rising", "falling"] | None = None  # the edge that the board logs


class ToleranceSection(Section):
    """Standard deviations; one that is not stated is left out of the uncertainty."""

    link_mm: NotNegative | None = None
    pivot_mm: NotNegative | None = None
    marker_mm: NotNegative | None = None
    clock_percent: NotNegative | None = None


class MarkerSection(Section):
    name: Annotated[str, Field(min_length=1)]
    on: LinkName
    kind: MarkerKind = "dot"
    at_mm: Pair | None = None
    pixel: Pair | None = None  # needed with a video
    frame: FrameNumber | None = None  # in which it is at `pixel`; default: the first one in use
    radius_px: Positive | None = None
    seen: tuple[tuple[FrameNumber, float, float], ...] = ()  # corrections: frame, x and y
    hidden: tuple[tuple[FrameNumber, FrameNumber], ...] = ()  # first and last frame
    depth_mm: float = 0.0  # towards the camera from the base markers' plane


class ClicksSection(Section):
    """The joints' pixels in one frame. They stand in for at_mm where that is not stated."""

    frame: FrameNumber | None = None  # default: the first one in use
    o1_px: Pair | None = None  # the crank's axis
    a_px: Pair | None = None  # between crank and coupler
    b_px: Pair | None = None  # between coupler and rocker
    o2_px: Pair | None = None  # the rocker's pivot
    n_px: Pair | None = None  # the slider's joint
    sd_px: Positive | None = None  # of a click, in x and in y

    @property
    def joints(self) -> dict[str, Pair | None]:
        return {"o1": self.o1_px, "a": self.a_px, "b": self.b_px, "o2": self.o2_px, "n": self.n_px}


class ChamberMaterial(Section):
    rod: Literal["wall", "curtain"]
    at: Annotated[float, Field(ge=0, le=1)]  # 0 at the rod's upper end, 1 at the hinge
    mass_kg: Positive
    half: Literal["left", "right", "both"] = "both"


class ChamberSection(Section):
    wall_mm: Positive
    arm_mm: Positive  # from the rocker's axis to the curtain
    half_width_mm: Positive  # from the wall's support to the rocker's axis
    mass_kg: Positive  # one half's wall and curtain together
    loading: Literal["centres", "hinge"] = "centres"
    rod_inertia: bool = False
    material: tuple[ChamberMaterial, ...] = ()


class DynamicsSection(Section):
    """The rocker with all that swings with it."""

    rocker_inertia_kg_m2: Positive  # about its pivot
    rocker_mass_kg: Positive | None = None
    rocker_centre_mm: Positive | None = None  # from the pivot to the centre of mass

    @model_validator(mode="after")
    def _possible(self) -> Self:
        mass, centre = self.rocker_mass_kg, self.rocker_centre_mm
        if (mass is None) != (centre is None):
            key = "dynamics.rocker_mass_kg" if mass is None else "dynamics.rocker_centre_mm"
            raise ValueError(Message("run:mass_and_centre", key=key))
        if mass and centre and self.rocker_inertia_kg_m2 < (least := mass * (centre / 1e3) ** 2):
            key, value = "dynamics.rocker_inertia_kg_m2", f"{self.rocker_inertia_kg_m2 + least:.4g}"
            raise ValueError(Message("run:small_inertia", key=key, value=value))
        return self


class Settings(Section):
    format: int = FORMAT
    simulated: bool = False
    # Absent until the links are measured, which recording and setting up do not wait for.
    dimensions: MechanismSection | None = Field(default=None, alias="mechanism")
    slider: SliderSection | None = None
    encoder: EncoderSection | None = None
    video: VideoSection | None = None
    angles: AnglesSection | None = None
    tracks: TracksSection | None = None
    sync: SyncSection = SyncSection()
    tolerance: ToleranceSection = ToleranceSection()
    chamber: ChamberSection | None = None
    dynamics: DynamicsSection | None = None
    clicks: ClicksSection | None = None
    marker: tuple[MarkerSection, ...] = ()

    @property
    def mechanism(self) -> MechanismSection:
        if self.dimensions is None:
            raise ChainrigError(Message("run:no_dimensions", key="mechanism.crank_mm"))
        return self.dimensions

    @property
    def data_files(self) -> list[str]:
        """The names of the logs, the tables and the footage."""
        sections = (self.encoder, self.video, self.angles, self.tracks)
        names = [self.sync.events, *(section.file for section in sections if section)]
        return [name for name in names if name]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        stated = [name for name in ("video", "angles", "tracks") if getattr(self, name)]
        if len(stated) > 1:
            first, second = stated[:2]
            key = f"{second}.file"
            raise ValueError(Message("run:two_sources", key=key, first=first, second=second))
        names = [marker.name for marker in self.marker]
        if twice := [name for name in names if names.count(name) > 1]:
            key = f"marker.{twice[0]}.name"
            raise ValueError(Message("run:same_name", key=key, name=twice[0]))
        return self
