// The values that a bound may speak of, under the names that the source gives them.
#pragma once

#include "checker/bounds/Expression.h"
#include "checker/bounds/Turns.h"

#include <llvm/ADT/StringRef.h>

#include <map>

namespace psi::bounds {

/// A size that never exceeds this adds nothing to a class of complexity.
constexpr Number LargestFixedSize = 1 << 16;

/// `name@line` for each value that has a name: a variable, a path through members, or the function whose
/// result it is.
std::vector<std::string> spellValues(const ir::Module &module, const ir::Function &function);

class Names {
public:
  explicit Names(Oracle &oracle) : oracle_(oracle), values_(oracle.values), body_(oracle.body) {}

  /// For an input, or an atom that `definitionOf` has made.
  Limit symbolOf(Term atom);
  /// A sum that is zero, over the part and a new atom for a value that is named before the loop at `where`.
  Term definitionOf(Term part, SegmentId where);
  /// `strlen(p)`, `length(p)`, when the outermost loop at `where` starts. Elements lie `stride` bytes apart;
  /// 0 stands for a list. If that `isChanged` since the call, an input's name gets the loop's line.
  Limit measureOf(llvm::StringRef measure, const symbolic::Pointer &pointer, Number stride, SegmentId where,
                  bool isChanged);
  /// `length(i)`, of a list whose links are indices.
  Limit lengthFrom(Term index, SegmentId where);
  /// A loop, a product or a shift has computed it.
  bool mayOutgrowInputs(Term term) const;

private:
  struct Local {
    ir::ValueId value = NoId;
    std::string name;
    SegmentId segment = NoId;
    Term term = NoTerm; ///< an integer's value, or a pointer's address
    symbolic::Pointer pointer;
    Term atom = NoTerm;
  };

  std::vector<std::string> spellBody() const;
  void findLocals();
  bool takeFirstValue(Local &local) const;
  uint32_t lineOf(SegmentId head) const;
  bool isTaken(const std::string &name, Term meaning) const;
  bool isFixedAt(const Local &local, SegmentId where) const;
  /// The term itself, as a sum of symbols.
  Limit exactly(Term term, SegmentId where);
  Limit inputSymbol(Term atom);

  Oracle &oracle_;
  symbolic::Values &values_;
  const symbolic::Body &body_;
  std::optional<std::vector<Local>> locals_;
  std::map<Term, Limit> symbols_;
  std::map<std::string, Term> meanings_; ///< a name stands for one value, though a line may give it several
};

} // namespace psi::bounds
