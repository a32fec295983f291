"""What a run stores: records, the journal, and the folder around them."""
