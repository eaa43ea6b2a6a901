"""Run tasks in this process, in local processes or on a Dask cluster, to the same results."""

from riskhcr.workers.pool import Progress, Workers, all_cores, run_all
from riskhcr.workers.tasks import Failure

__all__ = ["Failure", "Progress", "Workers", "all_cores", "run_all"]
