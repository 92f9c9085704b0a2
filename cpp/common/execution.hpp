// How a long job runs: on how many threads, and how it can be stopped.
#pragma once

#include <cstddef>
#include <functional>
#include <memory>

namespace bidwave {

class Execution {
 public:
  // `poll` is called about twenty times a second, only on the thread that made this object.
  // It stops the job by throwing. After any exception the object must not be used again.
  explicit Execution(int threads = 1, std::function<void()> poll = {});

  int threads() const { return threads_; }

  // The same job on one thread, for work too small to repay starting threads.
  Execution serial() const;

  // Throws if the job should stop. Costs a clock reading.
  void checkpoint() const;

  // Runs task(0) .. task(count - 1) in any order, and rethrows the first exception. Each task is
  // handed the execution for its own inner loops, so that nested loops never add threads.
  void for_each(std::ptrdiff_t count,
                const std::function<void(std::ptrdiff_t, const Execution&)>& task) const;

  // Runs task(first, end) over 0 .. count - 1 in ranges of `size`.
  void for_ranges(std::ptrdiff_t count, std::ptrdiff_t size,
                  const std::function<void(std::ptrdiff_t, std::ptrdiff_t)>& task) const;

 private:
  struct State;
  int threads_;
  std::shared_ptr<State> state_;
};

}  // namespace bidwave
