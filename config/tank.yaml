# Potentials measured at once on a canine heart and on the torso tank around it.
# The cage stands off the heart, which flatters every method. The sock lies on it.
name: tank
title: Measured heart potentials from measured torso potentials, in the Utah tank
seed: 1

anatomies:
  cage:
    heart: data:utah-cage/cage.fld
    torso: data:utah-cage/tank.fld
    electrodes: data:utah-cage/tank_measured_only.fld
  sock:
    heart: data:utah-sock128/25feb97_sock_closed.pts
    torso: data:utah-sock128/tank_full_771.pts
    electrodes: data:utah-sock128/tank_leads_192.pts

cases:
  cage:
    anatomy: cage
    heart_signals: {file: data:utah-cage/Ucager.mat, units: mV}
    torso_signals: {file: data:utah-cage/Utankr.mat, units: mV}
    rate: 1000
    rhythm: sinus
    window: {samples: [98, 155]} # the QRS
  sock:
    anatomy: sock
    heart_signals: {file: data:utah-sock128/cool1-atdr-run1.mat, rows: 192-319, units: uV}
    torso_signals: {file: data:utah-sock128/cool1-atdr-run1.mat, rows: 0-191, units: uV}
    rate: 1000
    rhythm: sinus # paced from the atrium, so the ventricles activate as in sinus rhythm
    window: {samples: [160, 199]}

methods:
  tik0: {method: tikhonov, order: 0, select: lcurve}
  tik1: {method: tikhonov, order: 1, select: lcurve}
  tik2: {method: tikhonov, order: 2, select: lcurve}
  tik2_gcv: {method: tikhonov, order: 2, select: gcv}
  tik2_oracle: {method: tikhonov, order: 2, select: oracle_cc, scope: instant}
