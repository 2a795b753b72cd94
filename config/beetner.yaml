# Beetner and Arthur, "Estimation of heart-surface potentials using regularized multipole
# sources". The manual's page on the papers has the results.
name: beetner
title: "Beetner and Arthur: multipole sources against Tikhonov on a spherical heart"
seed: 1

anatomies:
  sphere: {builtin: sphere} # 91 nodes at 52.8 mm, in a torso of 1,026 with 175 electrodes
  sock128: {heart: data:utah-sock128/25feb97_sock_closed.pts, units: mm}
  sock490: {heart: data:utah-sock490/epigeom490sock_closed_aligned_shifted.mat, units: mm}

cases: # the paper's human sinus beat is not public, so canine beats are carried onto its sphere
  sinus:
    anatomy: sphere
    heart_signals: {file: data:utah-sock128/cool1-atdr-run1.mat, rows: 192-319, units: uV}
    recorded_on: sock128
    rate: 1000
    window: {samples: [160, 199]}
    reference: none
  paced:
    anatomy: sphere
    heart_signals: data:utah-sock490/rsm8oct02_0159_qrs.mat
    recorded_on: sock490
    rate: 1000
    reference: none

noise: # The text speaks of power, but table II grows as if its percentages were of amplitude.
  none: {}
  1pct: {percent_amplitude: 1, trials: 25}
  5pct: {percent_amplitude: 5, trials: 25}
  10pct: {percent_amplitude: 10, trials: 25}
  20pct: {percent_amplitude: 20, trials: 25}
  1pct_power: {percent_power: 1, trials: 25}
  20pct_power: {percent_power: 20, trials: 25}

geometry:
  exact: {}
  left: {shift_mm: [10, 0, 0]} # S-1
  right: {shift_mm: [-10, 0, 0]} # S+1
  smaller: {radius_mm: -10} # R-1
  larger: {radius_mm: 10} # R+1

methods: # the multipoles lie in blood of 0.67 S/m, which is their default
  bvm: &best {method: tikhonov, select: oracle_re, scope: instant}
  mem_tikhonov: {<<: *best, method: multipole_tikhonov, degree: 4}
  mem_cls: {<<: *best, method: multipole_cls, degree: 4}
  mem_truncated: {method: multipole_truncated, dropped: 1, select: oracle_re, scope: global}
  degree6: {<<: *best, method: multipole_tikhonov, degree: 6}
  degree8: {<<: *best, method: multipole_tikhonov, degree: 8}
  fit2: {method: multipole_truncated, k: 2, dropped: 0}
  fit3: {method: multipole_truncated, k: 3, dropped: 0}
  fit4: {method: multipole_truncated, k: 4, dropped: 0}
  fit5: {method: multipole_truncated, k: 5, dropped: 0}
  2to1: {method: multipole_truncated, k: 1, dropped: 1}
  3to2: {method: multipole_truncated, k: 2, dropped: 1}
  4to3: {method: multipole_truncated, k: 3, dropped: 1}
  5to4: {method: multipole_truncated, k: 4, dropped: 1}
  3to1: {method: multipole_truncated, k: 1, dropped: 2}
  4to2: {method: multipole_truncated, k: 2, dropped: 2}
  5to3: {method: multipole_truncated, k: 3, dropped: 2}
  4to1: {method: multipole_truncated, k: 1, dropped: 3}
  5to2: {method: multipole_truncated, k: 2, dropped: 3}
  5to1: {method: multipole_truncated, k: 1, dropped: 4}

only:
  # Figures 3 to 5: the twelve conditions.
  - {noise: "*pct", geometry: exact, method: &compared [bvm, mem_*]}
  - {noise: [none, 10pct], geometry: &errors [left, right, smaller, larger], method: *compared}
  # Tables I to IV.
  - {case: sinus, noise: 5pct, geometry: exact, method: fit*}
  - {case: sinus, noise: "*pct*", geometry: exact, method: &one_less [2to1, 3to2, 4to3, 5to4]}
  - {case: sinus, noise: none, geometry: *errors, method: *one_less}
  - {case: sinus, noise: none, geometry: left, method: "?to?"}
  # Whether the multipoles lose for want of degrees.
  - {noise: 1pct, geometry: exact, method: degree*}

