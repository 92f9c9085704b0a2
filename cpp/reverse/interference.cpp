#include "reverse/interference.hpp"

#include <algorithm>
#include <array>
#include <map>

namespace bidwave::reverse {
namespace {

// For each offset from -2 to 2, the peer's channels from which it bans the station that far away.
using Bans = std::array<ChannelSet, 2 * kMaxOffset + 1>;

struct Ban {
  int peer, low, high, offset;  // low and high are the peer's channel numbers
};

std::vector<std::vector<Ban>> bans_by_station(int stations, IdMatrixView bans) {
  require(bans.cols() == 5, "a ban has five columns");
  require(all_within(bans.leftCols(2), 0, stations), "a ban names an unknown station");
  require(all_within(bans.middleCols(2, 2), 0, 2 * kMaxChannelNumber) &&
              all_within(bans.col(4), -kMaxOffset, kMaxOffset + 1),
          "a ban's channels are out of range");
  std::vector<std::vector<Ban>> lists(stations);
  for (Index at = 0; at < bans.rows(); ++at) {
    const auto row = bans.row(at);
    if (row[0] == row[1]) continue;
    lists[row[0]].push_back({row[1], row[2] + row[4], row[3] + row[4], -row[4]});
    lists[row[1]].push_back({row[0], row[2], row[3], row[4]});
  }
  return lists;
}

// Turns channel numbers into positions among the usable channels.
class Band {
 public:
  explicit Band(IdsView numbers) : numbers_(numbers.data(), numbers.data() + numbers.size()) {
    require(numbers.size() >= 1 && numbers.size() <= kMaxChannels, "use from 1 to 64 channels");
    require(all_within(numbers, 0, kMaxChannelNumber + 1) &&
                std::ranges::adjacent_find(numbers_, std::greater_equal{}) == numbers_.end(),
            "channel numbers must rise, from 0 to 9999");
    for (const int number : numbers_) {
      auto& row = shifted_.emplace_back();
      for (int offset = -kMaxOffset; offset <= kMaxOffset; ++offset) {
        row[offset + kMaxOffset] = between(number + offset, number + offset);
      }
    }
  }

  ChannelSet between(int low, int high) const {
    const auto below = [&](auto end) {
      return first_few(static_cast<int>(end - numbers_.begin()));
    };
    return below(std::ranges::upper_bound(numbers_, high)) &
           ~below(std::ranges::lower_bound(numbers_, low));
  }

  ChannelSet blocked(const Bans& bans, int peer_channel) const {
    ChannelSet channels = 0;
    for (std::size_t slot = 0; slot < bans.size(); ++slot) {
      if (bans[slot] & only(peer_channel)) channels |= shifted_[peer_channel][slot];
    }
    return channels;
  }

 private:
  std::vector<int> numbers_;
  std::vector<Bans> shifted_;
};

}  // namespace

Interference::Interference(int stations, IdsView channels, IdMatrixView domains, IdMatrixView bans,
                           const Execution& execution)
    : channels_(static_cast<int>(channels.size())) {
  require(stations >= 0 && stations <= kMaxStations, "there are too many stations");
  require(domains.cols() == 2 && all_within(domains.col(0), 0, stations),
          "a domain names an unknown station");
  const Band band(channels);
  domains_.resize(stations);
  for (Index row = 0; row < domains.rows(); ++row) {
    domains_[domains(row, 0)] |= band.between(domains(row, 1), domains(row, 1));
  }

  std::vector<ChannelSet> patterns;
  std::map<Bans, std::int32_t> known;
  auto lists = bans_by_station(stations, bans);
  for (int station = 0; station < stations; ++station) {
    execution.checkpoint();
    auto list = std::move(lists[station]);
    std::ranges::sort(list, {}, &Ban::peer);
    for (auto ban = list.begin(); ban != list.end();) {
      const int peer = ban->peer;
      Bans merged{};
      for (; ban != list.end() && ban->peer == peer; ++ban) {
        merged[ban->offset + kMaxOffset] |= band.between(ban->low, ban->high);
      }
      int most = 0;
      bool spaced = true;
      for (auto rest = domains_[peer]; rest; rest &= rest - 1) {
        const auto lost = band.blocked(merged, lowest(rest)) & domains_[station];
        most = std::max(most, size_of(lost));
        const ChannelSet own = only(lowest(rest));
        spaced &= !((own >> 1 | own | own << 1) & domains_[station] & ~lost);
      }
      if (most == 0) continue;

      // Each table starts one place early, so that an unplaced peer needs no branch.
      require(patterns.size() < 2'000'000'000, "there are too many kinds of constraint");
      const auto [entry, fresh] =
          known.try_emplace(merged, static_cast<std::int32_t>(patterns.size() + 1));
      if (fresh) {
        patterns.push_back(0);
        for (int at = 0; at < channels_; ++at) patterns.push_back(band.blocked(merged, at));
      }
      const bool exclusive = (domains_[station] & domains_[peer] & ~merged[kMaxOffset]) == 0;
      links_.push_back({peer, entry->second, static_cast<std::int16_t>(most), exclusive, spaced});
    }
    starts_.push_back(links_.size());
  }
  patterns_ = std::make_shared<const std::vector<ChannelSet>>(std::move(patterns));
}

ChannelSet Interference::free_channels(int station, const Assignment& assignment) const {
  ChannelSet channels = domains_[station];
  for (const Link& link : links(station)) channels &= ~blocked(link, assignment[link.peer]);
  return channels;
}

Interference Interference::among(std::span<const int> members) const {
  std::vector<int> position(domains_.size(), -1);
  for (std::size_t at = 0; at < members.size(); ++at) position[members[at]] = static_cast<int>(at);

  Interference part;
  part.channels_ = channels_;
  part.patterns_ = patterns_;
  std::size_t most = 0, count = 0;
  for (const int station : members) most += std::min(links(station).size(), members.size());
  part.links_.resize(most + 1);
  part.domains_.reserve(members.size());
  part.starts_.reserve(members.size() + 1);
  for (const int station : members) {
    part.domains_.push_back(domains_[station]);
    for (Link link : links(station)) {
      link.peer = position[link.peer];
      part.links_[count] = link;
      count += link.peer >= 0;
    }
    part.starts_.push_back(count);
  }
  part.links_.resize(count);
  return part;
}

IdMatrix linked_pairs(const Interference& interference) {
  std::vector<std::int32_t> cells;
  for (int station = 0; station < interference.stations(); ++station) {
    for (const Link& link : interference.links(station)) {
      cells.insert(cells.end(), {station, link.peer});
    }
  }
  return Eigen::Map<const IdMatrix>(cells.data(), static_cast<Index>(cells.size() / 2), 2);
}

}  // namespace bidwave::reverse
