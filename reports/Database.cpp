#include "reports/Database.h"

#include "reports/Sqlite.h"

#include <fmt/core.h>
#include <llvm/ADT/StringExtras.h>
#include <llvm/Support/FileSystem.h>
#include <llvm/Support/MemoryBuffer.h>

namespace psi::reports {
namespace {

using sqlite::Bytes;
using sqlite::Connection;
using sqlite::OrNull;
using sqlite::Statement;

constexpr int ApplicationId = 0x50534921; // "PSI!"
constexpr int KeptRuns = 1000;

/// Raise it with any change to the schema, and upgrade older files in `prepareSchema`: users keep them.
constexpr int SchemaVersion = 1;

constexpr const char *Schema = R"(
CREATE TABLE psi_run(started TEXT, seconds REAL, version TEXT, arguments TEXT, source_root BLOB,
  has_baseline INTEGER, shard TEXT, inputs TEXT, proved INTEGER, failed INTEGER, unproved INTEGER,
  id INTEGER PRIMARY KEY);
CREATE TABLE psi_rule(name TEXT, summary TEXT, description TEXT, help TEXT, cwes TEXT, security_severity TEXT,
  id INTEGER PRIMARY KEY);
CREATE TABLE psi_file(path TEXT, raw_path BLOB, source BLOB, id INTEGER PRIMARY KEY);
CREATE TABLE psi_check(rule TEXT, verdict TEXT, reason TEXT, requires TEXT, method TEXT, file INTEGER,
  line INTEGER, col INTEGER, begin_line INTEGER, begin_col INTEGER, end_line INTEGER, end_col INTEGER,
  function TEXT, expression TEXT, argument INTEGER, unseen TEXT, id INTEGER PRIMARY KEY);
CREATE TABLE psi_finding(fingerprint TEXT, context TEXT, message TEXT, state TEXT, justification TEXT,
  check_id INTEGER PRIMARY KEY);
CREATE TABLE psi_step(file INTEGER, line INTEGER, col INTEGER, message TEXT, check_id INTEGER, step INTEGER);
CREATE TABLE psi_loop(file INTEGER, line INTEGER, col INTEGER, function TEXT, terminates INTEGER, bound TEXT,
  complexity TEXT, max_iterations INTEGER, assumptions TEXT, reason TEXT, id INTEGER PRIMARY KEY);
CREATE TABLE psi_function(name TEXT, file INTEGER, line INTEGER, col INTEGER, last_line INTEGER, status TEXT,
  complexity TEXT, seconds REAL, message TEXT, id INTEGER PRIMARY KEY);
CREATE TABLE psi_unit(file TEXT, status TEXT, message TEXT, id INTEGER PRIMARY KEY);

CREATE VIEW checks AS SELECT rule, verdict, reason, requires, method, path AS file, line, col, function, expression
  FROM psi_check c JOIN psi_file f ON f.id = c.file;
CREATE VIEW findings AS SELECT fingerprint, rule, verdict,
  CASE verdict WHEN 'failed' THEN 'error' ELSE 'warning' END AS level, message, path AS file, line, col, function, state
  FROM psi_finding JOIN psi_check c ON c.id = check_id JOIN psi_file f ON f.id = c.file;
CREATE VIEW trace AS SELECT fingerprint, step, path AS file, line, col, s.message AS message
  FROM psi_step s JOIN psi_finding USING (check_id) JOIN psi_file f ON f.id = s.file;
CREATE VIEW loops AS SELECT path AS file, line, function, terminates, bound, complexity, max_iterations, assumptions
  FROM psi_loop l JOIN psi_file f ON f.id = l.file;
CREATE VIEW functions AS SELECT name, path AS file, line, status, complexity, seconds, message
  FROM psi_function x JOIN psi_file f ON f.id = x.file;
CREATE VIEW units AS SELECT file, status, message FROM psi_unit;
CREATE VIEW runs AS SELECT id, started, seconds, version, arguments, proved, failed, unproved FROM psi_run;
CREATE VIEW rules AS SELECT name, summary, cwes FROM psi_rule;
CREATE VIEW unseen AS SELECT unseen AS name, count(*) AS checks FROM psi_check WHERE unseen IS NOT NULL GROUP BY unseen;
)";

template <typename Row, typename Wanted>
concept Is = std::same_as<std::remove_const_t<Row>, Wanted>;

// Each passes `use` a row's members in the order of its table's first columns, for writing and for reading.

void columns(Is<Run> auto &run, auto use) {
  use(run.started, run.seconds, run.version, run.arguments, Bytes{run.sourceRoot}, run.hasBaseline,
      OrNull{run.shard}, OrNull{run.inputs});
}
void columns(Is<Rule> auto &rule, auto use) {
  use(rule.name, rule.summary, rule.description, rule.help, rule.cwes, rule.securitySeverity);
}
void columns(Is<File> auto &file, auto use) { use(file.path, Bytes{file.path}, Bytes{file.text}); }
void columns(Is<Check> auto &check, auto use) {
  use(check.rule, check.verdict, OrNull{check.reason}, OrNull{check.requirement}, OrNull{check.method},
      check.position.file, check.position.line, check.position.column, check.begin.line, check.begin.column,
      check.end.line, check.end.column, check.function, check.expression, check.argument,
      OrNull{check.unseen});
}
void columns(Is<Finding> auto &finding, auto use) {
  use(finding.fingerprint, finding.context, finding.message, finding.state, OrNull{finding.justification});
}
void columns(Is<Step> auto &step, auto use) {
  use(step.position.file, step.position.line, step.position.column, step.message);
}
void columns(Is<Loop> auto &loop, auto use) {
  use(loop.position.file, loop.position.line, loop.position.column, loop.function, loop.terminates,
      OrNull{loop.bound}, OrNull{loop.complexity}, loop.maxIterations, OrNull{loop.assumptions},
      OrNull{loop.reason});
}
void columns(Is<Function> auto &function, auto use) {
  use(function.name, function.position.file, function.position.line, function.position.column,
      function.lastLine, function.status, OrNull{function.complexity}, function.seconds,
      OrNull{function.message});
}
void columns(Is<Unit> auto &unit, auto use) { use(unit.file, unit.status, OrNull{unit.message}); }

/// Writes the rows of one table, each followed by `Keys` integers.
template <typename Row, size_t Keys = 1> class Inserter {
public:
  Inserter(Connection &connection, const char *table) : statement_(connection, sqlFor(table)) {}

  void add(const Row &row, const auto &...keys) {
    columns(row, [&](const auto &...values) { statement_.run(values..., keys...); });
  }

private:
  static std::string sqlFor(const char *table) {
    std::string sql = fmt::format("INSERT INTO {} VALUES(?", table);
    const Row sample;
    columns(sample, [&](const auto &...values) {
      for (size_t i = 1; i < sizeof...(values) + Keys; ++i)
        sql += ",?";
    });
    return sql + ")";
  }

  Statement statement_;
};

template <typename Row>
void replaceRows(Connection &connection, const char *table, const std::vector<Row> &rows) {
  connection.execute(fmt::format("DELETE FROM {}", table));
  Inserter<Row> inserter(connection, table);
  for (size_t id = 0; id < rows.size(); ++id)
    inserter.add(rows[id], id);
}

void replaceFindings(Connection &connection, const std::vector<Check> &checks) {
  connection.execute("DELETE FROM psi_finding; DELETE FROM psi_step");
  Inserter<Finding> findings(connection, "psi_finding");
  Inserter<Step, 2> steps(connection, "psi_step");
  for (size_t id = 0; id < checks.size(); ++id) {
    if (const std::optional<Finding> &finding = checks[id].finding) {
      findings.add(*finding, id);
      for (size_t step = 0; step < finding->trace.size(); ++step)
        steps.add(finding->trace[step], id, step + 1);
    }
  }
}

/// Hands each row to `use`, with the integer that follows its members.
template <typename Row>
void readRows(Connection &connection, const char *source, llvm::function_ref<void(Row, size_t)> use) {
  for (Statement statement(connection, fmt::format("SELECT * FROM {}", source)); statement.next();) {
    Row row;
    size_t key = 0;
    columns(row, [&](auto &&...values) { statement.read(values..., key); });
    use(std::move(row), key);
  }
}

template <typename Row> void readTable(Connection &connection, const char *table, std::vector<Row> &rows) {
  readRows<Row>(connection, table, [&](Row row, size_t id) {
    if (id != rows.size())
      connection.fail("rows are missing");
    rows.push_back(std::move(row));
  });
}

int64_t numberFrom(Connection &connection, const char *sql) {
  int64_t number = 0;
  if (Statement statement(connection, sql); statement.next())
    statement.read(number);
  return number;
}

/// Fails the connection unless the database is psi's and of a known version. False if it is still blank.
bool hasSchema(Connection &connection) {
  const int64_t application = numberFrom(connection, "PRAGMA application_id");
  const int64_t version = numberFrom(connection, "PRAGMA user_version");
  if (application == 0 && version == 0 && numberFrom(connection, "SELECT count(*) FROM sqlite_schema") == 0)
    return false;
  if (application != ApplicationId)
    connection.fail("it is not a psi database");
  else if (version > SchemaVersion)
    connection.fail(
        fmt::format("it is from a newer psi (format {}; this psi knows {})", version, SchemaVersion));
  return true;
}

void prepareSchema(Connection &connection) {
  if (!hasSchema(connection))
    connection.execute(fmt::format("PRAGMA application_id = {}; PRAGMA user_version = {}; {}", ApplicationId,
                                   SchemaVersion, Schema));
}

/// With a write-ahead log, readers and the writer do not wait for each other. SQLite does not wait for the
/// lock that the change needs, and where it cannot be made the usual journal is as safe.
void preferWriteAheadLog(Connection &connection) {
  constexpr int Pause = 10;
  for (int waited = 0; connection.ok() && waited < Connection::PatienceMilliseconds; waited += Pause) {
    if (sqlite3_exec(connection.get(), "PRAGMA journal_mode = WAL", nullptr, nullptr, nullptr) != SQLITE_BUSY)
      return;
    sqlite3_sleep(Pause);
  }
}

/// SQLite gives names such as ":memory:" and "file:x" meanings of their own.
std::string literalName(const std::string &path) { return path.starts_with('/') ? path : "./" + path; }

Connection openToRead(const std::string &path) {
  // Only a connection that may write removes the log's files when it closes.
  Connection connection(literalName(path), SQLITE_OPEN_READWRITE);
  const int code = sqlite3_exec(connection.get(), "PRAGMA user_version", nullptr, nullptr, nullptr);
  if ((code == SQLITE_READONLY || code == SQLITE_CANTOPEN) && !llvm::sys::fs::exists(path + "-wal")) {
    // In a read-only folder, where nothing can be writing it.
    std::string uri = "file:";
    for (const char c : literalName(path))
      uri += c == '/' ? "/" : "%" + llvm::toHex(llvm::StringRef(&c, 1));
    connection = Connection(uri + "?immutable=1", SQLITE_OPEN_READONLY | SQLITE_OPEN_URI);
  }
  connection.execute("PRAGMA query_only = ON; PRAGMA trusted_schema = OFF; BEGIN");
  return connection;
}

llvm::Error readWith(const std::string &path, llvm::function_ref<void(Connection &)> read) {
  const auto failure = [&](const std::string &why) {
    return llvm::createStringError("cannot read '" + path + "': " + why);
  };
  if (const std::error_code error = llvm::sys::fs::access(path, llvm::sys::fs::AccessMode::Exist))
    return failure(error.message());
  if (!isSqliteFile(path))
    return failure("it is not a psi database");
  Connection connection = openToRead(path);
  if (!hasSchema(connection) || numberFrom(connection, "SELECT count(*) FROM psi_run") == 0)
    connection.fail("it holds no run of psi");
  if (numberFrom(connection, "SELECT count(*) FROM pragma_quick_check WHERE quick_check != 'ok'") != 0)
    connection.fail("it is damaged");
  read(connection);
  return connection.ok() ? llvm::Error::success() : failure(connection.failure());
}

void readFindings(Connection &connection, std::vector<Check> &checks) {
  readRows<Finding>(connection, "psi_finding", [&](Finding finding, size_t check) {
    if (check >= checks.size())
      return connection.fail("a finding has no check");
    checks[check].finding = std::move(finding);
  });
  readRows<Step>(connection, "psi_step ORDER BY check_id, step", [&](Step step, size_t check) {
    if (check >= checks.size() || !checks[check].finding)
      return connection.fail("a trace has no finding");
    checks[check].finding->trace.push_back(std::move(step));
  });
}

/// Whether the renderers can follow every reference in the rows.
bool isConsistent(const Report &report) {
  const auto isPlaced = [&](const auto &row) {
    return row.position.file < report.files.size() && row.position.line > 0 && row.position.column > 0;
  };
  const auto isWhole = [&](const Check &check) {
    return isPlaced(check) && check.begin.column > 0 && check.end.column > 0 &&
           (!check.finding || llvm::all_of(check.finding->trace, isPlaced)) &&
           llvm::any_of(report.rules, [&](const Rule &rule) { return rule.name == check.rule; });
  };
  return llvm::all_of(report.checks, isWhole) && llvm::all_of(report.loops, isPlaced) &&
         llvm::all_of(report.functions, isPlaced);
}

bool holdsData(const std::string &path) {
  uint64_t size = 0;
  return !llvm::sys::fs::file_size(path, size) && size > 0;
}

} // namespace

