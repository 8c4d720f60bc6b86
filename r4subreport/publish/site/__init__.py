"""One static site from a project's ``_quarto.yml``, built by Quarto or by the embedded renderer."""

from r4subreport.publish.site.build import build_site, run_quarto_step

__all__ = ["build_site", "run_quarto_step"]
