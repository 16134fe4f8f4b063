// Times Stan's gradient of one model as its sampler takes it: with the Jacobian, and without
// constants. Prints the median nanoseconds, and then the gradient. MODEL names stanc's C++.
//
//   stan-gradient DATA.R X1 X2 ...

#include MODEL

#include <stan/io/dump.hpp>
#include <stan/model/log_prob_grad.hpp>

#include <algorithm>
#include <chrono>
#include <cstdio>
#include <fstream>
#include <vector>

int main(int count, char** arguments) {
  std::ifstream file(arguments[1]);
  stan::io::dump data(file);
  stan_model model(data);
  std::vector<double> point, gradient;
  std::vector<int> integers;
  for (int i = 2; i < count; i++) point.push_back(std::atof(arguments[i]));
  if (point.size() != model.num_params_r()) {
    std::fprintf(stderr, "Stan's model has %zu parameters.\n", model.num_params_r());
    return 1;
  }

  using Clock = std::chrono::steady_clock;
  const int batch = 20;
  std::vector<double> samples;
  // The first spell warms the caches and grows Stan's arena.
  for (int spell = 0; spell < 2; spell++) {
    samples.clear();
    const auto end = Clock::now() + std::chrono::milliseconds(150);
    do {
      const auto start = Clock::now();
      for (int i = 0; i < batch; i++)
        stan::model::log_prob_grad<true, true>(model, point, integers, gradient);
      samples.push_back(std::chrono::duration<double, std::nano>(Clock::now() - start).count());
    } while (Clock::now() < end);
  }
  std::sort(samples.begin(), samples.end());
  std::printf("%.17g", samples[samples.size() / 2] / batch);
  for (double entry : gradient) std::printf(" %.17g", entry);
  std::printf("\n");
}
