#include "reverse/sweep.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <utility>

#include "reverse/crowds.hpp"
#include "reverse/tight_cliques.hpp"

namespace bidwave::reverse {
namespace {

// How many crowds and tight cliques bound each state.
constexpr std::size_t kCrowds = 10, kCliques = 20;

// The stations banned from a channel, from the next, and from the one after.
using Banned = std::array<Members, 3>;

// The cliques that have no room to spare, so that the present channel must take a member of each.
struct Urgent {
  std::array<Members, kCrowds + kCliques> sets;
  std::size_t count = 0;

  bool met_by(Members stations) const {
    bool met = true;
    for (std::size_t at = 0; at < count; ++at) met &= (sets[at] & stations) != 0;
    return met;
  }
};

struct State {
  Members waiting = 0, banned = 0, banned_next = 0;
  int channel = 0;

  friend bool operator==(const State&, const State&) = default;
};

// What is known of each state: whether it can be completed, and who then takes its channel.
class Memo {
 public:
  struct Entry {
    State state;  // nobody waits in an empty slot
    Members placed = 0;
    bool feasible = false;
  };

  const Entry* find(const State& state) const {
    const Entry& entry = entries_[slot(state)];
    return entry.state.waiting ? &entry : nullptr;
  }

  void add(const Entry& entry) {
    if (2 * ++size_ > entries_.size()) {
      for (const Entry& old : std::exchange(entries_, std::vector<Entry>(4 * entries_.size()))) {
        if (old.state.waiting) entries_[slot(old.state)] = old;
      }
    }
    entries_[slot(entry.state)] = entry;
  }

 private:
  std::size_t slot(const State& state) const {
    const std::uint64_t hash =
        ((state.waiting * 0x9e3779b97f4a7c15 + state.channel) ^
         std::rotl(state.banned * 0xbf58476d1ce4e5b9, 21) ^ std::rotl(state.banned_next, 42)) *
        0x94d049bb133111eb;
    auto at = static_cast<std::size_t>(hash >> (64 - lowest(entries_.size())));
    while (entries_[at].state.waiting && entries_[at].state != state) {
      at = (at + 1) & (entries_.size() - 1);
    }
    return at;
  }

  std::vector<Entry> entries_ = std::vector<Entry>(256);
  std::size_t size_ = 0;
};

class Sweep {
 public:
  Sweep(const Interference& interference, std::int64_t states, const Execution& execution)
      : size_(interference.stations()),
        channels_(interference.channels()),
        bans_(static_cast<std::size_t>(size_) * channels_),
        left_(states),
        execution_(execution) {
    tabulate(interference);
    find_twins(interference);
    crowds_ = tightest_crowds(interference, kCrowds);
    cliques_ = tight_cliques(interference, kCliques);
  }

  Status run(Assignment& assignment) {
    State state{first_few(size_)};
    const bool feasible = completes(state);
    if (left_ < 0) return Status::kUnknown;
    if (!feasible) return Status::kInfeasible;
    assignment.assign(size_, kUnplaced);
    while (state.waiting) {
      const Members placed = memo_.find(state)->placed;
      Banned banned{0, state.banned_next, 0};
      for (auto rest = placed; rest; rest &= rest - 1) {
        assignment[lowest(rest)] = static_cast<std::int8_t>(state.channel);
        banned = with(banned, lowest(rest), state.channel);
      }
      state = after(state, placed, banned);
    }
    return Status::kFeasible;
  }

 private:
  void tabulate(const Interference& interference) {
    for (int station = 0; station < size_; ++station) {
      for (auto own = interference.domain(station); own; own &= own - 1) {
        const int channel = lowest(own);
        usable_[channel] |= only(station);
        // Links tell what a peer bans, so each fills in the peer's row.
        for (const Link& link : interference.links(station)) {
          for (int from = std::max(0, channel - 2); from <= channel; ++from) {
            if (interference.blocked(link, from) & only(channel)) {
              bans_[from * size_ + link.peer][channel - from] |= only(station);
            }
          }
        }
      }
    }
    for (int channel = channels_; channel-- > 0;) {
      placeable_[channel] = placeable_[channel + 1] | usable_[channel];
    }
  }

