"""The parts of a report. Each shows in JupyterLab, on the page and in the PDF, and takes all its text as plain text."""

from r4subreport.views.blocks.base import Block, Details, PageBreak, Raw, Stack
from r4subreport.views.blocks.figure import Figure, Picture
from r4subreport.views.blocks.html_tables import GreatTable
from r4subreport.views.blocks.listing import Listing
from r4subreport.views.blocks.provenance import Provenance
from r4subreport.views.blocks.table import Table
from r4subreport.views.blocks.text import Bullets, Facts, Heading, Note, Text, Title

__all__ = [
    "Block",
    "Bullets",
    "Details",
    "Facts",
    "Figure",
    "GreatTable",
    "Heading",
    "Listing",
    "Note",
    "PageBreak",
    "Picture",
    "Provenance",
    "Raw",
    "Stack",
    "Table",
    "Text",
    "Title",
]
