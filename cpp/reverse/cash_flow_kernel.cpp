#include "reverse/cash_flow_kernel.hpp"

#include <algorithm>
#include <bit>
#include <cstring>
#include <memory>
#include <string_view>
#include <utility>

#include "maxscore/kernels/kernel.hpp"

namespace bidwave {
namespace {

#ifdef __GNUC__
template <int Bytes>
struct Lanes {
  typedef std::int32_t Keys __attribute__((vector_size(Bytes)));
  typedef float Values __attribute__((vector_size(Bytes)));
};

template <class Values, class Keys>
void to_whole(const Values& values, Keys& keys) {
  keys = __builtin_convertvector(values, Keys);
}
#else
template <int Bytes>
struct Lanes {
  using Keys = std::int32_t;
  using Values = float;
};

void to_whole(float value, std::int32_t& key) { key = static_cast<std::int32_t>(value); }
#endif

// This many levels of the network run in registers between a load and a store.
constexpr int kLevels = 4;
constexpr int kRun = 1 << kLevels;

struct Network {
  int count = 0;
  std::array<std::array<int, 2>, kRun * kRun> pairs{};
  constexpr void add(int low, int high) { pairs[count++] = {low, high}; }
};

// Batcher's odd-even merge sort of kRun keys.
constexpr Network kSortRun = [] {
  Network network;
  for (int run = 1; run < kRun; run *= 2) {
    for (int gap = run; gap >= 1; gap /= 2) {
      for (int start = gap % run; start + gap < kRun; start += 2 * gap) {
        for (int low = start; low < start + gap; ++low) {
          if (low / (2 * run) == (low + gap) / (2 * run)) network.add(low, low + gap);
        }
      }
    }
  }
  return network;
}();

// The levels of a bitonic merge. With `Mirror`, the first pairs two ascending runs end to end.
template <int Levels, bool Mirror>
constexpr Network kMerge = [] {
  Network network;
  constexpr int kSize = 1 << Levels;
  for (int gap = kSize / 2; gap >= 1; gap /= 2) {
    for (int low = 0; low < kSize; ++low) {
      if (!(low & gap)) network.add(low, Mirror && 2 * gap == kSize ? kSize - 1 - low : low + gap);
    }
  }
  return network;
}();

// Calls body(0), ..., body(Count - 1) with no loop, so that arrays can live in registers.
template <int Count, class Body>
void unrolled(const Body& body) {
  [&]<int... At>(std::integer_sequence<int, At...>) {
    (body(At), ...);
  }(std::make_integer_sequence<int, Count>());
}

template <int Bytes>
class Sorter {
 public:
  explicit Sorter(const RankTask& task)
      : task_(task),
        count_(static_cast<int>(task.offsets.size())),
        end_((count_ + kRun - 1) / kRun * kRun),
        rows_(new Row[end_ + 1]) {}

  void run(std::int32_t* holders) {
    rows_[end_].keys = Keys{} + INT32_MAX;
    for (int draw = 0; draw < task_.draws; draw += sizeof(Keys) / sizeof(std::int32_t)) {
      sort_runs(draw);
      for (int size = 2 * kRun; size / 2 < end_; size *= 2) merge(size);
      for (int rank = 0; rank < kRanks; ++rank) {
        const Keys stations = rows_[task_.ranks[rank]].keys & ((1 << task_.index_bits) - 1);
        std::memcpy(holders + std::ptrdiff_t{rank} * task_.draws + draw, &stations, sizeof(Keys));
      }
    }
  }

 private:
  using Keys = typename Lanes<Bytes>::Keys;
  using Values = typename Lanes<Bytes>::Values;
  struct alignas(Bytes) Row {
    Keys keys;
  };

  template <const Network& Steps>
  static void apply(Keys* keys) {
    unrolled<Steps.count>([&](int step) {
      const Keys one = keys[Steps.pairs[step][0]], other = keys[Steps.pairs[step][1]];
      const Keys least = keys[Steps.pairs[step][0]] = one < other ? one : other;
      // At 64 bytes only one port compares, and the other can do both exclusive ors at once.
      if constexpr (Bytes == 64) {
        keys[Steps.pairs[step][1]] = one ^ other ^ least;
      } else {
        keys[Steps.pairs[step][1]] = one < other ? other : one;
      }
    });
  }

