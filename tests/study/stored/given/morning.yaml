infrastructure: example
trains:
  - {id: A, speed: 100, length: 90, entry: West, exit: East, entry_time: 7:05, delay: 20}
  - id: B
    speed: 80
    length: 120
    entry: East
    exit: West
    entry_time: 7:05:30
    stops: [{platforms: [1, 2], dwell: 30, earliest_departure: 7:09}]
