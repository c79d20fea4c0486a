// The rows of one run. The database stores them, and every output is rendered from them alone.
#pragma once

#include <llvm/ADT/StringRef.h>

#include <algorithm>
#include <array>
#include <optional>
#include <string>
#include <vector>

namespace psi::reports {

// The order of each enumeration is that of its public names.
enum class Verdict : uint8_t { Proved, Unproved, Failed };
enum class State : uint8_t { New, Unchanged, Suppressed };
enum class FunctionStatus : uint8_t { Analysed, Partial, Skipped };
enum class UnitStatus : uint8_t { Analysed, Cached, Skipped, Error };

constexpr std::array<const char *, 3> namesOf(Verdict) { return {"proved", "unproved", "failed"}; }
constexpr std::array<const char *, 3> namesOf(State) { return {"new", "unchanged", "suppressed"}; }
constexpr std::array<const char *, 3> namesOf(FunctionStatus) { return {"analysed", "partial", "skipped"}; }
constexpr std::array<const char *, 4> namesOf(UnitStatus) {
  return {"analysed", "cached", "skipped", "error"};
}

template <typename Enum> const char *nameOf(Enum value) { return namesOf(value)[static_cast<size_t>(value)]; }

template <typename Enum> std::optional<Enum> named(llvm::StringRef name) {
  const auto names = namesOf(Enum{});
  for (size_t i = 0; i < names.size(); ++i)
    if (name == names[i])
      return static_cast<Enum>(i);
  return std::nullopt;
}

struct File {
  std::string path; ///< relative to the source root where it lies under it, else absolute
  std::string text; ///< without a byte-order mark; empty if it could not be read
};

/// Line and byte column count from 1.
struct Position {
  uint32_t file = 0; ///< into Report::files
  uint32_t line = 1;
  uint32_t column = 1;

  friend auto operator<=>(const Position &, const Position &) = default;
};

struct Rule {
  std::string name;
  std::string summary;
  std::string description;
  std::string help;
  std::string cwes; ///< numbers, joined by commas
  std::string securitySeverity;
};

struct Step {
  Position position;
  std::string message;
};

struct Finding {
  std::string message;
  std::vector<Step> trace;
  std::string fingerprint;
  std::string context; ///< what a baseline recognises it by; see Fingerprint.h
  State state = State::New;
  std::string justification; ///< of a suppression
};

// Below, an empty string is NULL in the database.

struct Check {
  std::string rule;
  Verdict verdict = Verdict::Unproved;
  std::string reason;
  std::string requirement;
  std::string method;
  Position position;
  Position begin;
  Position end; ///< just past the expression
  std::string function;
  std::string expression;
  uint32_t argument = 0; ///< of a call: which argument is checked, from 1; else 0
  std::string unseen;    ///< the function without a body that stood in the way of a proof
  std::optional<Finding> finding;

  const char *level() const { return verdict == Verdict::Failed ? "error" : "warning"; }
};

struct Loop {
  Position position;
  std::string function;
  bool terminates = false;
  std::string bound;
  std::string complexity;
  std::optional<int64_t> maxIterations;
  std::string assumptions;
  std::string reason; ///< why there is no bound
};

struct Function {
  std::string name;
  Position position;
  uint32_t lastLine = 0;
  FunctionStatus status = FunctionStatus::Analysed;
  std::string complexity;
  double seconds = 0;
  std::string message; ///< why it is partial or skipped
};

struct Unit {
  std::string file; ///< as File::path
  UnitStatus status = UnitStatus::Analysed;
  std::string message;
};

struct Run {
  std::string started; ///< ISO 8601, in UTC
  double seconds = 0;
  std::string version;
  std::string arguments;
  std::string sourceRoot;
  bool hasBaseline = false;
  std::string shard;  ///< "I/N", or empty for a whole run
  std::string inputs; ///< a digest of the sources and settings, by which shards of one run know each other
};

/// Files are in the order of their paths, and the other rows in the order of their positions.
struct Report {
  Run run;
  std::vector<Rule> rules; ///< those that were on
  std::vector<File> files;
  std::vector<Check> checks;
  std::vector<Loop> loops;
  std::vector<Function> functions;
  std::vector<Unit> units;

  const std::string &pathOf(const Position &position) const { return files[position.file].path; }

  size_t count(Verdict verdict) const {
    return std::count_if(checks.begin(), checks.end(), [&](const Check &c) { return c.verdict == verdict; });
  }
  size_t count(State state) const {
    return std::count_if(checks.begin(), checks.end(),
                         [&](const Check &c) { return c.finding && c.finding->state == state; });
  }
  size_t count(UnitStatus status) const {
    return std::count_if(units.begin(), units.end(), [&](const Unit &unit) { return unit.status == status; });
  }
};

} // namespace psi::reports
