# Brooks, Ahmad, MacLeod and Maratos (1999), "Inverse electrocardiography by simultaneous
# imposition of multiple constraints", IEEE Trans. Biomed. Eng. The manual's page on the papers
# has the results. The paper's parameters are the squares of lam and eta.
name: brooks
title: "Brooks et al. 1999: two constraints at once, in space and in time"
seed: 1

anatomies: # with no electrodes named, every torso node is a lead
  dalhousie: {heart: data:dalhousie/dalepi.pts, torso: data:dalhousie/daltorso.pts}
  tank:
    heart: &sock data:utah-sock490/epigeom490sock_closed_aligned_shifted.mat
    torso: &tank data:utah-sock490/tank771_closed2_outw_struct.mat
  tank64: {heart: {file: *sock, max_nodes: 64}, torso: *tank} # as few nodes as the paper's sock

cases:
  matched:
    anatomy: dalhousie
    reference: none
    simulate: &dipole
      name: dipole
      moments: [[1, 0, 0], [0, 1, 0], [0, 0, 1], [0.7, 0.7, 0], [0.7, 0, 0.7], [0, 0.7, 0.7]]
  mismatched: {anatomy: dalhousie, reference: none, simulate: {<<: *dipole, matched: false}}
  beat: &beat
    anatomy: tank
    heart_signals: data:utah-sock490/rsm8oct02_0159_qrs.mat
    rate: 1000
    reference: none
  other_heart: {<<: *beat, heart_signals: data:utah-sock490/rsm131200_13qrs.mat}
  beat64: {<<: *beat, anatomy: tank64}

noise:
  20db: {snr_db: 20}
  30db: {snr_db: 30}
  40db: {snr_db: 40}
  50db: {snr_db: 50}
  60db: {snr_db: 60}

methods:
  # Each constraint alone and the pairs, at the parameters of least error.
  energy: {method: tikhonov, order: 0, select: oracle_re}
  laplacian: {method: tikhonov, order: 2, select: oracle_re}
  joint: {method: joint_spatial, select: oracle_re}
  jts: &jts {method: jts, select: oracle_re}
  # The same, with parameters chosen without the truth.
  energy_lcurve: {method: tikhonov, order: 0, select: lcurve}
  joint_lsurface: {method: joint_spatial, select: lsurface}
  jts_lsurface: {method: jts, select: lsurface}
  # Tables I and II. Every inversion keeps the error of all its candidates.
  grid:
    method: joint_spatial
    select: oracle_re
    lam: [0, 1e-3, 3e-3, 0.01, 0.03, 0.1, 0.3, 1]
    eta: [0, 3e-5, 1e-4, 3e-4, 1e-3, 3e-3, 0.01, 0.03]
  # Too little of one constraint, alone and with the other's help.
  weak_energy: {method: tikhonov, order: 0, lam: 1e-3}
  weak_energy_joint: {method: joint_spatial, lam: 1e-3, select: oracle_re}
  weak_laplacian: {method: tikhonov, order: 2, lam: 1e-4}
  weak_laplacian_joint: {method: joint_spatial, eta: 1e-4, select: oracle_re}
  # A sample is 1 ms.
  window5: {<<: *jts, window: 5}
  window10: {<<: *jts, window: 10}
  window20: {<<: *jts, window: 20}
  window40: {<<: *jts, window: 40}
  window60: {<<: *jts, window: 60}
  # Figure 10, at the paper's pair (5e-6, 1e-4).
  spatial_only: {method: tikhonov, order: 0, lam: 2.24e-3}
  converged: &pair {method: jts, lam: 2.24e-3, eta: 0.01, window: 20}
  jacobi1: {<<: *pair, solver: jacobi, iterations: 1}
  jacobi4: {<<: *pair, solver: jacobi, iterations: 4}
  jacobi274: {<<: *pair, solver: jacobi, iterations: 274}
  # The same at a pair with eta below lam, for which block Jacobi must converge.
  stable_converged: &stable {method: jts, lam: 5e-3, eta: 4e-3, window: 20}
  stable1: {<<: *stable, solver: jacobi, iterations: 1}
  stable4: {<<: *stable, solver: jacobi, iterations: 4}
  stable50: {<<: *stable, solver: jacobi, iterations: 50}

only:
  - {case: "*matched", noise: [20db, 40db, 60db], method: [energy, laplacian, joint]}
  - {case: "*matched", noise: 40db, method: [grid, weak_*]}
  - {case: beat, noise: 30db, method: [laplacian, joint, joint_lsurface]}
  - {case: [beat, other_heart], method: [energy, jts, energy_lcurve, jts_lsurface]}
  - {case: [beat, other_heart], noise: 30db, method: window*}
  - {case: beat64, noise: 40db, method: [spatial_only, converged, jacobi*, stable*]}

