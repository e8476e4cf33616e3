// Runs the library's latch, version and reclamation code under a checker of the C++ memory model.
#include <algorithm>
#include <cstdlib>
#include <fstream>
#include <iostream>
#include <iterator>
#include <map>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "scenarios.hpp"
#include "sites.hpp"
#include "support/command_line.hpp"

namespace crabtree::model {
namespace {

#ifdef CRABTREE_LONG_MODELS
constexpr unsigned random_executions = 200'000;
constexpr unsigned extra_preemptions = 1;
#else
constexpr unsigned random_executions = 20'000;
constexpr unsigned extra_preemptions = 0;
#endif

std::vector<scenario> every_scenario() {
  std::vector<scenario> all;
  for (const auto group : {latch_scenarios(), bias_scenarios(), version_scenarios(),
                           reclaim_scenarios(), attention_scenarios()}) {
    all.insert(all.end(), group.begin(), group.end());
  }
  return all;
}

bool passes(const scenario& what, const verdict& found) {
  if (found.failure.empty()) return true;
  std::cout << "FAILED " << what.name << ": " << found.failure << '\n' << found.history;
  return false;
}

bool check_scenarios() {
  bool ok = true;
  for (const scenario& each : every_scenario()) {
    const unsigned preemptions = each.preemptions + extra_preemptions;
    const verdict random = explore(each, {search::kind::random, random_executions});
    const verdict systematic = explore(each, {search::kind::systematic, preemptions});
    if (!passes(each, random) || !passes(each, systematic)) {
      ok = false;
      continue;
    }
    const auto goals = random.goals + systematic.goals;
    ok = ok && goals != 0;
    std::cout << (goals != 0 ? "ok " : "FAILED ") << each.name << ": " << random.executions
              << " random executions and all " << systematic.executions << " to preemption bound "
              << preemptions << "; in " << goals << ", " << each.goal << '\n';
  }
  return ok;
}

struct survey {
  std::map<std::size_t, std::vector<scenario>> scenarios_of_site;
  std::map<std::string, std::set<std::size_t>> orders_in_file;
};

// A site that no scenario passes would escape, so the sites are counted against the source text.
bool covers_source(const survey& found) {
  bool ok = true;
  for (const auto& [path, orders] : found.orders_in_file) {
    std::ifstream file(path);
    const std::string text(std::istreambuf_iterator<char>(file), {});
    std::size_t written = 0;
    for (const std::string_view order : {"memory_order_acq", "memory_order_release"}) {
      for (auto at = text.find(order); at != std::string::npos; at = text.find(order, at + 1)) {
        ++written;
      }
    }
    if (written == orders.size()) continue;
    std::cout << "FAILED " << path << " has " << written << " acquire and release orders, but the "
              << "scenarios pass " << orders.size() << '\n';
    ok = false;
  }
  return ok;
}

// Short searches of all the scenarios come first, since most weakenings fail early in some.
std::string first_failure(const std::vector<scenario>& candidates) {
  for (const unsigned executions : {300U, random_executions}) {
    for (const scenario& each : candidates) {
      const verdict found = explore(each, {search::kind::random, executions});
      if (found.failure.empty()) continue;
      return found.failure + " (" + std::string(each.name) + ", execution " +
             std::to_string(found.executions) + ")";
    }
  }
  return {};
}

bool check_weakenings() {
  survey found;
  for (const scenario& each : every_scenario()) {
    if (!passes(each, explore(each, {search::kind::random, 1000}))) return false;
    for (const site& passed : take_sites_passed()) {
      found.scenarios_of_site[passed.id].push_back(each);
      if (passed.begins_order) found.orders_in_file[passed.file].insert(passed.id);
    }
  }
  bool ok = covers_source(found);
  for (const auto& [id, candidates] : found.scenarios_of_site) {
    const std::string name = name_of(id);
    weaken(id);
    const std::string failure = first_failure(candidates);
    if (failure.empty()) {
      ok = false;
      std::cout << "FAILED " << name << " -> every scenario passes without it" << '\n';
    } else {
      std::cout << "caught " << name << " -> " << failure << '\n';
    }
  }
  return ok;
}

}  // namespace
}  // namespace crabtree::model

int main(int argc, char** argv) try {
  using namespace crabtree::model;
  std::cout << std::unitbuf;
  std::string check;
  CLI::App app("Checks the latch, version and reclamation code under the C++ memory model.",
               "memory_model");
  app.add_option("check", check,
                 "scenarios: every scenario must pass, and reach its goal\n"
                 "weakenings: taking away any one order, fence or wake-up must make one fail")
      ->required()
      ->check(CLI::IsMember({"scenarios", "weakenings"}));
  if (!crabtree::test::parse_flags(app, argc, argv)) return EXIT_SUCCESS;
  const bool ok = check == "scenarios" ? check_scenarios() : check_weakenings();
  return ok ? EXIT_SUCCESS : EXIT_FAILURE;
} catch (const std::exception& error) {
  std::cerr << "memory_model: " << error.what() << '\n';
  return crabtree::test::exit_status(error);
}
