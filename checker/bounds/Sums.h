// Linear sums over a frame's values and over cells of memory.
#pragma once

#include "checker/bounds/Spots.h"

namespace psi::bounds {

struct Variable {
  enum class Kind : uint8_t {
    Value,  ///< a pointer counts as its address
    Cell,   ///< as it is at the sum's place
    Result, ///< of the callee that is being entered
    Input,  ///< the bytes that can still be read
  };
  Kind kind = Kind::Value;
  uint32_t index = 0;

  friend auto operator<=>(const Variable &, const Variable &) = default;
};

class Sum {
public:
  using Part = std::pair<Variable, int64_t>;

  Sum() = default;
  explicit Sum(Variable variable) : parts_{{variable, 1}} {}
  /// Of an operand, which may be a constant.
  static Sum of(const Frame &frame, ir::ValueId value);

  llvm::ArrayRef<Part> parts() const { return parts_; }
  int64_t constant() const { return constant_; }
  int64_t operator[](Variable variable) const;
  /// A sum that has grown too large or too long means nothing, nor does any that is made from it.
  bool isLost() const { return isLost_; }

  Sum &add(const Sum &other, Number factor = 1);
  Sum &add(Number constant);
  Sum &replace(Variable variable, const Sum &value);

  friend bool operator<(const Sum &a, const Sum &b) {
    return std::tie(a.constant_, a.parts_) < std::tie(b.constant_, b.parts_);
  }
  friend bool operator==(const Sum &, const Sum &) = default;

private:
  int64_t checked(Number value);

  llvm::SmallVector<Part, 4> parts_; ///< by rising variable
  int64_t constant_ = 0;
  bool isLost_ = false;
};

/// What the arithmetic gives if it does not wrap; nothing unless it is linear.
std::optional<Sum> definitionOf(const Frame &frame, ir::ValueId value);
/// Through casts that keep the value unless it overflows.
ir::ValueId withoutCasts(const Frame &frame, ir::ValueId value);
/// Through casts that keep every value.
ir::ValueId withoutWidening(const Frame &frame, ir::ValueId value);
/// A sum that is not negative when the block is left for this successor.
std::optional<Sum> marginOf(const Frame &frame, ir::BlockId block, ir::BlockId successor);

} // namespace psi::bounds
