"""The colours of a schedule's batches."""

# Light enough for black text, and without the red of late jobs. Without families the first two
# alternate, to tell neighbouring batches apart.
FILLS = (
    "#A6CEE3", "#FAD9A0", "#B2DF8A", "#CAB2D6", "#FFFFB3", "#8DD3C7", "#FCCDE5", "#D2B48C",
    "#9FA8DA", "#C5C98A",
)  # fmt: skip
