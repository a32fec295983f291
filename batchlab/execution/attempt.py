from batchlab.execution.sandbox.attempt import Attempt  # noqa: F401
