# With the results beside it, a sample of format 1. Neither may ever be edited.
name: format_1
title: A stored study
seed: 1
anatomies:
  ball: {builtin: sphere, heart_nodes: 20, torso_nodes: 100, electrodes: 16}
cases:
  paced: {anatomy: ball, simulate: {name: paced_beat, rate: 200}, window: {seconds: [0.02, 0.12]}}
noise:
  30db: {snr_db: 30, trials: 2}
geometry:
  shifted: {shift_mm: [2, 0, 0]}
leads:
  fewer: {count: 12}
methods:
  tik: {method: tikhonov, order: 0, select: lcurve}
