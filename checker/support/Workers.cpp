#include "checker/support/Workers.h"

#include "checker/support/Contain.h"

#include <algorithm>
#include <cerrno>
#include <csignal>
#include <cstdint>
#include <cstdio>
#include <ctime>
#include <new>
#include <optional>
#include <poll.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>
#include <vector>

namespace psi::support {
namespace {

constexpr int OutOfMemoryStatus = 99;

bool sendAll(int socket, const void *data, size_t size) {
  for (const char *next = static_cast<const char *>(data); size > 0;) {
    const ssize_t count = send(socket, next, size, MSG_NOSIGNAL);
    if (count < 0 && errno != EINTR)
      return false;
    next += std::max<ssize_t>(count, 0);
    size -= std::max<ssize_t>(count, 0);
  }
  return true;
}

bool receiveAll(int socket, void *data, size_t size) {
  for (char *next = static_cast<char *>(data); size > 0;) {
    const ssize_t count = recv(socket, next, size, 0);
    if (count == 0 || (count < 0 && errno != EINTR))
      return false;
    next += std::max<ssize_t>(count, 0);
    size -= std::max<ssize_t>(count, 0);
  }
  return true;
}

[[noreturn]] void serve(int socket, pid_t parent, const WorkerLimits &limits,
                        llvm::function_ref<std::string(size_t)> task) {
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  if (getppid() != parent)
    _exit(0);
  for (const int signal : {SIGINT, SIGTERM, SIGHUP, SIGPROF})
    std::signal(signal, SIG_DFL);
  const rlimit none{0, 0};
  setrlimit(RLIMIT_CORE, &none);
  rlimit memory{};
  getrlimit(RLIMIT_DATA, &memory);
  memory.rlim_cur = std::min<rlim_t>(memory.rlim_cur, limits.memoryBytes);
  setrlimit(RLIMIT_DATA, &memory);
  std::set_new_handler([] { _exit(OutOfMemoryStatus); });

  for (uint64_t index = 0; receiveAll(socket, &index, sizeof index);) {
    const itimerval timer{{}, {static_cast<time_t>(limits.cpuSeconds), 0}};
    setitimer(ITIMER_PROF, &timer, nullptr);
    const std::string output = task(index);
    const uint64_t size = output.size();
    if (!sendAll(socket, &size, sizeof size) || !sendAll(socket, output.data(), size))
      break;
  }
  _exit(0); // the parent's buffers and destructors are not ours to run
}

struct Worker {
  pid_t process = -1;
  int socket = -1;
  std::optional<size_t> task;
  timespec cpuTime{};
  unsigned idleSeconds = 0;

  /// Returns its wait status.
  int stop() {
    close(socket);
    int status = 0;
    while (waitpid(process, &status, 0) < 0 && errno == EINTR) {
    }
    *this = {};
    return status;
  }

  /// Called about once a second.
  void noteIdleness() {
    clockid_t clock{};
    timespec now{};
    if (clock_getcpuclockid(process, &clock) == 0 && clock_gettime(clock, &now) == 0)
      idleSeconds = now.tv_sec == cpuTime.tv_sec && now.tv_nsec == cpuTime.tv_nsec ? idleSeconds + 1 : 0;
    cpuTime = now;
  }
};

bool start(Worker &worker, const std::vector<Worker> &all, const WorkerLimits &limits,
           llvm::function_ref<std::string(size_t)> task) {
  int ends[2];
  if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) != 0)
    return false;
  const pid_t parent = getpid();
  const pid_t process = fork();
  if (process == 0) {
    close(ends[0]);
    for (const Worker &other : all)
      close(other.socket);
    serve(ends[1], parent, limits, task);
  }
  close(ends[1]);
  if (process < 0) {
    close(ends[0]);
    return false;
  }
  worker = {process, ends[0]};
  return true;
}

std::string describeEnd(int status, const WorkerLimits &limits) {
  if (WIFEXITED(status))
    return WEXITSTATUS(status) == OutOfMemoryStatus
               ? "ran out of memory"
               : "exited with status " + std::to_string(WEXITSTATUS(status));
  if (WTERMSIG(status) == SIGPROF)
    return "did not finish within " + std::to_string(limits.cpuSeconds) + " s of CPU time";
  return describeCrash(WTERMSIG(status));
}

TaskResult collect(Worker &worker, const WorkerLimits &limits) {
  TaskResult result;
  uint64_t size = 0;
  if (receiveAll(worker.socket, &size, sizeof size) && size <= limits.memoryBytes) {
    result.output.resize(size);
    if (receiveAll(worker.socket, result.output.data(), size))
      return result;
  }
  return {"", describeEnd(worker.stop(), limits)};
}

} // namespace

void runInWorkers(size_t tasks, const WorkerLimits &limits, llvm::function_ref<std::string(size_t)> task,
                  llvm::function_ref<void(size_t, TaskResult)> done) {
  std::fflush(nullptr);
  std::vector<Worker> workers(std::min<size_t>(std::max(limits.workers, 1U), tasks));
  std::vector<pollfd> sockets(workers.size());
  for (uint64_t next = 0;;) {
    bool busy = false;
    for (size_t i = 0; i < workers.size(); ++i) {
      Worker &worker = workers[i];
      if (!worker.task && next < tasks && (worker.process >= 0 || start(worker, workers, limits, task))) {
        sendAll(worker.socket, &next, sizeof next); // if it has died, reading will tell
        worker.task = next++;
        worker.idleSeconds = 0;
      }
      sockets[i] = {worker.task ? worker.socket : -1, POLLIN, 0};
      busy |= worker.task.has_value();
    }
    if (!busy && next == tasks)
      break;
    if (!busy) { // no process could be started
      done(next, {task(next), ""});
      ++next;
      continue;
    }

    const bool quiet = poll(sockets.data(), sockets.size(), 1000) == 0;
    for (size_t i = 0; i < workers.size(); ++i) {
      Worker &worker = workers[i];
      if (!worker.task)
        continue;
      const size_t index = *worker.task;
      if (quiet)
        worker.noteIdleness();
      if (sockets[i].revents != 0) {
        worker.task.reset();
        done(index, collect(worker, limits));
      } else if (worker.idleSeconds >= limits.idleSeconds) {
        kill(worker.process, SIGKILL);
        worker.stop();
        done(index, {"", "made no progress for " + std::to_string(limits.idleSeconds) + " s"});
      }
    }
  }
  for (Worker &worker : workers)
    if (worker.process >= 0)
      worker.stop();
}

} // namespace psi::support
