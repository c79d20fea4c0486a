// A record of what some work asked of the Program. A later run asks again, and skips the work if the answers
// are the same. So every method of Program notes its question, and reuse/Answers.cpp repeats it.
#pragma once

#include "checker/program/Program.h"

namespace psi::program {

struct Question {
  /// Named after Program's methods, but for the first two.
  enum class Kind : uint8_t {
    Code, ///< the function's IR was read
    Own,  ///< `detail` means something to the asker, who also gives the answer
    // Of a function.
    IsEntry,
    StartsProgram,
    Callers,
    IsRecursive,
    StreamUseOf,
    // Of an instruction.
    Targets,
    MayReturn,
    MayRunUnseenCode,
    PlaceOfAccess,
    PlaceOfBytes,
    MayWrite,
    MayRelease,
    MaySetGhost,
    UseOf,
    RangeOfLoad,
    // Of places.
    MayOverlap,
    MayBeSameObject,
    WritersOf,
    StreamRoleOf,
    // Of a symbol.
    KeepsInitialValue,
    IsAddressTaken,
    // Of the whole program.
    Components,
  };

  Kind kind = Kind::Code;
  ValueRef at;
  Place place;
  Place other;
  uint32_t detail = 0;
  ir::SymbolId symbol = ir::NoId;

  friend bool operator==(const Question &, const Question &) = default;
};

/// Gathers the questions that this thread asks while it lives. An inner one hides the outer.
class Recording {
public:
  /// One that is not on only hides the outer one.
  explicit Recording(bool isOn = true) : isOn_(isOn), outer_(std::exchange(current(), this)) {}
  Recording(const Recording &) = delete;
  ~Recording() { current() = outer_; }

  static void note(const Question &question) {
    if (Recording *recording = current(); recording && recording->isOn_)
      recording->add(question);
  }

  /// Each once, in the order in which they were first asked.
  const std::vector<Question> &questions() const { return questions_; }

private:
  /// The Program is shared by all workers, so it cannot hold this.
  static Recording *&current() {
    thread_local Recording *recording = nullptr; // NOLINT(cppcoreguidelines-avoid-non-const-global-variables)
    return recording;
  }
  void add(const Question &question);
  uint32_t &slotOf(const Question &question);

  const bool isOn_;
  Recording *const outer_;
  std::vector<Question> questions_;
  std::vector<uint32_t> slots_; ///< a hash table of positions in `questions_`
};

} // namespace psi::program
