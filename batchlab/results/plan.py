from batchlab.results.experiment import planned
from batchlab.results.resume import make_plan

__all__ = ["make_plan", "planned"]
