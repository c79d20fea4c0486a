#include "checker/reuse/Memo.h"

#include "checker/support/Parallel.h"

namespace psi::reuse {

void Memo::Glossary::operator()(Sort sort, uint32_t &id) {
  const auto [entry, isNew] =
      positions.try_emplace(static_cast<uint64_t>(id) * Sorts + static_cast<uint64_t>(sort), labels.size());
  if (isNew)
    labels.push_back({sort, names.of(sort, id)});
  id = entry->second;
}

Name Memo::historyOf(Name key, const Entry &entry) {
  Hash hash;
  for (const Label &label : llvm::ArrayRef(entry.labels).take_front(entry.asked))
    hash.add(label.name);
  return hash.add(key).add(entry.answers).addData(entry.questions).finish();
}

Name Memo::store(Name key, const Entry &entry) {
  store_.put(key, support::pack(entry));
  return historyOf(key, entry);
}

std::optional<Memo::Found> Memo::validate(Name key, OwnAnswers own) {
  const std::optional<support::Cache::Entry> bytes = store_.get(key);
  const std::optional<Entry> entry = bytes ? support::unpack<Entry>(bytes->value) : std::nullopt;
  if (!entry)
    return std::nullopt;
  Found found;
  for (const Label &label : entry->labels)
    if (found.ids.emplace_back(names.find(label.sort, label.name)) == ir::NoId)
      return std::nullopt;
  auto questions = support::unpack<std::vector<program::Question>>(entry->questions);
  relabel(questions, Relabeller([&](Sort, uint32_t &id) { id = found.ids.at(id); }));
  if (!questions || answersTo(*questions, program_, names, own) != entry->answers)
    return std::nullopt;
  found.history = historyOf(key, *entry);
  found.bytes = {bytes->owner, entry->value};
  return found;
}

void forEachTask(Memo *memo, llvm::ArrayRef<ir::FunctionId> functions, unsigned workers,
                 llvm::function_ref<void(size_t)> task) {
  if (!memo)
    return support::forEachInParallel(functions.size(), workers, task);
  // A function stays with one member, who may then hold what an earlier round made of it.
  memo->store_.round([&](unsigned member) {
    std::vector<size_t> share;
    for (size_t index = 0; index < functions.size(); ++index)
      if (const ir::FunctionId id = functions[index];
          (memo->lots_.empty() ? id : memo->lots_[id]) % memo->store_.teamSize() == member)
        share.push_back(index);
    support::forEachInParallel(share.size(), workers, [&](size_t index) { task(share[index]); });
  });
}

} // namespace psi::reuse
