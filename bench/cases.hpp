// The native benchmarks. Each is listed once, whatever times it.
#pragma once

#include <functional>
#include <string>
#include <vector>

struct Case {
  std::string name;
  std::string unit;
  double count;                 // units in one run
  std::function<double()> run;  // returns something that depends on the work
};

std::vector<Case> make_cases();
