"""A slider over pictures drawn beforehand, which needs no server and no kernel."""

import base64
import io
import json
import re
import textwrap
from collections.abc import Callable, Iterable
from html import escape
from numbers import Real
from typing import TYPE_CHECKING, Any, NamedTuple
from urllib.parse import quote

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_STYLE: dict[Any, Any] = {
    "figure.figsize": (5.2, 3.2),  # small, so that its text is legible on a phone
    "svg.hashsalt": "repairable",  # the same bytes from every run
}
_CARD = (
    "max-width:640px;margin:0 auto;padding:8px;background-color:#fff;color:#222;"
    "color-scheme:light;text-align:left;line-height:1.5"
)

# Jupyter strips event handlers from a notebook that it does not trust. The control is
# revealed by one, so that such a notebook shows a still picture, not a dead slider.
_REVEAL = (
    "for (const part of this.closest('.rp-slider').querySelectorAll('.rp-control'))"
    " part.hidden = part.classList.contains('rp-still')"
)
_MOVE = (
    "const box = this.closest('.rp-slider');"
    " const [value, sentence, svg] = JSON.parse(this.dataset.frames)[this.value];"
    " box.querySelector('img').src = svg;"
    " box.querySelector('b').textContent = value;"
    " box.querySelector('.rp-sentence').textContent = sentence;"
    " this.setAttribute('aria-valuetext', sentence)"
)


class _Frame(NamedTuple):
    value: str
    sentence: str
    svg: str


class Slider:
    """Frames as HTML for a browser, a still for print, and sentences for a terminal."""

    def __init__(
        self, frames: list[_Frame], start: int, still: bytes, label: str, alt: str
    ) -> None:
        self._frames, self._start, self._still = frames, start, still
        self._label, self._alt = label, alt

    def __repr__(self) -> str:
        return "\n".join(
            f"{self._label} = {frame.value}: {frame.sentence}" for frame in self._frames
        )

    def _repr_mimebundle_(self, **options: object) -> dict[str, str]:
        return {
            "text/html": self._html(),
            "image/png": base64.b64encode(self._still).decode(),
            "text/plain": repr(self),
        }

    def _html(self) -> str:
        value, sentence, svg = (_text(part) for part in self._frames[self._start])
        label, frames = _text(self._label), _text(json.dumps(self._frames))
        return f"""\
<div class="rp-slider tex2jax_ignore mathjax_ignore" style="{_CARD}">
<img alt="{_text(self._alt)}" onload="{_REVEAL}" src="{svg}"
 style="width:100%;margin:0;padding:0;filter:none">
<div>{label}: <b>{value}</b></div>
<div class="rp-control" hidden="hidden">
<input type="range" min="0" max="{len(self._frames) - 1}" value="{self._start}"
 aria-label="{label}" aria-valuetext="{sentence}" autocomplete="off"
 style="width:100%;height:44px;margin:0;accent-color:#0072B2"
 data-lm-suppress-shortcuts="true" oninput="{_MOVE}" data-frames="{frames}"></div>
<div class="rp-sentence" style="min-height:3em">{sentence}</div>
<div class="rp-control rp-still"><i>Run the notebook to get a slider here.</i></div>
</div>"""


def slider(
    frame: Callable[[Any], tuple["Figure", str]],
    values: Iterable[Any],
    *,
    label: str,
    alt: str,
    start: Any = None,
) -> Slider:
    """A picture and a sentence that change with a slider, to end a cell with.

    Every frame is drawn at once, so the slider also works on a static page.

    Parameters
    ----------
    frame
        Takes a value, and returns a new Matplotlib figure and a sentence of plain
        text. Give every frame the same axes: all take the layout of the first shown.
    values
        The slider's positions, two or more.
    label
        What the slider sets.
    alt
        What the picture shows, for a reader who cannot see it.
    start
        The value shown first, and in print: the nearest of `values`, by default the
        first.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from repairable.notebook import slider
    >>> def frame(shape):
    ...     life, fig = rp.Weibull(scale=1, shape=shape), Figure()
    ...     fig.subplots().plot([1, 2, 3], life.hazard([1, 2, 3]))
    ...     return fig, f"The mean life is {life.mean():.2f}."
    >>> slider(frame, [1, 2], label="shape", alt="The hazard against age.")
    shape = 1: The mean life is 1.00.
    shape = 2: The mean life is 0.89.
    """
    import matplotlib.pyplot as plt

    values = list(values)
    if len(values) < 2:
        raise ValueError(f"values must hold two positions or more, got {values!r}")
    first = _position(values, start)
    frames, layout = {}, []
    for number in sorted(range(len(values)), key=lambda number: number != first):
        value = values[number]
        with plt.rc_context(_STYLE):
            figure, sentence = _draw(frame, value)
            plt.close(figure)
            if number == first:
                figure.draw_without_rendering()
                layout = [ax.get_position(original=True) for ax in figure.axes]
            _keep_layout(figure, layout)
            text = f"{value:.4g}" if isinstance(value, float) else str(value)
            frames[number] = _Frame(text, sentence, _svg_address(figure))
            if number == first:
                still = _still(figure, sentence)
    return Slider([frames[n] for n in sorted(frames)], first, still, label, alt)


def _text(words: str) -> str:
    """Safe in HTML, with the pictures' many single quotes left short."""
    return escape(words, quote=False).replace('"', "&quot;")


def _position(values: list[Any], start: Any) -> int:
    if start is None or start in values:
        return 0 if start is None else values.index(start)
    if not all(isinstance(value, Real) for value in [start, *values]):
        raise ValueError(f"start must be one of {values!r}, got {start!r}")
    return min(range(len(values)), key=lambda number: abs(values[number] - start))


def _draw(frame: Callable[[Any], Any], value: Any) -> tuple["Figure", str]:
    match drawn := frame(value):
        case (figure, str(sentence)) if hasattr(figure, "savefig"):
            return figure, sentence
    raise ValueError(f"frame must return a figure and a sentence, got {drawn!r}")


def _keep_layout(figure: "Figure", layout: list[Any]) -> None:
    """One layout holds the axes still as the slider moves, and halves the drawing."""
    from matplotlib import rc_context

    if len(figure.axes) == len(layout):
        with rc_context({"figure.constrained_layout.use": False}):
            figure.set_layout_engine(None)
        for ax, place in zip(figure.axes, layout, strict=True):
            ax.set_position(place)
            ax.set_in_layout(True)


def _svg_address(figure: "Figure") -> str:
    text = io.StringIO()
    figure.savefig(text, format="svg", metadata={"Date": None, "Creator": None})
    svg = re.sub(r"(?s)^.*?(?=<svg)|<metadata>.*?</metadata>", "", text.getvalue())
    svg = re.sub(r"(?s)<!--.*?-->", "", svg).replace("'", "&apos;").replace('"', "'")
    # Unlike base64, this leaves the frames' likeness for a server to compress.
    return "data:image/svg+xml," + quote(" ".join(svg.split()), safe=" '=:/;,()")


def _still(figure: "Figure", sentence: str) -> bytes:
    lines = textwrap.fill(sentence, int(12.5 * figure.get_figwidth()))
    figure.text(0.5, -0.02, lines, ha="center", va="top", parse_math=False)
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=150, bbox_inches="tight")
    return picture.getvalue()
