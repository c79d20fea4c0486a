#include "checker/witness/Queue.h"

namespace psi::witness {
namespace {

// These bound the memory.
constexpr size_t MaxWaiting = 8'000;
constexpr size_t MaxPerEdge = 100;
/// This part of the work goes to the paths with the most decisions.
constexpr uint64_t DeepDivisor = 6;
constexpr uint64_t WorkPerDoubling = 1'000;

} // namespace

uint64_t Queue::rankOf(const Line &line) const {
  return line.work + WorkPerDoubling * llvm::bit_width(context_.visits.lookup(line.edge));
}

void Queue::push(std::unique_ptr<Fork> fork) {
  ++size_;
  if (fork->state.pursuit.script)
    return pursuits_.push_back(std::move(fork));
  const auto [known, isNew] = lineOfEdge_.try_emplace(fork->edge, lines_.size());
  if (isNew)
    lines_.push_back({fork->edge});
  Line &line = lines_[known->second];
  if (line.empty())
    order_.emplace(rankOf(line), known->second);
  Paths &paths = (fork->state.ways & ~line.ways).any() ? line.novel : line.others;
  line.ways |= fork->state.ways;
  const uint32_t decisions = fork->state.decisions;
  paths.emplace(decisions, std::move(fork));
  if (paths.size() > MaxPerEdge || (size_ > MaxWaiting && paths.size() > 1)) {
    paths.erase(std::prev(paths.end(), paths.size() > 2 ? 2 : 1));
    --size_;
  }
}

std::unique_ptr<Fork> Queue::serve(Line &line) {
  ++context_.visits[line.edge];
  served_ = &line;
  isDeep_ = line.novel.empty() && deepWork_ < context_.work / DeepDivisor;
  Paths &paths = line.novel.empty() ? line.others : line.novel;
  return std::move(paths.extract(isDeep_ ? std::prev(paths.end()) : paths.begin()).mapped());
}

std::unique_ptr<Fork> Queue::pop() {
  const uint64_t spent = context_.work - std::exchange(servedAt_, context_.work);
  if (Line *line = std::exchange(served_, nullptr)) {
    line->work += spent;
    deepWork_ += isDeep_ ? spent : 0;
  }
  --size_;
  std::unique_ptr<Fork> fork;
  if (!pursuits_.empty()) {
    fork = std::move(pursuits_.back());
    pursuits_.pop_back();
  }
  for (; !fork; ++context_.work) {
    const auto [seen, index] = order_.extract(order_.begin()).value();
    Line &line = lines_[index];
    if (rankOf(line) == seen)
      fork = serve(line);
    if (!line.empty())
      order_.emplace(rankOf(line), index);
  }
  return fork;
}

} // namespace psi::witness
