// count-turns FILE RUNS: interprets each exported function of a C file on random arguments, and prints for
// each run, as a line of JSON, how often the body of each loop ran.
#include "checker/bounds/Names.h"
#include "checker/frontend/Frontend.h"
#include "checker/interpreter/Machine.h"
#include "checker/ir/ControlFlow.h"
#include "checker/models/Instrument.h"
#include "checker/program/Link.h"

#include <llvm/Support/JSON.h>

#include <random>

using namespace psi;
using interpreter::Machine;
using interpreter::Value;
namespace json = llvm::json;

namespace {

constexpr uint64_t MostSteps = 60'000;

bool isMark(const ir::Instruction &instruction, ir::SiteKind kind) {
  return instruction.op == ir::Op::Mark && instruction.imm == static_cast<ir::Wide>(kind);
}

class Counter : public interpreter::Environment {
public:
  Counter(const ir::Module &module, const ir::Function &entry, unsigned seed)
      : module_(module), spellings_(bounds::spellValues(module, entry)), random_(seed),
        zeroPercent_(std::array{3, 30, 50, 90}[seed % 4]), largest_(std::array{3, 8, 20, 70, 300}[seed % 5]) {
  }

  /// Mostly small and positive, so that loops run and end.
  Value number(ir::Type type) {
    const int64_t size = random_() % (largest_ + 1);
    return {type.isInteger() ? type.wrap(random_() % 5 == 0 && type.isSigned ? -size : size) : 0};
  }

  Value choose(Machine &, const ir::Instruction &instruction) override {
    return static_cast<int>(random_() % 100) < zeroPercent_ ? Value{} : number(instruction.type);
  }

  Value callUnseen(Machine &machine, const ir::Instruction &call, ir::SymbolId,
                   llvm::ArrayRef<Value>) override {
    return choose(machine, call);
  }

  void jumped(Machine &machine, ir::BlockId from, ir::BlockId to) override {
    const ir::ControlFlow &flow = flows_.try_emplace(&machine.function(), machine.function()).first->second;
    isRepeating_ = flow.isHeader(to) && flow.isBackEdge(from, to);
  }

  void reached(Machine &machine, const ir::Instruction &mark) override {
    if (isMark(mark, ir::SiteKind::Loop) && !isRepeating_)
      inThisEntry_[{mark.site, machine.depth()}] = 0;
    if (!isMark(mark, ir::SiteKind::LoopBody))
      return;
    Tally &tally = tallies_[mark.site];
    tally.most = std::max(tally.most, ++inThisEntry_[{mark.site, machine.depth()}]);
    if (machine.depth() == 1 && tally.total++ == 0)
      for (ir::ValueId id = 0; id < spellings_.size(); ++id)
        if (!spellings_[id].empty())
          tally.locals.push_back(json::Array{spellings_[id], static_cast<int64_t>(machine[id].bits)});
  }

  json::Array loops() {
    json::Array all;
    for (auto &[site, tally] : tallies_)
      all.push_back(json::Object{{"line", module_.sites[site].location.line},
                                 {"total", tally.total},
                                 {"most", tally.most},
                                 {"locals", std::move(tally.locals)}});
    return all;
  }

private:
  struct Tally {
    int64_t total = 0;  ///< in the outermost call
    int64_t most = 0;   ///< in one entry, in any call
    json::Array locals; ///< as they were when the body first ran
  };

  const ir::Module &module_;
  const std::vector<std::string> spellings_;
  std::mt19937 random_;
  const int zeroPercent_;
  const int largest_;
  bool isRepeating_ = false;
  std::map<const ir::Function *, ir::ControlFlow> flows_;
  std::map<std::pair<ir::SiteId, size_t>, int64_t> inThisEntry_;
  std::map<ir::SiteId, Tally> tallies_;
};

void runOnce(const ir::Module &module, ir::FunctionId id, unsigned seed) {
  const ir::Function &function = module.functions[id];
  Counter counter(module, function, seed);
  std::vector<Value> arguments;
  json::Object named;
  for (const ir::Parameter &parameter : function.parameters) {
    arguments.push_back(counter.number(parameter.type));
    named[parameter.name] = static_cast<int64_t>(arguments.back().bits);
  }
  Machine machine(module, id, counter);
  machine.start(arguments);
  const interpreter::Status status = machine.run(MostSteps);
  llvm::outs() << json::Value(json::Object{{"function", module.nameOf(function)},
                                           {"arguments", std::move(named)},
                                           {"returned", status == interpreter::Status::Returned},
                                           {"loops", counter.loops()}})
               << '\n';
}

} // namespace

int main(int count, char **given) {
  unsigned runs = 0;
  if (count != 3 || llvm::StringRef(given[2]).getAsInteger(10, runs)) {
    llvm::errs() << "usage: count-turns FILE RUNS\n";
    return 2;
  }
  frontend::Request request;
  request.arguments = {"clang", "-w", "-Wno-implicit-function-declaration", "-Wno-implicit-int", given[1]};
  frontend::Result result = frontend::lower(request);
  if (!result.module) {
    llvm::errs() << result.error << '\n';
    return 2;
  }
  ir::Module module = program::link({std::move(*result.module)});
  models::instrument(module, {});
  for (ir::FunctionId id = 0; id < module.functions.size(); ++id) {
    const ir::Function &function = module.functions[id];
    if (!function.isModel && module.symbols[function.symbol].linkage == ir::Linkage::External)
      for (unsigned seed = 0; seed < runs; ++seed)
        runOnce(module, id, seed);
  }
}
