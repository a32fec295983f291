from batchlab.reports.plots.schedule import plot_schedule as plot_schedule
