"""Tables and charts made from frames, for a notebook, a page and a PDF."""
