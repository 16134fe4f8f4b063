// Times Stan's gradient of one model as its sampler takes it: with the Jacobian, and without
// constants. It is linked with the model's object file. It reads the point from standard input,
// and prints the median nanoseconds and then the gradient.
//
//   stan-gradient DATA.json

#include <stan/io/json/json_data.hpp>
#include <stan/model/gradient.hpp>
#include <stan/model/model_base.hpp>

#include <algorithm>
#include <chrono>
#include <cstdio>
#include <fstream>
#include <iostream>
#include <vector>

stan::model::model_base& new_model(stan::io::var_context&, unsigned int, std::ostream*);

int main(int, char** arguments) {
  std::ifstream file(arguments[1]);
  stan::json::json_data data(file);
  const stan::model::model_base& model = new_model(data, 1, &std::cerr);
  Eigen::VectorXd point(model.num_params_r()), gradient;
  for (double& entry : point) std::cin >> entry;
  if (!std::cin) {
    std::fprintf(stderr, "Stan's model has %zu parameters.\n", model.num_params_r());
    return 1;
  }

  using Clock = std::chrono::steady_clock;
  const int batch = 20;
  double density;
  std::vector<double> samples;
  // The first spell warms the caches and grows Stan's arena.
  for (int spell = 0; spell < 2; spell++) {
    samples.clear();
    const auto end = Clock::now() + std::chrono::milliseconds(150);
    do {
      const auto start = Clock::now();
      for (int i = 0; i < batch; i++) stan::model::gradient(model, point, density, gradient);
      samples.push_back(std::chrono::duration<double, std::nano>(Clock::now() - start).count());
    } while (Clock::now() < end);
  }
  std::sort(samples.begin(), samples.end());
  std::printf("%.17g", samples[samples.size() / 2] / batch);
  for (double entry : gradient) std::printf(" %.17g", entry);
  std::printf("\n");
}
