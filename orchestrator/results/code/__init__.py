"""Which code made a result, beyond the files that its task's key is made of.

While a task runs, its sandbox notes what the model reads and writes (`reads`). The `ledger` holds
that against today's files. Where nothing could be watched, a `guess` stands in.
"""
