#!/usr/bin/python3
"""The database, SARIF and GitLab's report."""
import functools
import gzip
import json
import os
import re
import resource
import sqlite3
import subprocess
import unittest
from contextlib import closing
from pathlib import Path

import jsonschema

from workspace import CLEAN, FAULTY, PSI, ROOT, UNPROVED, Workspace

CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
VALIDATOR = CACHE / "psi/sarif-validator/node_modules/@microsoft/sarif-multitool-linux"  # from scripts/setup

VIEWS = {
    "checks": "rule verdict reason requires method file line col function expression",
    "findings": "fingerprint rule verdict level message file line col function state",
    "trace": "fingerprint step file line col message",
    "loops": "file line function terminates bound complexity max_iterations assumptions",
    "functions": "name file line status complexity seconds",
    "units": "file status message",
    "runs": "id started seconds version arguments proved failed unproved",
}


class Sample(Workspace):
    """The example project, with a little of everything else."""

    def setUp(self) -> None:
        super().setUp()
        for source in (ROOT / "docs/example").glob("*.[ch]"):
            self.write(source.name, source.read_bytes())
        self.write(
            "sub dir/é#.c",
            UNPROVED + "int t[4];\nint f(void) { /* é😀 */ return t[4]; }\n"
            "int width(void);\nint g(void) { return 80 / width(); }\n",
        )
        self.write("broken.c", "int (\n")
        self.write("good.c", CLEAN + "void spin(volatile int *busy) { while (*busy); }\n")
        self.commands(
            *[(name, "cc -c") for name in ("main.c", "calendar.c", "good.c", "sub dir/é#.c", "broken.c")]
        )
        self.run_ = self.psi("--strict", "--gitlab", "gitlab.json", "--html", "psi.html", status=2)


class Database(Sample):
    def test_views_have_their_columns(self) -> None:
        for view, columns in VIEWS.items():
            names = self.query(f"SELECT name FROM pragma_table_info('{view}')")
            self.assertEqual(names[: len(columns.split())], columns.split())
            self.assertGreater(self.query(f"SELECT count(*) FROM {view}")[0], 0, view)

    def test_rows_agree(self) -> None:
        self.assertEqual(
            self.query("SELECT DISTINCT verdict, reason IS NULL, method IS NULL FROM checks ORDER BY 1"),
            [("failed", 1, 0), ("proved", 1, 0), ("unproved", 0, 1)],
        )
        self.assertEqual(
            self.query("SELECT failed, proved, unproved FROM runs"),
            [tuple(self.query("SELECT count(*) FROM checks GROUP BY verdict ORDER BY verdict"))],
        )
        files = self.query(
            "SELECT t.file FROM trace t JOIN findings f USING (fingerprint) "
            "WHERE f.function = 'calendar_add' AND f.rule = 'out-of-bounds' ORDER BY step"
        )
        self.assertEqual(files[-1], "calendar.c")

    def test_queries_in_the_manual(self) -> None:
        queries = re.findall(r"(?s)```sql\n(.*?)```", (ROOT / "docs/queries.md").read_text())
        self.assertGreater(len(queries), 5)
        for sql in queries:
            self.assertNotEqual(self.query(sql), [], sql)

    def test_every_output_can_be_made_from_it_alone(self) -> None:
        for source in self.folder.rglob("*.[ch]"):
            source.unlink()
        (self.folder / "again").mkdir()
        run = self.psi(
            "--merge", "../psi.db", "--gitlab", "gitlab.json", "--html", "psi.html", status=2, cwd="again"
        )
        self.assertEqual(run.stdout, self.run_.stdout)
        for name in ("psi.sarif", "gitlab.json", "psi.html"):
            first, second = (
                re.sub(r'"started":"[^"]*"', "", (self.folder / folder / name).read_text())
                for folder in (".", "again")
            )
            self.assertEqual(first, second)


