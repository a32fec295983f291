"""`bestfit`, `beam` and `auto` for one machine without families or dates, and their parts."""
