# A randomised heuristic, with three values of a parameter and three seeds, against beam and auto.
instances:
  generate:
    jobs: [30, 60]
    capacity: 20
    processing: {p1: [1, 20]}
    size: {s1: [1, B], s2: [0.2B, 0.4B]}
    replicates: 4
models:
  - {name: greedy.py:build, params: {noise: [0.02, 0.1, 0.5]}}
  - beam
  - auto
seeds: 3
time_limit: 2
