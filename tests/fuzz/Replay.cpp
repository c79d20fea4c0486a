// Gives each reader the files in its folder under inputs/: seeds, and what fuzzing has found. A file whose
// name starts with "good" must be accepted and one with "bad" refused; no start of one may crash the reader
// either.
#include "tests/fuzz/Readers.h"

#include <llvm/Support/FileSystem.h>
#include <llvm/Support/MemoryBuffer.h>
#include <llvm/Support/Path.h>
#include <llvm/Support/raw_ostream.h>

int main() {
  int wrong = 0;
  for (const psi::fuzz::Reader &reader : psi::fuzz::readers()) {
    std::error_code error;
    for (llvm::sys::fs::directory_iterator file(INPUTS + reader.name, error), end; !error && file != end;
         file.increment(error)) {
      const auto buffer = llvm::cantFail(llvm::errorOrToExpected(llvm::MemoryBuffer::getFile(file->path())));
      const llvm::StringRef bytes = buffer->getBuffer();
      if (reader.read(bytes) != llvm::sys::path::filename(file->path()).starts_with("good")) {
        llvm::errs() << file->path() << ": wrongly accepted or refused\n";
        ++wrong;
      }
      for (size_t size = 0; size < std::min<size_t>(bytes.size(), 1000); ++size)
        reader.read(bytes.take_front(size).str());
    }
    if (error) {
      llvm::errs() << reader.name << ": " << error.message() << '\n';
      ++wrong;
    }
  }
  return wrong != 0;
}
