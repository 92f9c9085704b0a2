// Times the cases: with nanobench if the build found it, and otherwise with steady_clock.
#include <cstdio>

#include "cases.hpp"
#include "maxscore/kernels/kernel.hpp"

#ifdef BIDWAVE_NANOBENCH

#define ANKERL_NANOBENCH_IMPLEMENT
#include <nanobench.h>

int main() {
  std::printf("%s kernel, timed by nanobench\n", bidwave::active_kernel().name);
  for (const Case& each : make_cases()) {
    ankerl::nanobench::Bench().batch(each.count).unit(each.unit).run(each.name, [&] {
      ankerl::nanobench::doNotOptimizeAway(each.run());
    });
  }
}

#else

#include <algorithm>
#include <chrono>

int main() {
  using Clock = std::chrono::steady_clock;
  std::printf("%s kernel, timed by steady_clock: the least of half a second of runs\n",
              bidwave::active_kernel().name);
  for (const Case& each : make_cases()) {
    std::chrono::duration<double> best = std::chrono::hours(1);
    const auto end = Clock::now() + std::chrono::milliseconds(500);
    for (auto start = Clock::now(); start < end; start = Clock::now()) {
      each.run();
      best = std::min<std::chrono::duration<double> >(best, Clock::now() - start);
    }
    std::printf("%-28s %10.3f ms %14.3f ns a %s\n", each.name.c_str(), 1e3 * best.count(),
                1e9 * best.count() / each.count, each.unit.c_str());
  }
}

#endif
