"""Sixty of GCC's switches, on top of -O1, for the shortest code. The scores are GCC 12's."""

import subprocess
from functools import cache

import numpy as np

from ..problems.problem import Vector
from .sized import Sized, in_box, noiseless

_SWITCHES = """
branch-count-reg caller-saves code-hoisting combine-stack-adjustments compare-elim cprop-registers
crossjumping cse-follow-jumps dce defer-pop dse expensive-optimizations forward-propagate gcse
gcse-after-reload guess-branch-probability hoist-adjacent-loads if-conversion if-conversion2
inline-functions inline-functions-called-once inline-small-functions ipa-cp ipa-pure-const ipa-ra
ipa-sra ivopts lra-remat move-loop-invariants omit-frame-pointer optimize-sibling-calls peel-loops
peephole2 predictive-commoning reorder-blocks rerun-cse-after-loop schedule-insns2 shrink-wrap
split-loops split-paths split-wide-types ssa-phiopt store-merging thread-jumps tracer tree-ccp
tree-ch tree-coalesce-vars tree-dominator-opts tree-dse tree-forwprop tree-fre tree-loop-optimize
tree-pre tree-reassoc tree-sink tree-slsr tree-tail-merge tree-ter tree-vrp
"""
_PROGRAM = b"""
static void swap(int *a, int *b) { int t = *a; *a = *b; *b = t; }
static void sink(int *v, int i, int n) {
  for (int c; (c = 2 * i + 1) < n; i = c) {
    if (c + 1 < n && v[c + 1] > v[c]) c++;
    if (v[i] >= v[c]) return;
    swap(v + i, v + c);
  }
}
void sort(int *v, int n) {
  for (int i = n / 2; i--;) sink(v, i, n);
  while (n-- > 1) { swap(v, v + n); sink(v, 0, n); }
}
int distance(const char *s, const char *t, int *row) {
  int n = 0;
  for (; t[n]; n++) row[n + 1] = n + 1;
  row[0] = 0;
  for (; *s; s++)
    for (int j = 0, corner = row[0]++; j < n; j++) {
      int best = corner + (*s != t[j]);
      corner = row[j + 1];
      if (corner + 1 < best) best = corner + 1;
      row[j + 1] = row[j] + 1 < best ? row[j] + 1 : best;
    }
  return row[n];
}
"""
_TARGET = 84  # instructions. A long search found 87


@cache
def _instructions(options: tuple[str, ...]) -> int:
    command = ["gcc", "-O1", *options, "-S", "-xc", "-o-", "-"]
    assembly = subprocess.run(command, input=_PROGRAM, capture_output=True, check=True).stdout
    return assembly.count(b"\n\t") - assembly.count(b"\n\t.")


def flags() -> Sized:
    names = _SWITCHES.split()

    def length(x: Vector) -> float:
        chosen = zip(names, (x > 0.5).tolist(), strict=True)
        return _instructions(tuple(f"-f{'no-' * (not on)}{name}" for name, on in chosen))

    start = np.random.default_rng(0).integers(2, size=len(names)).astype(float)
    how = {"mark": str(_TARGET), "switches": True}
    return in_box("gcc-flags", start, (0, 1), noiseless(length), _TARGET, **how)
