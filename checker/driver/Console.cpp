#include "checker/driver/Console.h"

#include "reports/Terminal.h"

#include <fmt/core.h>
#include <sys/resource.h>

namespace psi::driver {
namespace {

bool isCapableTerminal(const llvm::raw_ostream &stream) {
  const char *kind = getenv("TERM");
  return stream.is_displayed() && (!kind || llvm::StringRef(kind) != "dumb");
}

/// With that of the worker processes that have ended.
double cpuSeconds() {
  rusage workers{};
  getrusage(RUSAGE_CHILDREN, &workers);
  double seconds = static_cast<double>(clock()) / CLOCKS_PER_SEC;
  for (const timeval time : {workers.ru_utime, workers.ru_stime})
    seconds += static_cast<double>(time.tv_sec) + static_cast<double>(time.tv_usec) * 1e-6;
  return seconds;
}

size_t peakMebibytes() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return usage.ru_maxrss / 1024;
}

} // namespace

Console::Console() : isTerminal_(isCapableTerminal(llvm::errs())) {
  const char *noColour = getenv("NO_COLOR");
  for (llvm::raw_ostream *stream : {&llvm::outs(), &llvm::errs()})
    stream->enable_colors(isCapableTerminal(*stream) && (!noColour || *noColour == '\0'));
}

void Console::enterPhase(llvm::StringRef name) {
  const std::lock_guard lock(mutex_);
  Phase next{name.str(), secondsSinceStart(), cpuSeconds()};
  if (!current_.name.empty())
    phases_.push_back({current_.name, next.seconds - current_.seconds, next.cpuSeconds - current_.cpuSeconds,
                       peakMebibytes()});
  current_ = std::move(next);
  showLine(name.empty() ? "" : name.str() + "...");
}

void Console::progress(size_t done, size_t total) {
  const std::lock_guard lock(mutex_);
  if (Clock::now() - lastShown_ >= std::chrono::milliseconds(100))
    showLine(fmt::format("{}... {}/{}", current_.name, done, total));
}

void Console::message(llvm::StringRef place, llvm::StringRef level, llvm::StringRef text) {
  const std::lock_guard lock(mutex_);
  showLine("");
  reports::printMessage(llvm::errs(), place, level, text);
  messages_.push_back({place.str(), level.str(), text.str()});
}

void Console::showLine(const std::string &text) {
  if (isTerminal_ && (isLineShown_ || !text.empty()))
    llvm::errs() << "\r\x1b[K" + text;
  isLineShown_ = !text.empty();
  lastShown_ = Clock::now();
}

void Console::printStatistics() const {
  llvm::errs() << fmt::format("{:<20}{:>10}{:>10}{:>10}\n", "phase", "seconds", "CPU", "peak MiB");
  for (const Phase &phase : phases_)
    llvm::errs() << fmt::format("{:<20}{:>10.3f}{:>10.3f}{:>10}\n", phase.name, phase.seconds,
                                phase.cpuSeconds, phase.peakMebibytes);
  for (const auto &[name, value] : counts_)
    llvm::errs() << name << ": " << value << '\n';
  llvm::errs() << "Peak memory: " << peakMebibytes() << " MiB\n";
}

std::string Console::startedAt() const {
  tm parts{};
  char text[32];
  return {text, strftime(text, sizeof text, "%Y-%m-%dT%H:%M:%SZ", gmtime_r(&startTime_, &parts))};
}

double Console::secondsSinceStart() const {
  return std::chrono::duration<double>(Clock::now() - start_).count();
}

} // namespace psi::driver
