#include "checker/driver/Run.h"

#include <llvm/Support/thread.h>

#include <csignal>
#include <vector>

int main(int argc, char **argv) {
  // A closed pipe or a limit on file size is then an error to report, and not the end of the process.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);

  constexpr unsigned StackBytes = 256U << 20; // the analyses recurse as deeply as the checked code nests
  const std::vector<std::string> arguments(argv + 1, argv + argc);
  int status = 0;
  llvm::thread(std::optional(StackBytes), [&] { status = psi::driver::run(arguments); }).join();
  return status;
}
