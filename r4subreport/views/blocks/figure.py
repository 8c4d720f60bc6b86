"""Charts and pictures."""

import base64
import functools
import io
import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from r4subreport.errors import InputError
from r4subreport.views.blocks.base import Block, included, labelled
from r4subreport.views.blocks.vega import chart_svg, vega_script
from r4subreport.views.escape import html_text, script_json, typst_string

_SIGNATURES = {b"\x89PNG": "png", b"\xff\xd8\xff": "jpeg", b"GIF8": "gif"}
_CONTAINER_WIDTH = 620  # pixels, for a chart that takes its width from the page


def typst_picture(content: bytes, kind: str, alt: str, landscape: bool = False) -> str:
    """A picture in Typst. A cell's output can bring no file along, so the picture stands in it as an SVG's text."""
    svg = content.decode("utf-8-sig", errors="replace") if kind == "svg" else _in_svg(content, kind)
    # Versions of Typst disagree on how large an SVG's pixel is.
    pixels = re.search(r'<svg[^>]*?\swidth="(\d+(?:\.\d+)?)(?:px)?"', svg)
    width = f"{float(pixels[1]) * 0.75:.1f}pt" if pixels else "auto"
    file = f"(path: bytes({typst_string(svg)}), width: {width})"
    return labelled(f"#r4-picture({file}, {typst_string(alt)})", "picture", landscape=landscape)


def _in_svg(content: bytes, kind: str) -> str:
    from PIL import ExifTags, Image, ImageOps

    try:
        picture: Image.Image = Image.open(io.BytesIO(content))
        if picture.getexif().get(ExifTags.Base.Orientation, 1) != 1:  # a photograph that was taken sideways
            picture = ImageOps.exif_transpose(picture)
            picture.save(upright := io.BytesIO(), kind)
            content = upright.getvalue()
    except (OSError, Image.DecompressionBombError) as error:
        raise InputError(f"a {kind.upper()} picture cannot be read", hint="Save the picture again.") from error
    size = f'width="{picture.width}" height="{picture.height}"'
    return f'<svg xmlns="http://www.w3.org/2000/svg" {size}><image {size} href="{data_uri(content, kind)}"/></svg>'


def data_uri(content: bytes, kind: str) -> str:
    return f"data:image/{'svg+xml' if kind == 'svg' else kind};base64,{base64.b64encode(content).decode()}"


@dataclass(frozen=True, repr=False, eq=False)
class Figure(Block):
    """An Altair chart. It is interactive in HTML, and a vector drawing in the PDF.

    Parameters
    ----------
    chart
        The Altair chart, or its Vega-Lite specification. The chart must hold its data, because no URL is fetched.
    alt
        A description for readers who cannot see the picture.
    landscape
        Whether the page of the PDF is turned sideways.

    Examples
    --------
    >>> import pandas as pd
    >>> import altair as alt
    >>> from r4subreport.views.blocks import Figure
    >>> chart = alt.Chart(pd.DataFrame({"Site": ["029"], "n": [12]})).mark_bar().encode(x="n", y="Site")
    >>> Figure(chart, "Subjects by site").spec["mark"]
    {'type': 'bar'}
    """

    chart: Any
    alt: str = "Chart"
    landscape: bool = False

    def to_altair(self) -> Any:
        """Get the figure as an Altair chart.

        Returns
        -------
        altair.TopLevelMixin
            A copy of the chart, to change or to combine with other charts.

        Examples
        --------
        >>> import pandas as pd
        >>> import altair as alt
        >>> from r4subreport.views.blocks import Figure
        >>> chart = alt.Chart(pd.DataFrame({"Site": ["029"], "n": [12]})).mark_bar().encode(x="n", y="Site")
        >>> Figure(chart).to_altair().properties(width=300).width
        300
        """
        import altair as alt

        return alt.Chart.from_dict(self.chart) if isinstance(self.chart, dict) else self.chart.copy()

    @functools.cached_property
    def spec(self) -> dict[str, Any]:
        """The Vega-Lite specification, with its data."""
        if isinstance(self.chart, dict):
            return self.chart
        import altair as alt

        with alt.data_transformers.enable("default", max_rows=None):  # the data goes into the page, however long
            return dict(self.chart.to_dict(validate=False))

    def html(self) -> str:
        return (
            vega_script()
            + included("figure.js")
            + f'<r4-figure class="r4-scroll" role="figure" aria-label="{html_text(self.alt)}">'
            + f'<script type="application/json">{script_json(self.spec)}</script></r4-figure>'
        )

    def typst(self) -> str:
        spec = self.spec
        if spec.get("width") == "container":
            spec = {**spec, "width": _CONTAINER_WIDTH}
        try:
            svg = chart_svg(script_json(spec))
        except ValueError as error:  # the page can still show the chart, so only the making of a PDF is stopped
            cause = " ".join(str(error).splitlines()[:2])[:120]
            advice = "Check the chart, and give it its data as a frame: nothing is fetched from a URL"
            return f"#panic({typst_string(f'a chart could not be drawn ({cause}). {advice}')})"
        return typst_picture(svg.encode(), "svg", self.alt, self.landscape)


@dataclass(frozen=True, repr=False)
class Picture(Block):
    """A PNG, JPEG, GIF or SVG picture. The picture is copied into the report.

    Parameters
    ----------
    path
        The picture's file, or its content as bytes.
    alt
        A description for readers who cannot see the picture.

    Examples
    --------
    >>> from r4subreport.views.blocks import Picture
    >>> Picture(b'<svg xmlns="http://www.w3.org/2000/svg"/>', "Study design").html()[:42]
    '<img class="r4-picture" alt="Study design"'
    """

    path: str | os.PathLike[str] | bytes
    alt: str = ""

    def content(self) -> tuple[bytes, str]:
        """Read the picture.

        Returns
        -------
        tuple of bytes and str
            The content, and its format: ``"png"``, ``"jpeg"``, ``"gif"`` or ``"svg"``.

        Examples
        --------
        >>> from r4subreport.views.blocks import Picture
        >>> Picture(b"<svg/>").content()
        (b'<svg/>', 'svg')
        """
        path = None if isinstance(self.path, bytes) else Path(self.path)
        try:
            content = self.path if isinstance(self.path, bytes) else Path(self.path).read_bytes()
        except OSError as error:
            raise InputError(f"cannot be read ({error.strerror})", path, hint="Check the picture's path.") from error
        kind = next((kind for start, kind in _SIGNATURES.items() if content.startswith(start)), None)
        if kind is None and b"<svg" not in content[:2000]:
            raise InputError("is not a picture that a report can hold", path, hint="Use PNG, JPEG, GIF or SVG.")
        return content, kind or "svg"

    def html(self) -> str:
        return f'<img class="r4-picture" alt="{html_text(self.alt)}" src="{data_uri(*self.content())}">'

    def typst(self) -> str:
        return typst_picture(*self.content(), self.alt)
