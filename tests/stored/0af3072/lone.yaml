infrastructure: ../../cases/timetables/elmdale.yaml
trains:
  - id: IC1
    speed: 120
    length: 220
    weight: 3
    entry: West
    exit: East
    stops: [{station: Elmdale, planned: 2, arrival: "7:02", earliest_departure: "7:04"}]
