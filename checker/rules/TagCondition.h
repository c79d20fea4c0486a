// The `when` of a union setting: a C expression over a struct's members, enumerators and integers.
#pragma once

#include "checker/rules/Planter.h"

namespace psi::rules {

/// The fields that lead from a struct to one of its members, unnamed ones included.
using MemberPath = llvm::SmallVector<ir::FieldId, 3>;

/// Follows names joined by dots.
std::optional<MemberPath> findMember(const ir::Module &module, ir::RecordId record, llvm::StringRef path);

class TagCondition {
public:
  /// With NoId for `record`, only the syntax is checked.
  static llvm::Expected<TagCondition> parse(const ir::Module &module, ir::RecordId record,
                                            llvm::StringRef text);

  /// A name in it that is neither a member nor an enumerator. If there is one, it cannot be emitted.
  const std::string &unknownName() const { return unknownName_; }

  /// The condition, as a boolean, of the struct at `record`.
  ir::ValueId emit(Planter &planter, ir::ValueId record) const;

private:
  class Parser;

  /// A Constant, a Load of a member, or an operation on earlier nodes.
  struct Node {
    ir::Op op = ir::Op::Constant;
    ir::Wide value = 0;
    MemberPath member;
    size_t left = 0;
    size_t right = 0;
  };

  std::vector<Node> nodes_; ///< the last is the root
  std::string unknownName_;
};

} // namespace psi::rules
