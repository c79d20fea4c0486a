// The abstract objects of the points-to analysis, and the pointers that they hold.
//
// A struct member of pointer type is one node, whichever object it is in. Each object has one more node, its
// cell, for pointers reached without naming a member. An object's views are the structs that it is used as;
// they say which members a byte-wise access or unseen code can get at.
//
// A pointer from unseen code points to a foreign object: one for each place where such pointers come in, so
// that each has its own views. A foreign object may be any other one, or any object that has escaped.
// Whatever is too irregular to follow is treated as a trip through unseen code.
//
// Sets stay small, and so the cost near-linear, because a crowded one gives up its escaped objects for a
// proxy: a foreign object that passes on to them what unseen code could not have done.
#pragma once

#include "checker/program/Graph.h"
#include "checker/program/Layout.h"

#include <llvm/ADT/DenseMap.h>

#include <array>

namespace psi::program {

/// What is done through a pointer, and so to each object that it may point to.
enum Use : uint16_t {
  Escapes = 1 << 0,
  Lent = 1 << 1,         ///< handed to unseen code as const
  BytesRead = 1 << 2,    ///< as integers, and from any member
  BytesWritten = 1 << 3, ///< likewise
  CellRead = 1 << 4,     ///< as integers
  CellWritten = 1 << 5,  ///< likewise
  PlainPointer = 1 << 6, ///< a pointer is loaded or stored without naming a member
  MovedByBytes = 1 << 7, ///< so it may land on any member
  Moved = 1 << 8,        ///< by elements of another size
  MemberTaken = 1 << 9,  ///< the address of a scalar member is taken
  Handed = 1 << 10, ///< to a named unseen function, which may follow the pointers even of a private struct
  Filled = 1 << 11, ///< by unseen code that is also given a size, so that it needs no struct's definition
};

struct Object {
  enum class Kind : uint8_t { Global, Constant, Function, Stack, Allocated, Foreign };

  Kind kind = Kind::Allocated;
  ir::SymbolId symbol = ir::NoId;
  NodeId cell = ir::NoId;
  std::array<uint16_t, 2> uses = {}; ///< through whole and through inner pointers
  std::array<IdSet, 2> views;        ///< likewise
  /// The private structs that it may be: by its own views, by a guess, or by those of what it stands for.
  std::array<IdSet, 2> privateViews;
  IdSet absorbed; ///< the pointees that a proxy stands for
  bool absorbedFlat = false;

  bool is(uint16_t use) const { return ((uses[0] | uses[1]) & use) != 0; }
  /// A pointer that names no member may still point to any of them.
  bool isFlat(bool inner) const {
    return absorbedFlat || (!views[inner].empty() && ((uses[inner] & MovedByBytes) != 0 ||
                                                      ((uses[inner] & Moved) != 0 && is(MemberTaken))));
  }
};

class Heap {
public:
  Heap(const ir::Module &module, const Layout &layout);

  Graph graph;
  std::deque<Object> objects;

  ObjectId addObject(Object::Kind kind, ir::SymbolId symbol = ir::NoId);
  /// A new node that points to the object.
  NodeId pointerTo(ObjectId object);
  NodeId cellOf(ObjectId object);
  NodeId memberNode(ir::FieldId field) const { return field; }

  void use(NodeId pointer, uint16_t uses);
  void view(NodeId pointer, ir::RecordId record);
  /// The same, for those of the objects that are of this kind, have escaped, and have no other view.
  void guessView(NodeId pointer, ir::RecordId record, Object::Kind kind) {
    guesses_.emplace_back(pointer, record, kind);
  }
  void load(NodeId pointer, NodeId result);
  void store(NodeId pointer, NodeId value);
  /// Pointers that name no member may reach these members of the objects.
  void shareWithCell(NodeId pointer, const Span &span);
  /// The members' values are read as integers, or are written as such.
  void leak(const Span &span);
  void taint(const Span &span);