  void sort_runs(int draw) {
    Row* const rows = rows_.get();
    const RankTask task = task_;
    const Values most = Values{} + task.limit, least = -most;
    for (int station = 0, count = count_; station < count; ++station) {
#ifdef __GNUC__
      __builtin_prefetch(task.shocks[station] + draw + kReadAhead, 0, 2);
#endif
      Values values;
      std::memcpy(&values, task.shocks[station] + draw, sizeof(Values));
      values = task.offsets[station] + task.scale * values;
      values = values < most ? values : most;
      values = values > least ? values : least;
      Keys keys;
      to_whole(values, keys);
      rows[station].keys = keys << task.index_bits | station;
    }
    std::fill(rows + count_, rows + end_, rows[end_]);
    for (Row *run = rows, *end = rows + end_; run < end; run += kRun) {
      Keys keys[kRun];
      unrolled<kRun>([&](int at) { keys[at] = run[at].keys; });
      apply<kSortRun>(keys);
      unrolled<kRun>([&](int at) { run[at].keys = keys[at]; });
    }
  }

  // Splits the block at `start` into 2^Levels parts, each wholly below the next. Rows past the end
  // are infinite and never move, so a `Ragged` block lets one row stand for them all.
  template <int Levels, bool Mirror, bool Ragged>
  void split(int start, int size) {
    constexpr int kParts = 1 << Levels;
    Row* const rows = rows_.get();
    const std::ptrdiff_t part = size >> Levels, end = end_;
    for (std::ptrdiff_t column = 0; column < part; ++column) {
      const auto row = [&](int at) -> Keys& {
        const bool mirrored = Mirror && at >= kParts / 2;
        const std::ptrdiff_t place = start + at * part + (mirrored ? part - 1 - column : column);
        return rows[Ragged && (mirrored || !Mirror) ? std::min(place, end) : place].keys;
      };
      Keys keys[kParts];
      unrolled<kParts>([&](int at) { keys[at] = row(at); });
      apply<kMerge<Levels, Mirror>>(keys);
      unrolled<kParts>([&](int at) { row(at) = keys[at]; });
    }
  }

  template <bool Mirror, int Levels = kLevels>
  void split(int levels, int start, int size) {
    if constexpr (Levels > 1) {
      if (levels < Levels) return split<Mirror, Levels - 1>(levels, start, size);
    }
    if (start + size <= end_) return split<Levels, Mirror, false>(start, size);
    split<Levels, Mirror, true>(start, size);
  }

  // Makes sorted blocks of `size` from sorted halves. The last merge sorts only around the ranks.
  void merge(int size) {
    const bool last = size >= end_;
    for (int start = 0; start + size / 2 < end_; start += size) {
      const int levels = (std::countr_zero(static_cast<unsigned>(size)) - 1) % kLevels + 1;
      split<true>(levels, start, size);
      const int stop = std::min(start + size, end_);
      for (int part = size >> levels; part > 1; part >>= kLevels) {
        for (int first = start; first < stop; first += part) {
          const auto within = [&](int rank) { return rank >= first && rank < first + part; };
          if (last && std::ranges::none_of(task_.ranks, within)) continue;
          if (part == kRun) {
            split<kLevels, false, false>(first, kRun);
          } else {
            split<false>(kLevels, first, part);
          }
        }
      }
    }
  }

  const RankTask& task_;
  int count_;
  int end_;
  std::unique_ptr<Row[]> rows_;
};

#if defined(__GNUC__) && defined(BIDWAVE_X86)
__attribute__((target("avx2"), flatten)) void find_with_avx2(const RankTask& task,
                                                             std::int32_t* holders) {
  Sorter<32>(task).run(holders);
}

__attribute__((target("avx512f"), flatten)) void find_with_avx512(const RankTask& task,
                                                                  std::int32_t* holders) {
  Sorter<64>(task).run(holders);
}
#endif

#ifdef __GNUC__
__attribute__((flatten))
#endif
void find_portably(const RankTask& task, std::int32_t* holders) {
  Sorter<16>(task).run(holders);
}

}  // namespace

RankKernel rank_kernel() {
#if defined(__GNUC__) && defined(BIDWAVE_X86)
  const std::string_view name = active_kernel().name;
  if (name != "portable") return name == "avx512" ? find_with_avx512 : find_with_avx2;
#endif
  return find_portably;
}

}  // namespace bidwave
