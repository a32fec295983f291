# A formulation of your own against FLOW, on a grid that takes seconds.
instances:
  generate:
    jobs: [10, 20]
    capacity: 10
    processing: {p1: [1, 10]}
    size: {s1: [1, 10], s3: [4, 8]}
    replicates: 3
models: [flow, ../my_model.py:build]
time_limit: 10
