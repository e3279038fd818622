"""Studies: problems x variants x worker counts x seeds, run and analysed. See docs/studies.md."""
