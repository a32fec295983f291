"""One table, written as text, CSV, Markdown or LaTeX."""
