"""Every guess about a table. Each is shown to the user, and has an option that overrules it.

| Module    | Guesses                                 | Overruled by                      |
|-----------|-----------------------------------------|-----------------------------------|
| `sheet`   | which sheet has the jobs                | `sheet`                           |
| `header`  | which rows name the columns             | `rows`, `size`, `duration`        |
| `names`   | what a column of some name may hold     |                                   |
| `columns` | which column takes each role            | `size`, `duration`, `id`, `count` |
| `rows`    | which rows are sums or remarks          | `rows`                            |
| `title`   | the capacity above or below the table   | `capacity`                        |
"""
