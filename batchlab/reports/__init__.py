"""From records to tables, statistics, plots and pages. Only the plots load Matplotlib."""
