# Chen's cells at 200 jobs, with machines, families and release dates. Each range of dates spans
# about half of what the same jobs take without them.
instances:
  - generate: &cell
      jobs: 200
      capacity: 10
      machines: 3
      families: 5
      replicates: 5
      seed: 2011
      processing: {p1: [1, 10]}
      size: {s1: [1, 10]}
      release: {r: [0, 115]}
  - generate: {<<: *cell, size: {s2: [2, 4]}, release: {r: [0, 60]}}
  - generate: {<<: *cell, size: {s3: [4, 8]}, release: {r: [0, 140]}}
  - generate: {<<: *cell, processing: {p2: [1, 20]}, release: {r: [0, 220]}}
  - generate: {<<: *cell, processing: {p2: [1, 20]}, size: {s2: [2, 4]}}
  - generate: {<<: *cell, processing: {p2: [1, 20]}, size: {s3: [4, 8]}, release: {r: [0, 260]}}
models: auto
time_limit: 10
