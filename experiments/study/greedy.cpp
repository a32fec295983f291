// greedy.py as a program. Build it with: c++ -O2 -o greedy greedy.cpp
// Usage: greedy INSTANCE SEED NOISE SECONDS
#include <algorithm>
#include <chrono>
#include <fstream>
#include <iostream>
#include <numeric>
#include <random>
#include <string>
#include <vector>

int main(int argc, char** argv) {
  if (argc != 5) return 2;
  std::mt19937 rng(std::stoul(argv[2]));
  const double noise = std::stod(argv[3]);
  const auto end = std::chrono::steady_clock::now() + std::chrono::duration<double>(std::stod(argv[4]));

  std::ifstream file(argv[1]);
  size_t n;
  long long capacity, best = -1;
  file >> n >> capacity;
  std::vector<long long> time(n), size(n);
  for (size_t j = 0; j < n; j++) file >> time[j] >> size[j];

  std::uniform_real_distribution<double> shake(1 - noise, 1 + noise);
  std::vector<size_t> order(n);
  std::vector<double> key(n);
  std::iota(order.begin(), order.end(), 0);
  do {
    for (size_t j = 0; j < n; j++) key[j] = time[j] * shake(rng);
    std::sort(order.begin(), order.end(), [&](size_t a, size_t b) { return key[a] > key[b]; });
    struct Batch { long long room, time; std::vector<size_t> jobs; };
    std::vector<Batch> batches;
    for (size_t j : order) {
      auto b = std::find_if(batches.begin(), batches.end(), [&](auto& b) { return b.room >= size[j]; });
      if (b == batches.end()) b = batches.insert(b, {capacity, 0, {}});
      b->room -= size[j];
      b->time = std::max(b->time, time[j]);
      b->jobs.push_back(j);
    }
    long long makespan = 0;
    for (auto& b : batches) makespan += b.time;
    if (best >= 0 && makespan >= best) continue;
    best = makespan;
    std::cout << "batches:";
    for (auto& b : batches) {
      if (&b != &batches[0]) std::cout << " |";
      for (size_t j : b.jobs) std::cout << ' ' << j + 1;
    }
    std::cout << std::endl;
  } while (std::chrono::steady_clock::now() < end);
}
