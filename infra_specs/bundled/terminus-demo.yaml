# A morning at a terminus: trains turn round, an intercity is late, and a platform is closed.
format: railmilp-scenario/1
infrastructure: terminus.yaml

rules:
  entry: hold
  aspects: 3  # a train holds the block ahead of the one that it is in

# What a train of that type leaves out.
types:
  intercity: {speed: 140, length: 260, weight: 3}  # too long for platforms 3 and 4
  regional: {speed: 120, length: 130}
  railcar: {speed: 80, length: 60}

dwell: 60                 # at a stop that gives none; a turnaround takes both of its trains' dwells
platform_change_cost: 60  # of each stop that is not made at its planned platform

# A train with no `entry_time` is due in just in time for its first stop.
trains:
  # It has stood here overnight.
  - id: R 100
    type: regional
    originates: true
    exit: Out
    stops: [{planned: 3, earliest_departure: 7:02}]

  - id: IC 1
    type: intercity
    entry: In
    delay: 5min
    terminates: true
    stops: [{planned: 1, arrival: 7:03, dwell: 90}]

  # The same vehicles, from the same platform.
  - id: IC 2
    type: intercity
    formed_from: IC 1
    exit: Out
    stops: [{planned: 1, earliest_departure: 7:12, dwell: 120}]

  - id: B 21
    type: railcar
    entry: Branch
    terminates: true
    stops:
      - {station: Halt, earliest_departure: 7:02, dwell: 20}
      - {station: Terminus, planned: 4, arrival: 7:05}

  - id: B 22
    type: railcar
    formed_from: B 21
    exit: Branch
    stops:
      - {station: Terminus, planned: 4, earliest_departure: 7:09}
      - {station: Halt, arrival: 7:12, dwell: 20}

  - id: R 101
    type: regional
    entry: In
    terminates: true
    stops: [{planned: 2, arrival: 7:08}]

  - id: R 102
    type: regional
    formed_from: R 101
    exit: Out
    stops: [{planned: 2, earliest_departure: 7:14}]

closures:
  - {platforms: [2], from: 7:05, until: 7:20}

# The branch train waits for the intercity's passengers, unless that costs more than leaving them.
connections:
  - {from: IC 1, to: B 22, station: Terminus, transfer: 2min, cost: 300}
