#include "reverse/tight_cliques.hpp"

#include <algorithm>
#include <map>

namespace bidwave::reverse {
namespace {

constexpr int kMostListed = 5000;
constexpr int kMostSpare = 3, kFewestMembers = 4;

// Cliques that differ in this many members are as unlike as any.
constexpr int kUnlike = 4;

class CliqueList {
 public:
  explicit CliqueList(const Interference& interference)
      : interference_(interference), apart_(exclusions(interference)) {
    extend(0, first_few(std::min(interference.stations(), kCliqueStations)), 0);
  }

  const std::map<Members, ChannelSet>& found() const { return found_; }

 private:
  void extend(Members clique, Members candidates, Members done) {
    if (!candidates && !done) record(clique);
    if (!candidates || ++nodes_ > kMostListed) return;
    for (auto rest = branches(apart_, candidates, done); rest; rest &= rest - 1) {
      const int station = lowest(rest);
      extend(clique | only(station), candidates & apart_[station], done & apart_[station]);
      candidates &= ~only(station);
      done |= only(station);
    }
  }

  // The members with the narrowest domains may be tighter than the whole clique.
  void record(Members clique) {
    domains_.clear();
    for (auto rest = clique; rest; rest &= rest - 1) {
      domains_.push_back(interference_.domain(lowest(rest)));
    }
    std::ranges::sort(domains_, {}, [](ChannelSet own) { return std::pair(size_of(own), own); });
    ChannelSet channels = 0;
    for (const ChannelSet domain : domains_) {
      if (!(domain & ~channels)) continue;
      if (domain != (channels | domain)) record_within(clique, domain);
      record_within(clique, channels |= domain);
    }
  }

  void record_within(Members clique, ChannelSet channels) {
    TightClique part{0, channels};
    for (auto rest = clique; rest; rest &= rest - 1) {
      if (!(interference_.domain(lowest(rest)) & ~channels)) part.members |= only(lowest(rest));
    }
    if (part.spare() <= kMostSpare && size_of(part.members) >= kFewestMembers) {
      found_.emplace(part.members, channels);
    }
  }

  const Interference& interference_;
  StationGraph apart_;
  std::map<Members, ChannelSet> found_;
  std::vector<ChannelSet> domains_;
  int nodes_ = 0;
};

}  // namespace

std::vector<TightClique> tight_cliques(const Interference& interference, std::size_t count) {
  struct Candidate {
    TightClique clique;
    int unlike = kUnlike;  // the nearest chosen clique
  };
  std::vector<Candidate> candidates;
  const CliqueList list(interference);
  for (const auto& [members, channels] : list.found()) candidates.push_back({{members, channels}});

  std::vector<TightClique> chosen;
  const auto cost = [](const Candidate& one) { return 2 * one.clique.spare() - one.unlike; };
  while (chosen.size() < count && !candidates.empty()) {
    const TightClique best = std::ranges::min_element(candidates, {}, cost)->clique;
    chosen.push_back(best);
    std::erase_if(candidates, [&](const Candidate& one) {
      return one.clique.channels == best.channels && !(one.clique.members & ~best.members);
    });
    for (Candidate& one : candidates) {
      one.unlike = std::min(one.unlike, size_of(one.clique.members ^ best.members));
    }
  }
  return chosen;
}

}  // namespace bidwave::reverse
