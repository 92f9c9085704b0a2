#include "reverse/supply_reduction.hpp"

#include <algorithm>
#include <limits>
#include <map>

namespace bidwave::reverse {
namespace {

// Profits that differ by less than this share differ only by rounding.
constexpr double kRounding = 1e-12;

std::int64_t choices(const Game& game, const std::vector<int>& owned) {
  const auto size = static_cast<std::int64_t>(owned.size());
  return game.remedy ? size : (std::int64_t{1} << std::min<std::int64_t>(size, 32)) - 1;
}

std::int64_t count_profiles(const Game& game, int stations) {
  const auto known = [&](int station) { return station >= 0 && station < stations; };
  require(game.values.size() == stations && game.volumes.size() == stations &&
              game.values.allFinite() && game.volumes.allFinite(),
          "each station needs a finite value and volume");
  require(std::ranges::all_of(game.checked, known), "an unknown station is to be checked");
  std::int64_t profiles = 1;
  for (const auto& owned : game.owners) {
    require(!owned.empty() && std::ranges::all_of(owned, known), "an owner needs known stations");
    profiles *= choices(game, owned);
    require(profiles <= kMaxProfiles, "there are too many profiles");
  }
  return profiles;
}

StationSet withheld_in(std::int64_t profile, const Game& game, int stations) {
  StationSet withheld(stations);
  for (const auto& owned : game.owners) {
    const std::int64_t choice = profile % choices(game, owned);
    profile /= choices(game, owned);
    for (int at = 0; at < std::ssize(owned); ++at) {
      if (game.remedy ? at < choice : (choice >> at) & 1) withheld.insert(owned[at]);
    }
  }
  return withheld;
}

// The distinct outcomes, numbered as they first appear.
class Outcomes {
 public:
  std::int32_t number(Outcome outcome) {
    const auto [entry, fresh] =
        numbers_.try_emplace(std::move(outcome), static_cast<std::int32_t>(list_.size()));
    if (fresh) list_.push_back(&entry->first);
    return entry->second;
  }

  const std::vector<const Outcome*>& list() const { return list_; }

 private:
  std::map<Outcome, std::int32_t> numbers_;
  std::vector<const Outcome*> list_;
};

// Whether each profile is a best response for all the owners.
std::vector<char> stable_profiles(const DescendingClock& clock, const Game& game,
                                  const Outcomes& outcomes,
                                  const std::vector<std::int32_t>& outcome_of,
                                  const Execution& execution) {
  std::vector<char> stable(outcome_of.size(), true);
  std::int64_t stride = 1;
  for (const auto& owned : game.owners) {
    execution.checkpoint();
    std::vector<double> profits;
    double largest = 0;
    for (const Outcome* outcome : outcomes.list()) {
      double& profit = profits.emplace_back(0);
      for (const int station : owned) {
        if (outcome->cause[station] == kOnAir) continue;
        const double payout = game.volumes[station] * clock.price(outcome->cause[station]);
        profit += payout - game.values[station];
        largest = std::max(largest, payout);
      }
    }
    const std::int64_t block = stride * choices(game, owned);
    for (std::int64_t start = 0; start < std::ssize(stable); start += block) {
      for (std::int64_t first = start; first < start + stride; ++first) {
        double best = -std::numeric_limits<double>::infinity();
        for (auto at = first; at < start + block; at += stride) {
          best = std::max(best, profits[outcome_of[at]]);
        }
        for (auto at = first; at < start + block; at += stride) {
          if (profits[outcome_of[at]] < best - kRounding * largest) stable[at] = false;
        }
      }
    }
    stride = block;
  }
  return stable;
}

}  // namespace

Equilibria find_equilibria(DescendingClock& clock, const Game& game, const Execution& execution) {
  const std::int64_t profiles = count_profiles(game, clock.stations());
  const Outcome naive = clock.run();
  if (naive.opening != Status::kFeasible || game.owners.empty()) return {{naive}, {}, {}};

  StationSet checked(clock.stations(), game.checked);
  for (const auto& owned : game.owners) {
    for (const int station : owned) checked.insert(station);
  }
  Outcomes outcomes;
  std::vector<std::int32_t> outcome_of{outcomes.number(naive)};
  for (std::int64_t profile = 1; profile < profiles; ++profile) {
    execution.checkpoint();
    const StationSet withheld = withheld_in(profile, game, clock.stations());
    outcome_of.push_back(outcomes.number(clock.run(withheld, checked, naive)));
  }

  const auto stable = stable_profiles(clock, game, outcomes, outcome_of, execution);
  Equilibria equilibria;
  Outcomes kept;
  kept.number(naive);
  for (std::int64_t profile = 0; profile < profiles; ++profile) {
    if (!stable[profile]) continue;
    equilibria.profiles.push_back(profile);
    equilibria.outcome_of.push_back(kept.number(*outcomes.list()[outcome_of[profile]]));
  }
  for (const Outcome* outcome : kept.list()) equilibria.outcomes.push_back(*outcome);
  return equilibria;
}

}  // namespace bidwave::reverse
