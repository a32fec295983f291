"""From the bytes of a file to its jobs, in every format that is read. `reading` is the way in."""
