// The SQLite database. Its views are public; its tables are not.
#pragma once

#include "reports/Baseline.h"

namespace psi::reports {

/// Whether the file starts as every SQLite database does.
bool isSqliteFile(const std::string &path);

/// Succeeds if writeDatabase may use the path: nothing is there, an empty file, or a database of psi's that
/// is not from a newer version. Changes nothing.
llvm::Error checkDatabase(const std::string &path);

/// Replaces the newest run's rows in one transaction, and adds the run to the history.
llvm::Error writeDatabase(const std::string &path, const Report &report);

llvm::Expected<Report> readDatabase(const std::string &path);
llvm::Expected<Baseline> readDatabaseBaseline(const std::string &path);

} // namespace psi::reports
