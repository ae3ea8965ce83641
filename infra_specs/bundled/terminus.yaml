# A terminus: four buffer stops behind a scissors crossover, a double-track main line, and a branch.
#
#                                         ,-- 1 ------|
#   In ------->------->------- u1 --- u3 ---- 2 ------|
#                                 \ /
#                                 / \
#   Out ------<------<--- j -- d1 --- d3 ---- 3 ----|
#                        /                `-- 4 --|
#   Branch ---- Halt ---'
#
format: railmilp-infrastructure/1
name: terminus

formation_time: 12
release_time: 5
overlap_time: 40

tracks:
  # The main line.
  - {id: in1, from: In, to: i1, length: 1100, speed: 120, circuit: I1}
  - {id: in2, from: i1, to: i2, length: 900, speed: 120, circuit: I2}
  - {id: in3, from: i2, to: i3, length: 700, speed: 80, circuit: I3}
  - {id: out1, from: Out, to: o1, length: 1100, speed: 120, circuit: O1}
  - {id: out2, from: o1, to: o2, length: 900, speed: 120, circuit: O2}
  - {id: out3, from: o2, to: o3, length: 600, speed: 80, circuit: O3}
  # The branch, and its junction. A halt on the open line needs a circuit of its own.
  - {id: br1, from: Branch, to: b1, length: 1500, speed: 80, circuit: B1}
  - {id: br2, from: b1, to: b2, length: 160, speed: 80, circuit: B2}
  - {id: br3, from: b2, to: b3, length: 1300, speed: 80, circuit: B3}
  - {id: j1, from: o3, to: j, length: 60, speed: 80, circuit: J}
  - {id: j2, from: b3, to: j, length: 60, speed: 40, circuit: J}
  - {id: j3, from: j, to: o4, length: 40, speed: 80, circuit: J}
  # The scissors. Its two diagonals cross, so they share a circuit.
  - {id: ua, from: i3, to: u1, length: 40, speed: 60, circuit: U1}
  - {id: ub, from: u1, to: u2, length: 45, speed: 60, circuit: U1}
  - {id: uc, from: u2, to: u3, length: 45, speed: 60, circuit: U2}
  - {id: ud, from: u3, to: u4, length: 40, speed: 60, circuit: U2}
  - {id: da, from: o4, to: d1, length: 40, speed: 60, circuit: D1}
  - {id: db, from: d1, to: d2, length: 45, speed: 60, circuit: D1}
  - {id: dc, from: d2, to: d3, length: 45, speed: 60, circuit: D2}
  - {id: dd, from: d3, to: d4, length: 40, speed: 60, circuit: D2}
  - {id: ux, from: u1, to: d3, length: 95, speed: 40, circuit: X}
  - {id: dx, from: d1, to: u3, length: 95, speed: 40, circuit: X}
  # The platforms. A track that ends at no boundary ends at a buffer stop.
  - {id: ue, from: u4, to: u5, length: 30, speed: 40, circuit: U3}
  - {id: l1, from: u5, to: p1, length: 50, speed: 40, circuit: U3}
  - {id: l2, from: u5, to: p2, length: 50, speed: 40, circuit: U3}
  - {id: de, from: d4, to: d5, length: 30, speed: 40, circuit: D3}
  - {id: l3, from: d5, to: p3, length: 50, speed: 40, circuit: D3}
  - {id: l4, from: d5, to: p4, length: 50, speed: 40, circuit: D3}
  - {id: p1, from: p1, to: buffer1, length: 300, speed: 30, circuit: P1}
  - {id: p2, from: p2, to: buffer2, length: 300, speed: 30, circuit: P2}
  - {id: p3, from: p3, to: buffer3, length: 230, speed: 30, circuit: P3}
  - {id: p4, from: p4, to: buffer4, length: 140, speed: 30, circuit: P4}

switches:
  - {node: j, moves: [[j3, j1], [j3, j2]]}
  - {node: u1, moves: [[ua, ub], [ua, ux]]}
  - {node: u3, moves: [[ud, uc], [ud, dx]]}
  - {node: u5, moves: [[ue, l1], [ue, l2]]}
  - {node: d1, moves: [[da, db], [da, dx]]}
  - {node: d3, moves: [[dd, dc], [dd, ux]]}
  - {node: d5, moves: [[de, l3], [de, l4]]}

signals:
  - {id: S-in1, track: in1, node: i1}
  - {id: S-in2, track: in2, node: i2}
  - id: S-in3
    track: in3
    node: i3
    routes:  # the route table: from the main line, no route is signalled into platform 4
      - [ua, ub, uc, ud, ue, l1, p1]
      - [ua, ub, uc, ud, ue, l2, p2]
      - [ua, ux, dd, de, l3, p3]
  - {id: S-out3, track: out3, node: o2}
  - {id: S-out2, track: out2, node: o1}
  - {id: S-br3, track: br3, node: b3, aspects: 2}  # wins over the scenario's rule
  - {id: S-p1, track: p1, node: p1}
  - {id: S-p2, track: p2, node: p2}
  - {id: S-p3, track: p3, node: p3}
  - {id: S-p4, track: p4, node: p4}

boundaries:
  - {id: In, node: In, direction: in}
  - {id: Out, node: Out, direction: out}
  - {id: Branch, node: Branch}

# With `station`, a stop need not list its platforms.
platforms:
  - {id: 1, circuit: P1, station: Terminus}
  - {id: 2, circuit: P2, station: Terminus}
  - {id: 3, circuit: P3, station: Terminus}
  - {id: 4, circuit: P4, station: Terminus}
  - {id: Halt, circuit: B2, station: Halt}

positions:
  In: [0, 0]
  i1: [2, 0]
  i2: [4, 0]
  i3: [7, 0]
  u1: [8, 0]
  u2: [9, 0]
  u3: [10, 0]
  u4: [11, 0]
  u5: [12, 0]
  p1: [13, 1]
  buffer1: [16, 1]
  p2: [13, 0]
  buffer2: [16, 0]
  Out: [0, -1]
  o1: [2, -1]
  o2: [4, -1]
  o3: [5, -1]
  j: [6, -1]
  o4: [7, -1]
  d1: [8, -1]
  d2: [9, -1]
  d3: [10, -1]
  d4: [11, -1]
  d5: [12, -1]
  p3: [13, -1]
  buffer3: [15.5, -1]
  p4: [13, -2]
  buffer4: [14.5, -2]
  Branch: [0, -2]
  b1: [2, -2]
  b2: [3, -2]
  b3: [5, -2]
