// libFuzzer's entry points. The variable READER names the reader.
#include "tests/fuzz/Readers.h"

#include <llvm/Support/ErrorHandling.h>

#include <cstdlib>

/// LLVM's allocators are partly inline and partly in a library that is built without the sanitizer.
extern "C" const char *__asan_default_options() { return "allow_user_poisoning=0"; }

extern "C" int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  const llvm::StringRef name = std::getenv("READER");
  for (const psi::fuzz::Reader &reader : psi::fuzz::readers())
    if (reader.name == name) {
      reader.read({reinterpret_cast<const char *>(data), size});
      return 0;
    }
  llvm::report_fatal_error("set READER to the name of a folder under tests/fuzz/inputs", false);
}
