# The same heuristic as a program. Build it first: c++ -O2 -o greedy greedy.cpp
instances:
  generate: {jobs: 60, capacity: 20, processing: [1, 20], size: [1, B], replicates: 2}
models:
  - command: [./greedy, "{instance}", "{seed}", "{noise}", "{time_limit}"]
    params: {noise: [0.02, 0.1]}
  - auto
seeds: 2
time_limit: 0.5
