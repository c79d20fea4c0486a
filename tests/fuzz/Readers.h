// Each of psi's own readers, as a function that must survive any bytes.
#pragma once

#include <llvm/ADT/ArrayRef.h>
#include <llvm/ADT/StringRef.h>

namespace psi::fuzz {

struct Reader {
  llvm::StringRef name; ///< also of its folder under inputs/
  /// Whether the bytes were accepted. Aborts if the result breaks a promise.
  bool (*read)(llvm::StringRef bytes);
};

llvm::ArrayRef<Reader> readers();

} // namespace psi::fuzz
