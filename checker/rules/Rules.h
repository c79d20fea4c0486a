// The rules: their names, what they stand for, and sets of them.
#pragma once

#include "checker/ir/Module.h"

#include <llvm/ADT/ArrayRef.h>
#include <llvm/ADT/StringRef.h>
#include <llvm/Support/Error.h>

namespace psi::rules {

enum class Rule : uint8_t {
  Assert,
  OutOfBounds,
  StringOverflow,
  UnterminatedString,
  FormatString,
  InvalidArgument,
  NullDereference,
  DivisionByZero,
  SignedOverflow,
  InvalidShift,
  UninitializedRead,
  UseAfterFree,
  DoubleFree,
  InvalidFree,
  MemoryLeak,
  ResourceLeak,
  DoubleLock,
  UnlockUnheld,
  LockLeak,
  UnionTag,
  PrivilegedExec,
  InfiniteLoop,
};
constexpr unsigned RuleCount = static_cast<unsigned>(Rule::InfiniteLoop) + 1;

struct RuleInfo {
  Rule rule;
  llvm::StringRef name;
  llvm::ArrayRef<unsigned> cwes;
  llvm::StringRef securitySeverity; ///< from "0.0" to "10.0", as SARIF's property of that name
  llvm::StringRef shortDescription;
  llvm::StringRef fullDescription;
  llvm::StringRef help; ///< how to mend a finding
};

/// In the order of the enumeration.
llvm::ArrayRef<RuleInfo> allRules();
const RuleInfo &infoOf(Rule rule);
std::optional<Rule> ruleNamed(llvm::StringRef name);

inline Rule ruleOf(const ir::CheckInfo &check) { return static_cast<Rule>(check.rule); }

class RuleSet {
public:
  static RuleSet all() {
    RuleSet set;
    set.bits_ = (1U << RuleCount) - 1;
    return set;
  }

  /// Applies a comma-separated list of globs to `start`, from left to right; a leading '-' removes rules.
  /// A glob that matches no rule is an error.
  static llvm::Expected<RuleSet> parse(llvm::StringRef list, RuleSet start);

  bool has(Rule rule) const { return (bits_ & bitOf(rule)) != 0; }
  void add(Rule rule) { bits_ |= bitOf(rule); }
  void remove(Rule rule) { bits_ &= ~bitOf(rule); }
  bool empty() const { return bits_ == 0; }
  /// The names, joined by commas.
  std::string text() const;

  friend bool operator==(RuleSet, RuleSet) = default;

private:
  static uint32_t bitOf(Rule rule) { return 1U << static_cast<unsigned>(rule); }

  uint32_t bits_ = 0;
};

} // namespace psi::rules
