// What holds of the whole linked program, whatever the path: who calls whom, and who may touch which memory.
#pragma once

#include "checker/ir/Module.h"

#include <llvm/ADT/ArrayRef.h>

#include <memory>

namespace psi::program {

struct Options {
  bool wholeProgram = false;
  bool readEveryFile = true;        ///< no file of the build was left out or failed to compile
  std::vector<std::string> entries; ///< functions called from outside even in a whole program
  std::vector<std::string> opaque;  ///< structs that only analysed code builds and changes

  /// Unseen code can name it.
  bool exports(const ir::Symbol &symbol) const {
    return !wholeProgram && (symbol.linkage == ir::Linkage::External ||
                             (symbol.linkage == ir::Linkage::Hidden && !readEveryFile));
  }
};

struct ValueRef {
  ir::FunctionId function = ir::NoId;
  ir::ValueId value = ir::NoId;

  friend auto operator<=>(const ValueRef &, const ValueRef &) = default;
};

struct CallTargets {
  llvm::SmallVector<ir::FunctionId, 1> functions;
  bool unseen = false; ///< code that psi cannot see may be called too
};

/// The memory that an access may touch, in terms that mean the same in every function.
struct Place {
  uint32_t region = ir::NoId;   ///< opaque; NoId for anywhere
  ir::FieldId field = ir::NoId; ///< the innermost member that the access names or indexes
  ir::Type type;                ///< void for bytes of any type, and when effective-type rules do not apply

  friend bool operator==(const Place &, const Place &) = default;
};

/// What a call may do with the object that one argument points into, through that argument.
struct ArgumentUse {
  bool written = true;
  bool kept = true; ///< the pointer may outlive the call: stored, returned, or turned into an integer
  bool released = true;
};

/// A range that an integer always lies in, or for a pointer [1, 1] when it is never null.
struct Range {
  ir::Wide low = 0;
  ir::Wide high = 0;
};

/// What a function does with input, itself or in the functions that it calls by name.
struct StreamUse {
  bool reads = false;
  bool rereads = false; ///< it may put input back, or seek
};

/// What a member or a global is to the code that reads input.
enum class StreamRole : uint8_t {
  None,
  Holder, ///< an integer that gets what was read, or what a reader made of it: a character, a token, a flag
  Cursor, ///< a pointer through the bytes that a callback of unseen code has handed over
};

/// Immutable once built, so any thread may ask. A `call` is a Call or an Opaque.
class Program {
public:
  /// The module is linked, with models expanded and checks planted, and must outlive this.
  Program(const ir::Module &module, const Options &options);
  ~Program();

  const ir::Module &module() const;

  /// Unseen code may call it, with any arguments.
  bool isEntry(ir::FunctionId function) const;
  /// The entry points, without those that only a crowded points-to set has made one, as far as psi can tell.
  std::vector<ir::FunctionId> entriesForWitnesses() const;
  /// It is a `main` that nothing calls and before which nothing runs, so globals are as initialised.
  bool startsProgram(ir::FunctionId function) const;
  const CallTargets &targets(ValueRef call) const;
  llvm::ArrayRef<ValueRef> callers(ir::FunctionId function) const;
  /// The strongly connected components of the call graph, callees first. Calls made by unseen code are no
  /// edges.
  llvm::ArrayRef<std::vector<ir::FunctionId>> components() const;
  bool isRecursive(ir::FunctionId function) const;
  bool mayReturn(ValueRef call) const;

  /// The call, or one below it, may run code that psi cannot see, or let other threads' writes be seen.
  bool mayRunUnseenCode(ValueRef call) const;

  /// What a Load reads, or what a Store, Copy, Fill or Overwrite writes.
  Place placeOfAccess(ValueRef access) const;
  /// Any bytes that can be reached from the pointer within its bounds.
  Place placeOfBytes(ValueRef pointer) const;
  bool mayOverlap(const Place &a, const Place &b) const;

  /// Whether the two may lie in one object, overlapping or not.
  bool mayBeSameObject(const Place &a, const Place &b) const;

  /// Whether the call, with all that it calls, may write there and then return. Objects that the call makes
  /// do not count.
  bool mayWrite(ValueRef call, const Place &place) const;
  bool mayRelease(ValueRef call, const Place &place) const;
  /// With a place: of an address in the objects that it may lie in.
  bool maySetGhost(ValueRef call, ir::Ghost slot, const Place &place = {}) const;
  ArgumentUse useOf(ValueRef call, unsigned argument) const;

  /// The global is defined, and nothing can write it.
  bool keepsInitialValue(ir::SymbolId symbol) const;
  /// Some pointer other than the global's own name may point into it.
  bool isAddressTaken(ir::SymbolId symbol) const;
  /// Every instruction that may write there, or nothing if unseen code may. It takes time linear in the
  /// program. `Place{NoId, field}` is that member of every struct.
  std::optional<std::vector<ValueRef>> writersOf(const Place &place) const;
  /// What every value that the Load can read has in common, where psi sees all writers.
  std::optional<Range> rangeOfLoad(ValueRef load) const;

  StreamUse streamUseOf(ir::FunctionId function) const;
  /// Of the member, or if that is NoId of the global.
  StreamRole streamRoleOf(ir::FieldId field, ir::SymbolId symbol) const;

private:
  struct Facts;
  std::unique_ptr<const Facts> facts_;
};

} // namespace psi::program
