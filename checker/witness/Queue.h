// Decides which of the waiting paths runs next.
#pragma once

#include "checker/witness/Path.h"

#include <map>
#include <set>

namespace psi::witness {

/// A pursuit comes first, and then an edge that no path has taken. The other edges share the work evenly, the
/// rare ones a little ahead.
///
/// Of the paths that wait for one edge, those come first that bring a way which none before them took, so
/// that each pair of branches is tried together. Among equals it is the one with the fewest decisions behind
/// it, as that is cheap to run and gives a short trace.
class Queue {
public:
  explicit Queue(Context &context) : context_(context) {}

  bool empty() const { return size_ == 0; }
  size_t size() const { return size_; }
  void push(std::unique_ptr<Fork> fork);
  /// The work until the next call is put down to this path.
  std::unique_ptr<Fork> pop();

private:
  using Paths = std::multimap<uint32_t, std::unique_ptr<Fork>>; ///< by their decisions
  struct Line {
    uint64_t edge = 0;
    uint64_t work = 0;
    WaySet ways;
    Paths novel;
    Paths others;

    bool empty() const { return novel.empty() && others.empty(); }
  };

  uint64_t rankOf(const Line &line) const;
  std::unique_ptr<Fork> serve(Line &line);

  Context &context_;
  std::vector<std::unique_ptr<Fork>> pursuits_;
  std::deque<Line> lines_;
  llvm::DenseMap<uint64_t, uint32_t> lineOfEdge_;
  std::set<std::pair<uint64_t, uint32_t>> order_; ///< rank, as last seen, and line; of those not empty
  size_t size_ = 0;
  uint64_t deepWork_ = 0; ///< of the paths that ran because they had the most decisions

  // Of the path that is running.
  Line *served_ = nullptr;
  uint64_t servedAt_ = 0;
  bool isDeep_ = false;
};

} // namespace psi::witness
