#include "checker/smt/Z3Session.h"

#include "checker/smt/Arithmetic.h"

#include <condition_variable>
#include <mutex>
#include <pthread.h>
#include <string_view>
#include <thread>

namespace psi::smt {

/// Some of Z3's loops ignore its resource limit. This interrupts a check that has used far more CPU time than
/// its limit allows; waiting for a busy machine does not count.
class Z3Session::Watchdog {
public:
  explicit Watchdog(Z3_context context) : context_(context), thread_([this] { watch(); }) {}

  ~Watchdog() {
    {
      const std::lock_guard lock(mutex_);
      done_ = true;
    }
    wake_.notify_one();
    thread_.join();
  }

  void arm(double seconds) {
    const std::lock_guard lock(mutex_);
    pthread_getcpuclockid(pthread_self(), &clock_);
    deadline_ = now() + seconds;
  }

  void disarm() {
    const std::lock_guard lock(mutex_);
    deadline_.reset();
  }

private:
  double now() const {
    timespec time{};
    clock_gettime(clock_, &time);
    return static_cast<double>(time.tv_sec) + static_cast<double>(time.tv_nsec) * 1e-9;
  }

  void watch() {
    std::unique_lock lock(mutex_);
    while (!wake_.wait_for(lock, std::chrono::milliseconds(250), [&] { return done_; }))
      if (deadline_ && now() > *deadline_)
        Z3_interrupt(context_);
  }

  Z3_context context_;
  std::mutex mutex_;
  std::condition_variable wake_;
  clockid_t clock_{};
  std::optional<double> deadline_;
  bool done_ = false;
  std::thread thread_;
};

Z3Session::Z3Session() {
  Z3_config config = Z3_mk_config();
  context_ = Z3_mk_context(config);
  Z3_del_config(config);
  Z3_set_error_handler(context_, nullptr); // the default ends the process; a failed check is just Unknown
  watchdog_ = std::make_unique<Watchdog>(context_);
}

Z3Session::~Z3Session() {
  watchdog_.reset();
  if (model_)
    Z3_model_dec_ref(context_, model_);
  for (Z3_solver solver : solvers_)
    Z3_solver_dec_ref(context_, solver);
  Z3_del_context(context_);
}

Z3_ast Z3Session::numeral(Number value, Z3_sort sort) const {
  return isSmall(value) ? Z3_mk_int64(context_, static_cast<int64_t>(value), sort)
                        : Z3_mk_numeral(context_, toDecimal(value).c_str(), sort);
}

Z3_solver Z3Session::makeSolver() {
  Z3_solver solver = solvers_.emplace_back(Z3_mk_simple_solver(context_));
  Z3_solver_inc_ref(context_, solver);
  Z3_params params = Z3_mk_params(context_);
  Z3_params_inc_ref(context_, params);
  Z3_params_set_bool(context_, params, Z3_mk_string_symbol(context_, "ctrl_c"), false);
  Z3_solver_set_params(context_, solver, params);
  Z3_params_dec_ref(context_, params);
  return solver;
}

Answer Z3Session::check(Z3_solver solver, uint64_t limit) {
  if (spent_ >= limit)
    return Answer::Unknown;
  // As a setting of the context it costs nothing; on the solver, each change is validated at length.
  Z3_update_param_value(context_, "rlimit", std::to_string(limit - spent_).c_str());
  watchdog_->arm(2 + static_cast<double>(limit - spent_) * 2e-5);
  const Z3_lbool result = Z3_solver_check(context_, solver);
  watchdog_->disarm();

  Z3_stats stats = Z3_solver_get_statistics(context_, solver);
  Z3_stats_inc_ref(context_, stats);
  for (unsigned i = 0; i < Z3_stats_size(context_, stats); ++i) {
    if (std::string_view(Z3_stats_get_key(context_, stats, i)) == "rlimit count") {
      const unsigned count = Z3_stats_get_uint_value(context_, stats, i);
      spent_ += count - std::exchange(resourceCount_, count);
    }
  }
  Z3_stats_dec_ref(context_, stats);

  if (result != Z3_L_TRUE)
    return result == Z3_L_FALSE ? Answer::Unsatisfiable : Answer::Unknown;
  if (model_)
    Z3_model_dec_ref(context_, model_);
  model_ = Z3_solver_get_model(context_, solver);
  if (!model_)
    return Answer::Unknown;
  Z3_model_inc_ref(context_, model_);
  return Answer::Satisfiable;
}

std::optional<Number> Z3Session::value(Z3_ast expression) const {
  if (Z3_get_sort_kind(context_, Z3_get_sort(context_, expression)) == Z3_BV_SORT)
    expression = Z3_mk_bv2int(context_, expression, true);
  Z3_ast result = nullptr;
  if (!Z3_model_eval(context_, model_, expression, true, &result) || !Z3_is_numeral_ast(context_, result))
    return std::nullopt;
  const std::string_view text = Z3_get_numeral_string(context_, result);
  const bool negative = text.starts_with('-');
  Number number = 0;
  for (const char digit : text.substr(negative))
    number = saturate(times(number, 10) + (digit - '0'));
  return isFinite(number) ? std::optional(negative ? -number : number) : std::nullopt;
}

} // namespace psi::smt
