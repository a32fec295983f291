"""From records to a report: `gather`, then `tables` and `plots`, then `formats`."""
