// The models against the C library of the machine that runs the tests.
#include "checker/frontend/Frontend.h"
#include "checker/interpreter/Machine.h"
#include "checker/ir/Verifier.h"
#include "checker/models/Instrument.h"
#include "checker/rules/Messages.h"
#include "tests/models/probes.h"

#include <gtest/gtest.h>
#include <llvm/ADT/STLExtras.h>

using namespace psi;
using interpreter::Machine;
using interpreter::Status;
using interpreter::Value;

namespace {

struct Records {
  std::vector<long long> all;
  std::vector<long long> loose; ///< without those of record_exactly
};

Records &nativeRecords() {
  static Records records;
  return records;
}

Records runNatively(int family, unsigned seed) {
  nativeRecords() = {};
  probe(family, seed);
  return nativeRecords();
}

/// Makes the choices that it is told, and then the first of `domain`.
class Chooser : public interpreter::Environment {
public:
  std::vector<long long> domain{0};
  std::vector<size_t> choices;
  std::vector<size_t> choicesBefore; ///< for each loose record, how many had been made
  size_t made = 0;
  Records records;

  Value choose(Machine &, const ir::Instruction &instruction) override {
    if (made == choices.size())
      choices.push_back(0);
    const long long value = domain[choices[made++]];
    return {instruction.type.isInteger() ? instruction.type.wrap(value) : 0};
  }

  Value callUnseen(Machine &machine, const ir::Instruction &call, ir::SymbolId callee,
                   llvm::ArrayRef<Value> arguments) override {
    if (call.has(ir::Flag::Synchronises))
      return {};
    const std::string name = callee == ir::NoId ? "" : machine.module().symbols[callee].name;
    EXPECT_TRUE(name == "record" || name == "record_exactly") << name << " has no model";
    records.all.push_back(arguments[0].bits);
    if (name == "record") {
      records.loose.push_back(arguments[0].bits);
      choicesBefore.push_back(made);
    }
    return {};
  }
};

class Libc : public testing::TestWithParam<int> {
protected:
  static const ir::Module &probes() {
    static const ir::Module module = [] {
      frontend::Result compiled = frontend::lower({{"clang", PROBES}});
      EXPECT_EQ(compiled.error, "");
      EXPECT_TRUE(models::instrument(compiled.module.value(), {}).empty());
      EXPECT_EQ(ir::verify(*compiled.module), "");
      return std::move(*compiled.module);
    }();
    return module;
  }

  /// Returns what kept it from returning.
  std::string interpret(const ir::Module &module, unsigned seed, Chooser &chooser) const {
    const auto entry =
        llvm::find_if(module.symbols, [](const ir::Symbol &symbol) { return symbol.name == "probe"; });
    Machine machine(module, entry->body, chooser);
    machine.start({Value{GetParam()}, Value{seed}});
    switch (machine.run(1'000'000)) {
    case Status::Returned: return "";
    case Status::Violated: return rules::unprovedMessage(module, machine.instruction().index);
    default: return "stopped: " + machine.problem().str();
    }
  }

  /// Searches, depth first, for unknowns with which the probe records what the real library made it record.
  bool canRecord(const ir::Module &module, unsigned seed, const std::vector<long long> &real) const {
    std::vector<long long> domain{0, 1, -1, 2, 3, 4, 5, 6, 7};
    for (const long long value : real)
      if (!llvm::is_contained(domain, value))
        domain.push_back(value);
    std::vector<size_t> choices;
    for (int tries = 0; tries < 20'000; ++tries) {
      Chooser chooser;
      chooser.domain = domain;
      chooser.choices = choices;
      const std::vector<long long> &seen = chooser.records.loose;
      if (interpret(module, seed, chooser).empty() && seen == real)
        return true;
      const size_t agreed =
          std::mismatch(seen.begin(), seen.end(), real.begin(), real.end()).first - seen.begin();
      choices = chooser.choices;
      choices.resize(agreed < seen.size() ? chooser.choicesBefore[agreed] : chooser.made);
      while (!choices.empty() && ++choices.back() == domain.size())
        choices.pop_back();
      if (choices.empty())
        break;
    }
    return false;
  }
};

TEST_P(Libc, WitnessesSeeWhatTheLibraryDoes) {
  for (unsigned seed = 0; seed < 1000; ++seed) {
    Chooser chooser;
    ASSERT_EQ(interpret(probes(), seed, chooser), "") << "seed " << seed;
    ASSERT_EQ(chooser.records.all, runNatively(GetParam(), seed).all) << "seed " << seed;
  }
}

TEST_P(Libc, ProofsAllowWhatTheLibraryDoes) {
  ir::Module module = probes();
  for (ir::Function &function : module.functions)
    for (ir::Instruction &value : function.values)
      if (value.op == ir::Op::IsExact)
        value.op = ir::Op::Constant;
  for (unsigned seed = 0; seed < 150; ++seed)
    ASSERT_TRUE(canRecord(module, seed, runNatively(GetParam(), seed).loose)) << "seed " << seed;
}

INSTANTIATE_TEST_SUITE_P(Families, Libc, testing::Range<int>(0, FAMILIES));

} // namespace

void record(long long value) {
  nativeRecords().all.push_back(value);
  nativeRecords().loose.push_back(value);
}

void record_exactly(long long value) { nativeRecords().all.push_back(value); }
