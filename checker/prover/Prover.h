// Proves checks over the whole program. What it leaves open goes to the witness search.
#pragma once

#include "checker/reuse/Packed.h"
#include "checker/symbolic/Assumptions.h"

#include <functional>

namespace psi::symbolic {
struct Body;
class Encoding;
} // namespace psi::symbolic

namespace psi::reuse {
class Memo;
}

namespace psi::prover {

enum class Reason : uint8_t { Caller, Loop, Call, Memory, Arithmetic, Budget, Unsupported };

/// One of the conditions that a check consists of, in the user's terms.
struct Claim {
  enum class Status : uint8_t { Follows, Inductive, Open };

  std::string condition;
  Status status = Status::Open;   ///< within its function
  std::vector<std::string> facts; ///< those that it follows from; else what is known of its values
};

struct Outcome {
  bool proved = false;
  std::string method;             ///< when proved: constant, interval, zone, string, 1-SI, ..., callers
  Reason reason = Reason::Budget; ///< when not
  std::string requirement;        ///< what the function's inputs must satisfy, as C, where that is known
  ir::SymbolId unseenCallee = ir::NoId; ///< the function without a body that stood in the way
  std::vector<Claim> claims;            ///< only for Options::explain
};

struct FunctionOutcome {
  bool exhaustedBudget = false;
  double seconds = 0;
  std::string failure; ///< why its analysis was abandoned, if it was
  reuse::Packed inspected;
};

struct Options : symbolic::Assumptions {
  unsigned depth = 5; ///< of the deepest structural invariant
  unsigned workers = 1;
  uint64_t memoryBytes =
      uint64_t(4) << 30; ///< roughly, for encodings; beyond it they are made again when needed
  std::vector<ir::CheckId> explain;
  std::function<void(size_t done, size_t total)> progress; ///< called by one worker at a time
  /// Sees each function once its checks were tried, unless the cache has the result; so it may depend on
  /// nothing else and change nothing else. Workers call it at the same time.
  std::function<reuse::Packed(const symbolic::Body &, symbolic::Encoding &)> inspect;
  reuse::Memo *memo = nullptr; ///< recalls the work of earlier runs and of other shards
};

struct Results {
  std::vector<Outcome> checks;            ///< by CheckId
  std::vector<FunctionOutcome> functions; ///< by FunctionId
  uint64_t solverQueries = 0;
};

Results prove(const program::Program &program, const Options &options);

} // namespace psi::prover