bool isSqliteFile(const std::string &path) {
  constexpr llvm::StringLiteral Magic = "SQLite format 3";
  if (!llvm::sys::fs::is_regular_file(path))
    return false;
  const auto start = llvm::MemoryBuffer::getFileSlice(path, Magic.size(), 0);
  return start && (*start)->getBuffer() == Magic;
}

llvm::Error checkDatabase(const std::string &path) {
  std::string why;
  if (isSqliteFile(path)) {
    Connection connection = openToRead(path);
    hasSchema(connection);
    why = connection.failure();
  } else if (llvm::sys::fs::exists(path) && (holdsData(path) || !llvm::sys::fs::is_regular_file(path)) &&
             !isSqliteFile(path)) { // another run may just have made it
    why = "it is not a psi database";
  }
  if (why.empty())
    return llvm::Error::success();
  return llvm::createStringError("will not overwrite '" + path + "': " + why +
                                 "; remove it, or give another --db");
}

llvm::Error writeDatabase(const std::string &path, const Report &report) {
  // Waiting for the disk protects earlier results from a power cut, and a new file has none.
  const char *synchronous = holdsData(path) ? "NORMAL" : "OFF";
  Connection connection(literalName(path), SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE);
  connection.execute(fmt::format("PRAGMA synchronous = {}; BEGIN", synchronous));
  hasSchema(connection);
  connection.execute("COMMIT");
  preferWriteAheadLog(connection);

  connection.execute("BEGIN IMMEDIATE");
  prepareSchema(connection);
  Inserter<Run, 4>(connection, "psi_run")
      .add(report.run, report.count(Verdict::Proved), report.count(Verdict::Failed),
           report.count(Verdict::Unproved), std::optional<int64_t>());
  connection.execute(fmt::format("DELETE FROM psi_run WHERE id <= last_insert_rowid() - {}", KeptRuns));
  replaceRows(connection, "psi_rule", report.rules);
  replaceRows(connection, "psi_file", report.files);
  replaceRows(connection, "psi_check", report.checks);
  replaceFindings(connection, report.checks);
  replaceRows(connection, "psi_loop", report.loops);
  replaceRows(connection, "psi_function", report.functions);
  replaceRows(connection, "psi_unit", report.units);
  connection.execute("COMMIT");
  if (!connection.ok())
    return llvm::createStringError("cannot write '" + path + "': " + connection.failure());
  // So that a copy of the one file is up to date even while a reader keeps it open.
  sqlite3_wal_checkpoint(connection.get(), nullptr);
  return llvm::Error::success();
}

