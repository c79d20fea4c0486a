// Concrete values, and the objects that pointers lead to, with their ghost state.
#pragma once

#include "checker/interpreter/Bytes.h"
#include "checker/ir/Module.h"
#include "checker/ir/Observed.h"

#include <llvm/ADT/StringRef.h>

#include <deque>
#include <limits>
#include <memory>

namespace psi::interpreter {

using ObjectId = uint32_t;
constexpr ObjectId NullObject = 0;
/// What a pointer leads to when it was made from an integer that is no object's address.
constexpr ObjectId NoObject = 1;

struct Value {
  static constexpr int64_t Lowest = std::numeric_limits<int64_t>::min();
  static constexpr int64_t Highest = std::numeric_limits<int64_t>::max();

  ir::Wide bits = 0; ///< an integer within its type's range, a float's bits, or a pointer's offset
  ObjectId object = NullObject;
  int64_t low = Lowest; ///< the bounds that Narrow gave, as offsets
  int64_t high = Highest;

  Value moved(ir::Wide bytes) const { return {bits + bytes, object, low, high}; }
};

struct Object {
  ir::Wide address = 0;
  int64_t size = 0;
  uint64_t born = 0; ///< the machine's clock
  ir::Storage storage = ir::Storage::None;
  bool isLive = true;
  bool isWritable = true;
  bool isForeign = false; ///< made by unseen code: it has no ends, and all its bytes count as written
  ir::SymbolId symbol = ir::NoId;
  const ir::Instruction *maker = nullptr; ///< its Local or Allocate
};

class Memory {
public:
  Memory(const ir::Module &module, const ir::Target &target);

  /// A pointer to the start of a new, unwritten object.
  Value allocate(int64_t size, ir::Storage storage);
  Value allocateForeign(ir::Wide address);
  /// A writable copy of the text, with a NUL after it.
  Value allocateString(llvm::StringRef text, ir::Storage storage = ir::Storage::Library);
  /// A global starts as initialised; one that is only declared is foreign.
  Value addressOf(ir::SymbolId symbol);
  void release(ObjectId object);
  void revive(ObjectId object);

  size_t objectCount() const { return objects_.size(); }
  Object &operator[](ObjectId object) { return objects_[object]; }
  const Object &operator[](ObjectId object) const { return objects_[object]; }

  ir::Wide toInteger(const Value &pointer) const;
  Value toPointer(ir::Wide address) const;

  /// Bytes from the pointer to the end of its bounds.
  ir::Wide room(const Value &pointer) const;
  bool inBounds(const Value &pointer, ir::Wide bytes) const;
  /// The bytes lie in a live object, whatever the pointer's bounds. All that follows requires it.
  bool canAccess(const Value &pointer, ir::Wide bytes) const;

  Value load(const Value &pointer, ir::Type type) const;
  void store(const Value &pointer, ir::Type type, const Value &value);
  ir::Wide loadBits(const Value &pointer, ir::Type type, unsigned firstBit) const;
  void storeBits(const Value &pointer, ir::Type type, unsigned firstBit, ir::Wide value);
  void copy(const Value &to, const Value &from, int64_t bytes);
  void fill(const Value &to, ir::Type type, ir::Wide value, int64_t count);
  void write(const Value &to, llvm::StringRef bytes);
  std::string read(const Value &from, int64_t bytes) const;
  /// Writes zero to the object's unwritten bytes.
  void markWritten(ObjectId object);

  void markInput(const Value &start, int64_t bytes);

  // These take any pointer.
  bool holdsInput(const Value &string, unsigned elementBytes) const;
  bool isInitialised(const Value &pointer, ir::Wide bytes) const;
  ir::Wide stringLength(const Value &pointer, unsigned elementBytes) const;
  std::string readString(const Value &pointer) const;
  /// Nothing for a slot that was never set. The null pointer stands for the process.
  std::optional<ir::Wide> ghost(const Value &pointer, unsigned slot) const;
  void setGhost(const Value &pointer, unsigned slot, ir::Wide value);
  /// Whether a chain of stored pointers leads to `object` from a root, a global or a foreign object.
  bool isReachable(ObjectId object, llvm::ArrayRef<Value> roots) const;
  ir::Observed observe(const Value &value, ir::Type type) const;

private:
  struct Contents {
    Bytes bytes;
    std::unique_ptr<Bytes> input; ///< zero where the bytes are input, else unwritten
    /// Pointers as they were stored. One counts only while the bytes there still spell its address.
    std::map<int64_t, Value> pointers;
    std::map<std::pair<ir::Wide, unsigned>, ir::Wide> ghosts;
  };

  const Contents &contents(ObjectId object) const;
  Contents &contents(ObjectId object);
  void forgetInput(const Value &start, int64_t bytes);
  ir::Wide loadInteger(const Value &pointer, unsigned bytes) const;
  llvm::SmallVector<uint8_t, 16> encode(ir::Wide value, unsigned bytes) const;
  void initialise(ir::SymbolId symbol, std::vector<ir::SymbolId> &pending);

  const ir::Module &module_;
  const ir::Target &target_;
  std::deque<Object> objects_;
  std::vector<std::unique_ptr<Contents>> contents_; ///< by object; null until written
  const Contents empty_;
  std::map<ir::SymbolId, ObjectId> globals_;
  std::vector<ObjectId> byAddress_; ///< those that are not foreign
  std::map<ir::Wide, ObjectId> foreignByAddress_;
  ir::Wide nextAddress_ = 0x10000;
};

} // namespace psi::interpreter