class Safety(Workspace):
    def setUp(self) -> None:
        super().setUp()
        self.write("bad.c", FAULTY)
        self.write("good.c", CLEAN)

    def test_other_files_are_not_overwritten(self) -> None:
        self.write("notes.txt", "keep me\n")
        self.change("foreign.db", "CREATE TABLE mine(x)")
        self.psi("--db", "newer.db", "good.c", "--", status=0)
        self.change("newer.db", "PRAGMA user_version = 1000")
        for name, saying in [
            ("notes.txt", "not a psi database"),
            ("foreign.db", "not a psi database"),
            ("newer.db", "newer psi"),
        ]:
            before = (self.folder / name).read_bytes()
            self.refuses("--db", name, "good.c", "--", saying=f"will not overwrite '{name}': .*{saying}")
            self.assertEqual((self.folder / name).read_bytes(), before)
        self.write("empty.db", "")
        self.psi("--db", "empty.db", "good.c", "--", status=0)

    def test_views_show_the_newest_run_and_users_tables_stay(self) -> None:
        self.psi("bad.c", "--", status=1)
        self.change("psi.db", "CREATE TABLE triage AS SELECT fingerprint FROM findings")
        self.psi("good.c", "--", "-DNAME=it's", status=0)
        self.assertEqual(
            self.query("SELECT id, failed, arguments FROM runs"),
            [(1, 1, "bad.c --"), (2, 0, "good.c -- '-DNAME=it'\\''s'")],
        )
        self.assertEqual(self.query("SELECT DISTINCT file FROM checks"), ["good.c"])
        self.assertEqual(self.query("SELECT count(*) FROM triage"), [1])

    def test_runs_at_once(self) -> None:
        runs = [
            subprocess.Popen(
                [PSI, name, "--"], cwd=self.folder, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
            )
            for name in ["good.c", "bad.c"] * 4
        ]
        messages = [run.communicate()[1] for run in runs]
        self.assertEqual([run.returncode for run in runs], [0, 1] * 4, messages)
        self.assertEqual(self.query("PRAGMA integrity_check"), ["ok"])
        self.assertEqual(self.query("SELECT count(*) FROM runs"), [8])
        self.assertEqual(self.query("SELECT DISTINCT file FROM checks"), self.query("SELECT file FROM units"))

    def test_reader_keeps_its_view_during_a_run(self) -> None:
        self.psi("bad.c", "--", status=1)
        with closing(sqlite3.connect(self.folder / "psi.db", isolation_level=None)) as reader:
            reader.execute("BEGIN")
            self.assertEqual(reader.execute("SELECT file FROM units").fetchall(), [("bad.c",)])
            self.psi("good.c", "--", status=0)
            self.assertEqual(reader.execute("SELECT file FROM units").fetchall(), [("bad.c",)])
            reader.execute("COMMIT")
            self.assertEqual(reader.execute("SELECT file FROM units").fetchall(), [("good.c",)])

    def test_full_disk_leaves_earlier_results(self) -> None:
        self.psi("bad.c", "--", status=1)
        sarif = (self.folder / "psi.sarif").read_bytes()
        self.write("good.c", f"/* {'long ' * 100000} */\n{CLEAN}")
        for size in (1000, 200000):
            limit = functools.partial(resource.setrlimit, resource.RLIMIT_FSIZE, (size, size))
            self.refuses(
                "--no-cache", "good.c", "--", saying="cannot write|will not overwrite", preexec_fn=limit
            )
            self.assertEqual(self.findings(), [("bad.c", 3, "out-of-bounds")])
            self.assertEqual((self.folder / "psi.sarif").read_bytes(), sarif)

    def test_text_stays_text(self) -> None:
        name = "it's \"</script>\x1b[31m\n.c".replace("/", "")
        self.write(
            name,
            b'int f(void) { return "\\"\'</script>\x1b[2J\xff\xe2\x80\xae[a](b)"[99]; } // \x1b]0;x\x07\n',
        )
        run = self.psi("--gitlab", "gitlab.json", name, "--", status=1)
        explained = self.psi("--explain", f"{name}:1", name, "--", status=0)
        self.assertNotRegex(run.stdout + run.stderr + explained.stdout, "[\x1b\x07\u202e]")
        self.assertIn(r"</script>\x1b[2Jÿ\u202e", run.stdout)
        self.assertEqual(self.query("SELECT file FROM findings"), [name])
        self.assertIn("</script>", self.query("SELECT expression FROM checks WHERE verdict = 'failed'")[0])
        self.assertEqual(self.read_json("gitlab.json")[0]["location"]["path"], name)
        self.assertEqual(len(self.read_json("psi.sarif")["runs"][0]["results"]), 1)

    def test_odd_folder_names(self) -> None:
        for folder in ("100%", "file:a?b#c"):
            (self.folder / folder).mkdir()
            self.psi("--db", f"{folder}/a.db", "--sarif", f"{folder}/a.sarif", "bad.c", "--", status=1)
            self.psi("--baseline", f"{folder}/a.sarif", "--merge", f"{folder}/a.db", status=0)

    def test_merge_warns_of_options_that_come_too_late(self) -> None:
        self.psi("good.c", "--", status=0)
        self.assertIn("analyses nothing", self.psi("--merge", "psi.db", "--strict", status=0).stderr)

    def test_sarif_on_standard_output(self) -> None:
        sarif = json.loads(self.psi("--sarif", "-", "bad.c", "--", status=1).stdout)
        self.assertEqual(sarif["runs"][0]["results"][0]["ruleId"], "out-of-bounds")


