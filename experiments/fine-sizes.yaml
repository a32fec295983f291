# An oven with weights in kilograms and a few recipes: 108 instances.
instances:
  generate:
    jobs: [60, 120, 500]
    capacity: 1000
    processing: {one: 1, three: [1, 3], ten: [1, 10]}
    size: {narrow: [150, 200], middle: [200, 450], wide: [1, 700]}
    replicates: 4
    seed: 12
models: auto
time_limit: 10
