// Standard error: messages, the progress line, and the time that each phase takes.
#pragma once

#include <llvm/ADT/StringRef.h>

#include <chrono>
#include <mutex>
#include <string>
#include <vector>

namespace psi::driver {

/// Any thread may call `progress` and `message`.
class Console {
public:
  struct Message {
    std::string place;
    std::string level;
    std::string text;
  };

  /// Turns colour on for the standard streams that are terminals, unless NO_COLOR is set.
  Console();

  /// Ends the current phase, and starts another unless `name` is empty.
  void enterPhase(llvm::StringRef name);
  void progress(size_t done, size_t total);

  void message(llvm::StringRef place, llvm::StringRef level, llvm::StringRef text);
  void warn(llvm::StringRef text) { message("run-psi", "warning", text); }
  /// Those since the last call, for a later run to repeat if it skips the work that gave them.
  std::vector<Message> takeMessages() { return std::exchange(messages_, {}); }

  /// A figure for --stats.
  void count(llvm::StringRef name, uint64_t value) { counts_.emplace_back(name, value); }
  void printStatistics() const;

  std::string startedAt() const;
  double secondsSinceStart() const;

private:
  using Clock = std::chrono::steady_clock;

  struct Phase {
    std::string name;
    double seconds = 0;
    double cpuSeconds = 0;
    size_t peakMebibytes = 0; ///< of the run so far
  };

  void showLine(const std::string &text);

  std::mutex mutex_;
  bool isTerminal_ = false;
  bool isLineShown_ = false;
  time_t startTime_ = time(nullptr);
  Clock::time_point start_ = Clock::now();
  Clock::time_point lastShown_ = start_;
  Phase current_; ///< with the times at which it began
  std::vector<Phase> phases_;
  std::vector<Message> messages_;
  std::vector<std::pair<std::string, uint64_t>> counts_;
};

} // namespace psi::driver