class Formats(Sample):
    def test_sarif_follows_the_schema(self) -> None:
        jsonschema.validate(
            self.read_json("psi.sarif"), json.loads((VALIDATOR / "sarif-2.1.0.json").read_text())
        )

    def validator_errors(self, name: str) -> list[str]:
        # The one rule that would use the network is off.
        self.write(
            "rules.xml",
            """\
            <?xml version="1.0" encoding="utf-8"?>
            <Properties>
              <Properties Key="SARIF2006.UrisShouldBeReachable.Options">
                <Property Key="RuleEnabled" Value="Disabled" />
              </Properties>
            </Properties>
            """,
        )
        self.tool(
            VALIDATOR / "Sarif.Multitool",
            "validate",
            name,
            "--rule-kind",
            "Sarif;Gh;Ghas",
            "--config",
            "rules.xml",
            "--output",
            f"{name}.log",
            status=None,
            env={**os.environ, "DOTNET_SYSTEM_GLOBALIZATION_INVARIANT": "1"},
        )
        run = self.read_json(f"{name}.log")["runs"][0]
        self.assertTrue(run["invocations"][0]["executionSuccessful"])
        return [
            f"{result['ruleId']} {result['message']}"
            for result in run["results"]
            if result.get("level") == "error"
        ]

    def test_sarif_passes_the_validator_with_github_rules(self) -> None:
        self.assertEqual(self.validator_errors("psi.sarif"), [])
        spoilt = self.read_json("psi.sarif")
        del spoilt["runs"][0]["results"][0]["locations"]
        self.write("spoilt.sarif", json.dumps(spoilt))
        self.assertRegex(" ".join(self.validator_errors("spoilt.sarif")), r"GH\d")

    def test_sarif_has_what_github_shows(self) -> None:
        run = self.read_json("psi.sarif")["runs"][0]
        for rule in run["tool"]["driver"]["rules"]:
            self.assertTrue(0 < len(rule["fullDescription"]["text"]) <= 1024 and rule["help"]["text"], rule)
            self.assertRegex(rule["properties"]["security-severity"], r"^\d+\.\d$")
            self.assertRegex(rule["properties"]["tags"][-1], r"^external/cwe/cwe-\d+$")
        self.assertEqual(
            [
                (
                    result["partialFingerprints"]["psi/v1"],
                    result["ruleId"],
                    result["level"],
                    result["locations"][0]["physicalLocation"]["region"]["startLine"],
                )
                for result in run["results"]
            ],
            self.query("SELECT fingerprint, rule, level, line FROM findings"),
        )
        result = [result for result in run["results"] if result["level"] == "error"][-1]
        self.assertEqual(
            result["locations"][0]["physicalLocation"],
            {
                "artifactLocation": {"uri": "sub%20dir/%C3%A9%23.c", "uriBaseId": "%SRCROOT%"},
                "region": {"startLine": 5, "startColumn": 32, "endLine": 5, "endColumn": 36},
            },
        )
        self.assertEqual(
            result["codeFlows"][0]["threadFlows"][0]["locations"][-1]["location"]["message"],
            result["message"],
        )

    def test_gitlab(self) -> None:
        self.assertEqual(
            [
                (
                    issue["description"],
                    issue["check_name"],
                    issue["fingerprint"],
                    issue["severity"],
                    issue["location"]["path"],
                    issue["location"]["lines"]["begin"],
                )
                for issue in self.read_json("gitlab.json")
            ],
            self.query(
                "SELECT message, rule, fingerprint, iif(verdict = 'failed', 'critical', 'minor'), "
                "file, line FROM findings"
            ),
        )


class Limits(Workspace):
    """The rows of one finding are multiplied in the database, and the outputs made from that."""

    def setUp(self) -> None:
        super().setUp()
        self.write("bad.c", FAULTY)
        self.psi("--checks=out-of-bounds", "--db", "large.db", "bad.c", "--", status=1)

    def repeat(self, count: int, *inserts: str) -> None:
        numbers = f"WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < {count}) "
        self.change("large.db", ";".join(numbers + insert for insert in inserts))

    def add_unproved(self, count: int, message: str) -> None:
        self.repeat(
            count,
            "INSERT INTO psi_check(rule, verdict, file, line, col, begin_col, end_col, id) "
            "SELECT 'out-of-bounds', 'unproved', 0, 1, 1, 1, 1, i FROM n",
            f"INSERT INTO psi_finding SELECT i, '', {message}, 'new', NULL, i FROM n",
        )

    def test_results(self) -> None:
        self.add_unproved(25_000, "'open'")
        self.assertIn("holds 25000 of 25001 findings", self.psi("--merge", "large.db", status=1).stderr)
        results = self.read_json("psi.sarif")["runs"][0]["results"]
        self.assertEqual((len(results), results[0]["level"]), (25_000, "error"))
        self.write("good.c", CLEAN)
        self.assertIn(
            "no room for 1 finding", self.psi("--baseline", "psi.sarif", "good.c", "--", status=0).stderr
        )

    def test_size(self) -> None:
        self.add_unproved(100, "hex(randomblob(100000))")
        self.assertRegex(self.psi("--merge", "large.db", status=1).stderr, r"holds \d\d of 101 findings")
        self.assertLess(len(gzip.compress((self.folder / "psi.sarif").read_bytes(), 6)), 10_000_000)

    def test_steps(self) -> None:
        self.repeat(10_000, "INSERT INTO psi_step SELECT 0, 1, 1, 'step', 0, -i FROM n")
        run = self.psi("--merge", "large.db", status=1)
        self.assertIn("cut to their last 10000 steps", run.stderr)
        self.assertLess(len(run.stdout.splitlines()), 20)
        [result] = self.read_json("psi.sarif")["runs"][0]["results"]
        steps = result["codeFlows"][0]["threadFlows"][0]["locations"]
        self.assertEqual((len(steps), steps[-1]["location"]["message"]), (10_000, result["message"]))


if __name__ == "__main__":
    unittest.main()
