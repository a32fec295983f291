"""`bestfit` and `auto` for instances with release dates, due dates or both."""
