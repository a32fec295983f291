"""What a report is made from: records in rows and columns, and figures from elsewhere."""
