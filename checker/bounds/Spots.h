// Pointers as access paths, so that a function and its callees can speak of one cell without being inlined.
// Two paths are taken for different memory unless they name the same member: this assumes distinct pointers.
#pragma once

#include "checker/bounds/Oracle.h"

#include <llvm/ADT/BitVector.h>
#include <llvm/ADT/StringRef.h>

#include <deque>
#include <map>

namespace psi::bounds {

using ObjectId = uint32_t;
using CellId = uint32_t;

/// Where a pointer points.
struct Spot {
  ObjectId object = NoId;        ///< NoId if no path leads there
  std::optional<int64_t> offset; ///< nothing if it varies
  ir::FieldId field = NoId;      ///< the innermost member on the way
  uint32_t spelling = NoId;
  int64_t low = INT64_MIN; ///< with `high`: the member array that it stays in
  int64_t high = INT64_MAX;

  bool isExact() const { return object != NoId && offset; }
};

struct Cell {
  Spot at;
  ir::Type type;
  program::ValueRef access; ///< one that reads or writes it
};

/// A function that runs with certain pointers.
struct Frame {
  const ir::Function &code;
  ir::FunctionId id = NoId;
  const symbolic::Body *body = nullptr; ///< only of the function that is being analysed
  llvm::SmallVector<Spot, 4> arguments;
  uint32_t index = 0;
  llvm::DenseMap<ir::ValueId, Spot> spots{};

  const ir::Instruction &operator[](ir::ValueId value) const { return code.values[value]; }
  program::ValueRef originOf(ir::ValueId value) const {
    return body ? body->originOf(value) : program::ValueRef{id, value};
  }
};

/// A Store, Copy, Fill or Overwrite.
struct Write {
  Spot to;
  std::optional<int64_t> bytes;
};

/// The load lies in this block, and nothing after it there may write memory.
bool isUnchangedSince(const Frame &frame, const ir::Block &block, ir::ValueId load);

class Spots {
public:
  /// For following the turns of the loop at `head` alone, where a path may have changed since a pointer from
  /// before the loop was loaded; with NoId, for following the function from its entry.
  explicit Spots(Oracle &oracle, SegmentId head = NoId);

  Frame &top() { return frames_.front(); }
  /// Null if the call does not fit the callee.
  Frame *frameFor(Frame &caller, ir::ValueId call, ir::FunctionId callee);

  Spot spotOf(Frame &frame, ir::ValueId pointer);
  Write writeOf(Frame &frame, ir::ValueId write);
  /// Of a Load or a Store; NoId unless it is a plain access at the end of a path.
  CellId cellOf(Frame &frame, ir::ValueId access);
  CellId cellAt(const Cell &cell);
  const Cell &operator[](CellId id) const { return cells_[id]; }

  enum class Overlap : uint8_t {
    None,
    Whole,
    Part,
    Namesake, ///< the same member by another path: all of the cell, or none
  };
  Overlap overlapOf(const Write &write, CellId cell) const;

  /// The global that the spot lies in, or NoId.
  ir::SymbolId globalAt(const Spot &spot) const;
  /// The cell, and then the pointers that lead to it.
  llvm::SmallVector<CellId, 4> pathTo(CellId cell) const;
  /// The cell lies in the object, or a pointer on the way to it does.
  bool leadsTo(ObjectId object, CellId cell) const;
  /// The paths to the two may start at one variable or value.
  bool sharesRoot(ObjectId object, CellId cell) const;
  bool startsAtGlobal(CellId cell) const;
  /// The call may write the cell or a pointer on the way to it, by whatever path.
  bool mayWrite(program::ValueRef call, CellId cell) const;
  /// None of the writes changes a pointer on the way to the cell, so its path always means the same memory.
  bool isSteady(CellId cell, llvm::ArrayRef<Write> writes) const;
  /// As the source would write it, from a parameter or a global; else empty.
  std::string spell(CellId cell) const { return textOf(cells_[cell].at.spelling); }

private:
  struct Object {
    CellId holder = NoId; ///< of the pointer to it
    ir::SymbolId symbol = NoId;
    unsigned depth = 0;
    bool isVariable = false;
    llvm::SmallVector<Spot, 0> choices; ///< if it stands for any of these, and so has no cells
  };
  /// A member of what `whole` spells, or else what that points to; without a whole, the name itself.
  struct Spelling {
    uint32_t whole = NoId;
    ir::FieldId member = NoId;
    llvm::StringRef name;
    ir::RecordId record = NoId; ///< that it is declared as
  };

  Spot find(Frame &frame, ir::ValueId pointer);
  Spot findAmongChoices(Frame &frame, ir::ValueId choice);
  ObjectId rootOf(ObjectId object) const;
  uint32_t spellMember(uint32_t whole, ir::FieldId member);
  Spot startOf(std::pair<ir::Op, uint32_t> key, const Object &object, uint32_t spelling);
  uint32_t add(const Spelling &spelling);
  std::string textOf(uint32_t id) const;

  const program::Program &program_;
  const ir::Module &module_;
  const bool startsAtLoop_;
  llvm::BitVector isFixed_; ///< by value of the top frame: it is computed outside the loop, or outside all
  std::deque<Frame> frames_;
  std::map<std::vector<int64_t>, uint32_t> frameIds_;
  std::vector<Object> objects_;
  std::map<std::pair<ir::Op, uint32_t>, ObjectId> objectIds_; ///< by symbol, top value, or holder
  std::deque<Cell> cells_;
  std::map<std::pair<ObjectId, int64_t>, CellId> cellIds_;
  std::vector<Spelling> spellings_;
  unsigned depth_ = 0;
};

} // namespace psi::bounds
