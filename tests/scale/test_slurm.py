#!/usr/bin/python3
"""scripts/psi-slurm on a cluster of one node."""
import subprocess
import unittest

from cluster import cluster, isolate
from sample import PSI, ROOT, PsiTest, Sample


class Slurm(PsiTest):
    @classmethod
    def setUpClass(cls):
        cls.enterClassContext(cluster())

    def submit(self, *arguments):
        command = [ROOT / "scripts/psi-slurm", "--psi", PSI, "--folder", "it's here", "--", *arguments]
        return subprocess.run(command, cwd=self.folder, capture_output=True, text=True, check=False)

    def test_four_shards_equal_one_run(self):
        Sample(self.folder, files=4)
        merged = self.submit("-p", ".", "--db", "merged.db")
        whole = self.psi("--no-cache")
        self.assertEqual((merged.returncode, merged.stdout), (1, whole.stdout), merged.stderr)
        self.assertEqual(self.rows("merged.db"), self.rows())

    def test_shards_that_fail_fail_the_merge(self):
        run = self.submit("-p", "absent")
        self.assertEqual(run.returncode, 2)
        self.assertIn("shard-1.db", run.stderr)


if __name__ == "__main__":
    isolate()
    unittest.main()