  /// One end of a copy. With a span, the members copied are known; else the objects' views tell.
  struct CopyEnd {
    NodeId pointer = ir::NoId;
    Span span;             ///< a whole struct
    bool isInCell = false; ///< every member copied is shared with the cell
  };
  void copy(const CopyEnd &to, const CopyEnd &from);
  void noteMemberLoad(ir::FieldId field) { loadedMembers_.insert(field); }
  void noteMemberStore(ir::FieldId field) { storedMembers_.insert(field); }

  /// `call` will be reported with the functions that the node may point to, and with foreign objects.
  void watchCallee(NodeId callee, uint32_t call);

  struct Listener {
    llvm::function_ref<void(uint32_t call, ObjectId callee)> called;
    llvm::function_ref<void(ir::SymbolId function)> escaped;
  };
  void solve(const Listener &listener);

  /// Pairs of structs that code may take for one another, with the bytes that they have in common.
  struct Kinship {
    ir::RecordId a;
    ir::RecordId b;
    int64_t bytes;
  };
  llvm::ArrayRef<Kinship> kinships() const { return kinships_; }
  /// The objects whose address is stored in memory.
  IdSet stored() const;

private:
  enum class Action : uint8_t { Use, View, Load, Store, Share, Call };
  /// What a proxy has passed on so far, and to which pointees.
  struct Passed {
    std::array<uint16_t, 2> uses = {};
    std::array<IdSet, 2> views;
    NodeId cell = ir::NoId;
    IdSet to;
  };
  enum Exposure : uint8_t { Leaked = 1, Tainted = 2, WithPrivate = 4 };

  void watch(NodeId node, Action action, uint32_t argument);
  void act(Action action, uint32_t argument, Pointee pointee, const Listener &listener);
  void touch(ObjectId object);
  void addUses(Pointee pointee, uint16_t uses);
  void refresh(ObjectId id, const Listener &listener);
  void exposeNode(NodeId node, unsigned how, ObjectId source = ir::NoId);
  void exposeRecord(ir::RecordId record, unsigned how);
  void relateByDeclaration();
  void relateByViews();
  void relate(ir::RecordId a, ir::RecordId b, bool byName);
  bool nests(ir::RecordId outer, ir::RecordId inner) const;
  IdSet recordsAt(const CopyEnd &end, bool &isOblique) const;
  void checkCopies();
  void applyGuesses();
  std::optional<IdSet> thin(const IdSet &pointees, ObjectId &proxy);
  IdSet privateAmong(const IdSet &records) const;
  void passDown(ObjectId proxyId, const std::array<IdSet, 2> &views);
  void gatherPrivateViews();

  const ir::Module &module_;
  const Layout &layout_;
  bool isStrict_ = true;
  std::vector<std::pair<Action, uint32_t>> watchers_;
  llvm::DenseSet<std::pair<NodeId, uint64_t>> knownWatchers_;
  std::vector<ObjectId> touched_;
  std::vector<bool> isTouched_;
  llvm::DenseMap<NodeId, unsigned> nodeExposure_;
  std::vector<uint8_t> recordExposure_; ///< a bit for each combination of Exposure that was applied
  llvm::DenseSet<std::pair<ObjectId, ir::RecordId>> flattened_;
  llvm::DenseSet<std::pair<ObjectId, ir::RecordId>> sharedFirst_;
  llvm::DenseSet<ObjectId> deepObjects_;
  llvm::DenseSet<std::pair<ir::RecordId, ir::RecordId>> related_;
  llvm::DenseSet<uint64_t> relatedViews_;
  std::vector<IdSet> nested_;
  std::vector<Kinship> kinships_;
  std::vector<std::pair<CopyEnd, CopyEnd>> copies_;
  std::vector<std::tuple<NodeId, ir::RecordId, Object::Kind>> guesses_;
  std::vector<ObjectId> proxies_;
  llvm::DenseMap<ObjectId, Passed> passed_;
  IdSet holdsPrivate_; ///< the records that are private, or have a member that is
  size_t mostPointees_;
  IdSet loadedMembers_;
  IdSet storedMembers_;
};

} // namespace psi::program