comparisons: # over the instants of the QRS, as in the paper
  - {of: {method: *compared}, metric: relative_error, over: time, baseline: bvm}

findings:
  Multipoles by constrained least squares beat Tikhonov significantly in 10 of 12 conditions:
    metric: relative_error
    of: {case: sinus, method: mem_cls}
    below: {method: bvm}
    significant: t
    at_least: 10
    published: 10 of 12
    note: >-
      On a sphere the first multipoles are the smooth patterns that Tikhonov keeps anyway, so with
      much noise the two are level. With little, degree 4 cannot follow these beats' detail; given
      more degrees, the multipoles reach Tikhonov's error (last table).
  The same holds for a paced beat:
    metric: relative_error
    of: {case: paced, method: mem_cls}
    below: {method: bvm}
    significant: t
    at_least: 10
    note: "As for the sinus beat: the multipoles draw level with Tikhonov only where there is much noise."
  With noise and geometric error together, both regularised multipoles beat Tikhonov:
    metric: relative_error
    of: {case: sinus, noise: 10pct, geometry: *errors, method: [mem_tikhonov, mem_cls]}
    below: {method: bvm}
    significant: t
    published: 8 of 8
    note: They are level with it, a little ahead or behind.
  Under noise alone, constrained least squares is the best of the three multipole methods:
    metric: relative_error
    of: {case: sinus, geometry: exact, method: mem_cls}
    below: {method: [mem_tikhonov, mem_truncated]}
    note: It beats truncation, and ties with the multipoles under Tikhonov's penalty.
  Without regularisation, degree 3 is best at 5 % noise:
    metric: relative_error
    of: {method: fit3}
    below: {method: fit*}
    published: 0.50 against 0.54, 0.82 and 2.18
  Without regularisation, degree 5 is lost in 5 % noise:
    metric: relative_error
    of: {method: fit5}
    above: 1
    published: "2.18"
  Fitting degree 4 and keeping 3 beats keeping all 4:
    metric: relative_error
    of: {noise: 5pct, method: 4to3}
    below: {method: fit4}
    published: 0.49 against 0.82
  The degree that is kept matters, and the degree that is fitted hardly does:
    metric: relative_error
    of: {geometry: left, method: [4to2, 5to2]}
    near: {method: 3to2}
    by: 0.03
    published: 0.58 and 0.56 against 0.58

figures:
  Table I. Least-squares multipoles at 5 % noise:
    <<: &table {kind: table, show: relative_error, x: method}
    of: {method: fit*}
    by: noise
    published: {5pct: [0.54, 0.50, 0.82, 2.18]}
  Table II. Truncated multipoles with noise:
    <<: *table
    of: {geometry: exact, method: *one_less}
    published:
      1pct: [0.73, 0.54, 0.49, 0.98]
      5pct: [0.73, 0.54, 0.49, 1.02]
      10pct: [0.73, 0.54, 0.51, 1.14]
      20pct: [0.73, 0.55, 0.57, 1.49]
  Table III. Truncated multipoles with geometric error:
    <<: *table
    of: {noise: none, method: *one_less}
    published:
      left: [0.73, 0.58, 0.65, 1.28]
      right: [0.73, 0.56, 0.50, 0.88]
      smaller: [0.79, 0.76, 0.99, 2.71]
      larger: [0.75, 0.60, 0.55, 0.66]
  Table IV. Degree kept and degrees dropped, with the heart shifted left:
    <<: *table
    of: {geometry: left, method: "?to?"}
    x: k
    by: dropped
    published:
      1: [0.73, 0.58, 0.65, 1.28]
      2: [0.73, 0.58, 0.57, null]
      3: [0.73, 0.56, null, null]
      4: [0.73, null, null, null]
  Figures 3 to 5 in numbers: {<<: *table, of: {case: sinus, method: *compared}}
  More degrees, at 1 % noise:
    {<<: *table, of: {noise: 1pct, method: [bvm, mem_tikhonov, degree*]}}
  Figure 3. Noise:
    <<: &bars {kind: bars, show: relative_error}
    of: {geometry: exact, method: *compared}
    x: noise
  Figure 4. Geometric error: {<<: *bars, of: {noise: none, method: *compared}, x: geometry}
  Figure 5. Geometric error with 10 % noise:
    {<<: *bars, of: {noise: 10pct, geometry: *errors, method: *compared}, x: geometry}
