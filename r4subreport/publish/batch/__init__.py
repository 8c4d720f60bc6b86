"""Run notebooks over a list or matrix of parameters, here or on a Dask cluster, redoing only what has changed."""

from r4subreport.publish.batch.run import BatchResult, run_batch

__all__ = ["BatchResult", "run_batch"]
