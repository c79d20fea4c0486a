#include "checker/program/Questions.h"

namespace psi::program {

uint32_t &Recording::slotOf(const Question &question) {
  uint64_t hash = static_cast<uint64_t>(question.kind);
  for (const uint32_t part : {question.at.function, question.at.value, question.place.region,
                              question.other.region, question.place.field, question.detail ^ question.symbol})
    hash = (hash + part) * 0x9e3779b97f4a7c15;
  for (hash >>= 32;; ++hash)
    if (uint32_t &slot = slots_[hash & (slots_.size() - 1)]; slot == ir::NoId || questions_[slot] == question)
      return slot;
}

void Recording::add(const Question &question) {
  if (2 * questions_.size() >= slots_.size()) {
    slots_.assign(std::max<size_t>(4 * slots_.size(), 256), ir::NoId);
    for (uint32_t index = 0; index < questions_.size(); ++index)
      slotOf(questions_[index]) = index;
  }
  if (uint32_t &slot = slotOf(question); slot == ir::NoId) {
    slot = questions_.size();
    questions_.push_back(question);
  }
}

} // namespace psi::program
