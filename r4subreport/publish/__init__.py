"""Run notebooks and render them: one report, a batch, or a site."""