llvm::Expected<Report> readDatabase(const std::string &path) {
  Report report;
  llvm::Error error = readWith(path, [&](Connection &connection) {
    readRows<Run>(connection, "psi_run ORDER BY id DESC LIMIT 1",
                  [&](Run run, size_t) { report.run = std::move(run); });
    readTable(connection, "psi_rule", report.rules);
    readTable(connection, "psi_file", report.files);
    readTable(connection, "psi_check", report.checks);
    readFindings(connection, report.checks);
    readTable(connection, "psi_loop", report.loops);
    readTable(connection, "psi_function", report.functions);
    readTable(connection, "psi_unit", report.units);
    for (Check &check : report.checks)
      check.begin.file = check.end.file = check.position.file;
    if (!isConsistent(report))
      connection.fail("it is damaged");
  });
  if (error)
    return error;
  return report;
}

llvm::Expected<Baseline> readDatabaseBaseline(const std::string &path) {
  Baseline baseline;
  llvm::Error error = readWith(path, [&](Connection &connection) {
    Statement rows(connection, "SELECT fingerprint, context, verdict FROM psi_finding LEFT JOIN psi_check "
                               "ON id = check_id WHERE state != 'suppressed' ORDER BY check_id");
    while (rows.next()) {
      KnownFinding &finding = baseline.findings.emplace_back();
      rows.read(finding.fingerprint, finding.context, finding.verdict);
    }
  });
  if (error)
    return error;
  return baseline;
}

} // namespace psi::reports
