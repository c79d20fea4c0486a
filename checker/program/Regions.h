// When two accesses may touch the same bytes: their objects must be able to be one, and C's rules on members
// and effective types must allow it.
#pragma once

#include "checker/program/PointsTo.h"

#include <map>
#include <unordered_map>

namespace psi::program {

using SetId = uint32_t;
using SpanId = uint32_t;

/// How memory is touched. Those from Plain16 on name no member, and are told apart by their type.
enum class Way : uint8_t {
  Member,
  Bytes,
  InnerBytes,
  Release,
  Ghost,
  Plain16,
  Plain32,
  Plain64,
  Pointer,
  Other
};
constexpr size_t Ways = static_cast<size_t>(Way::Other) + 1;
using WayMask = uint16_t;
constexpr WayMask maskOf(Way way) { return 1U << static_cast<unsigned>(way); }

/// What some member accesses have in common, or one of them.
struct Members {
  IdSet spans;
  WayMask types = 0;       ///< plain accesses that fit one
  WayMask takenTypes = 0;  ///< plain accesses that may reach one, as its address is taken
  WayMask firstTypes = 0;  ///< those that may reach one by way of a pointer to its struct
  WayMask publicTypes = 0; ///< those that may reach one by way of a pointer from unseen code
  bool isPublic = false;   ///< unseen code may reach one
  bool inArray = false;
  bool isPool = false; ///< one is an array of bytes, in which other objects may be placed

  bool add(const Members &other);
};

struct Region {
  SetId set = 0;
  Way way = Way::Bytes;
  SpanId span =
      ir::NoId; ///< of a Member; also of Bytes that name a member where effective types do not apply
  bool isArgument = false; ///< straight from an entry point's parameter

  friend auto operator<=>(const Region &, const Region &) = default;
};

/// Which objects that are never stored in memory a callee can reach: those that it is passed.
struct Reach {
  const IdSet *passed = nullptr; ///< null if that is no limit
};

class Regions {
public:
  static constexpr SetId Anywhere = 0;
  static constexpr SetId Nowhere = 1;

  Regions(const ir::Module &module, const Layout &layout, const PointsTo &pointsTo);

  /// Of a Load, Store, Copy, Fill, Overwrite, VaStart or VaArg: what it writes, or what a Load reads.
  const Place &placeOfAccess(ValueRef access) const { return placeIn(access, false); }
  const Place &placeOfBytes(ValueRef pointer) const { return placeIn(pointer, true); }
  /// A pointer that can point nowhere is answered as one that can point anywhere.
  Region regionOf(const Place &place) const;
  /// As above, but such a pointer touches nothing.
  const Region &exactRegionOf(const Place &place) const { return regions_[place.region]; }
  const Members &membersOf(SpanId span) const { return members_[span]; }
  const Span &spanOf(SpanId span) const { return spans_[span]; }

  /// A set that overlaps the same memory, without the escaped objects that its foreign ones cover.
  IdSet simplified(const IdSet &pointees) const;
  SetId intern(const IdSet &pointees);
  const IdSet &pointeesOf(SetId set) const { return *sets_[set].pointees; }
  /// Whole pointees only.
  const IdSet &objectsOf(SetId set) const { return sets_[set].objects; }
  bool isOnlyInner(SetId set) const { return sets_[set].isOnlyInner; }
  bool hasForeign(SetId set) const { return sets_[set].hasForeign; }

  bool mayOverlap(const Region &a, const Region &b) const;
  /// Unseen code may pass a private struct twice, once as its handle. That is no way to change it for good,
  /// so mayOverlap does not count it.
  bool mayBePassedTwice(const Region &a, const Region &b) const;
  /// Whether writes to a set of objects may touch the region. `members` matters for Way::Member alone.
  bool mayTouch(SetId set, Way way, const Members &members, const Region &region, Reach reach = {}) const;
  bool mayBeSameObject(SetId a, SetId b, Reach reach = {}) const;
  bool unseenMayWrite(const Region &region) const;
  bool unseenMayReach(SetId set) const { return sets_[set].hasEscaped; }
  bool unseenMayRelease(SetId set) const { return sets_[set].hasEscapedHeap; }
  bool unseenMayWriteObject(ObjectId object) const { return escaped_.contains(wholeOf(object)); }
  /// Those that overlap the private structs that its objects are used as.
  const IdSet &privateSpansOf(SetId set) const { return *sets_[set].viewSpans; }
  const IdSet &conflictsOf(SpanId span) const { return conflicts_[span]; }
  bool hasHeap(SetId set) const { return sets_[set].hasHeap; }

private:
  struct ObjectSet {
    IdSet objects;
    IdSet inner;                      ///< those of `objects` that it may point into an array member of
    const IdSet *viewSpans = nullptr; ///< the spans of the private structs that its objects are used as
    bool isOnlyInner = false;
    bool isFlat = false;
    bool hasForeign = false;
    bool hasEscaped = false; ///< and writable
    bool hasHeap = false;
    bool hasEscapedHeap = false;
    const IdSet *pointees = nullptr;
  };

  const Place &placeIn(ValueRef value, bool ofBytes) const;
  SpanId addSpan(const Span &span);
  void collectSpans();
  void findConflicts();
  void describeSpans();
  void describeObjects();
  const IdSet &spansOfViews(const IdSet &views);
  void addPlaces(ir::FunctionId id);
  uint32_t addPlace(ValueRef root, const Access &access, bool isTyped);
  bool shareNamedObject(SetId a, SetId b, Reach reach) const;
  bool meetThroughForeign(SetId a, SetId b) const;
  bool reachesMembers(SetId loose, Way way, SetId owners, const Members &members, Reach reach) const;

  const ir::Module &module_;
  const Layout &layout_;
  const PointsTo &pointsTo_;
  bool isStrict_ = true;

  std::vector<Span> spans_;
  std::map<Span, SpanId> spanIds_;
  std::vector<WayMask> spanTypes_;
  std::vector<IdSet> conflicts_;
  std::vector<Members> members_;
  std::vector<SpanId> fieldSpans_;

  std::vector<uint64_t> open_;  ///< a bit for each whole pointee that can be reached without being passed
  std::vector<ObjectId> twins_; ///< by object: the first foreign one that cannot be told from it
  IdSet flat_;
  IdSet foreign_;
  IdSet escaped_;
  IdSet heap_;
  IdSet escapedHeap_;
  IdSet viewed_; ///< as some private struct
  std::unordered_map<IdSet, IdSet, IdSet::Hash> viewSpans_;
  std::deque<ObjectSet> sets_;
  std::unordered_map<IdSet, SetId, IdSet::Hash> setIds_;

  std::vector<Region> regions_;
  std::map<Region, uint32_t> regionIds_;
  std::vector<Place> places_;
  /// By function and value. A Load of a pointer has both.
  std::vector<std::vector<std::array<uint32_t, 2>>> placeIds_;
};

} // namespace psi::program
