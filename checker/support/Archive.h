// Plain data as compact bytes, and back. Structs are taken apart member by member, so a new member needs no
// new code here. The bytes mean something only to the same build of psi, which is part of every cache key.
#pragma once

#include <llvm/ADT/StringRef.h>
#include <llvm/ADT/bit.h>

#include <optional>
#include <string>
#include <type_traits>

namespace psi::support {
namespace archive {

template <typename T>
concept Whole = std::is_integral_v<T> || std::is_enum_v<T>;
/// A StringRef that is read points into the bytes.
template <typename T>
concept Text = std::is_same_v<T, std::string> || std::is_same_v<T, llvm::StringRef>;
template <typename T>
concept Optional = requires(T value) { value.has_value(); };
template <typename T>
concept Sequence = requires(T value) { value.emplace_back(); };

// clang-format off
/// Passes all members of a pair, or of an aggregate of up to 40, to `use`.
template <typename Object, typename Use> void withMembers(Object &object, Use use) {
  using T = std::remove_const_t<Object>;
#define PSI_LIST(...) __VA_ARGS__
#define PSI_BIND(blanks, ...) \
  if constexpr (requires { T{PSI_LIST blanks}; }) { auto &[__VA_ARGS__] = object; use(__VA_ARGS__); } else
#define PSI_TRY_EIGHT(blanks, ...) \
  PSI_BIND((PSI_LIST blanks {}, {}, {}, {}, {}, {}, {}, {}), __VA_ARGS__ a, b, c, d, e, f, g, h) \
  PSI_BIND((PSI_LIST blanks {}, {}, {}, {}, {}, {}, {}), __VA_ARGS__ a, b, c, d, e, f, g) \
  PSI_BIND((PSI_LIST blanks {}, {}, {}, {}, {}, {}), __VA_ARGS__ a, b, c, d, e, f) \
  PSI_BIND((PSI_LIST blanks {}, {}, {}, {}, {}), __VA_ARGS__ a, b, c, d, e) \
  PSI_BIND((PSI_LIST blanks {}, {}, {}, {}), __VA_ARGS__ a, b, c, d) \
  PSI_BIND((PSI_LIST blanks {}, {}, {}), __VA_ARGS__ a, b, c) \
  PSI_BIND((PSI_LIST blanks {}, {}), __VA_ARGS__ a, b) \
  PSI_BIND((PSI_LIST blanks {}), __VA_ARGS__ a)
#define PSI_BLANKS {}, {}, {}, {}, {}, {}, {}, {},
#define PSI_NAMES(n) a##n, b##n, c##n, d##n, e##n, f##n, g##n, h##n,
  PSI_TRY_EIGHT((PSI_BLANKS PSI_BLANKS PSI_BLANKS PSI_BLANKS), PSI_NAMES(1) PSI_NAMES(2) PSI_NAMES(3) PSI_NAMES(4))
  PSI_TRY_EIGHT((PSI_BLANKS PSI_BLANKS PSI_BLANKS), PSI_NAMES(1) PSI_NAMES(2) PSI_NAMES(3))
  PSI_TRY_EIGHT((PSI_BLANKS PSI_BLANKS), PSI_NAMES(1) PSI_NAMES(2))
  PSI_TRY_EIGHT((PSI_BLANKS), PSI_NAMES(1))
  PSI_TRY_EIGHT((), )
  static_assert(std::is_empty_v<T>, "not plain data, or it has a member that {} cannot initialise");
#undef PSI_NAMES
#undef PSI_BLANKS
#undef PSI_TRY_EIGHT
#undef PSI_BIND
#undef PSI_LIST
}
// clang-format on

/// An integer's bits are stored plus one, so that the usual "no id" takes one byte, as 0 does.
template <typename T>
using BitsOf = std::make_unsigned_t<std::conditional_t<std::is_same_v<T, bool>, unsigned char, T>>;

template <typename T> void write(std::string &bytes, const T &value) {
  if constexpr (Whole<T>) {
    auto bits = static_cast<BitsOf<T>>(static_cast<BitsOf<T>>(value) + 1);
    for (; bits >= 0x80; bits >>= 7)
      bytes += static_cast<char>(bits | 0x80);
    bytes += static_cast<char>(bits);
  } else if constexpr (std::is_same_v<T, double>) {
    write(bytes, llvm::bit_cast<uint64_t>(value));
  } else if constexpr (Text<T>) {
    write(bytes, value.size());
    bytes += value;
  } else if constexpr (requires { value.packedAs(); }) { // for digests: it cannot be read back
    write(bytes, value.packedAs());
  } else if constexpr (Optional<T>) {
    write(bytes, value.has_value());
    if (value)
      write(bytes, *value);
  } else if constexpr (Sequence<T>) {
    write(bytes, value.size());
    for (const auto &element : value)
      write(bytes, element);
  } else if constexpr (!std::is_aggregate_v<T> && std::has_unique_object_representations_v<T>) {
    bytes.append(reinterpret_cast<const char *>(&value), sizeof value);
  } else {
    withMembers(value, [&](const auto &...members) { (write(bytes, members), ...); });
  }
}

class Reader {
public:
  explicit Reader(llvm::StringRef bytes) : rest_(bytes) {}

