// A violation that a path has come to, before it is replayed.
#pragma once

#include "checker/witness/Path.h"
#include "checker/witness/Search.h"

namespace psi::witness {

struct Fault {
  enum class Kind : uint8_t {
    Check,   ///< the path stands at the Check
    Lost,    ///< an object or a descriptor is out of reach; the path has just passed `end`
    Held,    ///< the entry is about to return with a lock held
    Endless, ///< the path stands at the start of a turn
  };

  Kind kind = Kind::Check;
  const ir::Instruction *instruction = nullptr; ///< the Check or the Owe
  Term formula = smt::Terms::True;              ///< what makes it a fault
  Value subject;                                ///< the pointer or the descriptor in question, if any
  bool isDescriptor = false;
  const ir::Instruction *end = nullptr; ///< where a duty is broken
  EventId lastEvent = NoId;             ///< of the trace, if that ends before the path does
};

/// The witnesses from one entry point.
class Findings {
public:
  explicit Findings(Context &context) : context_(context) {}

  /// It is open, has no witness yet, and has not used up its replays.
  bool wants(ir::CheckId check) const;
  /// Keeps the fault if the interpreter confirms it under the state's values as changed by `model`.
  void submit(const State &state, const Model &model, const Fault &fault);
  size_t count() const { return witnesses_.size(); }

  /// A function took a lock at this instruction and returned without it.
  void noteUnlocked(const ir::Instruction *taken) { unlocked_[taken] = true; }
  /// The entry returns with the lock held. That is a leak if a function on its way releases it on another
  /// path.
  void suspect(const State &state, const Debt &debt);

  /// Once the search is over.
  std::vector<Witness> take();

private:
  Context &context_;
  std::vector<Witness> witnesses_;
  llvm::DenseMap<ir::CheckId, unsigned> replays_;
  llvm::DenseMap<const ir::Instruction *, bool> unlocked_;
  std::vector<std::pair<State, Debt>> suspects_;
};

} // namespace psi::witness
