from batchlab.tracking.uris import check_uri, default_uri  # noqa: F401