  bool isWhole() const { return ok_ && rest_.empty(); }

  template <typename T> void read(T &value) {
    if constexpr (Whole<T>) {
      BitsOf<T> bits = 0;
      for (unsigned shift = 0, byte = 0x80; byte & 0x80; shift += 7) {
        if (rest_.empty() || shift >= 8 * sizeof bits)
          return fail();
        byte = static_cast<unsigned char>(rest_.front());
        rest_ = rest_.drop_front();
        bits |= static_cast<BitsOf<T>>(byte & 0x7f) << shift;
      }
      value = static_cast<T>(static_cast<BitsOf<T>>(bits - 1));
    } else if constexpr (std::is_same_v<T, double>) {
      value = llvm::bit_cast<double>(next<uint64_t>());
    } else if constexpr (Text<T>) {
      value = take(count());
    } else if constexpr (Optional<T>) {
      if (next<bool>())
        read(value.emplace());
    } else if constexpr (Sequence<T>) {
      value.clear();
      value.resize(count());
      for (auto &element : value)
        read(element);
    } else if constexpr (!std::is_aggregate_v<T> && std::has_unique_object_representations_v<T>) {
      const llvm::StringRef bytes = take(sizeof value);
      std::copy(bytes.begin(), bytes.end(), reinterpret_cast<char *>(&value));
    } else {
      withMembers(value, [&](auto &...members) { (read(members), ...); });
    }
  }

private:
  void fail() {
    ok_ = false;
    rest_ = {};
  }

  template <typename T> T next() {
    T value{};
    read(value);
    return value;
  }

  /// Each element takes at least a byte, so a false count cannot claim much memory.
  size_t count() {
    const auto size = next<size_t>();
    if (size > rest_.size())
      fail();
    return ok_ ? size : 0;
  }

  llvm::StringRef take(size_t size) {
    if (size > rest_.size())
      fail();
    return std::exchange(rest_, rest_.substr(size)).substr(0, size);
  }

  llvm::StringRef rest_;
  bool ok_ = true;
};

} // namespace archive

/// Takes integers, enumerations, doubles, strings, optionals, vectors, and pairs and aggregates of these.
template <typename T> std::string pack(const T &value) {
  std::string bytes;
  archive::write(bytes, value);
  return bytes;
}

/// Nothing unless the bytes are exactly one value. Safe on any bytes.
template <typename T> std::optional<T> unpack(llvm::StringRef bytes) {
  std::optional<T> value(std::in_place);
  archive::Reader reader(bytes);
  reader.read(*value);
  if (!reader.isWhole())
    value.reset();
  return value;
}

} // namespace psi::support
