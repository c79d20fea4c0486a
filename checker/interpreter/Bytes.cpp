#include "checker/interpreter/Bytes.h"

#include <algorithm>

namespace psi::interpreter {

const Bytes::Run *Bytes::runAt(int64_t offset) const {
  auto after = runs_.upper_bound(offset);
  if (after == runs_.begin() || (--after)->second.end <= offset)
    return nullptr;
  return &after->second;
}

Bytes::Byte Bytes::at(int64_t offset) const {
  if (const auto page = pages_.find(pageStart(offset)); page != pages_.end()) {
    const int64_t index = offset - page->first;
    return {page->second.data[index], (page->second.written >> index & 1) != 0};
  }
  const Run *run = runAt(offset);
  return run ? Byte{run->at(offset), true} : Byte{};
}

Bytes::Page &Bytes::pageAt(int64_t offset) {
  const int64_t start = pageStart(offset);
  const auto [place, isNew] = pages_.try_emplace(start);
  Page &page = place->second;
  if (isNew && !runs_.empty())
    for (int64_t index = 0; index < PageBytes; ++index)
      if (const Run *run = runAt(start + index)) {
        page.data[index] = run->at(start + index);
        page.written |= uint64_t{1} << index;
      }
  return page;
}

void Bytes::set(int64_t offset, Byte byte) {
  Page &page = pageAt(offset);
  const int64_t index = offset - pageStart(offset);
  page.data[index] = byte.value;
  page.written = (page.written & ~(uint64_t{1} << index)) | static_cast<uint64_t>(byte.isWritten) << index;
}

void Bytes::read(int64_t offset, llvm::MutableArrayRef<uint8_t> into) const {
  const auto page = pages_.find(pageStart(offset));
  if (page != pages_.end() && offset - page->first + static_cast<int64_t>(into.size()) <= PageBytes) {
    std::copy_n(page->second.data.begin() + (offset - page->first), into.size(), into.begin());
    return;
  }
  for (uint8_t &byte : into)
    byte = at(offset++).value;
}

void Bytes::write(int64_t offset, llvm::ArrayRef<uint8_t> data) {
  while (!data.empty()) {
    const int64_t index = offset - pageStart(offset);
    const int64_t count = std::min<int64_t>(static_cast<int64_t>(data.size()), PageBytes - index);
    Page &page = pageAt(offset);
    std::copy_n(data.begin(), count, page.data.begin() + index);
    page.written |= ~uint64_t{0} >> (PageBytes - count) << index;
    offset += count;
    data = data.drop_front(count);
  }
}

void Bytes::splitRuns(int64_t offset) {
  auto place = runs_.lower_bound(offset);
  if (place == runs_.begin() || (--place)->second.end <= offset)
    return;
  runs_.emplace(offset, place->second);
  place->second.end = offset;
}

void Bytes::fill(int64_t begin, int64_t end, llvm::ArrayRef<uint8_t> pattern) {
  if (begin >= end)
    return;
  const Run run{end, begin, {pattern.begin(), pattern.end()}};
  for (auto page = pages_.lower_bound(pageStart(begin)); page != pages_.end() && page->first < end;) {
    const int64_t start = page->first;
    if (begin <= start && end - start >= PageBytes) {
      page = pages_.erase(page);
      continue;
    }
    for (int64_t offset = std::max(begin, start); offset < end && offset - start < PageBytes; ++offset)
      set(offset, pattern.empty() ? Byte{} : Byte{run.at(offset), true});
    ++page;
  }
  splitRuns(begin);
  splitRuns(end);
  runs_.erase(runs_.lower_bound(begin), runs_.lower_bound(end));
  if (!pattern.empty())
    runs_.emplace(begin, run);
}

int64_t Bytes::endOfStretch(int64_t offset, int64_t end) const {
  if (const auto page = pages_.lower_bound(pageStart(offset)); page != pages_.end())
    end = std::min(end, std::max(offset, page->first));
  if (const Run *run = runAt(offset))
    return std::min(end, run->end);
  const auto next = runs_.upper_bound(offset);
  return next == runs_.end() ? end : std::min(end, next->first);
}

void Bytes::fillGaps(int64_t begin, int64_t end) {
  while (begin < end) {
    const int64_t next = std::max(begin + 1, endOfStretch(begin, end));
    if (!at(begin).isWritten)
      fill(begin, next, {0});
    begin = next;
  }
}

void Bytes::copy(int64_t offset, const Bytes &from, int64_t fromOffset, int64_t count) {
  // All is read before anything is written, as the ranges may overlap.
  std::vector<std::pair<int64_t, Run>> runs;
  llvm::SmallVector<std::pair<int64_t, Byte>, PageBytes> singles;
  for (int64_t done = 0; done < count;) {
    const int64_t source = fromOffset + done;
    const int64_t length = from.endOfStretch(source, fromOffset + count) - source;
    if (length < PageBytes) {
      singles.emplace_back(offset + done++, from.at(source));
      continue;
    }
    Run run{offset + done + length, offset + done, {}};
    if (const Run *old = from.runAt(source))
      for (size_t index = 0; index < old->pattern.size(); ++index)
        run.pattern.push_back(old->at(source + static_cast<int64_t>(index)));
    runs.emplace_back(offset + done, std::move(run));
    done += length;
  }
  for (const auto &[begin, run] : runs)
    fill(begin, run.end, run.pattern);
  for (const auto &[place, byte] : singles)
    set(place, byte);
}

bool Bytes::isWritten(int64_t begin, int64_t end) const {
  while (begin < end) {
    if (!at(begin).isWritten)
      return false;
    begin = std::max(begin + 1, endOfStretch(begin, end));
  }
  return true;
}

int64_t Bytes::lengthOfString(int64_t begin, int64_t end, unsigned elementBytes) const {
  const int64_t step = elementBytes;
  const auto endsString = [&](int64_t offset) {
    for (int64_t index = 0; index < step; ++index)
      if (const Byte byte = at(offset + index); !byte.isWritten || byte.value != 0)
        return false;
    return true;
  };
  int64_t offset = begin;
  while (end - offset >= step) {
    // A stretch repeats itself, so its first period tells whether it holds a zero.
    const int64_t stretch = (endOfStretch(offset, end) - offset) / step;
    const Run *run = runAt(offset);
    const int64_t period = run ? static_cast<int64_t>(run->pattern.size()) : 1;
    for (int64_t index = 0; index < std::clamp<int64_t>(stretch, 1, period); ++index)
      if (endsString(offset + index * step))
        return (offset - begin) / step + index;
    offset += std::max<int64_t>(stretch, 1) * step;
  }
  return (offset - begin) / step;
}

} // namespace psi::interpreter
