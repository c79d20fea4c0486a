// The state in which an entry point is called.
#include "checker/witness/Executor.h"
#include "checker/witness/Objects.h"

#include <llvm/ADT/STLExtras.h>

namespace psi::witness {
namespace {

using smt::Terms;

constexpr Number MaxArguments = 4096;
constexpr Number OrdinaryUser = 1000;

void addUserIds(Path &path, const Options &options) {
  const Context &context = path.context;
  const Bounds ids{0, 65533};
  const Term real = path.variable({options.setuid ? 1 : 0, ids.high},
                                  context.startsProgram ? Origin::Input : Origin::Foreign, OrdinaryUser);
  for (const ir::Ghost slot : {ir::Ghost::RealUser, ir::Ghost::EffectiveUser, ir::Ghost::SavedUser}) {
    Term id = real;
    if (options.setuid && slot != ir::Ghost::RealUser)
      id = context.startsProgram ? context.zero : path.variable(ids, Origin::Foreign);
    path.state.ghosts.append({NullObject, context.zero, static_cast<unsigned>(slot), 0, {id}, id});
  }
}

/// argc and argv are input.
llvm::SmallVector<Value, 4> commandLine(Path &path, const ir::Function &main) {
  const auto &parameters = main.parameters;
  if (path.context.module.nameOf(main) != "main" || parameters.empty() || !parameters[0].type.isInteger() ||
      parameters[0].type.bits < 16 || !path.context.program.callers(path.context.entry).empty())
    return {};
  const Term count = path.variable({1, MaxArguments}, Origin::Input, 1);
  if (parameters.size() < 2 || !parameters[1].type.isPointer())
    return {{count}};
  const Term size = path.terms.scale(path.terms.plus(count, 1), parameters[1].type.bytes());
  const Value vector = addLibraryObject(path, size);
  Contents contents(path);
  const Source source{
      .origin = Origin::Input, .arguments = count, .object = vector.object, .offset = path.context.zero};
  contents.write(vector.object, contents.fromSource(path.context.zero, size, source));
  return {{count}, vector};
}

} // namespace

State startState(Context &context, const Options &options) {
  State state;
  state.now.skipped = context.zero;
  Path path(context, state);
  addBuiltInObjects(path);
  addUserIds(path, options);
  const ir::Function &entry = context.module.functions[context.entry];
  Frame frame{.function = context.entry, .arguments = commandLine(path, entry)};
  for (const ir::Parameter &parameter : llvm::drop_begin(entry.parameters, frame.arguments.size())) {
    frame.arguments.push_back(arbitrary(path, parameter.type, Origin::Foreign));
    if (parameter.isAggregate || llvm::is_contained(context.module.symbols[entry.symbol].attributes.nonNull,
                                                    frame.arguments.size() - 1))
      if (parameter.type.isPointer())
        state.objects.edit(frame.arguments.back().object).isNull = Terms::False;
  }
  state.arguments.edit() = frame.arguments;
  if (entry.isVariadic) {
    frame.extraArguments = arbitrary(path, context.target.pointerType(), Origin::Foreign).object;
    state.objects.edit(frame.extraArguments).isNull = Terms::False;
    state.arguments.edit().push_back({context.zero, frame.extraArguments});
  }
  state.push(std::move(frame), entry);
  return state;
}

} // namespace psi::witness
