#!/usr/bin/python3
"""After random edits, a warm run finds just what a cold one does. Set PSI_SEED and PSI_EDITS for more."""
import os
import unittest

from sample import PsiTest, Sample


class Edits(PsiTest):
    def test_warm_equals_cold_after_each_random_edit(self):
        sample = Sample(self.folder, seed=int(os.environ.get("PSI_SEED", 1)))
        self.psi()
        results = set()
        for step in range(int(os.environ.get("PSI_EDITS", 20))):
            edit = sample.edit()
            self.psi("-j", 1 + step % 3)
            self.assertEqual(self.rows(), self.cold_rows(), f"edit {step}: {edit}")
            results.add(tuple(row[1] for row in self.rows()))
        self.assertGreater(len(results), 2, "the edits change no verdict")


if __name__ == "__main__":
    unittest.main()
