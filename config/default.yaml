# What runs when no study is named. It needs no download, and passes through every stage.
name: default
title: A paced beat and an atrial rotor in the built-in torso
seed: 1

anatomies:
  ventricles: {builtin: ventricles}

cases:
  paced: {anatomy: ventricles, simulate: paced_beat}

noise:
  30db: {snr_db: 30}
  10db: {snr_db: 10}

geometry:
  exact: {}
  shifted: {shift_mm: [10, 0, 0]}

leads:
  all: {}
  64leads: {count: 64}

methods:
  tikhonov0: {method: tikhonov, order: 0}
  tikhonov2: {method: tikhonov, order: 2}
  tikhonov0_oracle: {method: tikhonov, order: 0, select: oracle_re}

only: # one change at a time from the first label of each axis
  - {geometry: exact, leads: all}
  - {noise: 30db, leads: all}
  - {noise: 30db, geometry: exact}