  // Two stations that can swap channels in any assignment need only be placed in one order.
  void find_twins(const Interference& interference) {
    const auto alike = [&](int one, int other) {
      const Members both = only(one) | only(other);
      const auto swapped = [&](Members set) {
        return std::has_single_bit(set & both) ? set ^ both : set;
      };
      for (int channel = 0; channel < channels_; ++channel) {
        for (auto rest = usable_[channel]; rest; rest &= rest - 1) {
          const int station = lowest(rest);
          const auto& image = bans_[channel * size_ + lowest(swapped(only(station)))];
          for (int ahead = 0; ahead < 3; ++ahead) {
            if (swapped(bans_[channel * size_ + station][ahead]) != image[ahead]) return false;
          }
        }
      }
      return true;
    };
    for (int station = 0; station < size_; ++station) {
      for (int other = 0; other < station; ++other) {
        if (interference.domain(station) == interference.domain(other) && alike(station, other)) {
          earlier_twins_[station] |= only(other);
        }
      }
    }
  }

  Banned with(Banned banned, int station, int channel) const {
    const Banned& more = bans_[channel * size_ + station];
    return {banned[0] | more[0], banned[1] | more[1], banned[2] | more[2]};
  }

  static State after(const State& state, Members placed, const Banned& banned) {
    const Members waiting = state.waiting & ~placed;
    return {waiting, banned[1] & waiting, banned[2] & waiting, state.channel + 1};
  }

  bool completes(const State& state) {
    if (!state.waiting) return true;
    if (state.waiting & ~placeable_[state.channel]) return false;
    const Members open = state.waiting & usable_[state.channel] & ~state.banned;
    Urgent urgent;
    for (const Crowd& crowd : crowds_) {
      const int need = crowd.need(state.waiting);
      if (need > crowd.room[state.channel]) return false;
      if (need > crowd.room[state.channel + 1]) urgent.sets[urgent.count++] = crowd.members;
    }
    for (const TightClique& clique : cliques_) {
      const int need = size_of(state.waiting & clique.members);
      const ChannelSet ahead = clique.channels >> state.channel;
      const int room = size_of(ahead);
      if (need > room) return false;
      if (need == room && (ahead & 1)) urgent.sets[urgent.count++] = clique.members;
    }
    if (!urgent.met_by(open)) return false;
    if (const auto* known = memo_.find(state)) return known->feasible;
    if (--left_ < 0) return false;
    if (left_ % 4096 == 0) execution_.checkpoint();

    Memo::Entry entry{state};
    entry.feasible = choose(state, urgent, open, 0, 0, {0, state.banned_next, 0}, entry.placed);
    memo_.add(entry);
    return entry.feasible;
  }

  // Tries each set of `open` stations that can join `placed` on the state's channel.
  bool choose(const State& state, const Urgent& urgent, Members open, Members passed,
              Members placed, const Banned& banned, Members& found) {
    for (; open && left_ >= 0; open &= open - 1) {
      if (!urgent.met_by(placed | open)) return false;
      const int station = lowest(open);
      if (!(earlier_twins_[station] & passed)) {
        const Banned more = with(banned, station, state.channel);
        const Members others = open & (open - 1) & ~more[0];
        if (choose(state, urgent, others, passed, placed | only(station), more, found)) return true;
      }
      passed |= only(station);
    }
    if (!urgent.met_by(placed)) return false;
    if (++choices_ % 16 == 0 && --left_ % 4096 == 0) execution_.checkpoint();

    // Passing over a station that would fit here and ban nobody new cannot help.
    const State next = after(state, placed, banned);
    for (auto rest = passed & ~banned[0]; rest; rest &= rest - 1) {
      const Banned& bans = bans_[state.channel * size_ + lowest(rest)];
      if (!(next.waiting & ((bans[1] & ~banned[1]) | (bans[2] & ~banned[2])))) return false;
    }
    found = placed;
    return completes(next);
  }

  int size_, channels_;
  std::vector<Banned> bans_;  // by each station from each channel
  std::array<Members, kMaxChannels + 1> usable_{}, placeable_{};
  std::array<Members, kSweepStations> earlier_twins_{};
  std::vector<Crowd> crowds_;
  std::vector<TightClique> cliques_;
  Memo memo_;
  std::int64_t left_, choices_ = 0;
  const Execution& execution_;
};

}  // namespace

Status sweep_channels(const Interference& interference, std::int64_t states, Assignment& assignment,
                      const Execution& execution) {
  if (interference.stations() > kSweepStations || states <= 0) return Status::kUnknown;
  return Sweep(interference, states, execution).run(assignment);
}

}  // namespace bidwave::reverse
