#include "reverse/reduction.hpp"

namespace bidwave::reverse {

Reduction reduce(const Interference& interference, std::span<const int> stations) {
  std::vector<char> present(interference.stations());
  for (const int station : stations) present[station] = true;

  Reduction reduction;
  const auto always_fits = [&](int station) {
    int spare = size_of(interference.domain(station));
    for (const Link& link : interference.links(station)) {
      spare -= present[link.peer] * link.most_blocked;
      if (spare <= 0) break;
    }
    return spare > 0;
  };
  std::vector<int> pending(stations.begin(), stations.end());
  while (!pending.empty()) {
    const int station = pending.back();
    pending.pop_back();
    if (!present[station] || !always_fits(station)) continue;
    present[station] = false;
    reduction.set_aside.push_back(station);
    for (const Link& link : interference.links(station)) {
      if (present[link.peer]) pending.push_back(link.peer);
    }
  }

  for (const int first : stations) {
    if (!present[first]) continue;
    present[first] = false;
    auto& component = reduction.components.emplace_back(1, first);
    for (std::size_t next = 0; next < component.size(); ++next) {
      for (const Link& link : interference.links(component[next])) {
        if (!present[link.peer]) continue;
        present[link.peer] = false;
        component.push_back(link.peer);
      }
    }
  }
  return reduction;
}

}  // namespace bidwave::reverse
