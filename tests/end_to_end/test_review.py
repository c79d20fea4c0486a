#!/usr/bin/python3
"""Fingerprints, baselines and suppressions."""
import json
import shutil
import unittest

from workspace import FAULTY, ROOT, UNPROVED, Workspace

BEFORE = """\
int slots[4];
int read_slot(int mode) {
  int at = 4;
  if (mode == 1)
    return slots[at];
  if (mode == 2)
    return slots[at];
  return 0;
}
int ratio(int total) {
  int parts = 0;
  return total / parts;
}
"""


class Fingerprints(Workspace):
    def fingerprints(self, name: str, text: str, *options: str) -> list[str]:
        self.write(name, text)
        self.psi(*options, name, "--", status=1)
        return self.query(
            "SELECT fingerprint FROM findings WHERE verdict = 'failed' ORDER BY rule, line, col"
        )

    def test_survive_moves_and_reformatting(self) -> None:
        original = self.fingerprints("a.c", BEFORE)
        self.assertEqual(len(set(original)), 3)
        head, tail = BEFORE.split("int ratio")
        for name, text in [
            ("other/checkout/renamed.c", BEFORE),
            ("a.c", "\n\n// A licence.\n" + UNPROVED + "int ratio" + tail + head),
            ("a.c", BEFORE.replace("\n", " ")),
            ("a.c", BEFORE.replace("return slots[at];", "{\r\n\treturn /* why */ slots [\n at ] ;\n}")),
        ]:
            self.assertEqual(self.fingerprints(name, text), original, text)
        self.assertEqual(self.fingerprints("a.c", BEFORE, "--strict"), original)

    def test_alike_findings_in_two_files_stay_apart_under_a_filter(self) -> None:
        self.write("a.c", FAULTY)
        self.write("b.c", FAULTY)
        self.commands(("a.c", "cc a.c"), ("b.c", "cc b.c"))
        self.psi(status=1)
        first, second = self.query("SELECT fingerprint FROM findings ORDER BY file")
        self.assertNotEqual(first, second)
        self.psi("b.c", status=1)
        self.assertEqual(self.query("SELECT fingerprint FROM findings"), [second])


