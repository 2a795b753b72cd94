# What runs when no study is named. It needs no download, and passes through every stage.
name: default
title: A paced beat and an atrial rotor in the built-in torso
seed: 1

anatomies:
  ventricles: {builtin: ventricles}
  atria: {builtin: atria}

cases:
  # The QRS alone. Over the whole beat, silent instants would rule the means over time.
  paced: {anatomy: ventricles, simulate: paced_beat, window: {seconds: [0.015, 0.13]}}
  rotor: {anatomy: atria, simulate: simple_fibrillation, filter: {low_hz: 3, high_hz: 30}}

noise:
  30db: {snr_db: 30, trials: 3}
  10db: {snr_db: 10, trials: 3}
  20db: {snr_db: 20}

geometry:
  exact: {}
  shifted: {shift_mm: [10, 0, 0]}

leads:
  all: {}
  64leads: {count: 64}

methods:
  auto: auto
  tikhonov0: {method: tikhonov, order: 0}
  tikhonov2: {method: tikhonov, order: 2}
  tsvd: tsvd
  tikhonov0_oracle: {method: tikhonov, order: 0, select: oracle_cc}

only: # one change at a time
  - {case: paced, noise: [30db, 10db], geometry: exact, leads: all}
  - {case: paced, noise: 30db, geometry: shifted, leads: all}
  - {case: paced, noise: 30db, geometry: exact, leads: 64leads}
  - {case: rotor, noise: 20db, geometry: exact, leads: all}
