"""The tables of a report, with their statistics, before they are written in any format."""
