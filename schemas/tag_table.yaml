help: A finished tag table, stored under a name.
columns:
  release_year:
    type: number
    required: true
    whole: true
    range: [1900, 2099]
    aliases: [ReleaseY]
    help: The year of release.
    example: "2019"
  recapture_year:
    type: number
    required: true
    whole: true
    range: [1900, 2099]
    aliases: [RecaptureY]
    help: The year of scanning.
    example: "2021"
  year_class:
    type: number
    required: true
    whole: true
    range: [1850, 2099]
    help: The year in which the fish were spawned.
    example: "2014"
  scanned:
    type: number
    required: true
    range: [0, 1000000000000]
    aliases: [Nscan]
    help: Fish of the year class that were scanned in that year.
    example: "15855111"
  released:
    type: number
    required: true
    range: [0, 1000000000]
    help: Fish of the year class that were released (R).
    example: "2588.8"
  recaptured:
    type: number
    required: true
    range: [0, 1000000000]
    help: Those of them that were found among the scanned fish (r).
    example: "1.44"
  tag_type:
    type: number
    required: true
    whole: true
    range: [1, 2]
    aliases: [Type]
    help: 1 for steel tags, 2 for RFID.
    example: "2"
