"""`bestfit` and `auto` for machines and families, where no job has a date."""
