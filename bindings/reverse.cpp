#include "bindings.hpp"
#include "reverse/stage.hpp"
#include "reverse/supply_reduction.hpp"

namespace bidwave {
namespace {

// A solver written in Python. It takes the GIL for each call.
class PythonSolver : public reverse::SatSolver {
 public:
  explicit PythonSolver(py::handle solver) : solver_(solver) {}

  void restart(int slot) override {
    const py::gil_scoped_acquire gil;
    solver_.attr("restart")(slot);
  }

  void add(int slot, const std::vector<int>& clauses) override {
    const py::gil_scoped_acquire gil;
    const py::object add = solver_.attr("adder")(slot);
    for (auto first = clauses.begin(); first != clauses.end();) {
      const auto end = std::find(first, clauses.end(), 0);
      py::tuple clause(end - first);
      for (std::size_t at = 0; first != end; ++first) clause[at++] = py::int_(*first);
      add(clause);
      ++first;
    }
  }

  std::pair<reverse::Status, int> solve(int slot, const std::vector<int>& assumptions,
                                        int conflicts) override {
    const py::gil_scoped_acquire gil;
    return solver_.attr("solve")(slot, assumptions, conflicts)
        .cast<std::pair<reverse::Status, int>>();
  }

  std::vector<int> model(int slot) override {
    const py::gil_scoped_acquire gil;
    return solver_.attr("model")(slot).cast<std::vector<int>>();
  }

  std::vector<int> failed(int slot, const std::vector<int>& assumptions) override {
    const py::gil_scoped_acquire gil;
    return solver_.attr("failed")(slot, assumptions).cast<std::vector<int>>();
  }

 private:
  py::handle solver_;
};

}  // namespace

void bind_reverse(py::module_ module) {
  using namespace reverse;
  using namespace py::literals;

  module.attr("MAX_CHANNELS") = kMaxChannels;
  module.attr("MAX_CHANNEL_NUMBER") = kMaxChannelNumber;
  module.attr("MAX_STATIONS") = kMaxStations;
  module.attr("MAX_PROFILES") = kMaxProfiles;
  module.attr("AT_OPENING") = kAtOpening;
  module.attr("ON_AIR") = kOnAir;

  py::enum_<Status>(module, "Status")
      .value("feasible", Status::kFeasible)
      .value("infeasible", Status::kInfeasible)
      .value("unknown", Status::kUnknown);

  py::enum_<Means>(module, "Means")
      .value("cache", Means::kCache)
      .value("fit", Means::kFit)
      .value("repair", Means::kRepair)
      .value("clique", Means::kClique)
      .value("sweep", Means::kSweep)
      .value("solver", Means::kSolver)
      .value("none", Means::kNone);

  py::class_<Budget>(module, "Budget")
      .def(py::init<std::int64_t, std::int64_t, std::int64_t>(), "conflicts"_a, "steps"_a,
           "states"_a);

  py::class_<Interference>(module, "Interference")
      .def(py::init([](int stations, IdsView channels, IdMatrixView domains, IdMatrixView bans,
                       const Execution& execution) {
        const py::gil_scoped_release release;
        return Interference(stations, channels, domains, bans, execution);
      }))
      .def("linked_pairs", &linked_pairs, WithoutGil());

  py::class_<Game>(module, "Game")
      .def(py::init<std::vector<std::vector<int>>, bool, std::vector<int>, Vector, Vector>(),
           "owners"_a, "remedy"_a, "checked"_a, "values"_a, "volumes"_a);

  py::class_<Outcome>(module, "Outcome")
      .def_readonly("opening", &Outcome::opening)
      .def_readonly("cause", &Outcome::cause)
      .def_readonly("undecided", &Outcome::undecided);

  py::class_<Equilibria>(module, "Equilibria")
      .def_readonly("outcomes", &Equilibria::outcomes)
      .def_readonly("profiles", &Equilibria::profiles)
      .def_readonly("outcome_of", &Equilibria::outcome_of);

  py::class_<Tally>(module, "Tally")
      .def_readonly("checks", &Tally::checks)
      .def_readonly("freezes", &Tally::freezes)
      .def_readonly("undecided", &Tally::undecided);

  module.def("check_sets",
             [](const Interference& interference, const std::vector<std::vector<int>>& sets,
                py::handle python_solver, Budget budget, const Execution& execution) {
               const py::gil_scoped_release release;
               PythonSolver solver(python_solver);
               Checker checker(interference, solver, budget, execution);
               return check_sets(checker, sets);
             });

  module.def("run_stage", [](const Interference& interference, VectorView bids,
                             double opening_price, const std::vector<int>& staying,
                             py::handle python_solver, Budget budget, const Execution& execution) {
    const py::gil_scoped_release release;
    PythonSolver solver(python_solver);
    Checker checker(interference, solver, budget, execution);
    return run_stage(checker, bids, opening_price, staying);
  });

  module.def("run_auctions", [](const Interference& interference, VectorView bids,
                                double opening_price, const Game& game, py::handle python_solver,
                                Budget budget, const Execution& execution) {
    const py::gil_scoped_release release;
    PythonSolver solver(python_solver);
    Checker checker(interference, solver, budget, execution);
    DescendingClock clock(checker, bids, opening_price);
    Equilibria equilibria = find_equilibria(clock, game, execution);
    return std::pair(std::move(equilibria), clock.tally());
  });
}

}  // namespace bidwave
