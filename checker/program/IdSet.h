// A sparse set of small integers. Unlike llvm::SparseBitVector it is flat, and safe to read from many
// threads.
#pragma once

#include <llvm/ADT/ArrayRef.h>
#include <llvm/ADT/STLExtras.h>
#include <llvm/ADT/SmallVector.h>
#include <llvm/ADT/bit.h>

#include <cstdint>

#include <functional>

namespace psi::program {

class IdSet {
public:
  struct Word {
    uint64_t index = 0;
    uint64_t bits = 0; ///< never 0

    template <class Visit> void forEach(Visit visit) const {
      for (uint64_t left = bits; left != 0; left &= left - 1)
        visit(static_cast<uint32_t>(index * 64 + llvm::countr_zero(left)));
    }
    friend bool operator==(const Word &, const Word &) = default;
  };

  IdSet() = default;
  explicit IdSet(uint32_t id) { insert(id); }

  bool empty() const { return words_.empty(); }
  llvm::ArrayRef<Word> words() const { return words_; }
  friend bool operator==(const IdSet &, const IdSet &) = default;

  size_t size() const {
    size_t count = 0;
    for (const Word &word : words_)
      count += llvm::popcount(word.bits);
    return count;
  }

  bool contains(uint32_t id) const { return (bitsAt(id / 64) >> (id % 64) & 1) != 0; }

  uint64_t bitsAt(uint64_t index) const {
    const Word *word = seek(words_.begin(), index);
    return word != words_.end() && word->index == index ? word->bits : 0;
  }

  /// True if the set grew, as for `add`.
  bool insert(uint32_t id) {
    Word *word = words_.begin() + (seek(words_.begin(), id / 64) - words_.begin());
    if (word == words_.end() || word->index != id / 64)
      word = words_.insert(word, {id / 64, 0});
    const uint64_t old = word->bits;
    word->bits |= uint64_t(1) << (id % 64);
    return word->bits != old;
  }

  bool add(const IdSet &other) {
    if (other.empty())
      return false;
    bool grew = false;
    const size_t old = words_.size();
    llvm::SmallVector<Word, 8> absent;
    const Word *at = words_.begin();
    for (const Word &word : other.words_) {
      at = seek(at, word.index);
      if (at == words_.end() || at->index != word.index) {
        absent.push_back(word);
        continue;
      }
      grew |= (word.bits & ~at->bits) != 0;
      words_[at - words_.begin()].bits |= word.bits;
    }
    words_.resize(old + absent.size());
    for (size_t from = old, to = words_.size(), left = absent.size(); left != 0;)
      words_[--to] =
          from != 0 && words_[from - 1].index > absent[left - 1].index ? words_[--from] : absent[--left];
    return grew || words_.size() != old;
  }

  /// `change` maps each word's bits, given its index.
  template <class Change> IdSet map(Change change) const {
    IdSet result;
    for (const Word &word : words_)
      if (const uint64_t bits = change(word.index, word.bits))
        result.words_.push_back({word.index, bits});
    return result;
  }

  IdSet without(const IdSet &other) const {
    const Word *at = other.words_.begin();
    return map([&](uint64_t index, uint64_t bits) {
      at = other.seek(at, index);
      return at != other.words_.end() && at->index == index ? bits & ~at->bits : bits;
    });
  }

  /// Whether the sets share an id within `mask(word's index)`.
  template <class Mask> bool intersects(const IdSet &other, Mask mask) const {
    if (words_.size() > other.words_.size())
      return other.intersects(*this, mask);
    const Word *at = other.words_.begin();
    for (const Word &word : words_) {
      at = other.seek(at, word.index);
      if (at == other.words_.end())
        return false;
      if (at->index == word.index && (at->bits & word.bits) != 0 &&
          (at->bits & word.bits & mask(word.index)) != 0)
        return true;
    }
    return false;
  }
  bool intersects(const IdSet &other) const {
    return intersects(other, [](uint64_t) { return ~uint64_t(0); });
  }

  /// In ascending order. The set must not change meanwhile.
  template <class Visit> void forEach(Visit visit) const {
    for (const Word &word : words_)
      word.forEach(std::ref(visit));
  }

  uint64_t hash() const {
    uint64_t sum = 0;
    for (const Word &word : words_)
      sum = llvm::rotl((sum ^ word.bits) * 0x9E3779B97F4A7C15ULL + word.index, 29);
    return sum;
  }
  struct Hash {
    size_t operator()(const IdSet &set) const { return set.hash(); }
  };

private:
  const Word *seek(const Word *from, uint64_t index) const {
    for (unsigned step = 0; step < 2; ++step, ++from)
      if (from == words_.end() || from->index >= index)
        return from;
    return std::partition_point(from, words_.end(), [&](const Word &word) { return word.index < index; });
  }

  llvm::SmallVector<Word, 1> words_;
};

} // namespace psi::program