findings:
  For dipoles, the Laplacian alone beats energy alone:
    metric: relative_error
    of: {case: "*matched", noise: 40db, method: laplacian}
    below: {method: energy}
    published: 0.074 against 0.141, and 0.149 against 0.194 with mismatch
  With a matched model, adding energy to the Laplacian gains next to nothing:
    metric: relative_error
    of: {case: matched, noise: 40db, method: joint}
    near: {method: laplacian}
    by: 0.005
    published: 0.074 against 0.074
  With a mismatched model, both constraints together beat either alone:
    metric: relative_error
    of: {case: mismatched, noise: 40db, method: joint}
    below: {method: [energy, laplacian]}
    times: 0.98
    published: 0.142 against 0.194 and 0.149
    note: >-
      Our two paths from the dipole to the torso differ smoothly, so the inverse does not amplify
      the difference, and table II is much like table I. The paper's did: its error without
      regularisation rose from 282 to 713.
  A mismatched model needs more regularisation:
    metric: chosen_lam
    of: {case: mismatched, noise: 40db, method: [energy, laplacian]}
    above: {case: matched}
    times: 1.25
    published: 3.2 and 2.3 times as much
    note: For the same reason, the two cases differ by about one step of the grid of λ.
  The Laplacian rescues too little energy regularisation:
    metric: relative_error
    of: {method: weak_energy_joint}
    below: {method: weak_energy}
    times: 0.5
    published: 0.074 against 1.05, and 0.149 against 2.03 with mismatch
  Energy rescues too little Laplacian regularisation:
    metric: relative_error
    of: {method: weak_laplacian_joint}
    below: {method: weak_laplacian}
    times: 0.5
    published: 0.131 against 0.379, and 0.193 against 0.975 with mismatch
    note: >-
      The finding asks that the error be halved. Energy can only bring it down to its own best, and
      the weight chosen as too little does less harm than the paper's. At η = 3e-5, tables I and II
      show the full effect.
  Joint time/space makes electrograms more accurate, from 20 to 60 dB:
    metric: temporal_rdms
    of: {method: jts}
    below: {method: energy}
    by: 0.01
  Joint time/space needs less spatial regularisation:
    metric: chosen_lam
    of: {method: jts}
    below: {method: energy}
  The L-surface finds a pair that beats the L-curve's single parameter:
    metric: relative_error
    of: {method: jts_lsurface}
    below: {method: energy_lcurve}
  Every window from 10 to 60 ms improves on single instants:
    metric: relative_error
    of: {method: [window10, window20, window40, window60]}
    below: {method: energy}
    by: 0.01
  The converged solution beats one step of temporal filtering, and none:
    metric: relative_error
    of: {method: converged}
    below: {method: [jacobi1, spatial_only]}
    note: >-
      The paper's λ is too small for this beat and noise, and the first step regularises more than
      the limit does. The converged electrograms do have the better shape (temporal RDMS). The
      paper too saw intermediate steps beat the limit for some parameters.
  Block Jacobi converges at the paper's parameters:
    metric: relative_error
    of: {method: jacobi274}
    near: {method: converged}
    by: 0.001
    published: after 274 steps
    note: >-
      With the paper's filter it diverges once η² exceeds about λ² plus the square of the least
      singular value, which that pair does on this matrix. The run warns of it. The `stable` pair
      converges.

figures:
  Table I. Error over both parameters, matched, at 40 dB:
    <<: &grid {kind: table, show: relative_error, x: eta, by: lam}
    of: {case: matched, method: grid}
  Table II. Error over both parameters, mismatched, at 40 dB:
    {<<: *grid, of: {case: mismatched, method: grid}}
  Least error for dipoles at 40 dB:
    kind: table
    show: relative_error
    of: {case: "*matched", noise: 40db, method: [energy, laplacian, joint]}
    x: method
    published: {matched: [0.141, 0.074, 0.074], mismatched: [0.194, 0.149, 0.142]}
  Joint time/space against energy alone:
    kind: table
    show: relative_error
    of: {case: [beat, other_heart], method: [energy, jts, energy_lcurve, jts_lsurface]}
    x: noise
  Figure 3. The L-surface:
    {kind: lcurve, of: {case: beat, noise: 40db, method: jts_lsurface}}
  Figures 4 and 5. Too little energy regularisation:
    {kind: lines, show: relative_error, of: {method: grid}, x: lam, by: eta}
  Figures 4 and 5. Too little Laplacian regularisation:
    {kind: lines, show: relative_error, of: {method: grid}, x: eta, by: lam}
  Figure 6. Joint spatial maps at 30 dB:
    kind: maps
    of: {case: beat, noise: 30db, method: [energy, laplacian, joint, joint_lsurface]}
    at_ms: 48
  Figure 7. Electrograms at 40 dB:
    {kind: traces, of: {case: beat, noise: 40db, method: [energy, jts]}, nodes: [100, 250, 400]}
  Figure 9. Six instants in a row:
    kind: maps
    of: {case: beat, noise: 40db, method: [energy, jts]}
    at_ms: [30, 31, 32, 33, 34, 35]
  Length of the window: {kind: lines, show: relative_error, of: {method: window*}, x: window, by: case}
  Block Jacobi iterates against the converged solution:
    {kind: table, show: [relative_error, temporal_rdms], of: {case: beat64}}
  Figure 10. Electrograms as block Jacobi proceeds:
    kind: traces
    of: {method: [spatial_only, converged, jacobi1, jacobi4]}
    nodes: [100, 250, 400]
