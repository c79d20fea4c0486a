#include "checker/support/Contain.h"

#include <csetjmp>
#include <csignal>
#include <cstdint>
#include <cstring>
#include <ctime>
#include <gnu/libc-version.h>
#include <link.h>
#include <sys/mman.h>
#include <ucontext.h>
#include <unistd.h>

namespace psi::support {
namespace {

// One mapping for each thread, from the bottom: a guard, a reserve, the stack, the signal handler's stack.
constexpr size_t GuardBytes = 1 << 20;
constexpr size_t ReserveBytes = 16 << 20;
constexpr size_t StackBytes = 64 << 20;
constexpr size_t HandlerBytes = 256 << 10;
constexpr size_t MappedBytes = GuardBytes + ReserveBytes + StackBytes + HandlerBytes;

constexpr int TimerSignal = SIGVTALRM;
constexpr double RetrySeconds = 20e-6;

// Causes other than a signal's number.
constexpr int Overflowed = -1;
constexpr int Hung = -2;

double threadSeconds() {
  timespec time{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
  return static_cast<double>(time.tv_sec) + static_cast<double>(time.tv_nsec) * 1e-9;
}

struct CodeRange {
  uintptr_t begin = 0;
  uintptr_t end = 0;
};

CodeRange findLibc() {
  CodeRange range;
  dl_iterate_phdr(
      [](dl_phdr_info *library, size_t, void *result) {
        const auto known = reinterpret_cast<uintptr_t>(&gnu_get_libc_version);
        for (int i = 0; i < library->dlpi_phnum; ++i) {
          const uintptr_t begin = library->dlpi_addr + library->dlpi_phdr[i].p_vaddr;
          if (library->dlpi_phdr[i].p_type == PT_LOAD && known - begin < library->dlpi_phdr[i].p_memsz)
            *static_cast<CodeRange *>(result) = {begin, begin + library->dlpi_phdr[i].p_memsz};
        }
        return 0;
      },
      &range);
  return range;
}

uintptr_t programCounter([[maybe_unused]] const ucontext_t &context) {
#if defined(__x86_64__)
  return context.uc_mcontext.gregs[REG_RIP];
#elif defined(__aarch64__)
  return context.uc_mcontext.pc;
#else
  return 0;
#endif
}

class Container {
public:
  /// This thread's, while it runs work. Signal handlers can reach no other kind of state.
  static Container *&active() {
    thread_local Container *container = nullptr; // NOLINT(cppcoreguidelines-avoid-non-const-global-variables)
    return container;
  }

  Container() {
    void *memory = mmap(nullptr, MappedBytes, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (memory == MAP_FAILED)
      return;
    memory_ = static_cast<char *>(memory);
    sigevent event{};
    event.sigev_notify = SIGEV_THREAD_ID;
    event.sigev_signo = TimerSignal;
    event._sigev_un._tid = gettid();
    const stack_t handlerStack{stack() + StackBytes, 0, HandlerBytes};
    usable_ = mprotect(stack(), StackBytes + HandlerBytes, PROT_READ | PROT_WRITE) == 0 &&
              sigaltstack(&handlerStack, nullptr) == 0 && timer_create(CLOCK_MONOTONIC, &event, &timer_) == 0;

    struct sigaction action{};
    action.sa_sigaction = onSignal;
    action.sa_flags = SA_SIGINFO | SA_ONSTACK | SA_RESTART;
    sigaddset(&action.sa_mask, TimerSignal);
    for (const int signal : {SIGSEGV, SIGBUS, SIGILL, SIGFPE, SIGABRT, SIGTRAP, TimerSignal})
      sigaction(signal, &action, nullptr);
  }

  ~Container() {
    const stack_t none{nullptr, SS_DISABLE, 0};
    sigaltstack(&none, nullptr);
    if (usable_)
      timer_delete(timer_);
    if (memory_)
      munmap(memory_, MappedBytes);
  }

  bool isUsable() const { return usable_; }

  /// 0, or the cause for which the work was abandoned.
  int run(llvm::function_ref<void()> work, double cpuSeconds) {
    work_ = work;
    cause_ = 0;
    deadline_ = threadSeconds() + cpuSeconds;
    ucontext_t caller;
    ucontext_t callee;
    if (sigsetjmp(exit_, 1) == 0) {
      getcontext(&callee);
      callee.uc_stack = {stack(), 0, StackBytes};
      callee.uc_link = &caller;
      makecontext(&callee, +[] { active()->work_(); }, 0);
      active() = this;
      wakeIn(cpuSeconds);
      swapcontext(&caller, &callee);
    }
    active() = nullptr;
    wakeIn(0);
    if (cause_ == Overflowed) {
      madvise(reserve(), ReserveBytes + StackBytes, MADV_DONTNEED);
      mprotect(reserve(), ReserveBytes, PROT_NONE);
    }
    return cause_;
  }

private:
  char *reserve() const { return memory_ + GuardBytes; }
  char *stack() const { return reserve() + ReserveBytes; }

  /// 0 stops the timer.
  void wakeIn(double seconds) const {
    itimerspec when{};
    when.it_value.tv_sec = static_cast<time_t>(seconds);
    when.it_value.tv_nsec = static_cast<long>((seconds - static_cast<double>(when.it_value.tv_sec)) * 1e9);
    timer_settime(timer_, 0, &when, nullptr);
  }

  static void onSignal(int signal, siginfo_t *info, void *context) {
    if (Container *container = active()) {
      container->handle(signal, static_cast<char *>(info->si_addr), *static_cast<ucontext_t *>(context));
    } else if (signal != TimerSignal) {
      std::signal(signal, SIG_DFL);
      raise(signal);
    }
  }

  void handle(int signal, const char *address, const ucontext_t &context) {
    bool canWait = false;
    if (signal == TimerSignal) {
      if (const double left = deadline_ - threadSeconds(); cause_ == 0 && left > 0)
        return wakeIn(left + RetrySeconds);
      canWait = true;
      if (cause_ == 0)
        cause_ = Hung;
    } else if (signal == SIGSEGV && address >= memory_ && address < stack()) {
      canWait = cause_ != Overflowed && mprotect(reserve(), ReserveBytes, PROT_READ | PROT_WRITE) == 0;
      cause_ = Overflowed;
    } else {
      cause_ = signal;
    }
    // Leaving in the middle of malloc would keep its lock for ever.
    const uintptr_t counter = programCounter(context);
    if (canWait && counter >= libc_.begin && counter < libc_.end)
      return wakeIn(RetrySeconds);
    siglongjmp(exit_, 1);
  }

  const CodeRange libc_ = findLibc();
  char *memory_ = nullptr;
  timer_t timer_{};
  bool usable_ = false;
  llvm::function_ref<void()> work_;
  double deadline_ = 0;
  volatile int cause_ = 0;
  sigjmp_buf exit_{};
};

} // namespace

std::optional<std::string> contain(llvm::function_ref<void()> work, double cpuSeconds) {
  thread_local Container container;
  if (Container::active() || !container.isUsable()) {
    work();
    return std::nullopt;
  }
  switch (const int cause = container.run(work, cpuSeconds)) {
  case 0: return std::nullopt;
  case Overflowed: return "overflowed its stack";
  case Hung:
    return "did not finish within " + std::to_string(static_cast<int>(cpuSeconds)) + " s of CPU time";
  default: return describeCrash(cause);
  }
}

std::string describeCrash(int signal) {
  const char *name = sigdescr_np(signal);
  std::string text = name ? name : "signal " + std::to_string(signal);
  text[0] = static_cast<char>(std::tolower(text[0]));
  return "crashed (" + text + ")";
}

} // namespace psi::support
