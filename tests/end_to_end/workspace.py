"""A scratch folder in which a test writes a project and runs psi on it."""
import json
import os
import sqlite3
import subprocess
import tempfile
import textwrap
import unittest
from contextlib import closing
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("PSI_BUILD", ROOT / "build"))
PSI = BUILD / "run-psi"

Run = subprocess.CompletedProcess[str]

FAULTY = """\
int table[4];
int last(void) {
  return table[4];
}
"""
CLEAN = """\
int half(int n) {
  return n / 2;
}
"""
UNPROVED = """\
int share(int total, int people) {
  return total % people;
}
"""


class Workspace(unittest.TestCase):
    maxDiff = None

    def setUp(self) -> None:
        scratch = tempfile.TemporaryDirectory(prefix="psi-test-")
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name).resolve()

    def write(self, name: str, content: str | bytes) -> Path:
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else textwrap.dedent(content).encode())
        return path

    def read_json(self, name: str) -> Any:
        return json.loads((self.folder / name).read_text())

    def commands(self, *entries: tuple[str, str], name: str = "compile_commands.json") -> None:
        """Writes a compilation database of (file, command) pairs."""
        self.write(
            name,
            json.dumps(
                [
                    {"directory": str(self.folder), "file": file, "command": command}
                    for file, command in entries
                ]
            ),
        )

    def tool(self, *command: str | Path, status: int | None = 0, cwd: str = ".", **options: Any) -> Run:
        run = subprocess.run(
            command,
            cwd=self.folder / cwd,
            capture_output=True,
            encoding="utf-8",
            timeout=600,
            stdin=subprocess.DEVNULL,
            **options,
        )
        if status is not None:
            self.assertEqual(run.returncode, status, f"{command}\n{run.stdout[-3000:]}{run.stderr[-3000:]}")
        return run

    def psi(self, *arguments: str | Path, status: int | None, **options: Any) -> Run:
        return self.tool(PSI, *arguments, status=status, **options)

    def refuses(self, *arguments: str | Path, saying: str, **options: Any) -> None:
        """psi ends with status 2 and one error."""
        run = self.psi(*arguments, status=2, **options)
        self.assertRegex(run.stderr, saying)
        self.assertEqual(run.stderr.count("run-psi: error:"), 1, run.stderr)
        self.assertEqual(run.stdout, "")

    def query(self, sql: str, database: str = "psi.db") -> list[Any]:
        """The rows; for one column, its values."""
        with closing(sqlite3.connect(f"{(self.folder / database).as_uri()}?mode=rw", uri=True)) as db:
            return [row[0] if len(row) == 1 else row for row in db.execute(sql)]

    def change(self, database: str, script: str) -> None:
        with closing(sqlite3.connect(self.folder / database)) as db:
            db.executescript(script)

    def findings(self, database: str = "psi.db") -> list[tuple[str, int, str]]:
        return self.query("SELECT file, line, rule FROM findings WHERE state = 'new' ORDER BY 1, 2", database)
