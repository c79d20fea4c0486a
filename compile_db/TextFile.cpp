#include "compile_db/TextFile.h"

#include <llvm/ADT/SmallString.h>
#include <llvm/Support/ConvertUTF.h>
#include <llvm/Support/FileSystem.h>
#include <llvm/Support/MemoryBuffer.h>
#include <llvm/Support/Path.h>

namespace psi::compile_db {

llvm::Expected<std::string> readTextFile(const std::string &path, uint32_t *markBytes) {
  auto buffer = llvm::MemoryBuffer::getFile(path, /*IsText=*/false, /*RequiresNullTerminator=*/false);
  if (!buffer)
    return llvm::createStringError("cannot read '" + path + "': " + buffer.getError().message());
  llvm::StringRef bytes = (*buffer)->getBuffer();
  const llvm::ArrayRef<char> units(bytes.data(), bytes.size());
  if (llvm::hasUTF16ByteOrderMark(units)) {
    std::string text;
    if (bytes.size() % 2 != 0 || !llvm::convertUTF16ToUTF8String(units, text))
      return llvm::createStringError("cannot read '" + path + "': it starts as UTF-16, but is damaged");
    return text;
  }
  if (bytes.consume_front("\xEF\xBB\xBF") && markBytes)
    *markBytes = 3;
  return bytes.str();
}

std::string latin1ToUtf8(llvm::StringRef text) {
  std::string result;
  for (const unsigned char byte : text) {
    if (byte >= 0x80)
      result += static_cast<char>(0xC0 | byte >> 6);
    result += static_cast<char>(byte >= 0x80 ? 0x80 | (byte & 0x3F) : byte);
  }
  return result;
}

std::string absolutePath(llvm::StringRef path, llvm::StringRef base) {
  llvm::SmallString<256> result(path);
  if (!base.empty())
    llvm::sys::fs::make_absolute(base, result);
  llvm::sys::fs::make_absolute(result);
  llvm::sys::path::remove_dots(result); // ".." stays: after a symbolic link it is not the folder before
  return result.str().str();
}

std::string realPath(llvm::StringRef path, llvm::StringRef base) {
  const std::string absolute = absolutePath(path, base);
  llvm::SmallString<256> result;
  for (llvm::StringRef known = absolute; !known.empty(); known = llvm::sys::path::parent_path(known)) {
    if (llvm::sys::fs::real_path(known, result))
      continue;
    if (known.size() < absolute.size())
      llvm::sys::path::append(result, llvm::StringRef(absolute).drop_front(known.size()));
    llvm::sys::path::remove_dots(result, /*remove_dot_dot=*/true);
    return result.str().str();
  }
  return absolute;
}

} // namespace psi::compile_db
