#include "checker/prover/Workspace.h"

#include "checker/support/Contain.h"

#include <chrono>

namespace psi::prover {

/// An empty encoding is as large as this many terms.
constexpr size_t TermsOfAnyFunction = 60;

void Workspace::start(ir::FunctionId function, reuse::Memo *memo, OwnAnswers own, Allowance &allowance) {
  allowance_ = &allowance;
  memo_ = memo;
  own_ = std::move(own);
  history_ = memo ? memo->names.of(reuse::Sort::Code, function) : 0;
}

void Workspace::finish() {
  if (isBroken()) // it may be half changed
    (void)live_.release();
  if (live_)
    solverQueries_ += live_->solverQueries;
  if (held_ != 0)
    allowance_->used -= std::exchange(held_, 0);
  live_.reset();
  tasks_ = std::vector<Task>();
}

bool Workspace::run(llvm::function_ref<void(Live &)> work) {
  if (isBroken())
    return false;
  if (!live_)
    live_ = std::make_unique<Live>();
  const auto start = std::chrono::steady_clock::now();
  failure_ = support::contain([&] { work(*live_); }).value_or("");
  seconds_ += std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  return !isBroken();
}

void Workspace::catchUp() {
  for (; done_ < tasks_.size(); ++done_)
    if (run(tasks_[done_].work) && digestOfTerms() != tasks_[done_].terms)
      failure_ = "could not repeat its own work; try --no-cache, or more --memory";
}

void Workspace::dropIfNoRoom() {
  const size_t size = TermsOfAnyFunction + live_->encoding->terms.size();
  const size_t used = allowance_->used += size - std::exchange(held_, size);
  // Room is saved for the functions that prove to be needed again and again.
  if (used <= allowance_->limit / 4 * std::min(2 + drops_, 4U))
    return;
  allowance_->used -= std::exchange(held_, 0);
  solverQueries_ += live_->solverQueries;
  live_.reset();
  done_ = terms_ = termsDigested_ = 0;
  ++drops_;
}

reuse::Name Workspace::digestOfTerms() {
  const auto mix = [&](smt::Number number) {
    terms_ = (terms_ ^ static_cast<uint64_t>(number) ^ 31 * static_cast<uint64_t>(number >> 64)) *
             0x9e3779b97f4a7c15;
    terms_ ^= terms_ >> 32;
  };
  for (const Terms &terms = live_->encoding->terms; termsDigested_ < terms.size(); ++termsDigested_) {
    const smt::Node &node = terms[termsDigested_];
    for (const smt::Number number :
         {smt::Number(node.kind), node.constant, node.bounds.low, node.bounds.high})
      mix(number);
    llvm::for_each(node.operands, mix);
    llvm::for_each(node.coefficients, mix);
  }
  return terms_;
}

} // namespace psi::prover