class Baselines(Workspace):
    def setUp(self) -> None:
        super().setUp()
        self.write("main/a.c", BEFORE)
        self.psi("--db", "old.db", "--sarif", "old.sarif", "main/a.c", "--", status=1)

    def new_lines(self, text: str, *options: str) -> list[int]:
        """The same by either kind of baseline."""
        self.write("branch/moved.c", text)
        results = []
        for baseline in ("old.db", "old.sarif"):
            run = self.psi("--baseline", baseline, *options, "branch/moved.c", "--", status=None)
            results.append([line for _, line, _ in self.findings()])
            self.assertEqual(run.returncode, bool(results[-1]))
            self.assertEqual(run.stdout.count("]\n"), len(results[-1]))
        self.assertEqual(results[0], results[1])
        return results[0]

    def test_pull_request(self) -> None:
        self.assertEqual(
            self.new_lines(
                """\
            int cells[4];

            int mean(int sum)
            {
                int count = 0;
                return sum / count;
            }

            int spare(void) { int at = 4; cells[0] = 1; return cells[at]; }

            int read_slot(int mode)
            {
                int at = 4;
                if (mode == 1) { return cells[at]; }
                if (mode == 2) { return cells[at]; }
                return 0;
            }
            """
            ),
            [9],
        )
        states = [result["baselineState"] for result in self.read_json("psi.sarif")["runs"][0]["results"]]
        self.assertEqual(states, ["unchanged", "new", "unchanged", "unchanged"])

    def test_copy_of_an_old_fault_is_new(self) -> None:
        copy = "  if (mode == 0)\n    return slots[at];\n"
        self.assertEqual(self.new_lines(BEFORE), [])
        self.assertEqual(self.new_lines(BEFORE.replace("  if (mode == 1)", copy + "  if (mode == 1)")), [5])
        self.assertEqual(self.new_lines(BEFORE.replace("  if (mode == 2)", copy + "  if (mode == 2)")), [7])
        twin = "int twin(int total) {\n  int parts = 0;\n  return total / parts;\n}\n"
        self.assertEqual(self.new_lines(twin + BEFORE), [3])

    def test_mended_fault_does_not_excuse_another(self) -> None:
        twin = "int twin(int total) {\n  int parts = 0;\n  return total / parts;\n}\n"
        self.assertEqual(self.new_lines(twin + BEFORE.replace("parts = 0", "parts = 2")), [3])

    def test_failure_of_what_was_unproved_is_new(self) -> None:
        self.write("main/a.c", UNPROVED)
        options = ("--strict", "--checks=division-by-zero")
        self.psi(*options, "--db", "old.db", "--sarif", "old.sarif", "main/a.c", "--", status=1)
        self.assertEqual(self.new_lines(UNPROVED, *options), [])
        self.assertEqual(self.new_lines(UNPROVED + "int main(void) { return share(1, 0); }\n", *options), [2])

    def test_outputs_can_be_their_own_baselines(self) -> None:
        for baseline in ("old.db", "old.sarif", "old.db"):
            self.psi(
                "--db", "old.db", "--sarif", "old.sarif", "--baseline", baseline, "main/a.c", "--", status=0
            )
            self.assertEqual(self.query("SELECT state FROM findings", "old.db"), ["unchanged"] * 3)

    def test_sarif_as_other_programs_save_it(self) -> None:
        sarif = self.read_json("old.sarif")
        sarif["runs"].insert(0, {"tool": {"driver": {"name": "other"}}, "results": [{}]})
        self.write("old.sarif", json.dumps(sarif, indent=4).replace("\n", "\r\n").encode("utf-16"))
        self.assertEqual(self.new_lines(BEFORE), [])

    def test_bad_baseline_is_never_taken_for_an_empty_one(self) -> None:
        sarif, database = (self.folder / "old.sarif").read_text(), (self.folder / "old.db").read_bytes()
        self.change("foreign.db", "CREATE TABLE findings(fingerprint)")
        shutil.copy(self.folder / "old.db", self.folder / "newer.db")
        self.change("newer.db", "PRAGMA user_version = 1000")
        self.refuses("--baseline", "absent", "main/a.c", "--", saying="--baseline: cannot read 'absent'")
        for content, saying in [
            (b"", "it is empty"),
            (b"[]", "not SARIF"),
            (b"[" * 100000, "nested too deeply"),
            (sarif[:-100].encode(), "nor valid SARIF"),
            (sarif.replace('"name": "psi"', '"name": "lint"').encode(), "another tool .'lint'"),
            (sarif.replace('"psiFormat": 1', '"psiFormat": 2').encode(), "newer psi"),
            (sarif.replace('"results"', '"result"').encode(), "damaged"),
            (sarif.replace("psi/v1", "psi/v9").encode(), "no 'psi/v1' fingerprint"),
            (database[: len(database) // 2], "malformed|damaged"),
            (database[:4096] + bytes(len(database) - 4096), "malformed|damaged"),
            ((self.folder / "foreign.db").read_bytes(), "not a psi database"),
            ((self.folder / "newer.db").read_bytes(), "newer psi"),
        ]:
            with self.subTest(saying):
                self.write("baseline", content)
                self.refuses("--baseline", "baseline", "main/a.c", "--", saying=f"'baseline': .*({saying})")
        self.assertFalse((self.folder / "psi.db").exists())

    def test_files_of_format_1_keep_working(self) -> None:
        """They were written from BEFORE. Never make them anew: users have their like."""
        kept = ROOT / "tests/end_to_end/format_1"
        (self.folder / "old.db").unlink()
        self.change("old.db", (kept / "psi.sql").read_text())
        shutil.copy(kept / "psi.sarif", self.folder / "old.sarif")
        self.assertEqual(self.new_lines(BEFORE.replace("ratio", "mean")), [])
        self.assertEqual(self.new_lines(BEFORE.replace("slots", "cells")), [])
        identities = "SELECT fingerprint, context FROM psi_finding"
        stored = self.query(identities, "old.db")
        self.assertEqual(len(stored), 3)
        self.psi("--merge", "old.db", status=1)
        self.psi("--db", "old.db", "main/a.c", "--", status=1)
        self.assertEqual(self.query(identities, "old.db"), stored)
        self.assertEqual(self.query("SELECT id FROM runs", "old.db"), [1, 2])


class Suppressions(Workspace):
    def test_comments(self) -> None:
        self.write(
            "a.c",
            """\
            int t[4];
            int a(void) { return t[4]; } // psi-ignore[out-of-bounds]: the linker adds a word

            /* psi-ignore[assert, out-of-*]: two
               lines */
            int b(void) { return t[4]; }
            // psi-ignore[division-by-zero]: another rule
            int c(void) { return t[4]; }
            // psi-ignore[out-of-bounds]: too far up

            int d(void) { return t[4] + *"// psi-ignore[out-of-bounds]: text"; }
            // psi-ignore[out-of-bonds]: misspelt
            // psi-ignore: no rule
            // Use psi-ignore sparingly.
            int e(int i) { return t[i]; } // psi-ignore[out-of-bounds]: needed under --strict
            """,
        )
        run = self.psi(
            "--checks=out-of-bounds,division-by-zero", "--gitlab", "gitlab.json", "a.c", "--", status=1
        )
        self.assertEqual(
            self.query("SELECT line, state FROM findings"),
            [(2, "suppressed"), (6, "suppressed"), (8, "new"), (11, "new")],
        )
        warnings = [line for line in run.stderr.splitlines() if ": warning: " in line]
        self.assertEqual([int(line.split(":")[1]) for line in warnings], [7, 9, 12, 13])
        self.assertIn("matches no finding", warnings[0])
        self.assertIn("'out-of-bonds', which is not a rule", warnings[2])
        self.assertEqual(run.stdout.count(": error: "), 2)
        self.assertEqual(len(self.read_json("psi.sarif")["runs"][0]["results"]), 2)
        self.assertEqual(len(self.read_json("gitlab.json")), 2)

    def test_removing_a_comment_makes_its_finding_new(self) -> None:
        self.write("a.c", FAULTY.replace("[4];\n}", "[4]; // psi-ignore[out-of-bounds]: known\n}"))
        self.psi("a.c", "--", status=0)
        self.write("a.c", FAULTY)
        self.psi("--baseline", "psi.db", "a.c", "--", status=1)


if __name__ == "__main__":
    unittest.main()
