// Containers that share their storage until they are changed, so that a path forks cheaply. One thread only.
#pragma once

#include <llvm/ADT/SmallVector.h>

#include <algorithm>
#include <array>
#include <utility>

namespace psi::witness {

template <typename T> class Shared {
public:
  Shared() = default;
  explicit Shared(T value) : box_(new Box{1, std::move(value)}) {}
  Shared(const Shared &other) : box_(other.box_) {
    if (box_)
      ++box_->owners;
  }
  Shared(Shared &&other) noexcept : box_(std::exchange(other.box_, nullptr)) {}
  Shared &operator=(Shared other) noexcept {
    std::swap(box_, other.box_);
    return *this;
  }
  ~Shared() {
    if (box_ && --box_->owners == 0)
      delete box_;
  }

  explicit operator bool() const { return box_ != nullptr; }
  const T *get() const { return box_ ? &box_->value : nullptr; }
  const T &operator*() const { return box_->value; }
  const T *operator->() const { return &box_->value; }
  bool isSoleOwner() const { return box_->owners == 1; }

  T &edit() {
    if (!box_)
      box_ = new Box{1, T{}};
    else if (!isSoleOwner())
      *this = Shared(box_->value);
    return box_->value;
  }

private:
  struct Box {
    unsigned owners;
    T value;
  };
  Box *box_ = nullptr;
};

/// A change copies one page. The later pages of a long vector are bound in books, so that a copy of the
/// vector does not name each one. References last until the next change to the vector.
template <typename T, unsigned PageSize = 16> class SharedVector {
public:
  uint32_t size() const { return size_; }
  size_t pageCount() const { return (size_ + PageSize - 1) / PageSize; }

  const T &operator[](uint32_t index) const {
    static const T untouched{};
    const Page *page = find(index / PageSize);
    return page && *page ? (**page)[index % PageSize] : untouched;
  }
  T &edit(uint32_t index) {
    const uint32_t number = index / PageSize;
    Page &page = number < BookSize ? pages_[number] : books_[number / BookSize - 1].edit()[number % BookSize];
    return page.edit()[index % PageSize];
  }

  void grow(uint32_t size) {
    size_ = size;
    pages_.resize(std::min<size_t>(pageCount(), BookSize));
    if (pageCount() > BookSize)
      books_.resize((pageCount() - 1) / BookSize);
  }
  uint32_t append(T value) {
    grow(size_ + 1);
    edit(size_ - 1) = std::move(value);
    return size_ - 1;
  }

private:
  static constexpr unsigned BookSize = 128;
  using Page = Shared<std::array<T, PageSize>>;
  using Book = Shared<std::array<Page, BookSize>>;

  const Page *find(uint32_t number) const {
    if (number < BookSize)
      return &pages_[number];
    const Book &book = books_[number / BookSize - 1];
    return book ? &(*book)[number % BookSize] : nullptr;
  }

  llvm::SmallVector<Page, 4> pages_;
  llvm::SmallVector<Book, 0> books_;
  uint32_t size_ = 0;
};

} // namespace psi::witness
