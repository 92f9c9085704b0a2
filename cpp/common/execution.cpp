#include "common/execution.hpp"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <future>
#include <thread>
#include <vector>

#include "common/require.hpp"

namespace bidwave {
namespace {

using Clock = std::chrono::steady_clock;
constexpr std::chrono::milliseconds kPollInterval{50};

// Unwinds the other threads once one has failed.
struct Stopped : std::runtime_error {
  Stopped() : std::runtime_error("the job was stopped") {}
};

}  // namespace

struct Execution::State {
  std::function<void()> poll;
  std::thread::id owner = std::this_thread::get_id();
  Clock::time_point next_poll = Clock::now() + kPollInterval;
  std::atomic<bool> stopped = false;
};

Execution::Execution(int threads, std::function<void()> poll)
    : threads_(threads), state_(std::make_shared<State>()) {
  require(threads >= 1, "the number of threads must be at least 1");
  state_->poll = std::move(poll);
}

Execution Execution::serial() const {
  Execution copy = *this;
  copy.threads_ = 1;
  return copy;
}

void Execution::checkpoint() const {
  State& state = *state_;
  if (state.stopped.load(std::memory_order_relaxed)) throw Stopped();
  if (!state.poll || std::this_thread::get_id() != state.owner) return;
  const auto now = Clock::now();
  if (now < state.next_poll) return;
  state.next_poll = now + kPollInterval;
  state.poll();
}

void Execution::for_each(std::ptrdiff_t count,
                         const std::function<void(std::ptrdiff_t, const Execution&)>& task) const {
  if (threads_ == 1 || count <= 1) {
    for (std::ptrdiff_t item = 0; item < count; ++item) {
      checkpoint();
      task(item, *this);
    }
    return;
  }

  const Execution inner = serial();
  std::atomic<std::ptrdiff_t> next = 0;
  std::exception_ptr failure;
  const auto guarded = [&](const auto& action) {
    try {
      action();
    } catch (...) {
      if (!state_->stopped.exchange(true)) failure = std::current_exception();
    }
  };
  const auto work = [&] {
    for (auto item = next++; item < count; item = next++) {
      checkpoint();
      task(item, inner);
    }
  };

  std::vector<std::future<void>> workers;
  guarded([&] {
    for (std::ptrdiff_t worker = 1; worker < std::min<std::ptrdiff_t>(threads_, count); ++worker) {
      workers.push_back(std::async(std::launch::async, [&] { guarded(work); }));
    }
    work();
  });
  for (auto& worker : workers) {
    while (worker.wait_for(kPollInterval) != std::future_status::ready) {
      guarded([&] { checkpoint(); });
    }
  }
  if (failure) std::rethrow_exception(failure);
  checkpoint();
}

void Execution::for_ranges(std::ptrdiff_t count, std::ptrdiff_t size,
                           const std::function<void(std::ptrdiff_t, std::ptrdiff_t)>& task) const {
  for_each((count + size - 1) / size, [&](std::ptrdiff_t range, const Execution&) {
    task(range * size, std::min(count, (range + 1) * size));
  });
}

}  // namespace bidwave
