#include "checker/reuse/Answers.h"

namespace psi::reuse {
namespace {

using Kind = program::Question::Kind;

class Answerer {
public:
  Answerer(const program::Program &program, const Names &names, OwnAnswers own)
      : program_(program), names_(names), own_(own) {}

  void ask(const program::Question &question) {
    const auto &[kind, at, place, other, detail, symbol] = question;
    switch (kind) {
    case Kind::Code: return; // its name has said it all
    case Kind::Own: return add(own_(question));
    case Kind::IsEntry: return add(program_.isEntry(at.function));
    case Kind::StartsProgram: return add(program_.startsProgram(at.function));
    case Kind::Callers: return addValues(program_.callers(at.function));
    case Kind::IsRecursive: return add(program_.isRecursive(at.function));
    case Kind::StreamUseOf: return add(program_.streamUseOf(at.function));
    case Kind::StreamRoleOf: return add(program_.streamRoleOf(place.field, symbol));
    case Kind::Targets: addFunctions(program_.targets(at).functions); return add(program_.targets(at).unseen);
    case Kind::MayReturn: return add(program_.mayReturn(at));
    case Kind::MayRunUnseenCode: return add(program_.mayRunUnseenCode(at));
    case Kind::PlaceOfAccess: return addPlace(program_.placeOfAccess(at));
    case Kind::PlaceOfBytes: return addPlace(program_.placeOfBytes(at));
    case Kind::MayWrite: return add(program_.mayWrite(at, place));
    case Kind::MayRelease: return add(program_.mayRelease(at, place));
    case Kind::MaySetGhost: return add(program_.maySetGhost(at, static_cast<ir::Ghost>(detail), place));
    case Kind::UseOf: return add(program_.useOf(at, detail));
    case Kind::RangeOfLoad: return add(program_.rangeOfLoad(at));
    case Kind::MayOverlap: return add(program_.mayOverlap(place, other));
    case Kind::MayBeSameObject: return add(program_.mayBeSameObject(place, other));
    case Kind::WritersOf: {
      const std::optional<std::vector<program::ValueRef>> writers = program_.writersOf(place);
      add(writers.has_value());
      return addValues(writers ? llvm::ArrayRef(*writers) : llvm::ArrayRef<program::ValueRef>());
    }
    case Kind::KeepsInitialValue: return add(program_.keepsInitialValue(symbol));
    case Kind::IsAddressTaken: return add(program_.isAddressTaken(symbol));
    case Kind::Components:
      for (const std::vector<ir::FunctionId> &component : program_.components())
        addFunctions(component);
      return;
    }
  }

  Name finish() const { return hash_.finish(); }

private:
  template <typename T> void add(const T &answer) { hash_.addData(answer); }
  void addPlace(const program::Place &place) { names_.add(hash_, place); }

  void addValues(llvm::ArrayRef<program::ValueRef> values) {
    add(values.size());
    for (const program::ValueRef value : values)
      names_.add(hash_, value);
  }

  void addFunctions(llvm::ArrayRef<ir::FunctionId> functions) {
    add(functions.size());
    for (const ir::FunctionId function : functions)
      hash_.add(names_.of(Sort::Function, function));
  }

  const program::Program &program_;
  const Names &names_;
  OwnAnswers own_;
  Hash hash_;
};

} // namespace

Name answersTo(llvm::ArrayRef<program::Question> questions, const program::Program &program,
               const Names &names, OwnAnswers own) {
  const program::Recording unheard(false); // `questions` may be the outer recording's
  Answerer answerer(program, names, own);
  for (const program::Question &question : questions)
    answerer.ask(question);
  return answerer.finish();
}

} // namespace psi::reuse
