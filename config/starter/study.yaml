# A study is a grid: every case × noise × geometry × leads × method.
#   ecgi check study.yaml           reads it and its files, and says what is wrong
#   ecgi run study.yaml --cores 2   writes results/my_study/report.html
# The keys under each heading (human, paced, 30db, ...) are your own labels.
name: my_study
title: My method beside Tikhonov
seed: 1

anatomies:
  human: {builtin: ventricles}
  # Your own, with paths relative to this file:
  # tank: {heart: sock.mat, torso: tank.mat, electrodes: leads.mat}

cases:
  paced: {anatomy: human, simulate: paced_beat, window: {seconds: [0.015, 0.13]}} # its QRS
  # heart_signals alone: the torso is simulated. torso_signals alone: maps, but no scores.
  # beat: {anatomy: tank, heart_signals: beat.mat, torso_signals: ecg.csv, rate: 1000, rhythm: paced}

noise:
  30db: {snr_db: 30}
  # 10db: {snr_db: 10, trials: 5}

geometry:
  exact: {}
  # shifted: {shift_mm: [10, 0, 0]}

leads:
  all: {}
  # half: {count: 96}

methods: # `ecgi methods` lists them
  tikhonov0: {method: tikhonov, order: 0, select: lcurve}
  tikhonov2: {method: tikhonov, order: 2, select: lcurve}
  mine: {method: "my_methods.py:solve", sharpness: 3}
