// The bytes of one object, and which of them were written. Space goes only to what is touched one by one, so
// an object may be as large as the target allows.
#pragma once

#include <llvm/ADT/ArrayRef.h>
#include <llvm/ADT/SmallVector.h>

#include <array>
#include <cstdint>
#include <map>
#include <vector>

namespace psi::interpreter {

class Bytes {
public:
  /// Bytes that were never written read as zero.
  void read(int64_t offset, llvm::MutableArrayRef<uint8_t> into) const;
  void write(int64_t offset, llvm::ArrayRef<uint8_t> data);
  /// Repeats the pattern over [begin, end); an empty one makes the bytes unwritten.
  void fill(int64_t begin, int64_t end, llvm::ArrayRef<uint8_t> pattern);
  /// Writes zero to the bytes of [begin, end) that were never written.
  void fillGaps(int64_t begin, int64_t end);
  /// As memmove; `from` may be this.
  void copy(int64_t offset, const Bytes &from, int64_t fromOffset, int64_t count);

  bool isWritten(int64_t begin, int64_t end) const;
  /// Whole elements in [begin, end) before the first that was written and is zero.
  int64_t lengthOfString(int64_t begin, int64_t end, unsigned elementBytes) const;

private:
  static constexpr int64_t PageBytes = 64;

  struct Page {
    std::array<uint8_t, PageBytes> data{};
    uint64_t written = 0;
  };

  /// Repeated bytes, which lie under the pages.
  struct Run {
    int64_t end = 0;
    int64_t origin = 0; ///< where a copy of the pattern starts
    llvm::SmallVector<uint8_t, 16> pattern;

    uint8_t at(int64_t offset) const {
      return pattern[static_cast<uint64_t>(offset - origin) % pattern.size()];
    }
  };

  struct Byte {
    uint8_t value = 0;
    bool isWritten = false;
  };

  static int64_t pageStart(int64_t offset) { return offset & -PageBytes; }
  const Run *runAt(int64_t offset) const;
  Byte at(int64_t offset) const;
  void set(int64_t offset, Byte byte);
  Page &pageAt(int64_t offset);
  void splitRuns(int64_t offset);
  /// The end of the stretch from `offset` that lies in no page and in at most one run.
  int64_t endOfStretch(int64_t offset, int64_t end) const;

  std::map<int64_t, Page> pages_; ///< by first offset
  std::map<int64_t, Run> runs_;   ///< by first offset; apart
};

} // namespace psi::interpreter
